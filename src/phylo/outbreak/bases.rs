//! The letters of DNA, and the states that they stand for.

use crate::phylo::alignment::{self, Gaps};
use crate::sparse::States;

/// The letter of each state. The last is a state only if gaps count.
const LETTERS: &[u8; 5] = b"ACGT-";

#[derive(Clone)]
pub struct Bases {
    sets: [States; 256],
    /// Every state.
    pub any: States,
}

impl Bases {
    pub fn new(gaps: Gaps) -> Self {
        let upper = alignment::nucleotide_sets(gaps);
        let sets = std::array::from_fn(|at| upper[usize::from((at as u8).to_ascii_uppercase())]);
        let any = upper[usize::from(b'?')];
        Self { sets, any }
    }

    /// Empty for a byte that is no base, ambiguity code or gap. Case does not matter.
    #[inline]
    pub fn states(&self, letter: u8) -> States {
        self.sets[usize::from(letter)]
    }

    /// The letter of each state.
    pub fn letters(&self) -> &'static [u8] {
        &LETTERS[..self.any.count_ones() as usize]
    }
}
