//! Ctrl-C, a scheduler's SIGTERM and a lost terminal: each removes the temporary files, and then ends
//! the process as it would have.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;

static IS_DEFERRED: AtomicBool = AtomicBool::new(false);
static ASKED_TO_STOP: AtomicBool = AtomicBool::new(false);

/// For work that has results to save. From now on a signal only asks it to stop.
/// A second Ctrl-C ends the process. A second SIGTERM does not, since schedulers often send two.
pub fn defer() {
    IS_DEFERRED.store(true, SeqCst);
    // A script's background jobs start with SIGINT ignored, and scripts stop a search with it.
    #[cfg(unix)]
    if is_ignored(libc::SIGINT) {
        answer(libc::SIGINT);
    }
}

pub fn is_asked_to_stop() -> bool {
    ASKED_TO_STOP.load(SeqCst)
}

/// A signal that cannot be caught keeps its usual effect.
#[cfg(unix)]
fn answer(signal: i32) {
    use signal_hook::low_level::{emulate_default_handler, register};

    let handler = move || {
        let is_repeated = ASKED_TO_STOP.swap(true, SeqCst);
        if !IS_DEFERRED.load(SeqCst) || is_repeated && signal == libc::SIGINT {
            crate::api::process::abandon_outputs();
            let _ = emulate_default_handler(signal);
        }
    };
    // SAFETY: the handler neither allocates nor blocks, and makes only signal-safe calls.
    let _ = unsafe { register(signal, handler) };
}

#[cfg(unix)]
pub fn catch() {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXCPU, SIGXFSZ};

    // A signal that was ignored, as under `nohup`, stays so.
    let signals = [SIGINT, SIGTERM, SIGHUP, SIGXCPU].into_iter();
    signals
        .filter(|&signal| !is_ignored(signal))
        .for_each(answer);
    // Passing `ulimit -f` is then an error of writing, as a full disk is.
    // SAFETY: no handler is installed.
    unsafe { libc::signal(SIGXFSZ, libc::SIG_IGN) };
}

#[cfg(unix)]
fn is_ignored(signal: i32) -> bool {
    // SAFETY: an action of zeros is valid, and the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action);
        action.sa_sigaction == libc::SIG_IGN
    }
}

#[cfg(not(unix))]
pub fn catch() {}
