//! A range coder (Martin, 1979) with 64 bits of state, which moves 32 bits at a time and propagates
//! carries into the bytes already written.

use std::hint::select_unpredictable;

const BOTTOM: u64 = 1 << 32;

pub trait Coder {
    const READS: bool;

    /// Codes a bit whose chance of being set is `chance` in 65,536, neither none nor all.
    fn bit(&mut self, chance: u32, bit: bool) -> bool;

    /// As [`Coder::bit`], but with no branch on the bit, which suits one that may well go either
    /// way. Unless it `is_coded`, nothing changes and the bit counts as set.
    fn close_bit(&mut self, is_coded: bool, chance: u32, bit: bool) -> bool;

    /// Starts a choice among `total` equal shares, at most 2^30. A decoder returns the share that
    /// the choice includes; [`Coder::narrow`] must follow.
    fn divide(&mut self, total: u32) -> u32;

    /// Ends a choice: it has `size` shares from `start`.
    fn narrow(&mut self, start: u32, size: u32);

    /// The bytes written or read so far.
    fn position(&self) -> usize;

    /// Whether a decoder has read well past its input, and so is decoding nothing real.
    fn is_exhausted(&self) -> bool;

    /// Codes one of `total` equally likely values.
    #[inline]
    fn uniform(&mut self, total: u32, value: u32) -> u32 {
        let found = self.divide(total);
        let value = if Self::READS { found } else { value };
        self.narrow(value, 1);
        value
    }
}

/// The part of `range` that a set bit takes: all of it, unless the bit `is_coded`.
#[inline(always)]
fn split_if(is_coded: bool, range: u64, chance: u32) -> u64 {
    select_unpredictable(is_coded, (range >> 16) * u64::from(chance), range)
}

pub struct Encoder {
    low: u64,
    range: u64,
    out: Vec<u8>,
}

impl Default for Encoder {
    fn default() -> Self {
        Self {
            low: 0,
            range: u64::MAX,
            out: Vec::new(),
        }
    }
}

impl Encoder {
    #[inline]
    fn advance(&mut self, skipped: u64, range: u64) {
        let (low, carried) = self.low.overflowing_add(skipped);
        (self.low, self.range) = (low, range);
        if carried {
            self.carry();
        }
        if self.range < BOTTOM {
            self.out
                .extend_from_slice(&((self.low >> 32) as u32).to_be_bytes());
            (self.low, self.range) = (self.low << 32, self.range << 32);
        }
    }

    #[cold]
    fn carry(&mut self) {
        for byte in self.out.iter_mut().rev() {
            *byte = byte.wrapping_add(1);
            if *byte != 0 {
                break;
            }
        }
    }

    /// Ends with as few bytes as will do, given that a decoder reads zeros after them.
    pub fn finish(mut self) -> Vec<u8> {
        let free_bytes = self.range.ilog2() as usize / 8;
        let round_up = self.low.wrapping_neg() & ((1 << (8 * free_bytes)) - 1);
        self.advance(round_up, u64::MAX);
        self.out
            .extend_from_slice(&self.low.to_be_bytes()[..8 - free_bytes]);
        self.out
    }
}

impl Coder for Encoder {
    const READS: bool = false;

    #[inline(always)]
    fn bit(&mut self, chance: u32, bit: bool) -> bool {
        let split = (self.range >> 16) * u64::from(chance);
        let (skipped, range) = if bit {
            (0, split)
        } else {
            (split, self.range - split)
        };
        self.advance(skipped, range);
        bit
    }

    #[inline(always)]
    fn close_bit(&mut self, is_coded: bool, chance: u32, bit: bool) -> bool {
        let (split, bit) = (split_if(is_coded, self.range, chance), bit | !is_coded);
        let range = select_unpredictable(bit, split, self.range - split);
        self.advance(select_unpredictable(bit, 0, split), range);
        bit
    }

    #[inline]
    fn divide(&mut self, total: u32) -> u32 {
        self.range /= u64::from(total);
        0
    }

    #[inline]
    fn narrow(&mut self, start: u32, size: u32) {
        self.advance(self.range * u64::from(start), self.range * u64::from(size));
    }

    fn position(&self) -> usize {
        self.out.len()
    }

