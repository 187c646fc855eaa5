//! What every handle on one open archive has in common.

use std::path::PathBuf;
use std::sync::Arc;

use super::options::Options;
use crate::archive::read::Reader;
use crate::archive::read::lookup::Lookup;

pub struct Shared {
    pub reader: Arc<Reader>,
    pub lookup: Lookup,
    pub path: Option<PathBuf>,
    pub options: Options,
}

impl Shared {
    pub fn new(reader: Reader, path: Option<PathBuf>, options: &Options) -> Self {
        let reader = Arc::new(reader);
        let cache = (options.cache).map(|bytes| bytes.try_into().unwrap_or(usize::MAX));
        Self {
            lookup: Lookup::new(reader.clone(), cache.unwrap_or(Lookup::DEFAULT_CACHE)),
            reader,
            path,
            options: options.clone(),
        }
    }
}
