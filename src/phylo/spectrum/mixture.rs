//! The share of sites that each of two trees explains (Penny et al. 2008), by maximum likelihood
//! under the two-state symmetric model. The trees and their edge lengths are given.

use rayon::prelude::*;

use super::error::{Result, SpectrumError};
use super::sites::{Coding, Sites};
use crate::phylo::alignment::Alignment;
use crate::phylo::tree::Tree;

/// Half of the 95% point of chi-squared with one degree of freedom.
const INTERVAL_DROP: f64 = 1.920_729;

#[derive(Debug, serde::Serialize)]
pub struct Mixture {
    /// The first tree's share of the sites; the second has the rest.
    pub share: f64,
    /// The shares that a likelihood ratio test at 5% does not reject.
    pub interval: [f64; 2],
    pub log_likelihood: f64,
    /// `None` for a tree on which some site cannot arise.
    pub log_likelihood_alone: [Option<f64>; 2],
}

/// A pattern's count, and its chances on the two trees divided by `exp(log_scale)`.
struct Term {
    count: f64,
    chances: [f64; 2],
    log_scale: f64,
}

impl Term {
    fn chance(&self, share: f64) -> f64 {
        share * self.chances[0] + (1.0 - share) * self.chances[1]
    }
}

/// The trees are on the alignment's taxa. Unknown cells may be either state.
pub fn fit(alignment: &Alignment, trees: [&Tree; 2]) -> Result<Mixture> {
    let sites = Sites::new(alignment)?;
    let coding = sites.two_state_coding()?;
    let first = log_chances(&sites, coding, trees[0]).ok_or(SpectrumError::BadLength(1))?;
    let second = log_chances(&sites, coding, trees[1]).ok_or(SpectrumError::BadLength(2))?;
    let counts = || sites.patterns.weights.iter().map(|&count| f64::from(count));
    let term = |(count, (a, b)): (f64, (&f64, &f64))| {
        let log_scale = a.max(*b);
        let chances = [a, b].map(|log| (log - log_scale).exp());
        log_scale.is_finite().then_some(Term {
            count,
            chances,
            log_scale,
        })
    };
    let terms: Option<Vec<Term>> = counts().zip(first.iter().zip(&second)).map(term).collect();
    let terms = terms.ok_or(SpectrumError::ImpossibleSite)?;

    let log_likelihood_at = |share: f64| -> f64 {
        terms
            .iter()
            .map(|t| t.count * (t.log_scale + t.chance(share).ln()))
            .sum()
    };
    let slope_at = |share: f64| -> f64 {
        terms
            .iter()
            .map(|t| t.count * (t.chances[0] - t.chances[1]) / t.chance(share))
            .sum()
    };
    // The likelihood is concave in the share, and flat only if the trees cannot be told apart.
    let share = match terms
        .iter()
        .all(|t| (t.chances[0] - t.chances[1]).abs() < 1e-12)
    {
        true => 0.5,
        false => last_where(0.0, 1.0, |share| slope_at(share) > 0.0),
    };
    let log_likelihood = log_likelihood_at(share);
    let is_plausible = |share| log_likelihood_at(share) >= log_likelihood - INTERVAL_DROP;
    let alone = |logs: &Vec<f64>| {
        counts()
            .zip(logs)
            .map(|(count, log)| count * log)
            .sum::<f64>()
    };
    Ok(Mixture {
        share,
        interval: [0.0, 1.0].map(|end| last_where(share, end, is_plausible)),
        log_likelihood,
        log_likelihood_alone: [&first, &second]
            .map(|logs| Some(alone(logs)).filter(|l| l.is_finite())),
    })
}

/// Going from `from` towards `to`, the last point at which `holds`, by bisection.
fn last_where(mut from: f64, mut to: f64, holds: impl Fn(f64) -> bool) -> f64 {
    if holds(to) {
        return to;
    }
    for _ in 0..44 {
        let middle = (from + to) / 2.0;
        *(if holds(middle) { &mut from } else { &mut to }) = middle;
    }
    from
}

/// Each pattern's log probability by Felsenstein's pruning, unless an edge has no usable length.
fn log_chances(sites: &Sites, coding: Coding, tree: &Tree) -> Option<Vec<f64>> {
    let mut change = vec![0.0; tree.node_count()];
    for (node, _) in tree.edges() {
        let length = tree.length(node).filter(|&length| length >= 0.0)?;
        change[node] = -(-2.0 * length).exp_m1() / 2.0;
    }
    let log_chance = |partials: &mut Vec<[f64; 2]>, pattern: usize| {
        partials.clear();
        partials.resize(tree.node_count(), [1.0; 2]);
        for (node, taxon) in tree.leaves() {
            if let Some(class) = coding.class_of(sites.patterns.rows[taxon][pattern]) {
                partials[node][1 - class] = 0.0;
            }
        }
        let mut log_scale = 0.0;
        for (node, parent) in tree.edges().rev() {
            let ([a, b], p) = (partials[node], change[node]);
            let above = &mut partials[parent];
            *above = [above[0] * (a + p * (b - a)), above[1] * (b + p * (a - b))];
            let largest = above[0].max(above[1]);
            if largest < 1e-50 && largest > 0.0 {
                *above = above.map(|partial| partial / largest);
                log_scale += largest.ln();
            }
        }
        log_scale + ((partials[0][0] + partials[0][1]) / 2.0).ln()
    };
    let patterns = (0..sites.patterns.weights.len()).into_par_iter();
    Some(patterns.map_init(Vec::new, log_chance).collect())
}
