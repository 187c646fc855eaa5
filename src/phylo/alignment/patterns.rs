//! Distinct columns with their weights.

use std::collections::HashMap;

use xxhash_rust::xxh3::Xxh3DefaultBuilder;

use super::site::{Simplified, Tally};
use super::{Alignment, StateSet};

/// A tree's length is `fixed_length` plus the weighted sum of its steps on each pattern.
#[derive(Clone, Debug, Default)]
pub struct Patterns {
    /// Every set lies in this many low bits.
    pub states: usize,
    /// `rows[taxon][pattern]`, never an empty set. There may be no patterns at all.
    pub rows: Vec<Vec<StateSet>>,
    /// One a pattern, never 0.
    pub weights: Vec<u32>,
    pub fixed_length: u64,
    /// For each site of the alignment, its pattern, unless the site was set aside.
    pub pattern_of_site: Vec<Option<u32>>,
}

impl Patterns {
    /// Patterns that come from no alignment, each standing for one site.
    pub fn unconstrained(states: usize, rows: Vec<Vec<StateSet>>, weights: Vec<u32>) -> Self {
        Self {
            states,
            rows,
            pattern_of_site: (0..weights.len() as u32).map(Some).collect(),
            weights,
            fixed_length: 0,
        }
    }

    pub fn taxa(&self) -> usize {
        self.rows.len()
    }

    /// The number of patterns that come from sites. Any after them were added to steer a search.
    pub fn observed(&self) -> usize {
        self.pattern_of_site
            .iter()
            .flatten()
            .max()
            .map_or(0, |&last| last as usize + 1)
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
            pattern_of_site: self
                .pattern_of_site
                .iter()
                .map(|&old| renumber(old?))
                .collect(),
        }
    }

    /// The sums over all sites of the fewest and of the most steps that a tree can need for the
    /// site: the `m` and `g` of the consistency and retention indices.
    pub fn length_range(&self) -> (u64, u64) {
        let mut range = (self.fixed_length, self.fixed_length);
        for (pattern, &weight) in self.weights.iter().enumerate() {
            let tally = Tally::of(self.rows.iter().map(|row| row[pattern]));
            range.0 += u64::from(weight) * u64::from(tally.fewest_steps());
            range.1 += u64::from(weight) * u64::from(tally.most_steps());
        }
        range
    }
}

/// Merges the columns that are equal after `simplify`.
pub(super) fn condense(
    alignment: &Alignment,
    simplify: impl Fn(&mut [StateSet], usize) -> Simplified,
) -> Patterns {
    let mut patterns = Patterns {
        states: 2,
        ..Patterns::default()
    };
    let mut numbers: HashMap<Vec<StateSet>, u32, Xxh3DefaultBuilder> = HashMap::default();
    for_each_column(alignment, |column, weight| {
        let site = simplify(column, alignment.states());
        patterns.fixed_length += u64::from(weight) * u64::from(site.fixed_steps);
        if weight == 0 || site.states == 0 {
            return patterns.pattern_of_site.push(None);
        }
        patterns.states = patterns.states.max(site.states);
        let number = numbers.get(column).copied().unwrap_or_else(|| {
            numbers.insert(column.to_vec(), patterns.weights.len() as u32);
            patterns.weights.push(0);
            patterns.weights.len() as u32 - 1
        });
        patterns.weights[number as usize] += weight;
        patterns.pattern_of_site.push(Some(number));
    });
    let mut columns: Vec<_> = numbers.into_iter().collect();
    columns.sort_unstable_by_key(|&(_, number)| number);
    let any = (1 << patterns.states) - 1;
    patterns.rows = (0..alignment.taxa())
        .map(|taxon| {
            columns
                .iter()
                .map(|(column, _)| column[taxon] & any)
                .collect()
        })
        .collect();
    patterns
}

/// Transposes a cache line of each row at a time.
fn for_each_column(alignment: &Alignment, mut visit: impl FnMut(&mut [StateSet], u32)) {
    const BAND: usize = 64;
    let mut columns = vec![vec![0; alignment.taxa()]; BAND];
    for (band, weights) in alignment.weights.chunks(BAND).enumerate() {
        for (taxon, row) in alignment.rows.iter().enumerate() {
            for (column, &cell) in columns.iter_mut().zip(&row[band * BAND..]) {
                column[taxon] = alignment.alphabet.set(cell);
            }
        }
        for (column, &weight) in columns.iter_mut().zip(weights) {
            visit(column, weight);
        }
    }
}
