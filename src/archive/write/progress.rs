//! How far the engines have come, and whether they are to stop. They run in the background, so the
//! caller's thread passes both between this and its observer.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use crate::archive::observer::go_on;
use crate::archive::{Observer, Result};

/// How often an encoder reports each symbol, as it goes through its passes.
const PASSES: u64 = 3;

#[derive(Default)]
pub struct Progress {
    /// The text of the segments that are coded, and the symbols passed in the one that is not yet.
    coded: AtomicU64,
    passed: AtomicU64,
    reported: AtomicU64,
    is_stopped: AtomicBool,
}

impl Observer for Progress {
    fn is_cancelled(&self) -> bool {
        self.is_stopped.load(Relaxed)
    }
}

impl Progress {
    pub fn advance(&self, symbols: usize) {
        self.passed.fetch_add(symbols as u64, Relaxed);
    }

    /// For an encoder that passes over each symbol only once.
    pub fn advance_whole(&self, symbols: usize) {
        self.advance(symbols * PASSES as usize);
    }

    /// Fails if the caller wants the work to stop.
    pub fn go_on(&self) -> Result<()> {
        go_on(self)
    }

    pub(super) fn end_segment(&self, text_len: u64) {
        self.passed.store(0, Relaxed);
        self.coded.fetch_add(text_len, Relaxed);
    }

    pub(super) fn stop(&self) {
        self.is_stopped.store(true, Relaxed);
    }

    /// Tells `observer` what is new, and fails if that wants the work to stop.
    pub(super) fn report(&self, observer: &dyn Observer) -> Result<()> {
        let done = self.coded.load(Relaxed) + self.passed.load(Relaxed) / PASSES;
        let reported = self.reported.fetch_max(done, Relaxed);
        if done > reported {
            observer.advance(done - reported);
        }
        go_on(observer)
    }
}
