//! Adaptive coding of one of a few symbols, in scalar instructions and with no branch.

use std::hint::select_unpredictable;

use super::bit::rate;
use super::rans::{Rans, SHARES};

/// The shares that each symbol has besides those that are learnt.
const LEAST: u32 = 16;
/// The bits that a learnt share has below the point.
const FRACTION: u32 = 14;

/// Among `N` symbols and one more.
#[derive(Clone, Copy)]
#[repr(align(16))]
pub struct Choice<const N: usize> {
    /// Where the learnt shares of each symbol but the last end.
    ends: [i32; N],
    count: u32,
}

impl<const N: usize> Choice<N> {
    const LEARNT: i32 = ((SHARES - (N as u32 + 1) * LEAST) << FRACTION) as i32;

    /// As if `count` symbols had been seen, a quarter of them each symbol but the last.
    pub fn in_quarters(count: u32) -> Self {
        let ends = std::array::from_fn(|symbol| Self::LEARNT / 4 * (symbol as i32 + 1));
        Self { ends, count }
    }

    /// It remembers about the last `memory` symbols, 1,023 at most.
    #[inline(always)]
    pub fn code<R: Rans>(&mut self, coder: &mut R, truth: u8, memory: u32) -> u8 {
        let (mut start, mut end, mut symbol, rate) = (0, SHARES, 0, rate(self.count));
        for (learnt, own) in self.ends.iter_mut().zip(0_u8..) {
            let bound = (*learnt >> FRACTION) as u32 + LEAST * (u32::from(own) + 1);
            let is_past = if R::READS {
                coder.peek() >= bound
            } else {
                truth > own
            };
            start = select_unpredictable(is_past, bound, start);
            end = select_unpredictable(is_past, end, end.min(bound));
            symbol += u8::from(is_past);
            let error = select_unpredictable(is_past, 0, Self::LEARNT) - *learnt;
            *learnt += ((i64::from(error) * rate) >> 16) as i32;
        }
        coder.take(start, end - start);
        self.count += u32::from(self.count < memory);
        symbol
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::codec::entropy::{RansDecoder, RansEncoder};

    #[test]
    fn skewed_symbols_come_back_in_about_their_entropy() {
        let mut rng = crate::testing::rng(3);
        // Shares of a half, a quarter and two eighths: 1.75 bits each.
        let mut symbols =
            Vec::from_iter((0..40_000).map(|_| [2, 2, 2, 2, 0, 0, 1, 3][rng.random_range(0..8)]));
        // After a long run the others must still be possible.
        symbols.extend([[3; 5000], [0; 5000]].concat().into_iter().chain([1, 2, 3]));
        let (mut model, mut encoder) = (Choice::<3>::in_quarters(1), RansEncoder::default());
        symbols
            .iter()
            .for_each(|&one| _ = model.code(&mut encoder, one, 100));
        let bytes = encoder.finish();
        assert!((8_700..9_000).contains(&bytes.len()), "{}", bytes.len());
        let (mut model, mut decoder) = (Choice::<3>::in_quarters(1), RansDecoder::new(&bytes));
        assert!(
            symbols
                .iter()
                .all(|&one| model.code(&mut decoder, 0, 100) == one)
        );
        assert!(decoder.is_finished());
    }
}
