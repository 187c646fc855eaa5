//! Keeps parallel work on as many threads as a memory cap allows.

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::{Error, Options, Result};

/// The caller's threads, or a smaller pool.
///
/// All parallel work under a cap must go through this. Each thread has its own models and decoders,
/// and the allocator keeps a heap for it.
#[derive(Default)]
pub struct Threads(Option<ThreadPool>);

impl Threads {
    pub fn allowed_by(options: &Options) -> Result<Self> {
        match options.most_threads() {
            most if most < rayon::current_num_threads() => Self::exactly(most),
            _ => Ok(Self::default()),
        }
    }

    pub fn exactly(count: usize) -> Result<Self> {
        let pool = ThreadPoolBuilder::new().num_threads(count).build();
        Ok(Self(Some(pool.map_err(Error::no_thread)?)))
    }

    pub fn run<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        match &self.0 {
            Some(pool) => pool.install(work),
            None => work(),
        }
    }
}
