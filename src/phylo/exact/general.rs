//! Branch and bound for what the main search cannot take: step matrices and implied weights.
//!
//! All it needs is that no character loses steps when a taxon is added. A partial tree is bounded by
//! its steps and one more for each state that is still to come, and by what the waiting taxa must add
//! wherever they go. The taxon that leaves least room is added next.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;

use super::options::Options;
use super::outcome::{Error, MOST_TAXA, Outcome};
use super::partial::{Grower, Partial, Shape};
use crate::phylo::alignment::Patterns;
use crate::phylo::cost::Problem;
use crate::phylo::tree::Tree;

/// The search is divided into at least this many jobs, on any number of threads.
const JOBS: usize = 512;

/// Trees are collected from this many jobs a thread at a time, which bounds the memory.
const JOBS_A_BATCH: usize = 32;

/// Asked often, from any thread, with the share of the present pass that is done and the work so
/// far. The search ends once it says no.
pub type Proceed<'a> = &'a (dyn Fn(f64, u64) -> bool + Sync);

/// Finds the best trees, given a binary tree `start` whose cost to the heuristic search is `length`.
/// Lengths in the outcome are in the same terms. If it `is_parallel` the work varies from run to
/// run, but never the trees of a search that ends.
pub fn solve(
    patterns: &Patterns,
    (start, length): (&Tree, u64),
    options: Options,
    is_parallel: bool,
    proceed: Proceed,
) -> Result<Outcome, Error> {
    if patterns.taxa() > MOST_TAXA {
        return Err(Error::TooManyTaxa(patterns.taxa()));
    }
    let (floor, wanted) = (patterns.least_cost(), options.max_trees.max(1));
    let mut outcome = Outcome {
        length,
        optimal: true,
        trees: vec![start.clone()],
        truncated: false,
    };
    if patterns.taxa() < 4 {
        return Ok(outcome);
    }
    let problem = Problem::with_homoplasy(patterns);
    let solver = Solver {
        first: Partial::first(&problem, patterns.states),
        problem: &problem,
        is_parallel,
        proceed,
        work: AtomicU64::new(0),
        is_stopped: AtomicBool::new(false),
    };
    let (mut best, capacity) = (length - floor, wanted.saturating_add(1));
    let mut found = solver.collect(best..=best, best, capacity);
    // The start is usually among the best, and then that one pass has proved it.
    if found.len() == capacity || found.iter().any(|tree| tree.0 < best) {
        let shorter = found.iter().filter(|tree| tree.0 < best).min().cloned();
        let known = shorter.as_ref().map_or(best, |tree| tree.0);
        if let Some(shortest) = solver.shorten(known).or(shorter) {
            best = shortest.0;
            found = solver.collect(best..=best, best, capacity);
            if found.is_empty() {
                found.push(shortest);
            }
        }
    }
    if options.slack > 0 && found.len() < capacity {
        let longer = best + 1..=best + u64::from(options.slack);
        found.extend(solver.collect(longer, best, capacity - found.len()));
        found.sort_by_key(|tree| tree.0);
    }
    (outcome.length, outcome.optimal) = (floor + best, !solver.is_stopped.load(Relaxed));
    outcome.truncated = found.len() > wanted;
    if found.first().is_some_and(|tree| tree.0 == best) {
        let trees = found.iter().take(wanted).map(|tree| tree.1.to_tree());
        outcome.trees = trees.collect();
    }
    Ok(outcome)
}

/// A whole tree, with its cost beyond the least that the patterns allow.
type Found = (u64, Shape);

struct Solver<'a> {
    problem: &'a Problem,
    first: Partial,
    is_parallel: bool,
    proceed: Proceed<'a>,
    work: AtomicU64,
    is_stopped: AtomicBool,
}

