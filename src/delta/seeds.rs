//! Finds a first exact anchor between two sequences, or the next one after an extension fails.

use std::ops::Range;

use crate::cpu::vectorized;
use crate::record::{Alphabet, Strand};

/// Ratio of the nucleotides that have given no anchor to those that the search then leaps over.
const MISSES_TO_A_LEAP: usize = 8;
/// The longest leap, in strides.
const LONGEST_LEAP: usize = 8;

#[derive(Clone, Copy, Default)]
struct Slot {
    /// One more than the number of the last k-mer here.
    head: u16,
    /// A bit for each k-mer here, by more of its hash. It turns away nearly every other k-mer.
    filter: u16,
}

/// A chained hash table of every few k-mers of one source: fewer than 4,096 in all.
#[derive(Default)]
pub struct Seeds {
    slots: Vec<Slot>,
    earlier: Vec<u16>,
    stride: usize,
    length: usize,
    /// Shifts all but a k-mer out of a word.
    unused_bits: u32,
    hash_shift: u32,
}

impl Seeds {
    /// The symbols in a k-mer of `source`.
    pub fn length_in(source: Strand) -> usize {
        match source.packed.alphabet() {
            Alphabet::Nucleotide => (source.len().max(1).ilog2() as usize + 2).clamp(9, 18),
            _ => 5,
        }
    }

    /// Replaces the table with one of `source`. A long source is sampled more thinly.
    pub fn index(&mut self, source: Strand) {
        let (alphabet, len) = (source.packed.alphabet(), source.len());
        let widest = if alphabet == Alphabet::Nucleotide {
            8
        } else {
            2
        };
        self.stride = (len / 160).clamp(1, widest).max(len / 2048);
        self.length = Self::length_in(source);
        self.unused_bits = 64 - ((self.length as u32) << alphabet.shift());
        let count = (len + 1).saturating_sub(self.length).div_ceil(self.stride);
        let size = (count * 2).next_power_of_two().max(16);
        self.hash_shift = 60 - size.ilog2();
        self.slots.clear();
        self.slots.resize(size, Slot::default());
        self.earlier.resize(count, 0);
        let (slots, shifts) = (&mut self.slots[..], (self.unused_bits, self.hash_shift));
        let stride = self.stride;
        let earlier = &mut self.earlier[..];
        vectorized(
            #[inline(always)]
            move || {
                for (number, earlier) in earlier.iter_mut().enumerate() {
                    let (slot, bit) = address(source.word(number * stride), shifts);
                    let Slot { head, filter } = slots[slot];
                    *earlier = head;
                    slots[slot] = Slot {
                        head: number as u16 + 1,
                        filter: filter | bit,
                    };
                }
            },
        );
    }

    /// An early k-mer in the target's `range` that the source has too, as `(at, from)`. Of repeats,
    /// it takes the one nearest to the diagonal `from - at == expected`.
    ///
    /// If it `is_hasty`, it speeds up among unrelated nucleotides, and leaves what it misses to the
    /// extension. Any `stride` k-mers in a row include one that is in step with the table.
    pub fn find(
        &self,
        target: Strand,
        source: Strand,
        range: Range<usize>,
        expected: isize,
        is_hasty: bool,
    ) -> Option<(usize, usize)> {
        let end = (range.end + 1).saturating_sub(self.length);
        let may_leap = is_hasty && source.packed.alphabet() == Alphabet::Nucleotide;
        let longest_leap = usize::from(may_leap) * LONGEST_LEAP * self.stride;
        let (slots, shifts) = (&self.slots[..], (self.unused_bits, self.hash_shift));
        let (burst, mut first) = (self.stride.max(8), range.start);
        vectorized(
            #[inline(always)]
            || {
                while first < end {
                    let last = end.min(first + burst);
                    for at in first..last {
                        let word = target.word(at);
                        let (slot, bit) = address(word, shifts);
                        if slots[slot].filter & bit != 0
                            && let Some(from) =
                                self.nearest(slot, word, source, at as isize + expected)
                        {
                            return Some((at, from));
                        }
                    }
                    let leap = (last - range.start) / MISSES_TO_A_LEAP;
                    first = last + leap.min(longest_leap);
                }
                None
            },
        )
    }

    /// The place nearest to `expected` at which the source has the k-mer that starts `word`.
    #[inline(never)]
    fn nearest(&self, slot: usize, word: u64, source: Strand, expected: isize) -> Option<usize> {
        let (mut next, mut nearest) = (self.slots[slot].head, (usize::MAX, None));
        for _ in 0..16 {
            let Some(number) = usize::from(next).checked_sub(1) else {
                break;
            };
            let from = number * self.stride;
            let distance = (from as isize).abs_diff(expected);
            if (source.word(from) ^ word) << self.unused_bits == 0 && distance < nearest.0 {
                nearest = (distance, Some(from));
            }
            next = self.earlier[number];
        }
        nearest.1
    }
}

/// The slot of the k-mer that starts `word`, and its bit in the filter.
#[inline(always)]
fn address(word: u64, (unused_bits, hash_shift): (u32, u32)) -> (usize, u16) {
    let kmer = word & u64::MAX >> unused_bits;
    let hash = (kmer.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> hash_shift) as usize;
    (hash / 16, 1 << (hash % 16))
}
