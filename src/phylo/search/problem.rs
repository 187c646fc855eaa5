//! Site patterns packed for the Fitch kernels.

use std::cmp::Reverse;

use crate::fitch::{Block, Fitch};
use crate::phylo::alignment::Patterns;

pub struct Problem {
    pub fitch: Fitch,
    /// One a packed site.
    pub weights: Vec<u32>,
    /// The taxa's rows, one after another.
    pub tips: Vec<Block>,
    pub taxa: usize,
    /// The weight of a typical site, which sets the scale of differences in length.
    pub step: f64,
}

impl Problem {
    pub fn new(patterns: &Patterns) -> Self {
        let taxa: Vec<usize> = (0..patterns.taxa()).collect();
        Self::of(patterns, &patterns.weights, &taxa)
    }

    /// The problem on some of the taxa, with other weights.
    pub fn of(patterns: &Patterns, weights: &[u32], taxa: &[usize]) -> Self {
        let mut shared = vec![u32::MAX; weights.len()];
        for &taxon in taxa {
            shared
                .iter_mut()
                .zip(&patterns.rows[taxon])
                .for_each(|(shared, set)| *shared &= set);
        }
        let varying = (0..weights.len()).filter(|&site| shared[site] == 0 && weights[site] > 0);
        let mut sites: Vec<(usize, u32)> = varying.map(|site| (site, weights[site])).collect();
        sites.sort_by_key(|&(_, weight)| Reverse(weight));
        let step = sites.get(sites.len() / 2).map_or(1, |&(_, weight)| weight);
        let weights: Vec<u32> = sites.iter().map(|&(_, weight)| weight).collect();
        let fitch = Fitch::weighted(patterns.states, &weights);
        let pack =
            |&taxon: &usize| fitch.pack(sites.iter().map(|&(site, _)| patterns.rows[taxon][site]));
        let tips = taxa.iter().flat_map(pack).collect();
        Self {
            fitch,
            weights,
            tips,
            taxa: taxa.len(),
            step: step.into(),
        }
    }
}
