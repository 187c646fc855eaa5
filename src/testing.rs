//! Seeded test data.

use proptest::test_runner::{Config, RngSeed};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::fasta::Splitter;
use crate::record::{Alphabet, Body, Packed};

pub type Rng = Xoshiro256PlusPlus;

pub fn rng(seed: u64) -> Rng {
    Rng::seed_from_u64(seed)
}

pub fn cases(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}

pub fn packed(rng: &mut Rng, alphabet: Alphabet, len: usize) -> Packed {
    let mut symbols = Packed::zeros(alphabet, len);
    (0..len).for_each(|at| symbols.set(at, rng.random::<u8>() >> (8 - alphabet.symbol_bits())));
    symbols
}

pub fn body(letters: &[u8]) -> Body {
    Splitter::default().split(b"", letters, &mut Vec::new())
}

pub fn bases(rng: &mut Rng, len: usize) -> Vec<u8> {
    (0..len).map(|_| b"ACGT"[rng.random_range(0..4)]).collect()
}

/// `letters` with the base at each of `places` changed.
pub fn substituted(letters: &[u8], places: &[usize]) -> Vec<u8> {
    let mut changed = letters.to_vec();
    places
        .iter()
        .for_each(|&at| changed[at] = if letters[at] == b'A' { b'C' } else { b'A' });
    changed
}

pub fn reverse_complement(letters: &[u8]) -> Vec<u8> {
    let complement = |letter: &u8| {
        b"ACGT"
            .iter()
            .position(|base| base == letter)
            .map_or(*letter, |base| b"TGCA"[base])
    };
    letters.iter().rev().map(complement).collect()
}
