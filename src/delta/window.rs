//! The next few dozen symbols of a pair, laid out so that a whole diagonal compares at once.

use crate::cpu::octets::{self, CHUNK};
use crate::record::{Alphabet, Pair, Strand};

/// The symbols of the target in a window.
pub const WIDTH: usize = 56;
/// Diagonals run from `MIDDLE` before the starting one to `MIDDLE` after it.
pub const MIDDLE: usize = 25;

pub trait Window {
    fn new(pair: &Pair, at: usize, from: usize) -> Self;

    /// A bit for each target symbol that matches on `diagonal`. Bits past either end mean nothing.
    fn matches(&self, diagonal: usize) -> u64;
}

/// Nucleotides as bit planes: two for the bases and one for unknown letters.
pub struct PlaneWindow {
    target: [u64; 3],
    /// Moved up by `MIDDLE`, so that every diagonal is a shift down.
    source: [u128; 3],
}

impl Window for PlaneWindow {
    #[inline(always)]
    fn new(pair: &Pair, at: usize, from: usize) -> Self {
        let [low, high] = planes(pair.target, at, WIDTH);
        let mut target = [low as u64, high as u64, 0];
        let [low, high] = planes(pair.source, from, WIDTH + MIDDLE);
        let mut source = [low << MIDDLE, high << MIDDLE, 0];
        let masks = pair.unknown_strands();
        if let Some(mask) = masks[0] {
            target[2] = planes(mask, at, WIDTH)[0] as u64;
        }
        if let Some(mask) = masks[1] {
            source[2] = planes(mask, from, WIDTH + MIDDLE)[0] << MIDDLE;
        }
        Self { target, source }
    }

    #[inline(always)]
    fn matches(&self, diagonal: usize) -> u64 {
        let source = |plane: usize| (self.source[plane] >> (diagonal % 64)) as u64;
        let [low, high, unknown] = self.target;
        !((low ^ source(0)) | (high ^ source(1))) | unknown | source(2)
    }
}

#[inline(always)]
fn planes(strand: Strand, start: usize, count: usize) -> [u128; 2] {
    let (mut planes, step) = ([0; 2], Alphabet::Nucleotide.per_word());
    for number in 0..count.div_ceil(step) {
        let bits = even_bits_first(strand.word((start + number * step).min(strand.len())));
        for (place, plane) in planes.iter_mut().enumerate() {
            *plane |= u128::from((bits >> (32 * place)) % (1 << step)) << (number * step);
        }
    }
    planes
}

/// Symbols that take a byte each.
pub struct ByteWindow {
    target: [u8; CHUNK],
    /// From `MIDDLE` on, so that every diagonal is an offset.
    source: [u8; 2 * CHUNK],
    /// A bit for each unknown letter in those.
    unknown: (u64, u128),
}

impl Window for ByteWindow {
    #[inline(always)]
    fn new(pair: &Pair, at: usize, from: usize) -> Self {
        let mut window = Self {
            target: [0; _],
            source: [0; _],
            unknown: (0, 0),
        };
        copy_bytes(pair.target, at, WIDTH, &mut window.target);
        copy_bytes(
            pair.source,
            from,
            WIDTH + MIDDLE,
            &mut window.source[MIDDLE..],
        );
        let masks = pair.unknown_strands();
        if let Some(mask) = masks[0] {
            window.unknown.0 = set_bytes(mask, at) as u64;
        }
        if let Some(mask) = masks[1] {
            window.unknown.1 = set_bytes(mask, from) << MIDDLE;
        }
        window
    }

    #[inline(always)]
    fn matches(&self, diagonal: usize) -> u64 {
        let source = &self.source[diagonal % CHUNK..].as_chunks().0[0];
        octets::equal(&self.target, source)
            | self.unknown.0
            | (self.unknown.1 >> (diagonal % CHUNK)) as u64
    }
}

/// Copies at least `count` symbols, and spoils up to a word after them.
#[inline(always)]
fn copy_bytes(strand: Strand, start: usize, count: usize, out: &mut [u8]) {
    let step = Alphabet::Text.per_word();
    for number in 0..count.div_ceil(step) {
        let word = strand.word((start + number * step).min(strand.len()));
        out[number * step..][..8].copy_from_slice(&word.to_le_bytes());
    }
}

/// A bit for each of a window's bytes that is not zero.
fn set_bytes(mask: Strand, start: usize) -> u128 {
    let mut bytes = [[0; CHUNK]; 2];
    copy_bytes(mask, start, WIDTH + MIDDLE, bytes.as_flattened_mut());
    let [low, high] = bytes.map(|bytes| u128::from(!octets::equal(&bytes, &[0; CHUNK])));
    high << CHUNK | low
}

/// The even bits of `word` in its low half, and the odd bits in its high half.
#[inline(always)]
fn even_bits_first(mut word: u64) -> u64 {
    const SWAPS: [(u32, u64); 5] = [
        (1, 0x2222_2222_2222_2222),
        (2, 0x0c0c_0c0c_0c0c_0c0c),
        (4, 0x00f0_00f0_00f0_00f0),
        (8, 0x0000_ff00_0000_ff00),
        (16, 0x0000_0000_ffff_0000),
    ];
    for (distance, mask) in SWAPS {
        let unlike = (word ^ word >> distance) & mask;
        word ^= unlike | unlike << distance;
    }
    word
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing;

    fn agrees_with_single_symbols<W: Window>(alphabet: Alphabet) {
        let [target, source] =
            [1, 2].map(|seed| testing::packed(&mut testing::rng(seed), alphabet, 200));
        for reverse in [false, true] {
            let pair = Pair::new(target.strand(false), source.strand(reverse));
            let window = W::new(&pair, 7, 30);
            for diagonal in 0..=2 * MIDDLE {
                for at in MIDDLE.saturating_sub(diagonal)..WIDTH {
                    let same = target.get(7 + at) == pair.source.get(30 + at + diagonal - MIDDLE);
                    assert_eq!(window.matches(diagonal) >> at & 1 == 1, same);
                }
            }
        }
    }

    #[test]
    fn every_diagonal_agrees_with_single_symbols() {
        agrees_with_single_symbols::<PlaneWindow>(Alphabet::Nucleotide);
        agrees_with_single_symbols::<ByteWindow>(Alphabet::Protein);
    }
}
