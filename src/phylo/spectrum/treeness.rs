//! How much of a spectrum a tree explains (White et al. 2007).

use rayon::prelude::*;

use super::error::{Result, SpectrumError};
use super::splits::{Spectrum, Split};
use crate::phylo::tree::Tree;

/// Where a split's signal goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    /// To an edge that leads to a leaf.
    External,
    /// To another edge of the tree.
    Internal,
    /// To no edge of the tree.
    Residual,
}

/// Shares of the positive signal. They add up to 1.
#[derive(Clone, Copy, Debug, serde::Serialize)]
pub struct Shares {
    pub external: f64,
    pub internal: f64,
    pub residual: f64,
}

/// One split, as a Lento plot shows it.
#[derive(Clone, Debug)]
pub struct Signal {
    /// The taxa on its smaller side.
    pub taxa: Vec<usize>,
    pub kind: Kind,
    pub support: f64,
    /// The positive weights of all the splits that cannot be in a tree with it.
    pub conflict: f64,
}

/// Whether one tree can have both.
pub(super) fn are_compatible(a: Split, b: Split) -> bool {
    let both = a & b;
    both == 0 || both == a || both == b
}

impl Spectrum {
    /// The internal splits of a tree on this spectrum's taxa.
    pub fn splits_of(&self, tree: &Tree) -> Vec<Split> {
        let sides = tree.splits(self.taxa).into_iter();
        sides.map(|side| self.split_of(side[0] as usize)).collect()
    }

    /// The tree of some compatible internal splits, with their weights as lengths.
    pub fn tree_of(&self, splits: &[Split]) -> Tree {
        let root = self.weights.len() - 1;
        let leaves = (0..self.taxa).map(|taxon| 1 << taxon);
        let sets: Vec<usize> = leaves.chain(splits.iter().copied()).collect();
        let edge_above = |(id, &set): (usize, &usize)| {
            let encloses = |&other: &usize| sets[other] != set && sets[other] & set == set;
            let parent = (0..sets.len())
                .filter(encloses)
                .min_by_key(|&other| sets[other]);
            let length = self.weights[set.min(root)].max(0.0);
            // Two taxa share their one edge.
            let length = if self.taxa == 2 { length / 2.0 } else { length };
            (
                id,
                parent.unwrap_or(sets.len()),
                (length * 1e9).round() / 1e9,
            )
        };
        Tree::from_edges_with_lengths(self.taxa, sets.iter().enumerate().map(edge_above))
    }

    fn kind_of(&self, split: Split, tree: &[Split]) -> Kind {
        if self.is_external(split) {
            Kind::External
        } else if tree.contains(&split) {
            Kind::Internal
        } else {
            Kind::Residual
        }
    }

    /// `tree` is a list of internal splits.
    pub fn shares(&self, tree: &[Split]) -> Result<Shares> {
        let mut sums = [0.0; 3];
        for (split, weight) in self.positive() {
            sums[self.kind_of(split, tree) as usize] += weight;
        }
        let total: f64 = sums.iter().sum();
        if total == 0.0 {
            return Err(SpectrumError::NoSignal);
        }
        let [external, internal, residual] = sums.map(|sum| sum / total);
        Ok(Shares {
            external,
            internal,
            residual,
        })
    }

    /// Up to `count` splits whose weight is not zero, greatest weight first.
    pub fn strongest(&self, count: usize, tree: &[Split]) -> Vec<Signal> {
        let weights = &self.weights;
        let by_weight = |&a: &Split, &b: &Split| weights[b].total_cmp(&weights[a]).then(a.cmp(&b));
        let mut splits: Vec<Split> = (0..weights.len()).filter(|&s| weights[s] != 0.0).collect();
        if count < splits.len() {
            splits.select_nth_unstable_by(count, by_weight);
            splits.truncate(count);
        }
        splits.sort_unstable_by(by_weight);
        let positive: Vec<_> = self.positive().collect();
        let signal = |&split: &Split| {
            let smaller = usize::from(2 * split.count_ones() as usize <= self.taxa);
            let rivals = positive
                .iter()
                .filter(|rival| !are_compatible(split, rival.0));
            Signal {
                taxa: (0..self.taxa)
                    .filter(|t| split >> t & 1 == smaller)
                    .collect(),
                kind: self.kind_of(split, tree),
                support: weights[split],
                conflict: rivals.fold(0.0, |sum, rival| sum + rival.1),
            }
        };
        splits.par_iter().map(signal).collect()
    }
}
