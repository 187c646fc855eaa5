//! The trees that a search keeps: the shortest, and of those the first in its order.

use std::collections::BinaryHeap;

use serde::{Deserialize, Serialize};

use super::topology::Step;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Found {
    pub length: u64,
    pub steps: Box<[Step]>,
}

/// What it holds in the end does not depend on the order in which trees are offered.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Kept {
    trees: BinaryHeap<Found>,
    capacity: usize,
    /// A tree before which there are enough already, kept elsewhere.
    cutoff: Option<Found>,
}

impl Kept {
    pub fn new(capacity: usize) -> Self {
        Self {
            capacity,
            ..Self::default()
        }
    }

    /// An empty store for trees that are to be added to this one later.
    pub fn annex(&self) -> Self {
        Self {
            cutoff: self.cutoff().cloned(),
            ..Self::new(self.capacity)
        }
    }

    /// Only trees before this one are still wanted.
    pub fn cutoff(&self) -> Option<&Found> {
        let last = self
            .trees
            .peek()
            .filter(|_| self.trees.len() >= self.capacity);
        last.or(self.cutoff.as_ref())
    }

    /// The length that is too great for a tree at `position` or later.
    pub fn too_long_from(&self, position: &[Step]) -> u64 {
        let at = |cutoff: &Found| cutoff.length + u64::from(position <= &cutoff.steps[..]);
        self.cutoff().map_or(u64::MAX, at)
    }

    pub fn offer(&mut self, tree: Found) {
        if self.cutoff().is_none_or(|cutoff| tree < *cutoff) {
            self.trees.push(tree);
            if self.trees.len() > self.capacity {
                self.trees.pop();
            }
        }
    }

    pub fn absorb(&mut self, annex: Self) {
        annex.trees.into_iter().for_each(|tree| self.offer(tree));
    }

    pub fn into_sorted(self) -> Vec<Found> {
        let mut trees = self.trees.into_vec();
        trees.sort_unstable();
        trees
    }
}
