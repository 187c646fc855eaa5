//! A job that runs on the current thread pool while its owner does something else.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, Mutex, PoisonError};

use crate::archive::Threads;

enum State<T> {
    Waiting(Box<dyn FnOnce() -> T + Send>),
    Done(std::thread::Result<T>),
    Taken,
}

/// The thread that runs the job holds the lock meanwhile.
pub struct Background<T>(Arc<Mutex<State<T>>>);

impl<T> State<T> {
    fn run(&mut self) {
        *self = match std::mem::replace(self, Self::Taken) {
            Self::Waiting(job) => Self::Done(catch_unwind(AssertUnwindSafe(job))),
            other => other,
        };
    }
}

impl<T: Send + 'static> Background<T> {
    pub fn start(job: impl FnOnce() -> T + Send + 'static) -> Self {
        let state = Arc::new(Mutex::new(State::Waiting(Box::new(job))));
        let shared = Arc::downgrade(&state);
        rayon::spawn(move || {
            // If the lock is taken, the owner is running the job itself, or only looking: either
            // way it gets done.
            if let Some(state) = shared.upgrade()
                && let Ok(mut state) = state.try_lock()
            {
                state.run();
            }
        });
        Self(state)
    }

    pub fn is_done(&self) -> bool {
        (self.0.try_lock()).is_ok_and(|state| matches!(*state, State::Done(_)))
    }

    /// Runs the job now if no thread has started it: this may be the pool's only one.
    ///
    /// The waiting must not be handed to `threads`. The thread that runs the job takes other work while
    /// it waits for a part of it, and would then wait for itself.
    pub fn join(self, threads: &Threads) -> T {
        let state = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if matches!(state, State::Waiting(_)) {
            threads.run(|| state.run());
        }
        match std::mem::replace(state, State::Taken) {
            State::Done(outcome) => outcome.unwrap_or_else(|panic| resume_unwind(panic)),
            _ => unreachable!("the job has just been run"),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;
    use std::time::Duration;

    use super::*;

    #[test]
    fn a_job_can_be_joined_while_its_thread_waits_for_a_part_of_it() {
        let threads = Threads::exactly(2).unwrap();
        let started = Arc::new(Barrier::new(3));
        let in_job = started.clone();
        let work = move || {
            let slow = || {
                in_job.wait();
                std::thread::sleep(Duration::from_millis(100));
                7
            };
            rayon::join(|| in_job.wait(), slow).1
        };
        let job = threads.run(|| Background::start(work));
        started.wait();
        assert_eq!(job.join(&threads), 7);
    }
}
