//! Adaptive coding of numbers. A small one is one symbol, and a larger one is its length in bits, its
//! leading bits, and the rest as they are.

use super::Nibble;
use crate::codec::entropy::{Rans, bit_length};

/// The numbers that are a symbol each, and the bits of those.
const SMALL: u32 = 8;
const SMALL_BITS: u32 = 3;
/// The length of the longest number that the first symbol can give, and of those that the second can.
const FIRST_LONGEST: u32 = 10;
const SECOND_LONGEST: u32 = 25;
/// The bits below the top one that are modelled, and the length of the longest number that has them so.
const LEADING: u32 = 3;
const MODELLED_LENGTH: u32 = 12;

#[derive(Clone)]
pub struct NibbleNumber {
    first: Nibble,
    length: [Nibble; 2],
    leading: [Nibble; (MODELLED_LENGTH - SMALL_BITS) as usize],
}

impl Default for NibbleNumber {
    fn default() -> Self {
        const FIRST: Nibble = Nibble::primed([24, 12, 5, 4, 2, 2, 2, 1, 3, 2, 2, 1, 1, 1, 1, 1], 0);
        const EVEN: Nibble = Nibble::primed([1, 1, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 0, 0], 8);
        Self {
            first: FIRST,
            length: Default::default(),
            leading: [EVEN; _],
        }
    }
}

impl NibbleNumber {
    #[inline(always)]
    pub fn code(&mut self, coder: &mut impl Rans, truth: u32) -> u32 {
        self.code_with(coder, truth, |coder, count, low| {
            coder.bits(count, low.into()) as u32
        })
    }

    /// As [`NibbleNumber::code`], but `raw` codes the low bits of the value, given their count.
    #[inline(always)]
    pub fn code_with<R: Rans>(
        &mut self,
        coder: &mut R,
        truth: u32,
        raw: impl FnOnce(&mut R, u32, u32) -> u32,
    ) -> u32 {
        let true_length = bit_length(truth);
        let mut symbol =
            |model: &mut Nibble, truth: u32| model.code(coder, truth.min(15) as usize) as u32;
        let true_first = match truth < SMALL {
            true => truth,
            false => SMALL + true_length - SMALL_BITS - 1,
        };
        let first = symbol(&mut self.first, true_first);
        if first < SMALL {
            return first;
        }
        let mut length = first - SMALL + SMALL_BITS + 1;
        if length > FIRST_LONGEST {
            length += symbol(&mut self.length[0], true_length.wrapping_sub(length));
            if length > SECOND_LONGEST {
                length += symbol(&mut self.length[1], true_length.wrapping_sub(length));
                length = length.min(u32::BITS);
            }
        }
        let (mut high, mut count) = (1, length - 1);
        if let Some(model) = self.leading.get_mut((length - SMALL_BITS - 1) as usize) {
            count -= LEADING;
            let leading = symbol(model, (truth >> count) % (1 << LEADING));
            high = (1 << LEADING) + leading % (1 << LEADING);
        }
        high << count | raw(coder, count, truth)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::entropy::{RansDecoder, RansEncoder};

    #[test]
    fn numbers_of_every_length_come_back() {
        let around = |power: u32| [(1 << power) - 1, 1 << power, u32::MAX >> power];
        let values = Vec::from_iter((0..32).flat_map(around).chain(0..300));
        let (mut model, mut encoder) = (NibbleNumber::default(), RansEncoder::default());
        for &value in &values {
            assert_eq!(model.code(&mut encoder, value), value);
        }
        let bytes = encoder.finish();
        let (mut model, mut decoder) = (NibbleNumber::default(), RansDecoder::new(&bytes));
        for &value in &values {
            assert_eq!(model.code(&mut decoder, 0), value);
        }
        assert!(decoder.is_finished());
    }
}
