//! Adaptive coding of symbols from 0 to 15. A context's statistics are one vector of cumulative
//! shares, so that blending two contexts, finding a symbol and learning it take no branch.

mod number;
mod shares;

pub use number::NibbleNumber;

use std::hint::select_unpredictable;

use super::rans::{Rans, SHARES};
use shares::{Shares, Vector};

/// The shares that are learnt. Each symbol has one more, so that none is impossible.
const LEARNT: u16 = (SHARES - 16) as u16;
const RAMP: [u16; 16] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];

/// By the count of a context: the share of its error, in 65,536, that it corrects.
static RATES: [u16; 256] = {
    let (mut rates, mut count) = ([0; 256], 0);
    while count < 256 {
        rates[count] = (131_072 / (2 * count + 5)) as u16;
        count += 1;
    }
    rates
};
/// The counts at which a broad and a narrow context stop, and so how much they remember.
const BROAD_MEMORY: u8 = 255;
const NARROW_MEMORY: u8 = 100;

/// By the count of a narrow context: its weight, in 65,536, beside the broad one.
static TRUSTS: [u16; 256] = {
    let (mut trusts, mut count) = ([0; 256], 0);
    while count < 256 {
        trusts[count] = (65_536 * (count + 2) / (count + 5)) as u16;
        count += 1;
    }
    trusts
};

/// For each symbol, the starts if it had all that is learnt.
static CERTAIN: [Nibble; 16] = {
    let (mut rows, mut cell) = ([Nibble([0; 16]); 16], 0);
    while cell < 256 {
        if cell % 16 > cell / 16 {
            rows[cell / 16].0[cell % 16] = LEARNT;
        }
        cell += 1;
    }
    rows
};

/// The statistics of one context: where each symbol's learnt shares start. The first symbol's start
/// at 0, so its lane holds the count of symbols seen, below any check of [`NibbleTable`].
#[derive(Clone, Copy)]
#[repr(align(32))]
pub struct Nibble([u16; 16]);

impl Default for Nibble {
    fn default() -> Self {
        Self(RAMP.map(|symbol| symbol * (LEARNT / 16)))
    }
}

/// The symbol that is next, which an encoder gives as `truth`.
#[inline(always)]
fn find<R: Rans>(coder: &R, learnt: Vector, truth: usize) -> usize {
    let starts = learnt.plus(Vector::load(RAMP));
    let found = || starts.count_at_most(coder.peek() as u16) - 1;
    (if R::READS { found() } else { truth }) % 16
}

#[inline(always)]
fn code<R: Rans>(coder: &mut R, learnt: Vector, symbol: usize) -> usize {
    let (symbol, starts) = (find(coder, learnt, symbol), learnt.plus(Vector::load(RAMP)));
    // The last symbol ends at 65,536, which wraps round to the first one's start.
    let starts = starts.store();
    let size = starts[(symbol + 1) % 16].wrapping_sub(starts[symbol]);
    coder.take(starts[symbol].into(), size.into());
    symbol
}

impl Nibble {
    /// As if `count` symbols had been seen, in proportion to `weights`.
    pub const fn primed(weights: [u32; 16], count: u8) -> Self {
        let (mut sums, mut symbol) = ([0; 17], 0);
        while symbol < 16 {
            sums[symbol + 1] = sums[symbol] + weights[symbol];
            symbol += 1;
        }
        let mut starts = [count as u16; 16];
        while symbol > 1 {
            symbol -= 1;
            starts[symbol] = (sums[symbol] * LEARNT as u32 / sums[16]) as u16;
        }
        Self(starts)
    }

    #[inline(always)]
    fn starts(&self) -> Vector {
        Vector::load(self.0).with_first(0)
    }

    /// Becomes `starts` after `symbol`. The count is the low byte of `tag`.
    #[inline(always)]
    fn learn(&mut self, starts: Vector, tag: u16, symbol: usize, memory: u8) {
        let learnt = starts.towards(
            Vector::load(CERTAIN[symbol].0),
            RATES[usize::from(tag % 256)],
        );
        self.0 = (learnt.with_first(tag + u16::from((tag as u8) < memory))).store();
    }

    #[inline(always)]
    pub fn code(&mut self, coder: &mut impl Rans, symbol: usize) -> usize {
        let (starts, count) = (self.starts(), self.0[0]);
        let symbol = find(coder, starts, symbol);
        // Read from memory, which has had them for longer than a copy of the vector would have.
        let edge = |symbol: usize| u32::from(self.0[symbol % 16]) + symbol as u32;
        let start = select_unpredictable(symbol == 0, 0, edge(symbol));
        let end = select_unpredictable(symbol == 15, SHARES, edge(symbol + 1));
        coder.take(start, end - start);
        self.learn(starts, count, symbol, BROAD_MEMORY);
        symbol
    }
}

/// Narrow contexts, found by hash. Each starts as a copy of a broad one, and is trusted over it as
/// it sees more. A context that is new pushes out the one in its slot.
pub struct NibbleTable {
    slots: Vec<Nibble>,
}

impl NibbleTable {
    /// `slots` is a power of two, at most 2^16.
    pub fn new(slots: usize) -> Self {
        Self {
            slots: vec![Nibble([0; 16]); slots],
        }
    }

    /// Codes `symbol` under a `broad` context and the `narrow` one with this hash.
    #[inline(always)]
    pub fn code(
        &mut self,
        coder: &mut impl Rans,
        broad: &mut Nibble,
        narrow: u32,
        symbol: usize,
    ) -> usize {
        let slot = (narrow >> 16) as usize & (self.slots.len() - 1);
        let (slot, check) = (&mut self.slots[slot], narrow as u16 & 0xff00 | 0x100);
        let is_known = slot.0[0] & 0xff00 == check;
        let tag = select_unpredictable(is_known, slot.0[0], check);
        let (low, count) = (broad.starts(), broad.0[0]);
        let high = select_unpredictable(is_known, &*slot, &*broad).starts();
        let symbol = code(
            coder,
            low.towards(high, TRUSTS[usize::from(tag % 256)]),
            symbol,
        );
        slot.learn(high, tag, symbol, NARROW_MEMORY);
        broad.learn(low, count, symbol, BROAD_MEMORY);
        symbol
    }
}

#[cfg(test)]
mod tests {
    use super::super::{RansDecoder, RansEncoder};
    use super::*;

    /// Each symbol follows from its narrow context, and the broad one says nothing.
    fn replay(coder: &mut impl Rans, is_told: bool) -> Vec<usize> {
        let (mut table, mut broad) = (NibbleTable::new(16), Nibble::default());
        let step = |count: u32| {
            let (context, truth) = (count * 7 % 16, usize::from(is_told) * (count as usize % 16));
            table.code(coder, &mut broad, context << 16, truth)
        };
        (0..20_000).map(step).collect()
    }

    #[test]
    fn narrow_contexts_learn_what_a_broad_one_cannot() {
        let mut encoder = RansEncoder::default();
        let symbols = replay(&mut encoder, true);
        let bytes = encoder.finish();
        assert!(bytes.len() < 250, "{}", bytes.len());
        assert_eq!(replay(&mut RansDecoder::new(&bytes), false), symbols);
    }
}
