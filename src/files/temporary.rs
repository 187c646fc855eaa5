//! Files that must not outlive the process, even if a signal or a lack of memory ends it.

use std::ffi::CString;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicPtr, Ordering::SeqCst};
use std::sync::{Mutex, PoisonError, TryLockError};
use std::time::Duration;

/// The path of every [`Temporary`] of one process, in the form that a signal handler can use.
struct Live {
    process: u32,
    paths: Mutex<Vec<CString>>,
}

/// Null, or a list that is never freed. A forked child starts its own: the files in its parent's are
/// not the child's to remove, and a thread that the child lacks may hold that lock.
static LIVE: AtomicPtr<Live> = AtomicPtr::new(std::ptr::null_mut());

fn own_list(list: *mut Live) -> Option<&'static Mutex<Vec<CString>>> {
    // SAFETY: the pointer is from `LIVE`, so it is null or to a list that lasts for ever.
    let live = unsafe { list.as_ref() }?;
    (live.process == std::process::id()).then_some(&live.paths)
}

fn live() -> &'static Mutex<Vec<CString>> {
    loop {
        let current = LIVE.load(SeqCst);
        if let Some(paths) = own_list(current) {
            return paths;
        }
        let (process, paths) = (std::process::id(), Mutex::default());
        let fresh = Box::into_raw(Box::new(Live { process, paths }));
        let _ = LIVE.compare_exchange(current, fresh, SeqCst, SeqCst);
    }
}

/// Changes the list and the files together, with signals held back: a handler on this thread could
/// not take the lock.
fn with_live<T>(change: impl FnOnce(&mut Vec<CString>) -> T) -> T {
    #[cfg(unix)]
    // SAFETY: a set of zeros is valid, and both sets outlive the calls.
    let before = unsafe {
        let (mut all, mut before) = (std::mem::zeroed(), std::mem::zeroed());
        libc::sigfillset(&mut all);
        libc::pthread_sigmask(libc::SIG_BLOCK, &all, &mut before);
        before
    };
    let changed = change(&mut live().lock().unwrap_or_else(PoisonError::into_inner));
    #[cfg(unix)]
    // SAFETY: the set is the one that the call above filled in.
    unsafe {
        libc::pthread_sigmask(libc::SIG_SETMASK, &before, std::ptr::null_mut());
    }
    changed
}

/// A file that is removed when this is dropped, unless it has been renamed.
pub struct Temporary(PathBuf);

impl Temporary {
    /// Has `make` create the file at `path`, and returns what `make` does too.
    pub fn at<T>(path: &Path, make: impl FnOnce(&Path) -> io::Result<T>) -> io::Result<(T, Self)> {
        let path = std::path::absolute(path)?;
        let listed = CString::new(path.as_os_str().as_encoded_bytes())?;
        let made = with_live(|live| make(&path).inspect(|_| live.push(listed)))?;
        Ok((made, Self(path)))
    }

    /// As [`Temporary::at`], with a name that is free in `folder`.
    pub fn within<T>(
        folder: &Path,
        mut make: impl FnMut(&Path) -> io::Result<T>,
    ) -> io::Result<(T, Self)> {
        let made = tempfile::Builder::new()
            .prefix(".supercoil-")
            .disable_cleanup(true)
            .make_in(folder, |path| Self::at(path, &mut make))?;
        Ok(made.into_file())
    }

    /// Has `rename` move the file away, after which it is no longer ours to remove.
    pub fn rename(self, rename: impl FnOnce(&Path) -> io::Result<()>) -> io::Result<()> {
        with_live(|live| rename(&self.0).map(|()| _ = self.strike_from(live)))
    }

    /// Returns whether it was listed.
    fn strike_from(&self, live: &mut Vec<CString>) -> bool {
        let path = self.0.as_os_str().as_encoded_bytes();
        let found = live.iter().position(|listed| listed.as_bytes() == path);
        found.map(|at| live.swap_remove(at)).is_some()
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        with_live(|live| self.strike_from(live) && std::fs::remove_file(&self.0).is_ok());
    }
}

/// For a process that is about to end: removes every temporary file, and lets no more be made.
/// It allocates nothing, and may be called from a signal handler.
pub fn remove_temporaries() {
    let Some(paths) = own_list(LIVE.load(SeqCst)) else {
        return;
    };
    // The wait is bounded because this thread may hold the lock itself, if memory ran out there.
    for _ in 0..200 {
        let live = match paths.try_lock() {
            Ok(live) => live,
            Err(TryLockError::Poisoned(poisoned)) => poisoned.into_inner(),
            Err(TryLockError::WouldBlock) => {
                std::thread::sleep(Duration::from_millis(10));
                continue;
            }
        };
        for path in live.iter() {
            // SAFETY: the string ends in NUL and outlives the call.
            unsafe { libc::unlink(path.as_ptr()) };
        }
        return std::mem::forget(live);
    }
}
