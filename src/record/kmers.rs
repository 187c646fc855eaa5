//! Samples k-mers by their content, so that relatives sample the same ones on either strand.
//!
//! Like a syncmer (Edgar, 2021), a k-mer is chosen by itself alone and not by its neighbours. Here the
//! test is on a few pairs of its bases, so a whole word of positions is tested at once.

use std::ops::Range;

use super::{Alphabet, Packed};
use crate::cpu::vectorized;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sampler {
    /// Nucleotides in a k-mer, from 12 to 24.
    pub length: usize,
    /// One k-mer in `2^sparsity` is kept, from 1 to 8. Above 6, `length` is at least 16.
    pub sparsity: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Kmer {
    pub at: usize,
    /// The same for a k-mer and its reverse complement. The high bits are the best mixed.
    pub hash: u64,
    /// Which of the two this is.
    pub reverse: bool,
}

/// The length of a k-mer that is not of nucleotides.
const RESIDUES: usize = 6;

/// A hash of `word` whose high bits are the best mixed. The format depends on it.
#[inline]
pub fn mix(word: u64) -> u64 {
    let spread = word.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (spread ^ spread >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9)
}

impl Sampler {
    /// The symbols in a k-mer of `alphabet`.
    pub fn length_in(self, alphabet: Alphabet) -> usize {
        if alphabet == Alphabet::Nucleotide {
            self.length
        } else {
            RESIDUES
        }
    }

    /// One k-mer of `alphabet` in two to this power is kept. Proteins diverge further before they
    /// stop being worth an edge, so they are sampled closely.
    #[inline]
    pub fn sparsity_in(self, alphabet: Alphabet) -> u32 {
        match alphabet {
            Alphabet::Nucleotide => self.sparsity,
            _ => self.sparsity.min(2),
        }
    }

    /// Calls `take` with the sampled k-mers that lie in `range`, until it returns false.
    #[inline]
    pub fn scan(self, symbols: &Packed, range: Range<usize>, take: impl FnMut(Kmer) -> bool) {
        let starts =
            range.start..(range.end + 1).saturating_sub(self.length_in(symbols.alphabet()));
        if symbols.alphabet() == Alphabet::Nucleotide {
            self.scan_nucleotides(symbols, starts, take);
        } else {
            self.scan_residues(symbols, starts, take);
        }
    }

    /// The XOR of two bases that mirror each other in a k-mer is the same on both strands. Each bit
    /// of such an XOR halves the sample, for a word of positions at once and with no hashing.
    #[inline(always)]
    fn choose(self, symbols: &Packed, first: usize, chosen: &mut [u64]) {
        /// How far in from the k-mer's ends the two bases are, and which bit must be what.
        const TESTS: [(usize, u32, u64); 8] = [
            (0, 1, 0),
            (2, 1, 0),
            (0, 0, 0),
            (2, 0, !0),
            (5, 1, 0),
            (5, 0, 0),
            (7, 1, !0),
            (7, 0, !0),
        ];
        chosen.fill(0x5555_5555_5555_5555);
        for &(inset, bit, invert) in &TESTS[..self.sparsity as usize] {
            let pairs = symbols
                .whole_words(first + inset)
                .zip(symbols.whole_words(first + self.length - 1 - inset));
            for (chosen, (left, right)) in chosen.iter_mut().zip(pairs) {
                *chosen &= (left ^ right ^ invert) >> bit;
            }
        }
    }

    #[inline]
    fn scan_nucleotides(
        self,
        symbols: &Packed,
        starts: Range<usize>,
        mut take: impl FnMut(Kmer) -> bool,
    ) {
        let kmer_mask = (1 << (2 * self.length)) - 1;
        // A caller that stops early mostly does so at once, so the batches start small.
        let (mut first, mut batch, mut words) = (starts.start, [0; 64], 2);
        while first < starts.end {
            let chosen = &mut batch[..words.min((starts.end - first).div_ceil(32))];
            if chosen.len() < 8 {
                self.choose(symbols, first, chosen);
            } else {
                vectorized(
                    #[inline(always)]
                    || self.choose(symbols, first, chosen),
                );
            }
            for mut chosen in chosen.iter().copied() {
                while chosen != 0 {
                    let at = first + chosen.trailing_zeros() as usize / 2;
                    chosen &= chosen - 1;
                    if at >= starts.end {
                        return;
                    }
                    let forward = symbols.word(at) & kmer_mask;
                    let backward =
                        super::packed::reverse_complement(forward) >> (64 - 2 * self.length);
                    if !take(Kmer {
                        at,
                        hash: mix(forward.min(backward)),
                        reverse: backward < forward,
                    }) {
                        return;
                    }
                }
                first += 32;
            }
            words = batch.len().min(words * 8);
        }
    }

    fn scan_residues(
        self,
        symbols: &Packed,
        starts: Range<usize>,
        mut take: impl FnMut(Kmer) -> bool,
    ) {
        const BATCH: usize = 32;
        let skip = (1 << self.sparsity_in(symbols.alphabet())) - 1;
        let hash_of = |word: u64| mix(word << (64 - 8 * RESIDUES) | 1);
        for first in starts.clone().step_by(BATCH) {
            // A batch is chosen first, since a branch on each hash would be mispredicted.
            let bytes = &symbols.bytes()[first..starts.end.min(first + BATCH) + 7];
            let mut chosen = 0_u32;
            for word in bytes
                .windows(8)
                .rev()
                .filter_map(<[u8]>::first_chunk)
                .copied()
            {
                chosen =
                    chosen * 2 + u32::from((hash_of(u64::from_le_bytes(word)) >> 16) & skip == 0);
            }
            while chosen != 0 {
                let at = first + chosen.trailing_zeros() as usize;
                chosen &= chosen - 1;
                let (hash, reverse) = (hash_of(symbols.word(at)), false);
                if !take(Kmer { at, hash, reverse }) {
                    return;
                }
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
        for sparsity in 1..=8 {
            let [ahead, mut behind] = [&forward, &backward].map(|symbols| {
                let mut hashes = Vec::new();
                Sampler {
                    length: 17,
                    sparsity,
                }
                .scan(symbols, 0..symbols.len(), |kmer| {
                    hashes.push(kmer.hash);
                    true
                });
                hashes
            });
            behind.reverse();
            assert_eq!(ahead, behind);
            assert!((ahead.len() << sparsity).abs_diff(40_000) < 6_000);
        }
    }
}
