//! One adaptive probability, which learns quickly at first and then settles.

use std::hint::select_unpredictable;

use super::range::Coder;

const COUNT_BITS: u32 = 10;
const COUNT_MASK: u32 = (1 << COUNT_BITS) - 1;
const HALF: u32 = 1 << 31;

/// `65536 / (count + 1.6)`.
static RATES: [u16; 1 << COUNT_BITS] = {
    let mut rates = [0; 1 << COUNT_BITS];
    let mut count = 0;
    while count < rates.len() {
        rates[count] = (655_360 / (10 * count + 16)) as u16;
        count += 1;
    }
    rates
};

/// The share of its error, in 65,536, that a model corrects after `count` symbols.
#[inline(always)]
pub(super) fn rate(count: u32) -> i64 {
    RATES[(count & COUNT_MASK) as usize].into()
}

/// A 22-bit probability above a count. The top bit is inverted, so that zeroed memory is fresh.
#[derive(Clone, Copy, Default)]
pub struct Bit(pub u32);

impl Bit {
    /// As if `count` bits had been seen, `chance` in 65,536 of them set.
    pub fn primed(chance: u32, count: u32) -> Self {
        Self((chance << 16 | count) ^ HALF)
    }

    /// The chance in 65,536 that the bit is set.
    #[inline(always)]
    pub fn chance(self) -> u32 {
        (self.0 ^ HALF) >> 16
    }

    #[inline(always)]
    pub fn count(self) -> u32 {
        self.0 & COUNT_MASK
    }

    /// Learns `bit`, remembering about the last `memory` bits (1,023 at most).
    #[inline(always)]
    pub fn learn(&mut self, bit: bool, memory: u32) {
        let count = self.count();
        let chance = i64::from((self.0 ^ HALF) >> COUNT_BITS);
        let target = -i64::from(bit) & ((1 << 22) - 1);
        let learnt = chance + (((target - chance) * rate(count)) >> 16);
        self.0 = ((learnt as u32) << COUNT_BITS | (count + u32::from(count < memory))) ^ HALF;
    }

    #[inline(always)]
    pub fn code(&mut self, coder: &mut impl Coder, bit: bool) -> bool {
        let bit = coder.bit(self.chance().clamp(16, 65_520), bit);
        self.learn(bit, 400);
        bit
    }

    /// As [`Bit::code`], through [`Coder::close_bit`].
    #[inline(always)]
    pub fn code_close(&mut self, coder: &mut impl Coder, is_coded: bool, bit: bool) -> bool {
        let bit = coder.close_bit(is_coded, self.chance().clamp(16, 65_520), bit);
        let mut learnt = *self;
        learnt.learn(bit, 400);
        self.0 = select_unpredictable(is_coded, learnt.0, self.0);
        bit
    }

    /// Codes the low `bits` of `value`, highest first, down a binary tree whose root is `tree[1]`.
    #[inline(always)]
    pub fn code_tree(tree: &mut [Self], coder: &mut impl Coder, bits: u32, value: u32) -> u32 {
        let mut node = 1;
        for place in (0..bits).rev() {
            node =
                node * 2 + usize::from(tree[node].code_close(coder, true, value >> place & 1 == 1));
        }
        node as u32 - (1 << bits)
    }
}
