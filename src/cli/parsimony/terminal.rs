//! The command's side of a running analysis: notes, a progress bar, and signals.

use std::fmt::Display;
use std::io::{self, IsTerminal};
use std::mem::{Discriminant, discriminant};
use std::sync::Mutex;

use indicatif::ProgressBar;

use crate::api::phylogeny::data::Progress;
use crate::cli::console::{self, Console};
use crate::cli::signals;
use crate::{Hint, Observer};

/// The steps of a bar that shows a share.
const SHARE_STEPS: u64 = 10_000;

pub struct Terminal {
    console: Console,
    /// Every rank meets the same warnings, and only the leader prints them.
    is_leader: bool,
    shows_progress: bool,
    /// The present phase and its bar.
    bar: Mutex<Option<(Discriminant<Progress>, ProgressBar)>>,
}

impl Terminal {
    pub fn new(console: Console, is_leader: bool) -> Self {
        let quiet = console.quiet || !is_leader;
        Self {
            console: Console { quiet },
            is_leader,
            shows_progress: !quiet && io::stderr().is_terminal(),
            bar: Mutex::new(None),
        }
    }

    pub fn show(&self, progress: Progress) {
        if !self.shows_progress {
            return;
        }
        // A thread that finds another at the bar has nothing to add.
        let Ok(mut shown) = self.bar.try_lock() else {
            return;
        };
        let phase = discriminant(&progress);
        shown.take_if(|(before, _)| *before != phase);
        let (_, bar) = shown.get_or_insert_with(|| (phase, self.open_bar(progress)));
        let (position, length) = match progress {
            Progress::Reading { taxa: 0 } => (0, None),
            Progress::Reading { taxa } => return bar.set_message(format!(", {taxa} taxa")),
            Progress::Placing { placed, length, .. } => (placed as u64, Some(length)),
            Progress::Searching { length } => (0, length),
            Progress::Proving { share_done, length } => {
                ((share_done * SHARE_STEPS as f64) as u64, length)
            }
            Progress::Replicates { done, .. } | Progress::Decay { done, .. } => (done as u64, None),
            Progress::TryingProof | Progress::Idle => (0, None),
        };
        bar.set_position(position);
        let message = length.map(|length| format!(", best length {length}"));
        if let Some(message) = message.filter(|message| *message != bar.message()) {
            bar.set_message(message);
        }
    }

    fn print_above_bar(&self, message: &dyn Display) {
        match self.bar.lock().as_deref() {
            Ok(Some((_, bar))) => bar.suspend(|| console::report(message)),
            _ => console::report(message),
        }
    }

    fn open_bar(&self, progress: Progress) -> ProgressBar {
        let (length, template) = match progress {
            Progress::Idle => return ProgressBar::hidden(),
            Progress::Reading { .. } => (0, "{spinner} reading for {elapsed}{msg}"),
            Progress::Placing { total, .. } => (
                total as u64,
                "{bar:40} {pos} of {len} taxa placed, {elapsed}{msg}",
            ),
            Progress::Searching { .. } => (0, "{spinner} searching for {elapsed}{msg}"),
            Progress::TryingProof => (0, "{spinner} trying to prove that no tree is shorter"),
            Progress::Proving { .. } => (
                SHARE_STEPS,
                "{bar:40} {percent_precise}% searched in {elapsed}{msg}",
            ),
            Progress::Decay { total, .. } => (
                total as u64,
                "{bar:40} Bremer support of {pos} of {len} splits, {eta} left",
            ),
            Progress::Replicates { total, .. } => match total {
                Some(total) => (
                    total as u64,
                    "{bar:40} {pos} of {len} replicates, {eta} left",
                ),
                None => (0, "{spinner} {pos} replicates in {elapsed}"),
            },
        };
        self.console.progress(length, template)
    }
}

impl Observer for Terminal {
    fn note(&self, message: &dyn Display) {
        if !self.console.quiet {
            self.print_above_bar(message);
        }
    }

    fn warn(&self, message: &dyn Display) {
        if self.is_leader {
            self.print_above_bar(&format_args!("warning: {message}"));
        }
    }

    fn wording(&self, hint: Hint) -> Option<&str> {
        self.console.wording(hint)
    }

    fn is_cancelled(&self) -> bool {
        signals::is_asked_to_stop()
    }
}
