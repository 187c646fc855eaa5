//! Shows the library's progress, notes and warnings.

use std::fmt::Display;
use std::io::{self, IsTerminal};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use indicatif::ProgressBar;

use crate::cli::console::{self, Console};
use crate::cli::hints;
use crate::{Hint, Observer, Options};

/// A folder of many files of one kind would give a note for each.
const MOST_NOTES: usize = 10;

struct Watcher {
    console: Console,
    shows_bar: bool,
    bar: Mutex<ProgressBar>,
    notes: AtomicUsize,
}

/// The options that every command starts from.
pub fn watched(console: Console) -> Options {
    watched_with(console, true)
}

/// For a command that prints its text, which a bar on the same terminal would be drawn across.
pub fn watched_beside_text(console: Console) -> Options {
    watched_with(console, !io::stdout().is_terminal())
}

fn watched_with(console: Console, shows_bar: bool) -> Options {
    let watcher = Watcher {
        console,
        shows_bar,
        bar: Mutex::new(ProgressBar::hidden()),
        notes: AtomicUsize::new(0),
    };
    (Options::default().observer(Arc::new(watcher))).stream_name("standard input")
}

impl Watcher {
    fn bar(&self) -> MutexGuard<'_, ProgressBar> {
        self.bar.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Observer for Watcher {
    fn start(&self, total: Option<u64>) {
        let template = match total {
            Some(_) => "{wide_bar} {bytes}/{total_bytes} {elapsed}",
            None => "{spinner} {bytes} {elapsed}",
        };
        if self.shows_bar {
            *self.bar() = self.console.progress(total.unwrap_or(u64::MAX), template);
        }
    }

    fn advance(&self, bytes: u64) {
        self.bar().inc(bytes);
    }

    fn note(&self, message: &dyn Display) {
        let message = match self.notes.fetch_add(1, Relaxed) {
            ..MOST_NOTES => message,
            MOST_NOTES => &"further notes are left out",
            _ => return,
        };
        self.bar().suspend(|| self.console.note(message));
    }

    fn wording(&self, hint: Hint) -> Option<&str> {
        hints::wording(hint)
    }

    fn warn(&self, message: &dyn Display) {
        self.bar().suspend(|| console::warn(message));
    }
}
