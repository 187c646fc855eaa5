//! Distinct columns with their weights.

use std::sync::Arc;

use super::implied::ImpliedWeights;
use super::site::Tally;
use super::states::StateSet;
use super::step_matrix::StepMatrix;

/// A tree's length is `fixed_length` plus the weighted sum of its steps on each pattern.
#[derive(Clone, Debug, Default)]
pub struct Patterns {
    /// Every set lies in this many low bits.
    pub states: usize,
    /// `rows[taxon][pattern]`, never an empty set. There may be no patterns at all.
    pub rows: Vec<Vec<StateSet>>,
    /// One a pattern. Only resampling makes any 0.
    pub weights: Vec<u32>,
    pub fixed_length: u64,
    /// `(site, pattern)` for each column that was not set aside. An ordered site has several.
    pub sources: Vec<(u32, u32)>,
    /// The costs of each pattern that is not unordered, whose sets are then of that matrix's states.
    /// The list may end early.
    pub matrices: Vec<Option<Arc<StepMatrix>>>,
    /// If this is set, searches minimise the weighted homoplasy in place of the length.
    pub implied: Option<ImpliedWeights>,
}

impl Patterns {
    /// Patterns that come from no alignment, each standing for one site.
    pub fn unconstrained(states: usize, rows: Vec<Vec<StateSet>>, weights: Vec<u32>) -> Self {
        Self {
            states,
            rows,
            sources: (0..weights.len() as u32).map(|site| (site, site)).collect(),
            weights,
            ..Self::default()
        }
    }

    pub fn taxa(&self) -> usize {
        self.rows.len()
    }

    pub fn matrix(&self, pattern: usize) -> Option<&StepMatrix> {
        self.matrices.get(pattern)?.as_deref()
    }

    /// Whether Fitch's rule and fixed weights are all that a tree's cost takes.
    pub fn is_plain(&self) -> bool {
        self.implied.is_none() && self.matrices.iter().all(Option::is_none)
    }

    /// The part of what a search minimises that is the same on every tree.
    pub fn fixed_cost(&self) -> u64 {
        self.implied.as_ref().map_or(self.fixed_length, |_| 0)
    }

    /// No tree costs a search less than this.
    pub fn least_cost(&self) -> u64 {
        match self.implied {
            Some(_) => 0,
            None => self.length_range().0,
        }
    }

    /// The fewest and the most steps that a tree can need for one pattern.
    pub fn step_range(&self, pattern: usize) -> (u32, u32) {
        let column = self.rows.iter().map(|row| row[pattern]);
        if let Some(matrix) = self.matrix(pattern) {
            return matrix.step_range(column);
        }
        let tally = Tally::of(column);
        (tally.fewest_steps(), tally.most_steps())
    }

    /// The number of patterns that come from sites. Any after them were added to steer a search.
    pub fn observed(&self) -> usize {
        let patterns = self.sources.iter().map(|&(_, pattern)| pattern);
        patterns.max().map_or(0, |last| last as usize + 1)
    }

    /// The rows of some taxa, without the patterns that need no step on those.
    pub fn of_taxa(&self, taxa: &[usize]) -> Self {
        let mut shared = vec![StateSet::MAX; self.weights.len()];
        for &taxon in taxa {
            shared
                .iter_mut()
                .zip(&self.rows[taxon])
                .for_each(|(shared, set)| *shared &= set);
        }
        let kept: Vec<usize> = (0..shared.len())
            .filter(|&pattern| shared[pattern] == 0)
            .collect();
        let pick = |all: &[u32]| kept.iter().map(|&pattern| all[pattern]).collect();
        let renumber = |old: u32| Some(kept.binary_search(&(old as usize)).ok()? as u32);
        Self {
            states: self.states,
            rows: taxa.iter().map(|&taxon| pick(&self.rows[taxon])).collect(),
            weights: pick(&self.weights),
            fixed_length: 0,
            sources: (self.sources.iter())
                .filter_map(|&(site, old)| Some((site, renumber(old)?)))
                .collect(),
            matrices: Vec::from_iter(kept.iter().map_while(|&at| self.matrices.get(at).cloned())),
            implied: self.implied.clone(),
        }
    }

    /// How many sites some trees fit better than others, and the steps that the rest take on any
    /// tree. Needs patterns that are not simplified, and the weights of their alignment's sites.
    pub fn informative_sites(&self, site_weights: &[u32]) -> (usize, u64) {
        let ranges = Vec::from_iter((0..self.weights.len()).map(|at| self.step_range(at)));
        let (mut informative, mut other_steps) = (0, 0);
        for columns in self.sources.chunk_by(|a, b| a.0 == b.0) {
            let ranges = || columns.iter().map(|&(_, pattern)| ranges[pattern as usize]);
            if ranges().any(|(fewest, most)| fewest < most) {
                informative += 1;
            } else {
                let steps: u64 = ranges().map(|(fewest, _)| u64::from(fewest)).sum();
                other_steps += steps * u64::from(site_weights[columns[0].0 as usize]);
            }
        }
        (informative, other_steps)
    }

    /// The sums over all sites of the fewest and of the most steps that a tree can need for the
    /// site: the `m` and `g` of the consistency and retention indices.
    pub fn length_range(&self) -> (u64, u64) {
        let mut range = (self.fixed_length, self.fixed_length);
        for (pattern, &weight) in self.weights.iter().enumerate() {
            let (fewest, most) = self.step_range(pattern);
            range.0 += u64::from(weight) * u64::from(fewest);
            range.1 += u64::from(weight) * u64::from(most);
        }
        range
    }
}
