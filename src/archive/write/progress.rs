//! Reports how far the encoding of one segment has come.

use std::sync::atomic::{AtomicU64, Ordering};

use crate::archive::observer::go_on;
use crate::archive::{Observer, Result};

/// An encoder reports each symbol so many times, as it goes through its stages.
const STAGES: u64 = 3;
/// So many symbols are gathered for one report.
const STEP: u64 = 1 << 20;

/// Turns the symbols that the stages pass into bytes of text, and makes up the rest at the end.
pub struct Progress<'a> {
    observer: &'a dyn Observer,
    unreported: AtomicU64,
    reported: AtomicU64,
}

impl<'a> Progress<'a> {
    pub fn new(observer: &'a dyn Observer) -> Self {
        Self {
            observer,
            unreported: 0.into(),
            reported: 0.into(),
        }
    }

    pub fn advance(&self, symbols: usize) {
        if self.unreported.fetch_add(symbols as u64, Ordering::Relaxed) > STEP {
            let bytes = self.unreported.swap(0, Ordering::Relaxed) / STAGES;
            self.reported.fetch_add(bytes, Ordering::Relaxed);
            self.observer.advance(bytes);
        }
    }

    /// For an encoder that passes over each symbol only once.
    pub fn advance_whole(&self, symbols: usize) {
        self.advance(symbols * STAGES as usize);
    }

    /// Fails if the caller wants the work to stop.
    pub fn go_on(&self) -> Result<()> {
        go_on(self.observer)
    }

    /// For a segment with `text_len` bytes of text.
    pub fn finish(self, text_len: u64) {
        let reported = self.reported.into_inner();
        self.observer.advance(text_len.saturating_sub(reported));
    }
}
