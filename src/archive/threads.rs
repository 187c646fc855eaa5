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
        Self::at_most(options.most_threads())
    }

    pub fn at_most(count: usize) -> Result<Self> {
        match count {
            most if most < rayon::current_num_threads() => Self::exactly(most),
            _ => Ok(Self::default()),
        }
    }

    pub fn exactly(count: usize) -> Result<Self> {
        let pool = ThreadPoolBuilder::new().num_threads(count).build();
        Ok(Self(Some(pool.map_err(Error::no_thread)?)))
    }

    /// Starts `work` and does not wait for it.
    pub fn spawn(&self, work: impl FnOnce() + Send + 'static) {
        match &self.0 {
            Some(pool) => pool.spawn(work),
            None => rayon::spawn(work),
        }
    }

    pub fn run<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        match &self.0 {
            Some(pool) => pool.install(work),
            None => work(),
        }
    }
}
