//! Site patterns packed for the Fitch kernels.

use std::cmp::Reverse;

use crate::fitch::{Block, Fitch};
use crate::phylo::alignment::Patterns;
use crate::phylo::tree::Tree;

pub struct Problem {
    pub fitch: Fitch,
    /// One a packed site.
    pub weights: Vec<u32>,
    /// The first so many sites stand for a constraint, and must keep their weights.
    pub constraints: usize,
    /// The taxa's rows, one after another.
    pub tips: Vec<Block>,
    pub taxa: usize,
    /// The weight of a typical site, which sets the scale of differences in length.
    pub step: u64,
    /// A tree on some of the taxa, to which random additions add the others.
    pub start: Option<Tree>,
}

impl Problem {
    pub fn new(patterns: &Patterns) -> Self {
        Self::reweighted(patterns, &patterns.weights)
    }

    /// A measure of the work of swapping once through a tree.
    pub fn sweep_work(&self) -> usize {
        /// What a step costs besides its row, in blocks.
        const OVERHEAD: usize = 8;
        self.taxa * (self.fitch.row_len() + OVERHEAD)
    }

    /// The same sites for other taxa, whose rows are `tips`.
    pub fn with_tips(&self, taxa: usize, tips: Vec<Block>) -> Self {
        Self {
            fitch: self.fitch.clone(),
            weights: self.weights.clone(),
            constraints: self.constraints,
            tips,
            taxa,
            step: self.step,
            start: None,
        }
    }

    /// With other weights, of which some may be 0.
    pub fn reweighted(patterns: &Patterns, weights: &[u32]) -> Self {
        let observed = patterns.observed();
        let mut sites: Vec<usize> = (0..weights.len())
            .filter(|&site| weights[site] > 0)
            .collect();
        // Blocks whose sites all weigh 1 are the quickest to count.
        sites.sort_by_key(|&site| (site < observed, Reverse(weights[site])));
        let constraints = sites.partition_point(|&site| site >= observed);
        let weights: Vec<u32> = sites.iter().map(|&site| weights[site]).collect();
        let step = weights
            .get((constraints + weights.len()) / 2)
            .map_or(1, |&weight| weight.into());
        let fitch = Fitch::weighted(patterns.states, &weights);
        let pack = |row: &Vec<u32>| fitch.pack(sites.iter().map(|&site| row[site]));
        let tips = patterns.rows.iter().flat_map(pack).collect();
        Self {
            fitch,
            weights,
            constraints,
            tips,
            taxa: patterns.taxa(),
            step,
            start: None,
        }
    }
}
