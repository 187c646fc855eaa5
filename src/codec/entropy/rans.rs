//! Range asymmetric numeral systems (Duda, 2013), with two states that take turns, so that one
//! symbol's arithmetic overlaps the next one's. Decoding takes no division.
//!
//! rANS decodes in the reverse of the order in which it encodes. The encoder therefore notes a batch
//! of symbols and then codes it backwards, which lets a model adapt as it would under a range coder.

/// The shares into which each choice is divided.
pub const SHARES: u32 = 1 << 16;
/// The bits of a choice that is divided more finely.
pub const FINE_BITS: u32 = 26;
/// The least value of a state. It moves 32 bits at a time.
const LOWEST: u64 = 1 << 31;
/// The symbols in a batch. Each batch starts with both states.
const BATCH: usize = 1 << 18;

pub trait Rans {
    const READS: bool;

    /// For a decoder, one of the `2^bits` shares that the next symbol has. [`Rans::take_of`] must follow.
    fn peek_of(&self, bits: u32) -> u32;

    /// Codes a symbol that has `size` of `2^bits` shares from `start`, neither none nor all. There are
    /// at most [`FINE_BITS`].
    fn take_of(&mut self, bits: u32, start: u32, size: u32);

    /// The bytes that a decoder has read.
    fn position(&self) -> usize;

    /// As [`Rans::peek_of`], of [`SHARES`].
    #[inline(always)]
    fn peek(&self) -> u32 {
        self.peek_of(SHARES.ilog2())
    }

    #[inline(always)]
    fn take(&mut self, start: u32, size: u32) {
        self.take_of(SHARES.ilog2(), start, size);
    }

    /// Whether a decoder has read past its input, and so is decoding nothing real.
    fn is_exhausted(&self) -> bool;

    /// Codes a bit whose chance of being set is `chance` in [`SHARES`].
    #[inline(always)]
    fn bit(&mut self, chance: u32, bit: bool) -> bool {
        let bit = if Self::READS {
            self.peek() < chance
        } else {
            bit
        };
        match bit {
            true => self.take(0, chance),
            false => self.take(chance, SHARES - chance),
        }
        bit
    }

    /// Codes one of `total` equally likely values, where `total` is from 2 to [`SHARES`]. Shares that
    /// do not divide evenly are lost, so this suits small totals.
    #[inline(always)]
    fn uniform(&mut self, total: u32, value: u32) -> u32 {
        let size = SHARES / total;
        let value = if Self::READS {
            (self.peek() / size).min(total - 1)
        } else {
            value
        };
        self.take(value * size, size);
        value
    }

    /// Codes the low `count` bits of `value`, as they are.
    #[inline(always)]
    fn bits(&mut self, mut count: u32, value: u64) -> u64 {
        let mut bits = 0;
        while count > 0 {
            let taken = count.min(16);
            count -= taken;
            let part = match Self::READS {
                true => self.peek() >> (16 - taken),
                false => (value >> count) as u32 % (1 << taken),
            };
            self.take(part << (16 - taken), SHARES >> taken);
            bits = bits << taken | u64::from(part);
        }
        bits
    }
}

#[derive(Default)]
pub struct RansEncoder {
    /// For each symbol in the open batch, its start below its bits, and its size.
    batch: Vec<[u32; 2]>,
    out: Vec<u8>,
}

impl RansEncoder {
    #[cold]
    fn end_batch(&mut self) {
        let (mut states, mut words) = ([LOWEST; 2], Vec::new());
        for [start, size] in self.batch.drain(..).rev() {
            let (mut state, size) = (states[1], u64::from(size));
            let (bits, start) = (start >> FINE_BITS, start % (1 << FINE_BITS));
            if state >= size << (63 - bits) {
                words.push(state as u32);
                state >>= 32;
            }
            let coded = ((state / size) << bits) + state % size + u64::from(start);
            states = [coded, states[0]];
        }
        (self.out).extend(states.iter().flat_map(|state| state.to_le_bytes()));
        (self.out).extend(words.iter().rev().flat_map(|word| word.to_le_bytes()));
    }

    pub fn finish(mut self) -> Vec<u8> {
        self.end_batch();
        self.out
    }
}

impl Rans for RansEncoder {
    const READS: bool = false;

    #[inline(always)]
    fn peek_of(&self, _: u32) -> u32 {
        0
    }

