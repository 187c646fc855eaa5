//! The strict consensus of all the shortest trees met, and a few trees that have that consensus.

use std::cmp::Reverse;

use super::topology::Topology;
use crate::phylo::tables::HashSet;

#[derive(Default)]
pub struct Conflicts {
    /// The first tree's splits, and whether every tree since has had each.
    splits: Vec<(u64, bool)>,
    /// The trees that were the first to lack a split, each with the places of all that it lacks.
    witnesses: Vec<(Topology, Vec<usize>)>,
}

impl Conflicts {
    pub fn new(first: &Topology) -> Self {
        let splits = first.splits().into_iter().map(|(split, _)| (split, true));
        Self {
            splits: splits.collect(),
            witnesses: Vec::new(),
        }
    }

    /// The splits of the strict consensus, neighbours together.
    pub fn standing(&self) -> Vec<u64> {
        let standing = self.splits.iter().filter(|(_, stands)| *stands);
        standing.map(|&(split, _)| split).collect()
    }

    /// The trees that were each the first to lack some split.
    pub fn witnesses(&self) -> impl Iterator<Item = &Topology> {
        self.witnesses.iter().map(|(topology, _)| topology)
    }

    /// Takes note of one more tree of the same length.
    pub fn add(&mut self, topology: &Topology) {
        let own: HashSet<u64> = topology.splits().iter().map(|&(split, _)| split).collect();
        let lacks = |place: &usize| !own.contains(&self.splits[*place].0);
        let lacked: Vec<usize> = (0..self.splits.len()).filter(lacks).collect();
        if lacked.iter().any(|&place| self.splits[place].1) {
            (lacked.iter()).for_each(|&place| self.splits[place].1 = false);
            self.witnesses.push((topology.clone(), lacked));
        }
    }

    /// Few trees that, with the first, show every conflict: a greedy set cover.
    pub fn cover(&self) -> Vec<&Topology> {
        let mut is_shown = vec![false; self.splits.len()];
        let mut chosen = Vec::new();
        loop {
            let gain = |lacked: &[usize]| lacked.iter().filter(|&&place| !is_shown[place]).count();
            let best = (self.witnesses.iter()).min_by_key(|(_, lacked)| Reverse(gain(lacked)));
            let Some((topology, lacked)) = best.filter(|(_, lacked)| gain(lacked) > 0) else {
                return chosen;
            };
            lacked.iter().for_each(|&place| is_shown[place] = true);
            chosen.push(topology);
        }
    }
}
