//! Passes on what an analysis says.

use std::sync::Arc;

use crate::archive::{Observer, Silent};
use crate::phylo::analysis::{self, Progress};
use crate::text::Hint;

#[derive(Clone, Default)]
pub struct Listener {
    pub observer: Option<Arc<dyn Observer>>,
    pub progress: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
}

impl Listener {
    pub fn observer(&self) -> &dyn Observer {
        self.observer.as_deref().unwrap_or(&Silent)
    }
}

impl analysis::Observer for Listener {
    fn note(&self, message: &str) {
        self.observer().note(&message);
    }

    fn warn(&self, message: &str) {
        self.observer().warn(&message);
    }

    fn wording(&self, hint: Hint) -> Option<&str> {
        self.observer().wording(hint)
    }

    fn progress(&self, progress: Progress) {
        (self.progress.iter()).for_each(|report| report(progress));
    }

    fn is_cancelled(&self) -> bool {
        self.observer().is_cancelled()
    }
}
