//! The shortest trees found so far.

use rand::RngExt;

use super::conflicts::Conflicts;
use super::context::{Context, Job};
use super::fusing::fuse;
use super::options::Outcome;
use super::scored::{Candidate, ScoredTree};
use super::swap::Reach;
use super::topology::Topology;
use crate::phylo::cost::Problem;
use crate::phylo::tables::HashSet;

/// A consensus is sought among at least this many trees, however few are wanted.
const FEWEST_FOR_CONSENSUS: usize = 100;

/// Trees sought at a time by [`Record::gather_equals`].
const GATHERERS: usize = 8;

/// Known trees in a row after which the gathering of equally short trees ends.
const REPEATS_ALLOWED: usize = 32;
/// Further repeats that are allowed for each tree that is known.
const REPEATS_A_TREE: usize = 4;

pub struct Record<'a> {
    /// Made of the best parts of every tree offered. It has no shape before the first.
    best: ScoredTree<'a>,
    length: u64,
    /// No tree can be shorter.
    floor: u64,
    /// The first trees of that length, up to one more than are sought.
    equals: Vec<Topology>,
    /// Of all the trees of that length.
    conflicts: Conflicts,
    fingerprints: HashSet<u64>,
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
            conflicts: Conflicts::default(),
            fingerprints: HashSet::default(),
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

    pub fn conflicts(&self) -> &Conflicts {
        &self.conflicts
    }

    /// The first tree found of the least length. Needs an offer first.
    pub fn first(&self) -> &Topology {
        &self.equals[0]
    }

    /// Tells the listener the least length.
    pub fn report(&self) {
        (self.report)(self.length);
    }

    /// Keeps those that are shortest, and fuses all into the best tree.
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
        self.report();
    }

    /// Wanders from the shortest trees by moves that keep the length, until enough are known or
    /// new ones become rare.
    pub fn gather_equals(&mut self, context: Context) {
        let reach = Reach::far(&self.best);
        let (mut round, mut repeats) = (0, 0);
        while self.equals.len() <= self.sought()
            && repeats < REPEATS_ALLOWED + REPEATS_A_TREE * self.equals.len()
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
            self.report();
            round += 1;
        }
    }

    /// The first trees are those that between them show every conflict.
    pub fn into_outcome(self, fixed_length: u64, is_consensus_stable: bool) -> Outcome {
        let cover = self.conflicts.cover();
        let trees_for_consensus = 1 + cover.len();
        let mut seen = HashSet::default();
        let mut trees = (self.equals[..1].iter().chain(cover).chain(&self.equals))
            .filter(|topology| seen.insert(topology.fingerprint()));
        Outcome {
            length: self.length + fixed_length,
            trees: (trees.by_ref().take(self.wanted).map(Topology::to_tree)).collect(),
            optimal: self.is_optimal(),
            truncated: trees.next().is_some(),
            is_consensus_stable,
            trees_for_consensus,
        }
    }

    fn sought(&self) -> usize {
        match self.wanted {
            1 => 1,
            wanted => wanted.max(FEWEST_FOR_CONSENSUS),
        }
    }

    /// Keeps one more than is sought, to know that there are more. Returns whether it was new.
    pub fn keep(&mut self, candidate: &Candidate) -> bool {
        if candidate.length < self.length {
            self.length = candidate.length;
            self.equals.clear();
            self.fingerprints.clear();
            self.conflicts = Conflicts::new(&candidate.topology);
        } else if candidate.length == self.length && self.wanted > 1 {
            self.conflicts.add(&candidate.topology);
        }
        let is_new = candidate.length == self.length
            && self.equals.len() <= self.sought()
            && self.fingerprints.insert(candidate.topology.fingerprint());
        if is_new {
            self.equals.push(candidate.topology.clone());
        }
        is_new
    }
}
