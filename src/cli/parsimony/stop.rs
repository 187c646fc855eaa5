//! Ending a search early: by the clock, or by Ctrl-C.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

#[derive(Clone, Copy)]
pub struct Stop {
    deadline: Option<Instant>,
}

impl Stop {
    pub fn after(limit: Option<Duration>) -> Self {
        let deadline = limit.and_then(|limit| Instant::now().checked_add(limit));
        Self { deadline }
    }

    /// From now on Ctrl-C asks the search to stop. A second one ends the process.
    pub fn catch_interrupts(self) {
        // Where there can be no handler, Ctrl-C keeps its usual effect.
        let _ = ctrlc::set_handler(|| {
            if INTERRUPTED.swap(true, Relaxed) {
                std::process::exit(130);
            }
        });
    }

    /// With only `share` of the time that is left.
    pub fn sooner(self, share: f64) -> Self {
        let left = |deadline: Instant| deadline.saturating_duration_since(Instant::now());
        Self::after(self.deadline.map(|deadline| left(deadline).mul_f64(share)))
    }

    pub fn is_due(self) -> bool {
        INTERRUPTED.load(Relaxed)
            || self
                .deadline
                .is_some_and(|deadline| Instant::now() >= deadline)
    }
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().map(Duration::try_from_secs_f64);
    seconds
        .and_then(Result::ok)
        .ok_or("expected a number of seconds, 0 or more")
}
