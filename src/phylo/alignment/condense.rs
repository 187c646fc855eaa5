//! From an alignment's columns to distinct, weighted patterns.
//!
//! An ordered character becomes one two-state column for each step between its states, which says
//! on which side of that step a taxon lies. This is additive binary coding (Farris 1970): the
//! columns' Fitch lengths add up to the character's Wagner length on every tree, so no search needs
//! a second kernel.

use std::collections::HashMap;
use std::sync::Arc;

use super::characters::{Alignment, Partition};
use super::implied::ImpliedWeights;
use super::patterns::Patterns;
use super::site::{self, Simplified};
use super::states::{Gaps, StateSet, all_states};
use super::step_matrix::StepMatrix;

/// Sites that are transposed together: a cache line of each row.
const BAND: usize = 64;

impl Alignment {
    /// The fewest and simplest patterns that give every tree its length: what searches score.
    /// States are renumbered site by site, and steps that every tree takes are set aside in
    /// [`Patterns::fixed_length`].
    pub fn informative_patterns(&self) -> Patterns {
        let implied = self.concavity().map(|concavity| ImpliedWeights {
            concavity,
            site_weights: self.weights.clone(),
        });
        Patterns {
            implied,
            ..self.condense(site::simplify)
        }
    }

    /// Every distinct column, constant ones included, and with its true states unless it is
    /// ordered: for branch lengths, indices of fit and distances.
    pub fn all_patterns(&self) -> Patterns {
        self.condense(|_, states| Simplified {
            states,
            fixed_steps: 0,
        })
    }

    /// Merges the columns that are equal after `simplify`, which those with step matrices are spared.
    fn condense(&self, simplify: impl Fn(&mut [StateSet], usize) -> Simplified) -> Patterns {
        let mut patterns = Patterns {
            states: 2,
            ..Patterns::default()
        };
        let mut numbers: HashMap<Vec<StateSet>, u32, foldhash::fast::FixedState> =
            HashMap::default();
        self.for_each_column(|site, column, states| {
            let (weight, simplified) = (self.weights[site], simplify(column, states));
            patterns.fixed_length += u64::from(weight) * u64::from(simplified.fixed_steps);
            if simplified.states == 0 {
                return;
            }
            patterns.states = patterns.states.max(simplified.states);
            let number = numbers.get(column).copied().unwrap_or_else(|| {
                numbers.insert(column.to_vec(), patterns.weights.len() as u32);
                patterns.weights.push(0);
                patterns.weights.len() as u32 - 1
            });
            patterns.weights[number as usize] += weight;
            patterns.sources.push((site as u32, number));
        });
        let mut columns: Vec<_> = numbers.into_iter().collect();
        let mut costed: HashMap<(Arc<StepMatrix>, Vec<StateSet>), u32> = HashMap::new();
        for &site in self.matrices.keys().filter(|&&site| self.weights[site] > 0) {
            let (matrix, sets) = self.character(site);
            let number = *costed
                .entry((matrix.clone(), sets.clone()))
                .or_insert_with(|| {
                    patterns.states = patterns.states.max(matrix.states());
                    patterns.matrices.resize(columns.len(), None);
                    patterns.matrices.push(Some(matrix));
                    patterns.weights.push(0);
                    columns.push((sets, columns.len() as u32));
                    columns.len() as u32 - 1
                });
            patterns.weights[number as usize] += self.weights[site];
            patterns.sources.push((site as u32, number));
        }
        columns.sort_unstable_by_key(|&(_, number)| number);
        let any = all_states(patterns.states);
        let row = |taxon: usize| columns.iter().map(|(sets, _)| sets[taxon] & any).collect();
        patterns.rows = (0..self.taxa()).map(row).collect();
        patterns
    }

    /// Visits the unordered columns that the sites of some weight make, each with its site and its
    /// number of states.
    fn for_each_column(&self, mut visit: impl FnMut(usize, &mut [StateSet], usize)) {
        let mut columns = vec![vec![0; self.taxa()]; BAND.min(self.sites())];
        for Partition { sites, alphabet } in &self.partitions {
            let set = |meaning| alphabet.set(meaning, alphabet.gaps);
            let sets: [StateSet; 256] =
                std::array::from_fn(|cell| set(alphabet.meaning(&[cell as u8])));
            for start in sites.clone().step_by(BAND) {
                let band = start..sites.end.min(start + BAND);
                for (taxon, row) in self.rows.iter().enumerate() {
                    for (column, &cell) in columns.iter_mut().zip(&row.letters[band.clone()]) {
                        column[taxon] = sets[cell as usize];
                    }
                    let groups = &row.groups[row.groups.partition_point(|group| group.0 < start)..];
                    for &(site, meaning) in groups.iter().take_while(|group| group.0 < band.end) {
                        columns[site - start][taxon] = set(meaning);
                    }
                }
                for (site, column) in band.zip(&mut columns) {
                    match (self.weights[site], self.ordered[site]) {
                        (0, _) => {}
                        _ if self.matrices.contains_key(&site) => {}
                        (_, false) => visit(site, column, alphabet.states()),
                        (_, true) => self.for_each_step(site, |step| visit(site, step, 2)),
                    }
                }
            }
        }
    }

    /// Visits the two-state columns of an ordered site. A cell with several states may be anywhere
    /// from the least to the greatest. A gap has no place in the order, so it is missing data.
    fn for_each_step(&self, site: usize, mut visit: impl FnMut(&mut [StateSet])) {
        let (meanings, alphabet) = self.column(site);
        let sets: Vec<StateSet> = meanings.map(|m| alphabet.set(m, Gaps::Missing)).collect();
        for step in 1..alphabet.states() {
            let below = all_states(step);
            let sides =
                |set: &StateSet| u32::from(set & below != 0) | u32::from(set & !below != 0) << 1;
            visit(&mut sets.iter().map(sides).collect::<Vec<_>>());
        }
    }
}