impl Solver<'_> {
    /// The first trees whose costs are `wanted`, up to `capacity`. A tree that costs less than `best`
    /// ends the pass, and is among them.
    fn collect(
        &self,
        wanted: std::ops::RangeInclusive<u64>,
        best: u64,
        capacity: usize,
    ) -> Vec<Found> {
        let (limit, is_beaten) = (AtomicU64::new(*wanted.end()), AtomicBool::new(false));
        let jobs = self.jobs(*wanted.end());
        let batch = match self.is_parallel {
            true => JOBS_A_BATCH * rayon::current_num_threads(),
            false => 1,
        };
        let mut found: Vec<Found> = Vec::new();
        // The jobs after one that has found enough by itself have nothing to add.
        let last_needed = AtomicU64::new(u64::MAX);
        for first in (0..jobs.len()).step_by(batch) {
            let room = capacity - found.len();
            let results = self.each(first..jobs.len().min(first + batch), |number| {
                let mut own = Vec::new();
                let goes_on =
                    || !is_beaten.load(Relaxed) && (number as u64) < last_needed.load(Relaxed);
                self.walk(&jobs, number, &limit, &goes_on, &mut |tree| {
                    is_beaten.fetch_or(tree.0 < best, Relaxed);
                    if tree.0 < best || wanted.contains(&tree.0) {
                        own.push(tree);
                    }
                    if own.len() >= room {
                        last_needed.fetch_min(number as u64, Relaxed);
                    }
                });
                own
            });
            found.extend(results.into_iter().flatten());
            if is_beaten.load(Relaxed) {
                found.sort_by_key(|tree| tree.0);
            }
            if is_beaten.load(Relaxed) || found.len() >= capacity {
                break;
            }
        }
        found.truncate(capacity);
        found
    }

    /// A best tree, if any costs less than `best`.
    fn shorten(&self, best: u64) -> Option<Found> {
        let limit = AtomicU64::new(best.checked_sub(1)?);
        let (jobs, is_perfect) = (self.jobs(best - 1), AtomicBool::new(false));
        let results = self.each(0..jobs.len(), |number| {
            let (mut shortest, goes_on) = (None, || !is_perfect.load(Relaxed));
            self.walk(&jobs, number, &limit, &goes_on, &mut |tree| {
                is_perfect.fetch_or(tree.0 == 0, Relaxed);
                limit.fetch_min(tree.0.saturating_sub(1), Relaxed);
                shortest = Some(tree);
            });
            shortest
        });
        results.into_iter().flatten().min()
    }

    fn each<T: Send>(
        &self,
        numbers: std::ops::Range<usize>,
        job: impl Fn(usize) -> T + Sync + Send,
    ) -> Vec<T> {
        match self.is_parallel {
            true => numbers.into_par_iter().with_max_len(1).map(job).collect(),
            false => numbers.map(job).collect(),
        }
    }

    /// The partial trees of the first size that has enough within `limit`.
    fn jobs(&self, limit: u64) -> Vec<Partial> {
        let (mut jobs, mut grower) = (vec![self.first.clone()], Grower::new(self.problem));
        while jobs.len() < JOBS && jobs.first().is_some_and(|job| !job.is_whole()) {
            jobs = Vec::from_iter(jobs.iter().flat_map(|job| grower.children(job, limit)));
            if !self.report(0.0, &mut grower) {
                return Vec::new();
            }
        }
        jobs
    }

    /// Hands `take` each tree within `limit` that one of the `jobs` grows into, while it `goes_on`.
    fn walk(
        &self,
        jobs: &[Partial],
        number: usize,
        limit: &AtomicU64,
        goes_on: &dyn Fn() -> bool,
        take: &mut dyn FnMut(Found),
    ) {
        let (mut pending, mut grower) = (vec![jobs[number].clone()], Grower::new(self.problem));
        let share_done = number as f64 / jobs.len() as f64;
        while let Some(tree) = pending.pop().filter(|_| goes_on()) {
            let limit = limit.load(Relaxed);
            if tree.bound > limit {
                continue;
            } else if tree.is_whole() {
                take((tree.bound, tree.shape));
            } else if self.report(share_done, &mut grower) {
                pending.extend(grower.children(&tree, limit).into_iter().rev());
            } else {
                return;
            }
        }
        self.work.fetch_add(grower.work, Relaxed);
    }

    /// Now and then adds up the work, and asks whether to go on.
    fn report(&self, share_done: f64, grower: &mut Grower) -> bool {
        const WORK_BETWEEN_LOOKS: u64 = 100_000;
        if grower.work >= WORK_BETWEEN_LOOKS {
            let own = std::mem::take(&mut grower.work);
            let work = own + self.work.fetch_add(own, Relaxed);
            (self.is_stopped).fetch_or(!(self.proceed)(share_done, work), Relaxed);
        }
        !self.is_stopped.load(Relaxed)
    }
}