    fn position(&self) -> usize {
        0
    }

    #[inline(always)]
    fn take_of(&mut self, bits: u32, start: u32, size: u32) {
        self.batch.push([bits << FINE_BITS | start, size]);
        if self.batch.len() == BATCH {
            self.end_batch();
        }
    }

    fn is_exhausted(&self) -> bool {
        false
    }
}

pub struct RansDecoder<'a> {
    /// The state whose turn it is, and the other.
    states: [u64; 2],
    input: &'a [u8],
    position: usize,
    left_in_batch: usize,
}

impl<'a> RansDecoder<'a> {
    pub fn new(input: &'a [u8]) -> Self {
        let mut decoder = Self {
            states: [0; 2],
            input,
            position: 0,
            left_in_batch: 0,
        };
        decoder.start_batch();
        decoder
    }

    #[cold]
    fn start_batch(&mut self) {
        self.states = [(); 2].map(|()| self.next_word() | self.next_word() << 32);
        self.left_in_batch = BATCH;
    }

    /// The next one, or zero past the end of the input.
    #[inline(always)]
    fn word(&self) -> u64 {
        let word = self.input.get(self.position..self.position + 4);
        (word.and_then(<[u8]>::first_chunk)).map_or(0, |&word| u32::from_le_bytes(word).into())
    }

    fn next_word(&mut self) -> u64 {
        let word = self.word();
        self.position += 4;
        word
    }

    /// Whether the input ends here, with the states from which an encoder starts.
    pub fn is_finished(&self) -> bool {
        self.position == self.input.len() && self.states == [LOWEST; 2]
    }
}

impl Rans for RansDecoder<'_> {
    const READS: bool = true;

    #[inline(always)]
    fn peek_of(&self, bits: u32) -> u32 {
        self.states[0] as u32 % (1 << bits)
    }

    #[inline(always)]
    fn position(&self) -> usize {
        self.position
    }

    #[inline(always)]
    fn take_of(&mut self, bits: u32, start: u32, size: u32) {
        let within = self.peek_of(bits).wrapping_sub(start);
        let state = (u64::from(size) * (self.states[0] >> bits)).wrapping_add(within.into());
        // When a word is due is too irregular for a branch.
        let is_low = state < LOWEST;
        let state = std::hint::select_unpredictable(is_low, state << 32 | self.word(), state);
        self.position += 4 * usize::from(is_low);
        self.states = [self.states[1], state];
        self.left_in_batch -= 1;
        if self.left_in_batch == 0 {
            self.start_batch();
        }
    }

    #[inline]
    fn is_exhausted(&self) -> bool {
        self.position > self.input.len()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn replay(coder: &mut impl Rans, steps: &[(u32, bool, u64)]) -> Vec<(bool, u32, u64)> {
        let step = |&(chance, bit, value): &(u32, bool, u64)| {
            let (bit, uniform) = (
                coder.bit(chance, bit),
                coder.uniform(chance + 1, chance / 2),
            );
            (bit, uniform, coder.bits(chance % 65, value))
        };
        steps.iter().map(step).collect()
    }

    proptest! {
        #![proptest_config(crate::testing::cases(300))]

        #[test]
        fn any_steps_come_back(steps in prop::collection::vec((1..SHARES, any::<bool>(), any::<u64>()), 0..200)) {
            let mut encoder = RansEncoder::default();
            let expected = replay(&mut encoder, &steps);
            let bytes = encoder.finish();
            let mut decoder = RansDecoder::new(&bytes);
            prop_assert_eq!(replay(&mut decoder, &steps), expected);
            prop_assert!(decoder.is_finished());
        }
    }

    #[test]
    fn batches_join_up_and_cost_what_their_symbols_do() {
        for count in [BATCH - 1, BATCH, 2 * BATCH + 1] {
            let mut encoder = RansEncoder::default();
            (0..count).for_each(|at| _ = encoder.bit(SHARES / 4, at % 4 == 0));
            let bytes = encoder.finish();
            // A quarter and three quarters have 0.8113 bits.
            assert!(bytes.len().abs_diff(count * 8113 / 80_000) < 48);
            let mut decoder = RansDecoder::new(&bytes);
            assert!((0..count).all(|at| decoder.bit(SHARES / 4, false) == (at % 4 == 0)));
            assert!(decoder.is_finished());
        }
    }
}
