//! Every most parsimonious reconstruction of one character on one tree (Sankoff and Rousseau 1975).

use crate::phylo::alignment::{Optimisation, StateSet, StepMatrix};
use crate::phylo::tree::Tree;

/// The cost of a state that a leaf does not have.
const IMPOSSIBLE: u32 = 1 << 30;

/// A node with more than two children is one ancestor of them all.
pub struct Optimised<'a> {
    tree: &'a Tree,
    matrix: &'a StepMatrix,
    /// A child of the root whose edge has no change.
    anchor: Option<usize>,
    /// For each node and state: the steps below it, and those below and on its edge if the parent
    /// has that state, and those in the rest of the tree.
    below: Vec<u32>,
    lifted: Vec<u32>,
    above: Vec<u32>,
    pub steps: u32,
}

impl<'a> Optimised<'a> {
    /// `sets` has one for each taxon. The root has the same state as its child `anchor`.
    pub fn new(
        tree: &'a Tree,
        matrix: &'a StepMatrix,
        sets: &[StateSet],
        anchor: Option<usize>,
    ) -> Self {
        let states = matrix.states();
        let at = |node: usize| node * states..(node + 1) * states;
        let cross = |node: usize, near: &[u32], far: &mut [u32]| match anchor == Some(node) {
            true => far.copy_from_slice(near),
            false => matrix.cross_edge(near, far),
        };
        let [mut below, mut lifted, mut above] =
            [(); 3].map(|()| vec![0; tree.node_count() * states]);
        for (node, taxon) in tree.leaves() {
            for (state, cost) in below[at(node)].iter_mut().enumerate() {
                *cost = IMPOSSIBLE * (!sets[taxon] >> state & 1);
            }
        }
        for (node, parent) in tree.edges().rev() {
            cross(node, &below[at(node)], &mut lifted[at(node)]);
            let sums = below[at(parent)].iter_mut();
            sums.zip(&lifted[at(node)])
                .for_each(|(sum, own)| *sum += own);
        }
        let mut rest = vec![0; states];
        for (node, parent) in tree.edges() {
            for (rest, (up, own)) in rest.iter_mut().zip(at(parent).zip(at(node))) {
                *rest = above[up] + below[up] - lifted[own];
            }
            cross(node, &rest, &mut above[at(node)]);
        }
        Self {
            steps: below[..states].iter().copied().min().unwrap_or(0),
            tree,
            matrix,
            anchor,
            below,
            lifted,
            above,
        }
    }

    /// Each node's state in one reconstruction. Of its best states, a node takes the nearest to its
    /// parent's if changes are delayed, and the farthest if they are accelerated.
    pub fn states(&self, optimisation: Optimisation) -> Vec<usize> {
        let all = || 0..self.matrix.states();
        let root = all().min_by_key(|&state| self.below[state]).unwrap_or(0);
        let mut states = vec![root; self.tree.node_count()];
        for (node, parent) in self.tree.edges() {
            let from = states[parent];
            let cost = |&to: &usize| {
                let step = self.matrix.cost(from, to);
                let rank = match optimisation {
                    Optimisation::Accelerated => u32::MAX - step,
                    Optimisation::Delayed => step,
                };
                (step + self.below[self.at(node, to)], rank, to != from)
            };
            states[node] = match self.anchor == Some(node) {
                true => from,
                false => all().min_by_key(cost).unwrap_or(from),
            };
        }
        states
    }

    /// The state of `node`, if it has the same in every reconstruction.
    pub fn certain_state(&self, node: usize) -> Option<usize> {
        let total = |state| self.below[self.at(node, state)] + self.above[self.at(node, state)];
        let mut best = (0..self.matrix.states()).filter(|&state| total(state) == self.steps);
        best.next().filter(|_| best.next().is_none())
    }

    /// The most steps that any reconstruction puts on the edge between `node` and its `parent`.
    pub fn most_steps(&self, node: usize, parent: usize) -> u32 {
        let mut most = 0;
        for from in 0..self.matrix.states() {
            let up = self.at(parent, from);
            let rest = self.above[up] + self.below[up] - self.lifted[self.at(node, from)];
            for to in 0..self.matrix.states() {
                let step = self.matrix.cost(from, to);
                if rest + step + self.below[self.at(node, to)] == self.steps {
                    most = most.max(step);
                }
            }
        }
        most
    }

    fn at(&self, node: usize, state: usize) -> usize {
        node * self.matrix.states() + state
    }
}
