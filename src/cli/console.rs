//! Standard error: notes and progress bars, which `-q` silences, and warnings, which it does not.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use super::hints;
use crate::text::printable;
use crate::{Hint, Observer};

#[derive(Clone, Copy)]
pub struct Console {
    pub quiet: bool,
}

impl Console {
    pub fn note(self, message: impl Display) {
        if !self.quiet {
            report(message);
        }
    }

    /// A bar with an indicatif `template`, hidden unless standard error is a terminal.
    pub fn progress(self, length: u64, template: &str) -> ProgressBar {
        if self.quiet || !io::stderr().is_terminal() {
            return ProgressBar::hidden();
        }
        let style = ProgressStyle::with_template(template);
        let bar = ProgressBar::new(length)
            .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
            .with_finish(indicatif::ProgressFinish::AndClear);
        bar.enable_steady_tick(Duration::from_millis(200));
        bar
    }
}

impl Observer for Console {
    fn note(&self, message: &dyn Display) {
        Self::note(*self, message);
    }

    fn wording(&self, hint: Hint) -> Option<&str> {
        hints::wording(hint)
    }

    fn warn(&self, message: &dyn Display) {
        warn(message);
    }
}

pub fn report(message: impl Display) {
    // Messages quote names, which may have escape codes.
    let lines = Vec::from_iter(message.to_string().split('\n').map(printable));
    // With standard error closed there is nobody left to tell.
    let _ = writeln!(io::stderr(), "supercoil: {}", lines.join("\n"));
}

/// For what the user must hear even with `-q`, such as that data may be missing.
pub fn warn(message: impl Display) {
    report(format_args!("warning: {message}"));
}
