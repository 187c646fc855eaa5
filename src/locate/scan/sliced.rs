//! Compares a word with 512 places at once.
//!
//! The text becomes a bitmap for each set of symbols that the words have. Shifting one lines it up
//! with a letter of the word, and the mismatches are summed in counters whose bits lie in separate
//! vectors. Most places have too many after a few letters.

use std::ops::Range;

use super::{Found, Words};
use crate::cpu::vectorized;
use crate::locate::letters::{SymbolSet, symbols_in};
use crate::record::{Alphabet, Packed};

/// The machine words that are worked on together.
const LANES: usize = 8;
/// The places whose bitmaps are held at once, so that those stay in the first-level cache.
const STRIPE: usize = 1 << 14;
/// Only a word's first letters are compared here, so that a shift stays within two machine words.
const MOST_STEPS: usize = 64;
/// The letters that are compared between looks at whether any place is left.
const STEPS_PER_LOOK: usize = 4;
/// The bits of a counter that can count every step.
const MOST_COUNTER_BITS: usize = 6;

/// One letter of a word.
#[derive(Clone, Copy)]
struct Step {
    /// The index of its set, and so of its bitmap.
    set: usize,
    offset: u32,
}

pub struct Sliced {
    sets: Vec<SymbolSet>,
    /// Each word's number and steps, the most selective first.
    words: Vec<(u32, Vec<Step>)>,
}

impl Sliced {
    pub fn new(all: &Words, chosen: &[u32]) -> Self {
        let (mut sets, mut words) = (Vec::new(), Vec::new());
        for &word in chosen {
            let mut steps = Vec::new();
            for (&symbols, offset) in all.get(word).iter().take(MOST_STEPS).zip(0..) {
                let known = sets.iter().position(|&set| set == symbols);
                let set = known.unwrap_or(sets.len());
                sets.extend(known.is_none().then_some(symbols));
                steps.push(Step { set, offset });
            }
            steps.sort_by_key(|step| sets[step.set].count_ones());
            words.push((word, steps));
        }
        Self { sets, words }
    }

    pub(super) fn scan(
        &self,
        words: &Words,
        text: &Packed,
        starts: Range<usize>,
        found: &mut Found,
    ) -> Option<()> {
        if self.words.is_empty() {
            return Some(());
        }
        let (mut planes, mut bitmaps) = (Vec::new(), Vec::new());
        for first in (starts.start / 64 * 64..starts.end).step_by(STRIPE) {
            let width = STRIPE.min(starts.end - first).div_ceil(64 * LANES) * LANES + 1;
            vectorized(
                #[inline(always)]
                || {
                    split_planes(text, first, width, &mut planes);
                    self.fill_bitmaps(&planes, width, &mut bitmaps);
                    for (word, steps) in &self.words {
                        for lane in (0..width - 1).step_by(LANES) {
                            let (bitmaps, most) = (&bitmaps[lane..], words.mismatches);
                            let left = match most {
                                0 => compare::<0>(steps, bitmaps, width, most),
                                1 => compare::<1>(steps, bitmaps, width, most),
                                2..4 => compare::<2>(steps, bitmaps, width, most),
                                4..64 => compare::<MOST_COUNTER_BITS>(steps, bitmaps, width, most),
                                _ => Some([u64::MAX; LANES]),
                            };
                            let Some(left) = left else { continue };
                            for (mut bits, lane) in left.into_iter().zip(lane..) {
                                while bits != 0 {
                                    let start = first + 64 * lane + bits.trailing_zeros() as usize;
                                    bits &= bits - 1;
                                    if starts.contains(&start) {
                                        found.add(words.verify(*word, text, start))?;
                                    }
                                }
                            }
                        }
                    }
                    Some(())
                },
            )?;
        }
        Some(())
    }

    /// For each set, `width` machine words that have a bit where the text has one of its symbols.
    #[inline(always)]
    fn fill_bitmaps(&self, planes: &[u64], width: usize, bitmaps: &mut Vec<u64>) {
        bitmaps.clear();
        bitmaps.resize((self.sets.len() + 1) * width, 0);
        let (bitmaps, is_symbol) = bitmaps.split_at_mut(self.sets.len() * width);
        for (&set, bitmap) in self.sets.iter().zip(bitmaps.chunks_exact_mut(width)) {
            for symbol in symbols_in(set) {
                is_symbol.fill(u64::MAX);
                for (bit, plane) in planes.chunks_exact(width).enumerate() {
                    let inverse = (symbol as u64 >> bit & 1).wrapping_sub(1);
                    (is_symbol.iter_mut().zip(plane))
                        .for_each(|(out, bits)| *out &= bits ^ inverse);
                }
                (bitmap.iter_mut().zip(&*is_symbol)).for_each(|(out, bits)| *out |= bits);
            }
        }
    }
}

