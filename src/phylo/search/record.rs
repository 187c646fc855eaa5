//! The shortest trees found so far.

use rand::RngExt;
use rustc_hash::FxHashSet;

use super::context::{Context, Job};
use super::fusing::fuse;
use super::options::Outcome;
use super::problem::Problem;
use super::scored::{Candidate, ScoredTree};
use super::swap::Reach;
use super::topology::Topology;

/// Trees sought at a time by [`Record::gather_equals`].
const GATHERERS: usize = 8;

pub struct Record<'a> {
    /// Made of the best parts of every tree offered. It has no shape before the first.
    best: ScoredTree<'a>,
    length: u64,
    /// No tree can be shorter.
    floor: u64,
    equals: Vec<Topology>,
    fingerprints: FxHashSet<u64>,
    wanted: usize,
    report: &'a dyn Fn(u64),
}

impl<'a> Record<'a> {
    pub fn new(problem: &'a Problem, floor: u64, wanted: usize, report: &'a dyn Fn(u64)) -> Self {
        Self {
            best: ScoredTree::empty(problem),
            length: u64::MAX,
            floor,
            equals: Vec::new(),
            fingerprints: FxHashSet::default(),
            wanted,
            report,
        }
    }

    pub fn length(&self) -> u64 {
        self.length
    }

    pub fn is_optimal(&self) -> bool {
        self.length == self.floor
    }

    /// Needs an offer first.
    pub fn best(&self) -> &Topology {
        &self.best.topology
    }

    pub fn offer(&mut self, candidates: &[Candidate]) {
        for candidate in candidates {
            if self.equals.is_empty() {
                self.best.reset(&candidate.topology);
            } else {
                fuse(&mut self.best, candidate);
            }
            self.keep(candidate);
        }
        self.keep(&self.best.candidate());
        (self.report)(self.length);
    }

    /// Wanders from the shortest trees by moves that keep the length, until enough are known or
    /// new ones become rare.
    pub fn gather_equals(&mut self, context: Context) {
        let reach = Reach::far(&self.best);
        let (mut round, mut repeats) = (0, 0);
        while self.equals.len() <= self.wanted
            && repeats < 32 + 4 * self.equals.len()
            && !context.has_stopped()
        {
            let (problem, equals) = (self.best.problem, &self.equals);
            let found = context.cluster.share_out(GATHERERS, |number| {
                let mut swapper = context.swapper(Job::Gather, round, number);
                let mut tree =
                    ScoredTree::new(problem, &equals[swapper.rng.random_range(0..equals.len())]);
                swapper.settle(&mut tree, reach);
                tree.candidate()
            });
            for candidate in &found {
                repeats = if self.keep(candidate) { 0 } else { repeats + 1 };
            }
            (self.report)(self.length);
            round += 1;
        }
    }

    pub fn into_outcome(self, fixed_length: u64) -> Outcome {
        Outcome {
            length: self.length + fixed_length,
            trees: self
                .equals
                .iter()
                .take(self.wanted)
                .map(Topology::to_tree)
                .collect(),
            optimal: self.is_optimal(),
            truncated: self.equals.len() > self.wanted,
        }
    }

    /// Keeps one more than is wanted, to know that there are more. Returns whether it was new.
    fn keep(&mut self, candidate: &Candidate) -> bool {
        if candidate.length < self.length {
            self.length = candidate.length;
            self.equals.clear();
            self.fingerprints.clear();
        }
        let is_new = candidate.length == self.length
            && self.equals.len() <= self.wanted
            && self.fingerprints.insert(candidate.topology.fingerprint());
        if is_new {
            self.equals.push(candidate.topology.clone());
        }
        is_new
    }
}
