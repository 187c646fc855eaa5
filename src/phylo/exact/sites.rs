//! Informative sites as columns: the form in which a problem is reduced and divided.

use std::collections::HashMap;

use crate::phylo::alignment::{Patterns, StateSet, all_states, simplify};
use crate::phylo::score::Scorer;
use crate::phylo::tree::Tree;

/// What [`simplify`] leaves of a cell that allows every state.
pub const MISSING: StateSet = StateSet::MAX;

#[derive(Clone)]
pub struct Site {
    /// One a taxon.
    pub sets: Vec<StateSet>,
    pub states: usize,
    /// It fits a `u32`.
    pub weight: u64,
}

/// Distinct sites, each in as few states as possible.
#[derive(Clone)]
pub struct Sites {
    pub taxa: usize,
    pub sites: Vec<Site>,
    /// The steps that every tree takes besides.
    pub fixed_length: u64,
}

impl Sites {
    pub fn of(patterns: &Patterns) -> Self {
        let site = |(index, &weight): (usize, &u32)| Site {
            sets: patterns.rows.iter().map(|row| row[index]).collect(),
            states: patterns.states,
            weight: weight.into(),
        };
        let sites = patterns.weights.iter().enumerate().map(site);
        Self::simplified(patterns.taxa(), sites, patterns.fixed_length)
    }

    /// Merges the `raw` sites that rank all trees alike, and sets aside those that rank none.
    pub fn simplified(taxa: usize, raw: impl Iterator<Item = Site>, mut fixed_length: u64) -> Self {
        let mut sites: Vec<Site> = Vec::new();
        let mut numbers = HashMap::new();
        for mut site in raw {
            site.sets
                .iter_mut()
                .for_each(|set| *set &= all_states(site.states));
            let simplified = simplify(&mut site.sets, site.states);
            fixed_length += site.weight * u64::from(simplified.fixed_steps);
            site.states = simplified.states;
            if site.states == 0 {
                continue;
            }
            let number = *numbers.entry(site.sets.clone()).or_insert(sites.len());
            match sites.get_mut(number) {
                Some(same) if same.weight + site.weight <= u32::MAX.into() => {
                    same.weight += site.weight
                }
                _ => sites.push(site),
            }
        }
        Self {
            taxa,
            sites,
            fixed_length,
        }
    }

    pub fn length_of(&self, tree: &Tree) -> u64 {
        self.scorer().length(tree)
    }

    pub fn scorer(&self) -> Scorer {
        Scorer::new(&self.patterns(self.sites.iter().map(|site| site.weight)))
    }

    /// The sites under other `weights`, without those that have none.
    pub fn patterns(&self, weights: impl Iterator<Item = u64>) -> Patterns {
        let kept = (self.sites.iter().zip(weights)).filter(|(_, weight)| *weight > 0);
        let (sites, weights): (Vec<&Site>, Vec<u32>) = kept
            .map(|(site, weight)| (site, u32::try_from(weight).unwrap_or(u32::MAX)))
            .unzip();
        let states = sites.iter().fold(2, |most, site| site.states.max(most));
        let row = |taxon| {
            sites
                .iter()
                .map(|site| site.sets[taxon] & all_states(states))
                .collect()
        };
        Patterns {
            fixed_length: self.fixed_length,
            ..Patterns::unconstrained(states, (0..self.taxa).map(row).collect(), weights)
        }
    }
}

impl Site {
    /// The site on those taxa only.
    pub fn on(&self, taxa: impl Iterator<Item = usize>) -> Self {
        let sets = taxa.map(|taxon| self.sets[taxon]).collect();
        Self { sets, ..*self }
    }

    /// The states that some taxon certainly has.
    pub fn certain_states(&self) -> StateSet {
        let certain = self.sets.iter().filter(|set| set.is_power_of_two());
        certain.fold(0, |all, set| all | set)
    }

    /// How many taxa lack the commonest state.
    pub fn minority(&self) -> usize {
        let lacking = |state| {
            self.sets
                .iter()
                .filter(|&set| set >> state & 1 == 0)
                .count()
        };
        (0..self.states).map(lacking).min().unwrap_or(0)
    }

    /// No tree has fewer steps here.
    pub fn steps_alone(&self) -> u64 {
        self.certain_states().count_ones().saturating_sub(1).into()
    }

    /// The steps that the two sites together need, on any tree, beyond one less than the certain
    /// states of each. It is the number of independent cycles in the graph that joins the states
    /// found together in a taxon.
    pub fn conflict(&self, other: &Self) -> u32 {
        let mut partners = [0; StateSet::BITS as usize];
        for (own, theirs) in self.sets.iter().zip(&other.sets) {
            if own.is_power_of_two() && theirs.is_power_of_two() {
                partners[own.trailing_zeros() as usize] |= theirs;
            }
        }
        let mut cycles = 0;
        for state in 0..self.states {
            let own = partners[state];
            for earlier in 0..state {
                let shared = (partners[earlier] & own).count_ones();
                if shared > 0 {
                    cycles += shared - 1;
                    partners[state] |= std::mem::take(&mut partners[earlier]);
                }
            }
        }
        cycles
    }
}
