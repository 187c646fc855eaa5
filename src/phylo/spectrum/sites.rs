//! An alignment's columns, read as definite states or as two classes of states.

use super::error::{Result, SpectrumError};
use crate::phylo::alignment::{Alignment, DataType, Patterns, StateSet, all_states};

/// Two disjoint classes of states. A cell that is not within one of them is unknown.
#[derive(Clone, Copy)]
pub struct Coding([StateSet; 2]);

const PURINES_AND_PYRIMIDINES: Coding = Coding([0b0101, 0b1010]);
const AMINO_AND_KETO: Coding = Coding([0b0011, 0b1100]);
const WEAK_AND_STRONG: Coding = Coding([0b1001, 0b0110]);

impl Coding {
    pub fn class_of(self, cell: StateSet) -> Option<usize> {
        self.0.iter().position(|class| cell & !class == 0)
    }
}

pub struct Sites<'a> {
    pub alignment: &'a Alignment,
    pub patterns: Patterns,
    /// Set if the alignment is written in two letters, such as A and G, or R and Y.
    two_letters: Option<Coding>,
}

impl<'a> Sites<'a> {
    pub fn new(alignment: &'a Alignment) -> Result<Self> {
        if !alignment.is_uniform() {
            return Err(SpectrumError::WrongData(
                "a spectrum needs unordered characters that all have the same states",
            ));
        }
        let patterns = alignment.all_patterns();
        let unknown = all_states(alignment.states());
        // A code for either of two letters, such as R beside A and G, is no third letter.
        let mut letters = Vec::new();
        for &cell in patterns.rows.iter().flatten() {
            if cell != unknown && letters.len() < 4 && !letters.contains(&cell) {
                letters.push(cell);
            }
        }
        if let [a, b, c] = letters[..] {
            let is_either = |cell: StateSet| cell == a | b | c && a ^ b ^ c == 0;
            letters.retain(|&cell| !is_either(cell));
        }
        let two_letters = match letters[..] {
            [a, b] if a & b == 0 => Some(Coding([a, b])),
            _ => None,
        };
        Ok(Self {
            alignment,
            patterns,
            two_letters,
        })
    }

    pub fn state_count(&self) -> usize {
        self.two_letters
            .map_or(self.alignment.states().max(2), |_| 2)
    }

    /// A cell's state, unless it is a gap or ambiguous.
    pub fn state_of(&self, cell: StateSet) -> Option<usize> {
        match self.two_letters {
            Some(coding) => coding.class_of(cell),
            None => cell
                .is_power_of_two()
                .then(|| cell.trailing_zeros() as usize),
        }
    }

    /// The patterns' weights, but 0 for those in which some taxon has no definite state.
    pub fn complete_weights(&self) -> Result<Vec<u32>> {
        let mut weights = self.patterns.weights.clone();
        for row in &self.patterns.rows {
            let cells = weights.iter_mut().zip(row);
            cells.for_each(|(weight, &cell)| *weight *= u32::from(self.state_of(cell).is_some()));
        }
        let has_some = weights.iter().any(|&weight| weight > 0);
        has_some
            .then_some(weights)
            .ok_or(SpectrumError::NoCompleteSite)
    }

    pub fn has_four_bases(&self) -> bool {
        self.alignment.data_type() == Some(DataType::Nucleotide) && self.state_count() == 4
    }

    /// The alignment's two letters, or else purines and pyrimidines.
    pub fn two_state_coding(&self) -> Result<Coding> {
        let bases = self.alignment.data_type() == Some(DataType::Nucleotide);
        let coding = self
            .two_letters
            .or(bases.then_some(PURINES_AND_PYRIMIDINES));
        coding.ok_or(SpectrumError::WrongData(
            "the two-state model needs nucleotides, or an alignment of two letters",
        ))
    }

    /// The three ways to divide the four bases into two pairs.
    pub fn base_pairings(&self) -> Result<[Coding; 3]> {
        let pairings = [PURINES_AND_PYRIMIDINES, AMINO_AND_KETO, WEAK_AND_STRONG];
        self.has_four_bases()
            .then_some(pairings)
            .ok_or(SpectrumError::WrongData(
                "the projected spectrum needs the four bases, with gaps as missing",
            ))
    }

    /// How many sites show each split. Sites with an unknown cell are left out.
    pub fn split_counts(&self, coding: Coding) -> Result<Vec<f64>> {
        let rows = &self.patterns.rows;
        let all = (1 << rows.len()) - 1;
        let mut counts = vec![0.0; 1 << (rows.len() - 1)];
        let mut any_counted = false;
        for (pattern, &weight) in self.patterns.weights.iter().enumerate() {
            let push_bit =
                |bits: usize, row: &Vec<_>| Some(bits << 1 | coding.class_of(row[pattern])?);
            if let Some(side) = rows.iter().rev().try_fold(0, push_bit) {
                counts[side.min(side ^ all)] += f64::from(weight);
                any_counted = true;
            }
        }
        any_counted
            .then_some(counts)
            .ok_or(SpectrumError::NoCompleteSite)
    }
}
