//! Seeded families of related records.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

pub const DNA: &[u8] = b"ACGT";
pub const PROTEIN: &[u8] = b"ACDEFGHIKLMNPQRSTVWY";

pub struct Breeder(pub Xoshiro256PlusPlus);

impl Breeder {
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    pub fn below(&mut self, end: usize) -> usize {
        self.0.random_range(0..end.max(1))
    }

    pub fn letters(&mut self, alphabet: &[u8], len: usize) -> Vec<u8> {
        (0..len)
            .map(|_| alphabet[self.below(alphabet.len())])
            .collect()
    }

    /// Mostly substitutions, and now and then an insertion or a deletion.
    pub fn mutated(&mut self, alphabet: &[u8], parent: &[u8], edits: usize) -> Vec<u8> {
        let mut child = parent.to_vec();
        for _ in 0..edits {
            let (removed, added) = match self.below(8) {
                0 => (self.below(9), 0),
                1 => (0, self.below(9)),
                _ => (1, 1),
            };
            let at = self.below(child.len());
            let letters = self.letters(alphabet, added);
            child.splice(at..child.len().min(at + removed), letters);
        }
        child
    }

    /// Each sequence descends from an earlier one.
    pub fn family(
        &mut self,
        alphabet: &[u8],
        count: usize,
        len: usize,
        edits: usize,
    ) -> Vec<Vec<u8>> {
        let mut family = vec![self.letters(alphabet, len)];
        while family.len() < count {
            let parent = self.below(family.len());
            family.push(self.mutated(alphabet, &family[parent], edits));
        }
        family
    }

    /// One of the things that real records have and their relatives lack.
    pub fn disfigure(&mut self, letters: &mut Vec<u8>, other: &[u8]) {
        let start = self.below(letters.len());
        let range = start..start + self.below(letters.len() - start).min(120);
        match self.below(11) {
            0 => letters[range].fill(b'N'),
            1 => letters[range].make_ascii_lowercase(),
            2 => *letters = reverse_complement(letters),
            3 => drop(letters.drain(..start)),
            4 => letters.truncate(start),
            5 => drop(letters.splice(start..start, vec![b"-."[self.below(2)]; range.len()])),
            6 => drop(letters.splice(start..start, letters[range].repeat(3))),
            7 => drop(letters.splice(start..start, reverse_complement(&letters[range]))),
            8 => drop(letters.splice(range, other[self.below(other.len())..].to_vec())),
            9 => letters
                .iter_mut()
                .filter(|letter| **letter == b'T')
                .for_each(|letter| *letter = b'U'),
            _ => drop(letters.splice(start..start, self.letters(b"RYKMSW?*", 2))),
        }
    }
}

pub fn reverse_complement(letters: &[u8]) -> Vec<u8> {
    let complement = |letter: &u8| {
        DNA.iter()
            .position(|base| base == letter)
            .map_or(*letter, |base| DNA[3 - base])
    };
    letters.iter().rev().map(complement).collect()
}

pub fn record(header: &str, letters: &[u8], width: usize) -> Vec<u8> {
    let mut text = format!(">{header}\n").into_bytes();
    letters
        .chunks(width)
        .for_each(|line| text.extend([line, b"\n"].concat()));
    text
}

/// Records called `PREFIX0`, `PREFIX1` and so on.
pub fn named(prefix: &str, sequences: &[Vec<u8>]) -> Vec<Vec<u8>> {
    let header = |number: usize, len: usize| {
        format!(
            "{prefix}{number} clone {:03} of strain {}, {len} bp",
            number * 7 % 500,
            ["alpha", "beta"][number % 2]
        )
    };
    sequences
        .iter()
        .enumerate()
        .map(|(number, letters)| record(&header(number, letters.len()), letters, 70))
        .collect()
}

/// A database of `count` related genes.
pub fn genes(seed: u64, count: usize) -> Vec<Vec<u8>> {
    named("g", &Breeder::new(seed).family(DNA, count, 900, 6))
}
