//! Jobs that their owner needs in order, and shares with other threads.
//!
//! The owner is one of the threads: rather than wait, it takes the next job itself. Jobs are short,
//! and a thread that slept after each would spend more on waking than on the job.

use std::collections::VecDeque;
use std::sync::mpsc::{self, Receiver, SyncSender, TryRecvError};
use std::sync::{Mutex, MutexGuard, PoisonError};

use rayon::Scope;

/// How often the owner yields to a thread that is finishing a job, before it sleeps.
const YIELDS: usize = 256;

/// Each turns a `T` into an `R` by `work`.
pub struct Jobs<T, R, F> {
    work: F,
    /// The most that work at once, the owner included.
    threads: usize,
    queue: Mutex<Queue<T, R>>,
}

struct Queue<T, R> {
    waiting: VecDeque<(T, SyncSender<R>)>,
    /// The other threads that are taking jobs, or have been asked to.
    helpers: usize,
}

impl<T: Send, R: Send, F: Fn(T) -> R + Sync> Jobs<T, R, F> {
    pub fn new(work: F, threads: usize) -> Self {
        let queue = Mutex::new(Queue {
            waiting: VecDeque::new(),
            helpers: 0,
        });
        Self {
            work,
            threads,
            queue,
        }
    }

    fn queue(&self) -> MutexGuard<'_, Queue<T, R>> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Adds a job, whose result [`Jobs::finish`] takes from what is returned.
    pub fn add<'a>(&'a self, scope: &Scope<'a>, input: T) -> Receiver<R> {
        let ((sender, receiver), mut queue) = (mpsc::sync_channel(1), self.queue());
        queue.waiting.push_back((input, sender));
        if queue.helpers + 1 < queue.waiting.len().min(self.threads) {
            queue.helpers += 1;
            scope.spawn(|_| while self.run_next(true) {});
        }
        receiver
    }

    /// Returns false if no job is waiting. A helper then stops.
    fn run_next(&self, is_helper: bool) -> bool {
        let mut queue = self.queue();
        let Some((input, sender)) = queue.waiting.pop_front() else {
            queue.helpers -= usize::from(is_helper);
            return false;
        };
        drop(queue);
        _ = sender.send((self.work)(input));
        true
    }

    /// `None` if the job panicked, which the scope will pass on.
    pub fn finish(&self, job: Receiver<R>) -> Option<R> {
        let mut yields = 0;
        while yields < YIELDS {
            match job.try_recv() {
                Err(TryRecvError::Empty) if self.run_next(false) => {}
                Err(TryRecvError::Empty) => {
                    yields += 1;
                    std::thread::yield_now();
                }
                outcome => return outcome.ok(),
            }
        }
        job.recv().ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_come_in_order_on_any_number_of_threads() {
        let square = |number: u64| {
            std::thread::sleep(std::time::Duration::from_micros(number % 7 * 200));
            number * number
        };
        let squares = || {
            let jobs = Jobs::new(square, rayon::current_num_threads());
            rayon::in_place_scope(|scope| {
                let added = Vec::from_iter((0..50).map(|number| jobs.add(scope, number)));
                Vec::from_iter(added.into_iter().filter_map(|job| jobs.finish(job)))
            })
        };
        let expected = Vec::from_iter((0..50).map(|number| number * number));
        assert_eq!(squares(), expected);
        for threads in [1, 2, 5] {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
            assert_eq!(pool.unwrap().install(squares), expected);
        }
    }
}
