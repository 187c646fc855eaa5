//! The trees that a search keeps: the shortest, and of those the first in its order.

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
    /// Trees come mostly in order, so sorting now and then costs less than a heap would.
    trees: Vec<Found>,
    capacity: usize,
    /// A tree before which there are enough already, here or elsewhere.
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
    pub fn portion(&self) -> Self {
        Self {
            cutoff: self.cutoff().cloned(),
            ..Self::new(self.capacity)
        }
    }

    /// Only trees before this one are still wanted.
    pub fn cutoff(&self) -> Option<&Found> {
        self.cutoff.as_ref()
    }

    /// The length that is too great for a tree at `position` or later.
    pub fn too_long_from(&self, position: &[Step]) -> u64 {
        let at = |cutoff: &Found| cutoff.length + u64::from(position <= &cutoff.steps[..]);
        self.cutoff().map_or(u64::MAX, at)
    }

    /// Keeps `tree` unless enough that come before it are kept.
    pub fn offer(&mut self, tree: Found) {
        if self.cutoff().is_none_or(|cutoff| tree < *cutoff) {
            self.trees.push(tree);
            let count = self.trees.len();
            if count == self.capacity || count > self.capacity.saturating_add(self.capacity / 8) {
                self.trim();
                self.cutoff = self.trees.last().cloned();
            }
        }
    }

    fn trim(&mut self) {
        self.trees.sort();
        self.trees.truncate(self.capacity);
    }

    pub fn is_empty(&self) -> bool {
        self.trees.is_empty()
    }

    /// Takes in what another rank kept.
    pub fn absorb(&mut self, portion: Self) {
        portion.trees.into_iter().for_each(|tree| self.offer(tree));
    }

    pub fn into_sorted(mut self) -> Vec<Found> {
        self.trim();
        self.trees
    }
}
