//! What every handle on one open archive has in common.

use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::options::Options;
use crate::archive::read::Reader;
use crate::archive::read::lookup::Finder;

pub struct Shared {
    /// Borrows from `reader`, and so is dropped before it.
    finder: Mutex<Finder<'static>>,
    pub reader: std::sync::Arc<Reader>,
    pub path: Option<PathBuf>,
    pub options: Options,
}

impl Shared {
    pub fn new(reader: Reader, path: Option<PathBuf>, options: &Options) -> Self {
        let reader = std::sync::Arc::new(reader);
        // SAFETY: the reader is on the heap, never changes, and outlives the finder.
        let finder = Finder::new(unsafe { &*std::sync::Arc::as_ptr(&reader) });
        Self {
            finder: Mutex::new(finder),
            reader,
            path,
            options: options.clone(),
        }
    }

    pub fn finder(&self) -> MutexGuard<'_, Finder<'static>> {
        self.finder.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