    fn is_exhausted(&self) -> bool {
        false
    }
}

pub struct Decoder<'a> {
    /// The coded number, less the low end of the range.
    offset: u64,
    range: u64,
    input: &'a [u8],
    position: usize,
}

impl<'a> Decoder<'a> {
    pub fn new(input: &'a [u8]) -> Self {
        let mut decoder = Self {
            offset: 0,
            range: u64::MAX,
            input,
            position: 0,
        };
        decoder.offset = decoder.next_word() << 32 | decoder.next_word();
        decoder
    }

    #[inline(always)]
    fn next_word(&mut self) -> u64 {
        let rest = self.input.get(self.position..).unwrap_or_default();
        self.position += 4;
        let padded = || std::array::from_fn(|at| rest.get(at).copied().unwrap_or(0));
        u32::from_be_bytes(rest.first_chunk().copied().unwrap_or_else(padded)).into()
    }

    #[inline(always)]
    fn advance(&mut self, skipped: u64, range: u64) {
        (self.offset, self.range) = (self.offset - skipped, range);
        if self.range < BOTTOM {
            (self.offset, self.range) = (self.offset << 32 | self.next_word(), self.range << 32);
        }
    }
}

impl Coder for Decoder<'_> {
    const READS: bool = true;

    #[inline(always)]
    fn bit(&mut self, chance: u32, _: bool) -> bool {
        let split = (self.range >> 16) * u64::from(chance);
        let bit = self.offset < split;
        let (skipped, range) = if bit {
            (0, split)
        } else {
            (split, self.range - split)
        };
        self.advance(skipped, range);
        bit
    }

    #[inline(always)]
    fn close_bit(&mut self, is_coded: bool, chance: u32, _: bool) -> bool {
        let split = split_if(is_coded, self.range, chance);
        let bit = (self.offset < split) | !is_coded;
        let range = select_unpredictable(bit, split, self.range - split);
        self.advance(select_unpredictable(bit, 0, split), range);
        bit
    }

    #[inline]
    fn divide(&mut self, total: u32) -> u32 {
        self.range /= u64::from(total);
        (self.offset / self.range).min(u64::from(total) - 1) as u32
    }

    #[inline]
    fn narrow(&mut self, start: u32, size: u32) {
        self.advance(self.range * u64::from(start), self.range * u64::from(size));
    }

    fn position(&self) -> usize {
        self.position - 8
    }

    #[inline]
    fn is_exhausted(&self) -> bool {
        self.position > self.input.len() + 8
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn replay(coder: &mut impl Coder, steps: &[(u32, bool, u32)]) -> Vec<(bool, u32)> {
        let step = |&(chance, bit, value): &(u32, bool, u32)| {
            (coder.bit(chance, bit), coder.uniform(value * 3 + 1, value))
        };
        steps.iter().map(step).collect()
    }

    proptest! {
        #![proptest_config(crate::testing::cases(300))]

        #[test]
        fn any_steps_come_back(steps in prop::collection::vec((1..65536_u32, any::<bool>(), 0..1_u32 << 28), 0..200)) {
            let mut encoder = Encoder::default();
            let expected = replay(&mut encoder, &steps);
            let bytes = encoder.finish();
            let mut decoder = Decoder::new(&bytes);
            prop_assert_eq!(replay(&mut decoder, &steps), expected);
            prop_assert!(!decoder.is_exhausted());
        }

        #[test]
        fn close_bits_are_plain_bits_or_nothing(steps in prop::collection::vec((any::<bool>(), 1..65536_u32, any::<bool>()), 0..200)) {
            let (mut plain, mut close) = (Encoder::default(), Encoder::default());
            for &(is_coded, chance, bit) in &steps {
                let expected = !is_coded || plain.bit(chance, bit);
                prop_assert_eq!(close.close_bit(is_coded, chance, bit), expected);
            }
            let bytes = plain.finish();
            prop_assert_eq!(&close.finish(), &bytes);
            let mut decoder = Decoder::new(&bytes);
            for (is_coded, chance, bit) in steps {
                prop_assert_eq!(decoder.close_bit(is_coded, chance, false), bit || !is_coded);
            }
        }
    }
}
