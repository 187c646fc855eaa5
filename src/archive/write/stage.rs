//! One stage of the writer: a worker that does a job on the pool while its owner does something else.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use crate::archive::Result;
use crate::threads::Threads;

/// How often the owner looks up while it waits.
const TICK: Duration = Duration::from_millis(50);

/// The worker `W` turns each job into a `T`. The owner must not be one of the pool's threads.
pub struct Stage<W, T> {
    /// `None` while it is at work.
    worker: Option<W>,
    job: Option<Receiver<std::thread::Result<(W, T)>>>,
    result: Option<T>,
}

impl<W: Send + 'static, T: Send + 'static> Stage<W, T> {
    pub fn new(worker: W) -> Self {
        Self {
            worker: Some(worker),
            job: None,
            result: None,
        }
    }

    /// For a stage whose last job has been [finished](Self::finish).
    pub fn worker(&mut self) -> &mut W {
        self.worker.as_mut().expect("the last job is finished")
    }

    pub fn start(&mut self, threads: &Threads, job: impl FnOnce(&mut W) -> T + Send + 'static) {
        let mut worker = self.worker.take().expect("the last job is finished");
        let (sender, receiver) = mpsc::sync_channel(1);
        self.job = Some(receiver);
        threads.spawn(move || {
            let result = catch_unwind(AssertUnwindSafe(|| job(&mut worker)));
            // An owner that has failed meanwhile wants nothing.
            _ = sender.send(result.map(|result| (worker, result)));
        });
    }

    /// Whether it had a job when it was last asked.
    pub fn is_at_work(&self) -> bool {
        self.job.is_some()
    }

    /// Whether no job is running, after waiting at most `patience` for one to end.
    pub fn is_idle(&mut self, patience: Duration) -> bool {
        if let Some(outcome) = self
            .job
            .as_ref()
            .and_then(|job| job.recv_timeout(patience).ok())
        {
            let (worker, result) = outcome.unwrap_or_else(|panic| resume_unwind(panic));
            (self.worker, self.job, self.result) = (Some(worker), None, Some(result));
        }
        self.job.is_none()
    }

    /// Waits for the job, and calls `tick` now and then meanwhile.
    pub fn wait(&mut self, mut tick: impl FnMut() -> Result<()>) -> Result<()> {
        while !self.is_idle(TICK) {
            tick()?;
        }
        Ok(())
    }

    /// As [`Stage::wait`], and takes the job's result, if there is one that has not been taken.
    pub fn finish(&mut self, tick: impl FnMut() -> Result<()>) -> Result<Option<T>> {
        self.wait(tick).map(|()| self.result.take())
    }
}
