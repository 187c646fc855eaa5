//! Samples k-tuples by their content, so that relatives sample the same ones on either strand.

use std::ops::Range;

use super::{Alphabet, Packed};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sampler {
    /// Nucleotides in a tuple, from 12 to 24.
    pub length: usize,
    /// One tuple in `2^sparsity` is kept, from 1 to 5.
    pub sparsity: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tuple {
    pub at: usize,
    /// The same for a tuple and its reverse complement. The high bits are the best mixed.
    pub hash: u64,
    /// Which of the two this is.
    pub reverse: bool,
}

const RESIDUES: usize = 6;

#[inline]
pub fn mix(word: u64) -> u64 {
    let spread = word.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (spread ^ spread >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9)
}

impl Sampler {
    pub fn length_in(self, alphabet: Alphabet) -> usize {
        if alphabet == Alphabet::Nucleotide { self.length } else { RESIDUES }
    }

    /// Calls `take` with the sampled tuples that lie in `range`, until it returns false.
    #[inline]
    pub fn scan(self, symbols: &Packed, range: Range<usize>, take: impl FnMut(Tuple) -> bool) {
        let starts = range.start..(range.end + 1).saturating_sub(self.length_in(symbols.alphabet()));
        if symbols.alphabet() == Alphabet::Nucleotide {
            self.scan_nucleotides(symbols, starts, take);
        } else {
            self.scan_residues(symbols, starts, take);
        }
    }

    /// The XOR of two bases that mirror each other in a tuple is the same on both strands. Each bit
    /// of such an XOR halves the sample, for a word of positions at once and with no hashing.
    #[inline]
    fn scan_nucleotides(self, symbols: &Packed, starts: Range<usize>, mut take: impl FnMut(Tuple) -> bool) {
        let last = self.length - 1;
        let tuple_mask = (1 << (2 * self.length)) - 1;
        let unless = |needed: u32| if self.sparsity >= needed { 0 } else { u64::MAX };
        for first in starts.clone().step_by(28) {
            let pair = |inset| symbols.word(first + inset) ^ symbols.word(first + last - inset);
            let (outer, middle, inner) = (pair(0), pair(2), pair(5));
            let mut chosen = outer >> 1
                & (middle >> 1 | unless(2))
                & (outer | unless(3))
                & (!middle | unless(4))
                & (inner >> 1 | unless(5))
                & 0x55_5555_5555_5555 >> (2 * 28_usize.saturating_sub(starts.end - first));
            while chosen != 0 {
                let at = first + chosen.trailing_zeros() as usize / 2;
                chosen &= chosen - 1;
                let forward = symbols.word(at) & tuple_mask;
                let backward = super::packed::reverse_complement(forward) >> (64 - 2 * self.length);
                let hash = mix(forward.min(backward));
                if !take(Tuple { at, hash, reverse: backward < forward }) {
                    return;
                }
            }
        }
    }

    fn scan_residues(self, symbols: &Packed, starts: Range<usize>, mut take: impl FnMut(Tuple) -> bool) {
        // Proteins diverge further before they stop being worth an edge, so they are sampled closely.
        let skip = (1 << self.sparsity.min(2)) - 1;
        for at in starts {
            let hash = mix(symbols.word(at) << (64 - 8 * RESIDUES) | 1);
            if (hash >> 16) & skip == 0 && !take(Tuple { at, hash, reverse: false }) {
                return;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing;

    #[test]
    fn both_strands_give_the_same_sample_at_the_stated_rate() {
        let forward = testing::packed(&mut testing::rng(3), Alphabet::Nucleotide, 40_000);
        let backward = forward.strand(true).slice(0, forward.len());
        for sparsity in 1..=5 {
            let [ahead, mut behind] = [&forward, &backward].map(|symbols| {
                let mut hashes = Vec::new();
                Sampler { length: 17, sparsity }.scan(symbols, 0..symbols.len(), |tuple| {
                    hashes.push(tuple.hash);
                    true
                });
                hashes
            });
            behind.reverse();
            assert_eq!(ahead, behind);
            assert!((ahead.len() << sparsity).abs_diff(40_000) < 4_000);
        }
    }
}
