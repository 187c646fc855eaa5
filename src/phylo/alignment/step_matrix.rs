//! What each change of a character costs (Sankoff 1975).

use super::states::{StateSet, all_states};
use crate::text::excerpt;

/// The greatest cost of a change: sums of three must fit 16 bits.
const MOST_COST: u32 = 10_000;

/// The most states of a matrix, since a character's least length is found by trying sets of them.
const MOST_STATES: usize = 24;

/// Costs that are the same in both directions, and that no detour through a third state undercuts.
/// So a tree's length does not depend on its root, and no added taxon shortens it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct StepMatrix {
    /// The letter of each state.
    letters: Vec<u8>,
    /// Square, by rows.
    costs: Vec<u32>,
    /// Whether every change costs one step.
    is_unordered: bool,
}

/// Takes `2.0` too. The error is a cause.
pub fn parse_cost(word: &str) -> Result<u32, String> {
    match word.parse::<f64>() {
        Ok(cost) if cost.fract() == 0.0 && (0.0..=MOST_COST.into()).contains(&cost) => {
            Ok(cost as u32)
        }
        _ => Err(format!(
            "the cost '{}' is not a whole number from 0 to {MOST_COST}",
            excerpt(word)
        )),
    }
}

impl StepMatrix {
    /// `cost` takes two different states. The error says which rule the costs break.
    pub fn new(letters: Vec<u8>, cost: impl Fn(usize, usize) -> u32) -> Result<Self, String> {
        if !(1..=MOST_STATES).contains(&letters.len()) {
            return Err(format!("it must have from 1 to {MOST_STATES} states"));
        } else if (1..letters.len()).any(|state| letters[..state].contains(&letters[state])) {
            return Err("it names a state twice".into());
        }
        let matrix = Self::unchecked(letters, cost);
        let (states, letter) = (matrix.states(), |state| char::from(matrix.letter(state)));
        let pairs = || (0..states).flat_map(|from| (0..states).map(move |to| (from, to)));
        if let Some((a, b)) = pairs().find(|&(a, b)| matrix.cost(a, b) != matrix.cost(b, a)) {
            let (a, b) = (letter(a), letter(b));
            return Err(format!(
                "{a} to {b} and {b} to {a} differ in cost, which would need rooted trees"
            ));
        }
        if matrix.costs.iter().any(|&cost| cost > MOST_COST) {
            return Err(format!("a change costs more than {MOST_COST}"));
        }
        for (from, to) in pairs() {
            let is_shorter = |&via: &usize| {
                matrix.cost(from, via) + matrix.cost(via, to) < matrix.cost(from, to)
            };
            if let Some(via) = (0..states).find(is_shorter) {
                let [from, via, to] = [from, via, to].map(letter);
                return Err(format!(
                    "{from} to {to} costs more than {from} to {via} and {via} to {to} together, \
                     which breaks the triangle inequality"
                ));
            }
        }
        Ok(matrix)
    }

    pub fn unordered(letters: Vec<u8>) -> Self {
        Self::unchecked(letters, |_, _| 1)
    }

    pub fn ordered(letters: Vec<u8>) -> Self {
        Self::unchecked(letters, |from, to| from.abs_diff(to) as u32)
    }

    fn unchecked(letters: Vec<u8>, cost: impl Fn(usize, usize) -> u32) -> Self {
        let states = letters.len();
        let entry = |at: usize| match (at / states, at % states) {
            (from, to) if from == to => 0,
            (from, to) => cost(from, to),
        };
        let costs = Vec::from_iter((0..states * states).map(entry));
        Self {
            is_unordered: costs.iter().filter(|&&cost| cost != 1).count() == states,
            letters,
            costs,
        }
    }

    pub fn states(&self) -> usize {
        self.letters.len()
    }

    pub fn letter(&self, state: usize) -> u8 {
        self.letters[state]
    }

    /// A matrix for RNA may write U for T.
    pub fn state_of(&self, letter: u8) -> Option<usize> {
        let states = || self.letters.iter();
        (states().position(|&own| own == letter))
            .or_else(|| states().position(|own| own.eq_ignore_ascii_case(&letter)))
            .or_else(|| states().position(|own| letter == b'T' && own.eq_ignore_ascii_case(&b'U')))
    }

    #[inline]
    pub fn cost(&self, from: usize, to: usize) -> u32 {
        self.costs[from * self.states() + to]
    }

    /// That of the cheapest change that is not free.
    pub fn typical_cost(&self) -> u32 {
        let costs = self.costs.iter().copied().filter(|&cost| cost > 0);
        costs.min().unwrap_or(1)
    }

    /// Given the cost of each state at one end of an edge, the least for each state at the other.
    #[inline]
    pub fn cross_edge(&self, near: &[u32], far: &mut [u32]) {
        if self.is_unordered {
            let changed = near.iter().min().map_or(0, |least| least + 1);
            (far.iter_mut().zip(near)).for_each(|(far, &near)| *far = near.min(changed));
            return;
        }
        for (far, costs) in far.iter_mut().zip(self.costs.chunks_exact(near.len())) {
            let sums = near.iter().zip(costs).map(|(near, cost)| near + cost);
            *far = sums.min().unwrap_or(0);
        }
    }

    /// From `state` to the nearest member of `set`.
    pub fn cost_to_set(&self, state: usize, set: StateSet) -> u32 {
        let members = (0..self.states()).filter(|to| set >> to & 1 == 1);
        members.map(|to| self.cost(state, to)).min().unwrap_or(0)
    }

    /// The steps that a column needs on its best tree, and on the star tree, which no tree exceeds.
    pub fn step_range(&self, column: impl Iterator<Item = StateSet>) -> (u32, u32) {
        let mut sets = Vec::from_iter(column.map(|set| set & all_states(self.states())));
        let from = |state| sets.iter().map(|&set| self.cost_to_set(state, set)).sum();
        let most = (0..self.states()).map(from).min().unwrap_or(0);
        sets.sort_unstable();
        sets.dedup();
        // The best tree is a Steiner tree: it spans a state of each cell, and a few branch points.
        let certain = sets.iter().filter(|set| set.is_power_of_two()).sum();
        let spare = (2 * sets.len()).saturating_sub(2 + StateSet::count_ones(certain) as usize);
        (self.least_span(&sets, certain, 0, spare).min(most), most)
    }

    /// The shortest tree that has a member of each of the `sets`, on the `chosen` states and up to
    /// `spare` others from `next` on.
    fn least_span(&self, sets: &[StateSet], chosen: StateSet, next: usize, spare: usize) -> u32 {
        let own = (sets.iter().all(|set| set & chosen != 0)).then(|| self.span(chosen));
        let others = (next..self.states()).filter(|state| spare > 0 && chosen >> state & 1 == 0);
        let wider = |state: usize| self.least_span(sets, chosen | 1 << state, state + 1, spare - 1);
        others.map(wider).chain(own).min().unwrap_or(u32::MAX)
    }

    /// The length of the minimum spanning tree of some states, by Prim's algorithm.
    fn span(&self, mut loose: StateSet) -> u32 {
        let (mut length, mut nearest) = (0, [u32::MAX; MOST_STATES]);
        nearest[loose.trailing_zeros() as usize] = 0;
        while let Some(joined) = (0..self.states())
            .filter(|state| loose >> state & 1 == 1)
            .min_by_key(|&state| nearest[state])
        {
            length += nearest[joined];
            loose &= !(1 << joined);
            for (state, nearest) in nearest[..self.states()].iter_mut().enumerate() {
                *nearest = self.cost(joined, state).min(*nearest);
            }
        }
        length
    }
}
