//! The place of one decoded block, which any thread may fill.

use std::sync::{Arc, OnceLock};

use crate::archive::Result;

pub struct Slot<T>(OnceLock<Result<Arc<T>>>);

impl<T> Slot<T> {
    pub fn many(count: usize) -> Vec<Self> {
        (0..count).map(|_| Self(OnceLock::new())).collect()
    }

    pub fn is_empty(&self) -> bool {
        self.0.get().is_none()
    }

    /// Whether it is still empty after taking what `cached` has.
    pub fn is_missing(&self, cached: impl FnOnce() -> Option<Arc<T>>) -> bool {
        self.is_empty() && cached().map(|value| self.fill(Ok(value))).is_none()
    }

    pub fn fill(&self, outcome: Result<Arc<T>>) {
        self.0.get_or_init(|| outcome);
    }

    pub fn clear(&mut self) {
        self.0.take();
    }

    /// Fails if decoding the block did.
    pub fn check(&self) -> Result<()> {
        match self.0.get() {
            Some(Err(error)) => Err(error.clone()),
            _ => Ok(()),
        }
    }

    /// Waits for the thread that is filling it.
    pub fn wait(&self) -> Result<&T> {
        self.0.wait().as_deref().map_err(Clone::clone)
    }

    #[inline]
    pub fn if_loaded(&self) -> Option<&T> {
        self.0.get()?.as_deref().ok()
    }

    #[inline]
    pub fn loaded(&self) -> &T {
        self.if_loaded()
            .expect("records are loaded before they are read")
    }
}
