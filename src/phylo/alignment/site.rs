//! What one column can cost, whatever the tree.

use super::states::{StateSet, all_states};

pub struct Simplified {
    /// States left in the column; 0 if all trees need the same number of steps.
    pub states: usize,
    /// Steps that every tree needs beyond those of the simplified column.
    pub fixed_steps: u32,
}

/// The distinct sets of a column in order of appearance, and how many taxa have each.
pub struct Tally(Vec<(StateSet, u32)>);

/// Rewrites a column in as few states as possible, numbered in order of appearance, so that
/// columns which rank all trees alike become equal. Missing data comes out with every bit set.
pub fn simplify(column: &mut [StateSet], states: usize) -> Simplified {
    let tally = Tally::of(column.iter().copied());
    let fewest = tally.fewest_steps();
    if fewest == tally.most_steps() {
        return Simplified {
            states: 0,
            fixed_steps: fewest,
        };
    }
    let (live, fixed_steps) = tally.essential_states(all_states(states));
    let mut order = Vec::new();
    for (set, _) in tally.partial_sets(live) {
        for state in members(set) {
            if !order.contains(&state) {
                order.push(state);
            }
        }
    }
    let renumber = |set: StateSet| match set & live {
        set if set == 0 || set == live => StateSet::MAX,
        set => (0..)
            .zip(&order)
            .map(|(new, &old)| u32::from(set & old != 0) << new)
            .sum(),
    };
    let renumbered: Vec<_> = tally
        .0
        .iter()
        .map(|&(set, _)| (set, renumber(set)))
        .collect();
    for cell in column {
        *cell = renumbered
            .iter()
            .find(|(old, _)| old == cell)
            .map_or(*cell, |&(_, new)| new);
    }
    Simplified {
        states: order.len(),
        fixed_steps,
    }
}

impl Tally {
    pub fn of(column: impl Iterator<Item = StateSet>) -> Self {
        let mut counts: Vec<(StateSet, u32)> = Vec::new();
        for set in column {
            match counts.iter_mut().find(|(known, _)| *known == set) {
                Some((_, count)) => *count += 1,
                None => counts.push((set, 1)),
            }
        }
        Self(counts)
    }

    /// Whether some trees need more steps than others.
    pub fn is_informative(&self) -> bool {
        self.0.len() > 1 && self.fewest_steps() < self.most_steps()
    }

    /// On the best tree: one less than the fewest states that give each taxon one of its own.
    pub fn fewest_steps(&self) -> u32 {
        self.smallest_cover(0, StateSet::MAX, StateSet::BITS) - 1
    }

    /// On the star tree, which no tree exceeds.
    pub fn most_steps(&self) -> u32 {
        let lacking = |state| {
            self.0
                .iter()
                .filter(|(set, _)| set & state == 0)
                .map(|(_, n)| n)
                .sum()
        };
        let present = self.0.iter().fold(0, |all, (set, _)| all | set);
        members(present).map(lacking).min().unwrap_or(0)
    }

    /// Branches on the states of the narrowest set that `chosen` misses.
    fn smallest_cover(&self, chosen: StateSet, mut allowed: StateSet, mut best: u32) -> u32 {
        let missed = self.0.iter().filter(|(set, _)| set & chosen == 0);
        let Some(narrowest) = missed
            .map(|(set, _)| set & allowed)
            .min_by_key(|set| set.count_ones())
        else {
            return chosen.count_ones();
        };
        for state in members(narrowest) {
            if chosen.count_ones() + 1 < best {
                best = self.smallest_cover(chosen | state, allowed, best);
                allowed &= !state;
            }
        }
        best
    }

    /// The sets that allow some but not all of the `live` states.
    fn partial_sets(&self, live: StateSet) -> impl Iterator<Item = (StateSet, u32)> {
        let sets = self.0.iter().map(move |&(set, count)| (set & live, count));
        sets.filter(move |&(set, _)| set != 0 && set != live)
    }

    /// Drops a state if another is allowed wherever it is, since that one can stand in for it at
    /// no cost; and if a single taxon has it, since that costs one step on any tree and leaves
    /// the taxon as good as missing. Returns the states left and the steps set aside.
    fn essential_states(&self, mut live: StateSet) -> (StateSet, u32) {
        let mut steps = 0;
        loop {
            let before = live;
            for state in members(before) {
                let holders = self.partial_sets(live).filter(|(set, _)| set & state != 0);
                let (shared, taxa) = holders.fold((live, 0), |(shared, taxa), (set, n)| {
                    (shared & set, taxa + n)
                });
                if shared != state {
                    live &= !state;
                } else if taxa == 1 && self.partial_sets(live).any(|(set, _)| set & state == 0) {
                    live &= !state;
                    steps += 1;
                }
            }
            if live == before {
                return (live, steps);
            }
        }
    }
}

/// Each state of `set`, as a set of its own.
fn members(mut set: StateSet) -> impl Iterator<Item = StateSet> {
    std::iter::from_fn(move || {
        let lowest = set & set.wrapping_neg();
        set ^= lowest;
        (lowest != 0).then_some(lowest)
    })
}
