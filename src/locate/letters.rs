//! What letters mean, in a query and in a record.

use std::ops::Range;

use crate::record::{Alphabet, Body};

/// The symbols that a letter of a query stands for, a bit each.
pub type SymbolSet = u32;

/// In place of a symbol, for a letter of a record that stands for no one base or residue.
pub const UNKNOWN: u8 = 31;

/// Bases in a row that show a record to be nucleotides, if all its other letters are ambiguity codes.
const TELLING_BASES: usize = 20;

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
    /// What a record, or a piece of one, is made of. Its letters may leave that in doubt, since most
    /// amino acids are ambiguity codes too; what is `sought` then has the benefit.
    pub(super) fn of(body: &Body, sought: Option<Self>) -> Self {
        // Of the letters that are no base, and whether one is no code at all. I may be inosine.
        let (mut others, mut has_foreign) = (0, false);
        // The end of the last of those, and the longest stretch without one.
        let (mut end, mut longest) = (0, 0);
        let mut count = |letter: u8, range: Range<usize>| {
            if letter.is_ascii_alphabetic() && !b"ACGTUNX".contains(&letter) {
                others += range.len();
                has_foreign |= b"EFJLOPQZ".contains(&letter);
                longest = longest.max(range.start.saturating_sub(end));
                end = range.end;
            }
        };
        if body.symbols.alphabet() == Alphabet::Nucleotide {
            // A protein that is rich in alanine and glycine is stored as nucleotides.
            (body.masks.unknown.iter()).for_each(|run| count(run.letter, run.range()));
        } else {
            // DNA that is rich in ambiguity codes is not.
            for (at, own) in body.own.clone().enumerate() {
                count(body.symbols.get(own as usize) & 31 | b'@', at..at + 1);
            }
        }
        if !has_foreign && longest.max(body.len().saturating_sub(end)) >= TELLING_BASES {
            return Self::Nucleotide;
        }
        // The most letters for each of the others in a protein: with a foreign one, and without.
        let [with, without] = match sought {
            Some(Self::Protein) => [200, 10],
            None => [50, 3],
            Some(Self::Nucleotide) => [10, 2],
        };
        match others * if has_foreign { with } else { without } > body.len() {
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
