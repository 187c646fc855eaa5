//! Keeps parallel work on as many threads as a memory cap allows.

use std::sync::{Arc, Mutex, PoisonError, Weak};

use rayon::{Scope, ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};

type Result<T> = std::result::Result<T, ThreadPoolBuildError>;

/// The caller's threads, or a smaller pool.
///
/// All parallel work under a cap must go through this. Each thread has its own models and decoders,
/// and the allocator keeps a heap for it.
#[derive(Clone, Default)]
pub struct Threads(Option<Arc<ThreadPool>>);

impl Threads {
    pub fn at_most(count: usize) -> Result<Self> {
        match count {
            most if most < rayon::current_num_threads() => Self::exactly(most),
            _ => Ok(Self::default()),
        }
    }

    pub fn exactly(count: usize) -> Result<Self> {
        let pool = ThreadPoolBuilder::new().num_threads(count).build()?;
        Ok(Self(Some(Arc::new(pool))))
    }

    pub fn count(&self) -> usize {
        (self.0.as_deref()).map_or_else(rayon::current_num_threads, ThreadPool::current_num_threads)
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

    /// Runs `work` on the calling thread, and what it spawns on these.
    pub fn scope<'a, T>(&self, work: impl FnOnce(&Scope<'a>) -> T) -> T {
        match &self.0 {
            Some(pool) => pool.in_place_scope(work),
            None => rayon::in_place_scope(work),
        }
    }
}

/// Gives everyone the same smaller pool, which lives only while somebody holds it.
#[derive(Default)]
pub struct SharedThreads {
    /// With the id of its process, since a forked child has none of the threads.
    latest: Mutex<(u32, Weak<ThreadPool>)>,
}

impl SharedThreads {
    pub fn at_most(&self, count: usize) -> Result<Threads> {
        if count >= rayon::current_num_threads() {
            return Ok(Threads::default());
        }
        let mut latest = self.latest.lock().unwrap_or_else(PoisonError::into_inner);
        let (process, held) = (std::process::id(), Threads(latest.1.upgrade()));
        if latest.0 == process && held.count() == count {
            return Ok(held);
        }
        let threads = Threads::exactly(count)?;
        let pool = threads.0.as_ref().map(Arc::downgrade);
        *latest = (process, pool.unwrap_or_default());
        Ok(threads)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_smaller_pool_is_shared_while_it_is_held() {
        let id = |threads: &Threads| threads.run(|| std::thread::current().id());
        Threads::exactly(4).unwrap().run(|| {
            let shared = SharedThreads::default();
            let [first, second] = [1, 1].map(|count| shared.at_most(count).unwrap());
            let earlier = id(&first);
            assert_eq!(id(&second), earlier);
            drop((first, second));
            assert_ne!(id(&shared.at_most(1).unwrap()), earlier);
            let counts = [1, 3, 4, 9].map(|count| shared.at_most(count).unwrap().count());
            assert_eq!(counts, [1, 3, 4, 4]);
        });
    }
}
