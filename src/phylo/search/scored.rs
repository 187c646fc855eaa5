//! A tree with the state sets of every subtree, kept up to date as the tree changes.

use serde::{Deserialize, Serialize};

use super::problem::Problem;
use super::topology::{Slot, Topology};
use crate::fitch::{Block, Fitch};

/// A tree and its length on the packed sites.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Candidate {
    pub topology: Topology,
    pub length: u64,
}

pub struct ScoredTree<'a> {
    pub problem: &'a Problem,
    /// The weights in force, which the ratchet changes.
    pub fitch: Fitch,
    /// Call [`Self::repair`] after changing it.
    pub topology: Topology,
    /// For each slot, the Fitch sets of the subtree on its side of the edge.
    views: Vec<Block>,
    row_len: usize,
    /// By node.
    is_rewired: Vec<bool>,
    pending: Vec<Slot>,
}

impl<'a> ScoredTree<'a> {
    /// No nodes are joined yet.
    pub fn empty(problem: &'a Problem) -> Self {
        let topology = Topology::unjoined(problem.taxa);
        let row_len = problem.fitch.row_len();
        let mut views = Vec::with_capacity(topology.slots() * row_len);
        views.extend_from_slice(&problem.tips);
        views.resize(topology.slots() * row_len, Block::FULL);
        let is_rewired = vec![false; topology.slots()];
        Self {
            problem,
            fitch: problem.fitch.clone(),
            topology,
            views,
            row_len,
            is_rewired,
            pending: Vec::new(),
        }
    }

    pub fn new(problem: &'a Problem, topology: &Topology) -> Self {
        let mut tree = Self::empty(problem);
        tree.reset(topology);
        tree
    }

    pub fn reset(&mut self, topology: &Topology) {
        self.topology.clone_from(topology);
        let inner: Vec<Slot> = (topology.taxa()..topology.slots()).step_by(3).collect();
        self.repair(&inner);
    }

    pub fn view(&self, slot: Slot) -> &[Block] {
        &self.views[slot * self.row_len..][..self.row_len]
    }

    /// The changes on the edge at `slot`.
    pub fn edge_length(&self, slot: Slot) -> u64 {
        self.fitch.distance(
            self.view(slot),
            self.view(self.topology.mate(slot)),
            u64::MAX,
        )
    }

    /// The changes that the inner node of `slot` adds to the two subtrees that it joins.
    pub fn joining_cost(&self, slot: Slot) -> u64 {
        let [left, right] = self.topology.children(slot);
        self.fitch
            .distance(self.view(left), self.view(right), u64::MAX)
    }

    pub fn length(&self) -> u64 {
        let inner = self
            .topology
            .preorder(0)
            .into_iter()
            .filter(|&slot| !self.topology.is_leaf(slot));
        inner.map(|slot| self.joining_cost(slot)).sum::<u64>() + self.edge_length(0)
    }

    pub fn candidate(&self) -> Candidate {
        Candidate {
            topology: self.topology.clone(),
            length: self.length(),
        }
    }

    /// Brings the views up to date. `rewired` has a slot of each node of a connected group of inner
    /// nodes, outside which every subtree is as it was. A change fades with distance, so this
    /// touches few nodes however large the tree is.
    pub fn repair(&mut self, rewired: &[Slot]) {
        self.mark(rewired, true);
        let mut pending = std::mem::take(&mut self.pending);
        let start = rewired[0];

        pending.extend(
            [start, self.topology.mate(start)]
                .into_iter()
                .filter(|&slot| self.is_rewired(slot)),
        );
        let mut next = 0;
        while let Some(&slot) = pending.get(next) {
            pending.extend(
                self.topology
                    .children(slot)
                    .into_iter()
                    .filter(|&child| self.is_rewired(child)),
            );
            next += 1;
        }
        while let Some(slot) = pending.pop() {
            self.recompute(slot);
        }

        pending.extend(
            [start, self.topology.mate(start)]
                .into_iter()
                .filter(|&slot| !self.topology.is_leaf(slot)),
        );
        while let Some(entry) = pending.pop() {
            let forced = self.is_rewired(entry);
            for exit in self.topology.siblings(entry) {
                let beyond = self.topology.mate(exit);
                if (self.recompute(exit) || forced) && !self.topology.is_leaf(beyond) {
                    pending.push(beyond);
                }
            }
        }
        self.pending = pending;
        self.mark(rewired, false);
    }

    fn mark(&mut self, slots: &[Slot], is_rewired: bool) {
        slots
            .iter()
            .for_each(|&slot| self.is_rewired[self.topology.node(slot)] = is_rewired);
    }

    fn is_rewired(&self, slot: Slot) -> bool {
        self.is_rewired[self.topology.node(slot)]
    }

    /// Returns whether the view changed.
    fn recompute(&mut self, slot: Slot) -> bool {
        let len = self.row_len;
        let (before, rest) = self.views.split_at_mut(slot * len);
        let (view, after) = rest.split_at_mut(len);
        let [left, right] =
            self.topology
                .children(slot)
                .map(|child| match child.checked_sub(slot + 1) {
                    Some(later) => &after[later * len..][..len],
                    None => &before[child * len..][..len],
                });
        self.fitch.update(left, right, view)
    }
}
