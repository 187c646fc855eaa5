//! The time limit, while the input is being read.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use crate::cli::console;

/// Reading may go on this long after the time limit, so that even a limit of 0 gives a tree.
const GRACE: Duration = Duration::from_secs(1);

/// Runs `read`, but ends the process if that outlasts the time `limit`. It may be waiting on a
/// pipe, so it cannot be asked to stop; and no output is open yet.
pub fn within<T>(limit: Option<Duration>, read: impl FnOnce() -> T) -> T {
    let Some(limit) = limit else {
        return read();
    };
    let (_reading, watch) = mpsc::channel::<()>();
    std::thread::spawn(move || {
        if watch.recv_timeout(limit.saturating_add(GRACE)) == Err(RecvTimeoutError::Timeout) {
            console::report("the time limit ended before the input was read, so there is no tree");
            std::process::exit(1);
        }
    });
    read()
}
