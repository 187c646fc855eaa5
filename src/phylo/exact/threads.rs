//! A pass on the threads of one process. An idle thread steals from whichever looks up first.

use std::sync::{Condvar, Mutex, MutexGuard};

use super::job::Job;
use super::kept::Found;
use super::pass::Pass;
use super::problem::Problem;
use super::walker::{Event, Walker};
use crate::cpu::Kernel;

/// Where a pass stands.
#[derive(Clone, Copy)]
pub struct Status {
    pub share_left: f64,
    pub best: u64,
    pub work: u64,
}

/// Asked many times a second, by one thread at a time. The pass pauses once it says no.
pub type Proceed<'a> = &'a (dyn Fn(Status) -> bool + Sync);

/// What a thread does between looks at the others: some tens of microseconds.
const WORK_BETWEEN_LOOKS: u64 = 100_000;

/// How many jobs a thread breaks off when it stops, so that there are some to share out.
const PARTING_SPLITS: usize = 4;

struct Pool<'a> {
    shared: Mutex<Shared<'a>>,
    changed: Condvar,
    proceed: Proceed<'a>,
    threads: usize,
}

struct Shared<'a> {
    pass: &'a mut Pass,
    busy: usize,
    share_left: f64,
    paused: bool,
}

/// Works on `pass` until it is over or told to pause. What is left stays in its jobs.
pub fn run(problem: &Problem, pass: &mut Pass, kernel: Kernel, threads: usize, proceed: Proceed) {
    let shared = Shared {
        share_left: pass.share_left(),
        pass,
        busy: 0,
        paused: false,
    };
    let pool = Pool {
        shared: Mutex::new(shared),
        changed: Condvar::new(),
        proceed,
        threads,
    };
    let work = || {
        let mut walker = Walker::new(problem, kernel);
        while let Some(job) = pool.next_job() {
            pool.walk(&mut walker, &job);
        }
    };
    std::thread::scope(|scope| {
        for _ in 1..threads {
            // Fewer threads do the same work.
            let _ = std::thread::Builder::new().spawn_scoped(scope, work);
        }
        work();
    });
}

impl<'a> Pool<'a> {
    fn lock(&self) -> MutexGuard<'_, Shared<'a>> {
        self.shared.lock().expect("no search thread panics")
    }

    fn next_job(&self) -> Option<Job> {
        let mut shared = self.lock();
        while !shared.paused && !shared.pass.is_cut_short() {
            if let Some(job) = shared.pass.take_job() {
                shared.busy += 1;
                return Some(job);
            }
            if shared.busy == 0 {
                break;
            }
            shared = self.changed.wait(shared).expect("no search thread panics");
        }
        self.changed.notify_all();
        None
    }

    fn walk(&self, walker: &mut Walker, job: &Job) {
        walker.start(job, self.lock().pass.limit());
        let mut share = job.share;
        // The lock is taken less often when more threads want it.
        let interval = WORK_BETWEEN_LOOKS * self.threads.div_ceil(4) as u64;
        loop {
            let event = walker.advance(interval);
            let mut shared = self.lock();
            if let Event::Tree(length) = event {
                shared.pass.offer(Found {
                    length,
                    steps: walker.steps(),
                });
                if walker.work < interval
                    && shared.pass.shorter.is_none()
                    && shared.pass.kept.cutoff().is_none()
                {
                    continue;
                }
            }
            shared.pass.work += std::mem::take(&mut walker.work);
            shared.share_left -= share - walker.share_left();
            let goes_on = self.confer(&mut shared, walker);
            share = walker.share_left();
            if !goes_on {
                shared.busy -= 1;
                return;
            }
        }
    }

    /// Takes up what the others have found, and gives them work. False when the walk ends here.
    fn confer(&self, shared: &mut Shared, walker: &mut Walker) -> bool {
        let pass = &mut *shared.pass;
        let status = Status {
            share_left: shared.share_left,
            best: pass.best,
            work: pass.work,
        };
        shared.paused = shared.paused || !(self.proceed)(status);
        if shared.paused || pass.is_cut_short() {
            pass.jobs
                .extend((0..PARTING_SPLITS).map_while(|_| walker.split()));
            pass.jobs.extend(walker.rest());
            return false;
        }
        let Some(rest) = walker.rest() else {
            return false;
        };
        let too_long = pass.kept.too_long_from(&rest.position());
        if too_long <= pass.best {
            pass.deferred.push(rest);
            return false;
        }
        walker.limit = pass.limit();
        walker.ceiling = walker.limit.min(too_long - 1);
        if shared.busy + pass.jobs.len() < self.threads
            && let Some(job) = walker.split()
        {
            pass.jobs.push(job);
            self.changed.notify_one();
        }
        true
    }
}
