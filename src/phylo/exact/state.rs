//! Where a search stands between and within its passes, and the trees that it has found.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::kept::{Found, Kept};
use super::outcome::Outcome;
use super::pass::{Goal, Pass};
use super::problem::Problem;
use super::squeeze::{Shares, Squeeze};
use super::topology::Topology;
use crate::phylo::tree::Tree;

/// All that changes during a search, which is what a checkpoint holds.
#[derive(Serialize, Deserialize)]
pub struct State {
    /// The starting tree's edges.
    pub start: Vec<(usize, usize)>,
    pub stage: Stage,
    pub pass: Pass,
    /// What the pass works on, once that is planned.
    pub problem: Option<Problem>,
    pub best: u64,
    /// A tree of that length, unless the starting tree is one.
    shorter: Option<(FirstTaxa, Found)>,
    kept: (FirstTaxa, Kept),
    /// The squeeze while it is under way, and then what it has found, if anything.
    pub squeeze: Option<Squeeze>,
    pub parts: Vec<Shares>,
    /// No tree is shorter.
    pub floor: u64,
    pub work: u64,
}

/// The two taxa that the steps of a tree start from.
type FirstTaxa = [u16; 2];

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Stage {
    Collect,
    /// Seeking parts for a reduction. It has no pass.
    Squeeze,
    /// Solving one piece of a reduction. Those before it have `length` steps.
    Reduce {
        reduction: usize,
        piece: usize,
        length: u64,
    },
    Shorten,
    /// Collecting, with the least length proved.
    Recollect,
    Done,
}

impl State {
    /// With a starting tree of length `best`, and no pass yet.
    pub fn new(start: Vec<(usize, usize)>, best: u64, floor: u64) -> Self {
        Self {
            start,
            stage: Stage::Done,
            pass: Pass::new(Goal::Shorten { floor: 0 }, best, 0, Vec::new()),
            best,
            shorter: None,
            kept: Default::default(),
            problem: None,
            squeeze: None,
            parts: Vec::new(),
            floor,
            work: 0,
        }
    }

    pub fn begin(&mut self, stage: Stage, pass: Pass) {
        (self.stage, self.pass) = (stage, pass);
    }

    /// Takes over the trees and the work of the pass.
    pub fn take_findings(&mut self) {
        let Some(problem) = self.problem.take() else {
            return;
        };
        self.work += std::mem::take(&mut self.pass.work);
        if matches!(self.stage, Stage::Collect | Stage::Recollect) {
            self.kept = (problem.first_taxa(), std::mem::take(&mut self.pass.kept));
        }
        if let Some(tree) = self.pass.shorter.take()
            && !matches!(self.stage, Stage::Reduce { .. })
        {
            (self.best, self.kept) = (tree.length, Default::default());
            self.shorter = Some((problem.first_taxa(), tree));
        }
    }

    pub fn has_kept_none(&self) -> bool {
        self.kept.1.is_empty()
    }

    /// The best tree, unless the starting tree is as short.
    pub fn shorter_tree(&self) -> Option<Tree> {
        let (first_taxa, tree) = self.shorter.as_ref()?;
        Some(Topology::build(*first_taxa, &tree.steps))
    }

    /// At most `wanted` of the trees so far. `start` is the starting tree.
    pub fn into_outcome(mut self, start: Tree, wanted: usize) -> Outcome {
        self.take_findings();
        let (first_taxa, kept) = std::mem::take(&mut self.kept);
        let mut found = kept.into_sorted();
        let optimal =
            matches!(self.stage, Stage::Recollect | Stage::Done) || self.best == self.floor;
        let build = |found: &Found| Topology::build(first_taxa, &found.steps);
        let mut trees = Vec::new();
        if found.first().is_none_or(|first| first.length > self.best) {
            trees.push(self.shorter_tree().unwrap_or(start));
        }
        let truncated = trees.len() + found.len() > wanted || optimal && self.stage != Stage::Done;
        found.truncate(wanted - trees.len());
        trees.par_extend(found.par_iter().with_min_len(256).map(build));
        Outcome {
            length: self.best,
            optimal,
            trees,
            truncated,
        }
    }
}
