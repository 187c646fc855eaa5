//! The next few dozen symbols of a pair as bit planes, so that a whole diagonal compares at once.

use super::{Alphabet, Pair, Strand};

/// The symbols of the target in a window.
pub const WIDTH: usize = 56;
/// Diagonals run from `MIDDLE` before the starting one to `MIDDLE` after it.
pub const MIDDLE: usize = 25;

/// `PLANES` is the bits in a packed symbol.
pub struct Window<const PLANES: usize> {
    target: [u64; PLANES],
    /// Moved up by `MIDDLE`, so that every diagonal is a shift down.
    source: [u128; PLANES],
    unknown: (u64, u128),
}

impl<const PLANES: usize> Window<PLANES> {
    #[inline(always)]
    pub fn new(pair: &Pair, at: usize, from: usize) -> Self {
        let mut window = Self {
            target: planes(pair.target, at, WIDTH).map(|plane| plane as u64),
            source: planes(pair.source, from, WIDTH + MIDDLE).map(|plane| plane << MIDDLE),
            unknown: (0, 0),
        };
        let [target, source] = pair.unknown_strands();
        if let Some(mask) = target {
            window.unknown.0 = planes::<PLANES>(mask, at, WIDTH)[0] as u64;
        }
        if let Some(mask) = source {
            window.unknown.1 = planes::<PLANES>(mask, from, WIDTH + MIDDLE)[0] << MIDDLE;
        }
        window
    }

    /// A bit for each target symbol that matches on `diagonal`. Bits past either end mean nothing.
    #[inline(always)]
    pub fn matches(&self, diagonal: usize) -> u64 {
        let mut unlike = 0;
        for plane in 0..PLANES {
            unlike |= self.target[plane] ^ (self.source[plane] >> (diagonal % 64)) as u64;
        }
        !unlike | self.unknown.0 | (self.unknown.1 >> (diagonal % 64)) as u64
    }
}

#[inline(always)]
fn planes<const PLANES: usize>(strand: Strand, start: usize, count: usize) -> [u128; PLANES] {
    let alphabet = if PLANES == 2 {
        Alphabet::Nucleotide
    } else {
        Alphabet::Text
    };
    let (mut planes, step) = ([0; PLANES], alphabet.per_word());
    for number in 0..count.div_ceil(step) {
        let word = strand.word((start + number * step).min(strand.len()));
        for (place, plane) in planes.iter_mut().enumerate() {
            let bits = match alphabet {
                Alphabet::Nucleotide => even_bits_first(word) >> (32 * place),
                _ => {
                    (word >> place & 0x01_0101_0101_0101).wrapping_mul(0x0102_0408_1020_4080) >> 56
                }
            };
            *plane |= u128::from(bits % (1 << step)) << (number * step);
        }
    }
    planes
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

    fn agrees_with_single_symbols<const PLANES: usize>(alphabet: Alphabet) {
        let [target, source] =
            [1, 2].map(|seed| testing::packed(&mut testing::rng(seed), alphabet, 200));
        for reverse in [false, true] {
            let pair = Pair::new(target.strand(false), source.strand(reverse));
            let window = Window::<PLANES>::new(&pair, 7, 30);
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
        agrees_with_single_symbols::<2>(Alphabet::Nucleotide);
        agrees_with_single_symbols::<8>(Alphabet::Protein);
    }
}