/// For each bit of a symbol, `width` machine words that have that bit of the symbols from `first`.
#[inline(always)]
fn split_planes(text: &Packed, first: usize, width: usize, planes: &mut Vec<u64>) {
    let alphabet = text.alphabet();
    let bytes_per_lane = 8 << alphabet.shift();
    let bytes = &text.bytes()[first / 64 * bytes_per_lane..];
    let whole = width.min(bytes.len() / bytes_per_lane);
    let (bytes, rest) = bytes.split_at(whole * bytes_per_lane);
    let mut last = [0; 64];
    if whole < width {
        last[..rest.len()].copy_from_slice(rest);
    }
    planes.resize(alphabet.symbol_bits() as usize * width, 0);
    for (bit, plane) in planes.chunks_exact_mut(width).enumerate() {
        let (head, tail) = plane.split_at_mut(whole);
        tail.fill(0);
        gather(alphabet, bytes, bit, head);
        gather(alphabet, &last[..bytes_per_lane], bit, tail);
    }
}

/// Takes one `bit` of each symbol in `bytes`, for as long as both those and `plane` last.
#[inline(always)]
fn gather(alphabet: Alphabet, bytes: &[u8], bit: usize, plane: &mut [u64]) {
    let words = bytes.as_chunks::<8>().0;
    if alphabet == Alphabet::Nucleotide {
        let squeeze = |word: [u8; 8]| {
            let mut bits = u64::from_le_bytes(word) >> bit & 0x5555_5555_5555_5555;
            bits = (bits | bits >> 1) & 0x3333_3333_3333_3333;
            bits = (bits | bits >> 2) & 0x0f0f_0f0f_0f0f_0f0f;
            bits = (bits | bits >> 4) & 0x00ff_00ff_00ff_00ff;
            bits = (bits | bits >> 8) & 0x0000_ffff_0000_ffff;
            (bits | bits >> 16) & 0xffff_ffff
        };
        for (out, &[low, high]) in plane.iter_mut().zip(words.as_chunks::<2>().0) {
            *out = squeeze(low) | squeeze(high) << 32;
        }
    } else {
        // The product has each byte's lowest bit in its top byte.
        let squeeze = |word: [u8; 8]| {
            let bits = u64::from_le_bytes(word) >> bit & 0x0101_0101_0101_0101;
            (bits.wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8
        };
        for (out, eight) in plane.iter_mut().zip(words.as_chunks::<8>().0) {
            *out = u64::from_le_bytes(eight.map(squeeze));
        }
    }
}

/// The places among the first 512 of `bitmaps` at which the `steps` have at most `most` mismatches.
/// `None` if there are none.
#[inline(always)]
fn compare<const BITS: usize>(
    steps: &[Step],
    bitmaps: &[u64],
    width: usize,
    most: u32,
) -> Option<[u64; LANES]> {
    // Each counter starts where one mismatch too many makes it overflow.
    let mut counters = [[0; LANES]; BITS];
    for (bit, counter) in counters.iter_mut().enumerate() {
        *counter = [u64::from(most >> bit & 1).wrapping_sub(1); LANES];
    }
    let mut left = [u64::MAX; LANES];
    for steps in steps.chunks(STEPS_PER_LOOK) {
        for step in steps {
            let bitmap = &bitmaps[step.set * width..][..LANES + 1];
            for lane in 0..LANES {
                let next = bitmap[lane + 1] << 1 << (63 - step.offset);
                let mut carry = !(bitmap[lane] >> step.offset | next);
                for counter in &mut counters {
                    (counter[lane], carry) = (counter[lane] ^ carry, counter[lane] & carry);
                }
                left[lane] &= !carry;
            }
        }
        if left.iter().fold(0, |any, bits| any | bits) == 0 {
            return None;
        }
    }
    Some(left)
}
