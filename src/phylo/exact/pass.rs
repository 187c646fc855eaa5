//! One pass over the trees: what it looks for, what it has found, and what it has left.

use serde::{Deserialize, Serialize};

use super::job::Job;
use super::kept::{Found, Kept};

#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum Goal {
    /// Keep trees up to `limit` steps long. The limit fixes the order of the search, so it cannot
    /// change: a tree shorter than [`Pass::best`] ends the pass.
    Collect { limit: u64 },
    /// Find the shortest tree, if there is one shorter than the best. None is shorter than `floor`.
    Shorten { floor: u64 },
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Pass {
    pub goal: Goal,
    /// The least length known.
    pub best: u64,
    /// A tree of that length, if this pass lowered it.
    pub shorter: Option<Found>,
    pub kept: Kept,
    pub jobs: Vec<Job>,
    /// Jobs that come after enough trees of the best length. Only a shorter tree in them matters.
    pub deferred: Vec<Job>,
    pub work: u64,
}

impl Pass {
    pub fn new(goal: Goal, best: u64, capacity: usize, jobs: Vec<Job>) -> Self {
        Self {
            goal,
            best,
            shorter: None,
            kept: Kept::new(capacity),
            jobs,
            deferred: Vec::new(),
            work: 0,
        }
    }

    /// The greatest length that is still wanted.
    pub fn limit(&self) -> u64 {
        match self.goal {
            Goal::Collect { limit } => limit,
            Goal::Shorten { .. } => self.best.saturating_sub(1),
        }
    }

    /// Whether the remaining jobs are of no use to this pass.
    pub fn is_cut_short(&self) -> bool {
        match self.goal {
            Goal::Collect { .. } => self.shorter.is_some(),
            Goal::Shorten { floor } => self.best <= floor,
        }
    }

    pub fn is_over(&self) -> bool {
        self.jobs.is_empty() || self.is_cut_short()
    }

    pub fn offer(&mut self, tree: Found) {
        if tree.length < self.best {
            self.best = tree.length;
            self.shorter = Some(tree);
        } else if matches!(self.goal, Goal::Collect { .. }) {
            self.kept.offer(tree);
        }
    }

    /// The earliest job, since trees found early spare the later jobs their collecting.
    pub fn take_job(&mut self) -> Option<Job> {
        loop {
            let earliest = (0..self.jobs.len()).min_by_key(|&job| self.jobs[job].position())?;
            let job = self.jobs.swap_remove(earliest);
            if self.kept.too_long_from(&job.position()) > self.best {
                return Some(job);
            }
            self.deferred.push(job);
        }
    }

    /// The share of the search that the jobs here have yet to do.
    pub fn share_left(&self) -> f64 {
        self.jobs
            .iter()
            .chain(&self.deferred)
            .map(|job| job.share)
            .sum()
    }

    /// A pass that does `job` elsewhere, to be absorbed afterwards.
    pub fn portion(&self, job: Job) -> Self {
        Self {
            kept: self.kept.portion(),
            ..Self::new(self.goal, self.best, 0, vec![job])
        }
    }

    /// Takes back a part that another rank worked on: its trees, and the jobs that it has left.
    pub fn absorb(&mut self, portion: Self) {
        if let Some(tree) = portion.shorter.filter(|tree| tree.length < self.best) {
            self.offer(tree);
        }
        self.kept.absorb(portion.kept);
        self.jobs.extend(portion.jobs);
        self.deferred.extend(portion.deferred);
        self.work += portion.work;
    }
}
