//! A job that runs on the current thread pool while its owner does something else.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, Mutex, PoisonError};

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

    /// Runs the job here if no thread has started it: this may be the pool's only one.
    pub fn join(self) -> T {
        let mut state = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        state.run();
        match std::mem::replace(&mut *state, State::Taken) {
            State::Done(outcome) => outcome.unwrap_or_else(|panic| resume_unwind(panic)),
            _ => unreachable!("the job has just been run"),
        }
    }
}
