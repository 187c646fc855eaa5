//! Finds a first exact anchor between two sequences, or the next one after an extension fails.

use std::ops::Range;

use crate::record::{Alphabet, Strand};

/// A chained hash table of every few k-mers of one source.
#[derive(Default)]
pub struct Seeds {
    /// One more than the number of the last k-mer with each hash.
    heads: Vec<u32>,
    earlier: Vec<u32>,
    stride: usize,
    length: usize,
    /// Shifts all but a k-mer out of a word.
    unused_bits: u32,
    hash_shift: u32,
}

impl Seeds {
    /// Replaces the table with one of `source`. A long source is sampled more thinly.
    pub fn index(&mut self, source: Strand) {
        let (alphabet, len) = (source.packed.alphabet(), source.len());
        self.stride = (len / 160).clamp(1, 8).max(len / 2048);
        self.length = match alphabet {
            Alphabet::Nucleotide => (len.max(1).ilog2() as usize + 2).clamp(9, 18),
            _ => 5,
        };
        if alphabet != Alphabet::Nucleotide {
            self.stride = self.stride.min(2).max(len / 2048);
        }
        self.unused_bits = 64 - ((self.length as u32) << alphabet.shift());
        let slots = (len / self.stride * 2).next_power_of_two().max(16);
        self.hash_shift = 64 - slots.ilog2();
        self.heads.clear();
        self.heads.resize(slots, 0);
        self.earlier.clear();
        for from in (0..(len + 1).saturating_sub(self.length)).step_by(self.stride) {
            let slot = self.slot(source.word(from));
            self.earlier.push(self.heads[slot]);
            self.heads[slot] = self.earlier.len() as u32;
        }
    }

    #[inline]
    fn slot(&self, word: u64) -> usize {
        let kmer = (word << self.unused_bits) >> self.unused_bits;
        (kmer.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> self.hash_shift) as usize
    }

    /// The first k-mer in the target's `range` that the source has too, as `(at, from)`. Of
    /// repeats, it takes the one nearest to the diagonal `from - at == expected`.
    pub fn find(
        &self,
        target: Strand,
        source: Strand,
        range: Range<usize>,
        expected: isize,
    ) -> Option<(usize, usize)> {
        (range.start..(range.end + 1).saturating_sub(self.length)).find_map(|at| {
            let word = target.word(at);
            let first = self.heads[self.slot(word)].checked_sub(1)?;
            let chain =
                std::iter::successors(Some(first), |&i| self.earlier[i as usize].checked_sub(1));
            chain
                .take(16)
                .map(|number| number as usize * self.stride)
                .filter(|&from| (source.word(from) ^ word) << self.unused_bits == 0)
                .min_by_key(|&from| (from as isize - at as isize).abs_diff(expected))
                .map(|from| (at, from))
        })
    }
}
