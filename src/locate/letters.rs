//! What letters mean, in a query and in a record.

use crate::record::{Alphabet, Body};

/// The symbols that a letter of a query stands for, a bit each.
pub type SymbolSet = u32;

/// In place of a symbol, for a letter of a record that stands for no one base or residue.
pub const UNKNOWN: u8 = 31;

/// In a protein that is stored as nucleotides, at least one letter in this many is no base.
const RESIDUES_PER_OTHER: usize = 50;

/// What a sequence is made of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Molecule {
    /// DNA or RNA.
    Nucleotide,
    /// Amino acids.
    Protein,
}

impl Molecule {
    /// What a record, or a piece of one, is made of.
    pub(super) fn of(body: &Body) -> Self {
        let is_base = |letter: u8| b"ACGTUNX".contains(&letter);
        let is_foreign = |letter: u8| b"EFIJLOPQZ".contains(&letter);
        let is_protein = if body.symbols.alphabet() == Alphabet::Nucleotide {
            // A protein that is rich in alanine and glycine is stored as nucleotides.
            let runs = body.masks.unknown.iter();
            let others =
                runs.filter(|run| run.letter.is_ascii_alphabetic() && !is_base(run.letter));
            others.clone().any(|run| is_foreign(run.letter))
                && RESIDUES_PER_OTHER * others.map(|run| run.len as usize).sum::<usize>()
                    >= body.len()
        } else {
            // DNA that is rich in ambiguity codes is not.
            let letters = (body.own.clone()).map(|at| body.symbols.get(at as usize) & 31 | b'@');
            letters.clone().any(is_foreign)
                || 2 * letters.filter(|&it| is_base(it)).count() <= body.len()
        };
        match is_protein {
            true => Self::Protein,
            false => Self::Nucleotide,
        }
    }

    pub(super) fn alphabet(self) -> Alphabet {
        match self {
            Self::Nucleotide => Alphabet::Nucleotide,
            Self::Protein => Alphabet::Protein,
        }
    }

    /// The strands that are searched, each as whether it is the reverse one.
    pub(super) fn strands(self) -> &'static [bool] {
        match self {
            Self::Nucleotide => &[false, true],
            Self::Protein => &[false],
        }
    }

    /// The symbol of a record's letter, as [`Alphabet`] numbers them, or [`UNKNOWN`].
    pub(super) fn symbol(self, letter: u8) -> u8 {
        match (self, letter.to_ascii_uppercase()) {
            (Self::Nucleotide, base @ (b'A' | b'C' | b'G' | b'T' | b'U')) => base >> 1 & 3,
            (Self::Protein, b'*') => 0,
            (Self::Protein, residue @ (b'A'..=b'W' | b'Y' | b'Z')) => residue & 31,
            _ => UNKNOWN,
        }
    }

    /// `None` if a query's `letter` is no IUPAC code.
    pub(super) fn set(self, letter: u8) -> Option<SymbolSet> {
        let meant: &[u8] = match (self, letter.to_ascii_uppercase()) {
            (Self::Nucleotide, b'R') => b"AG",
            (Self::Nucleotide, b'Y') => b"CT",
            (Self::Nucleotide, b'S') => b"CG",
            (Self::Nucleotide, b'W') => b"AT",
            (Self::Nucleotide, b'K') => b"GT",
            (Self::Nucleotide, b'M') => b"AC",
            (Self::Nucleotide, b'B') => b"CGT",
            (Self::Nucleotide, b'D') => b"AGT",
            (Self::Nucleotide, b'H') => b"ACT",
            (Self::Nucleotide, b'V') => b"ACG",
            (Self::Nucleotide, b'N') => b"ACGT",
            (Self::Protein, b'B') => b"BDN",
            (Self::Protein, b'J') => b"JIL",
            (Self::Protein, b'Z') => b"ZEQ",
            (Self::Protein, b'X') => b"ABCDEFGHIJKLMNOPQRSTUVWYZ",
            _ if self.symbol(letter) == UNKNOWN => return None,
            _ => &[letter],
        };
        Some((meant.iter()).fold(0, |set, &letter| set | 1 << self.symbol(letter)))
    }

    /// `None` if one of the `letters` is no code.
    pub(super) fn sets(self, letters: &[u8]) -> Option<Vec<SymbolSet>> {
        letters.iter().map(|&letter| self.set(letter)).collect()
    }
}

pub fn symbols_in(set: SymbolSet) -> impl Iterator<Item = usize> + Clone {
    let rest = std::iter::successors(Some(set), |set| Some(set & set.wrapping_sub(1)));
    (rest.take_while(|&set| set != 0)).map(|set| set.trailing_zeros() as usize)
}

/// The number of plain sequences that match `sets`.
pub fn spellings(sets: &[SymbolSet]) -> u32 {
    (sets.iter()).fold(1, |count, set| count.saturating_mul(set.count_ones()))
}

/// The `sets` of a query as they stand on the forward strand where it matches on either one.
pub fn on_strand(sets: &[SymbolSet], is_reverse: bool) -> Vec<SymbolSet> {
    match is_reverse {
        true => Vec::from_iter(sets.iter().rev().map(|set| (set << 2 | set >> 2) & 15)),
        false => sets.to_vec(),
    }
}

pub fn is_gap(letter: u8) -> bool {
    letter == b'-' || letter == b'.'
}
