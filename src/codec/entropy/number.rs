//! Adaptive coding of numbers, as an Elias gamma code with a probability for each bit: the count of
//! bits in unary, then the bits below the top one.

use super::bit::Bit;
use super::range::Coder;

/// The count of bits below the top one that are modelled. The rest are as good as random.
const MODELLED: u32 = 3;

/// The bits of `value` up to its highest set one. Zero has none.
#[inline(always)]
pub fn bit_length(value: impl Into<u64>) -> u32 {
    u64::BITS - value.into().leading_zeros()
}

/// A context for a count: 0, 1, 2 to 3, 4 to 7 and so on, up to `most`.
#[inline]
pub fn magnitude(count: usize, most: usize) -> usize {
    (bit_length(count as u64) as usize).min(most)
}

#[derive(Clone)]
pub struct NumberModel {
    longer: [Bit; 32],
    leading: [[Bit; 1 << MODELLED]; 33],
}

impl Default for NumberModel {
    fn default() -> Self {
        Self {
            longer: Default::default(),
            leading: [[Bit::primed(1 << 15, 2); 1 << MODELLED]; 33],
        }
    }
}

impl NumberModel {
    #[inline(always)]
    pub fn code(&mut self, coder: &mut impl Coder, value: u32) -> u32 {
        let true_length = bit_length(value);
        let mut length = 0;
        while length < 32 && self.longer[length as usize].code(coder, length < true_length) {
            length += 1;
        }
        if length <= 1 {
            return length;
        }
        let modelled = MODELLED.min(length - 1);
        let plain = length - 1 - modelled;
        let leading = Bit::code_tree(
            &mut self.leading[length as usize],
            coder,
            modelled,
            value >> plain,
        );
        let trailing = if plain > 0 {
            coder.uniform(1 << plain, value % (1 << plain))
        } else {
            0
        };
        (1 << modelled | leading) << plain | trailing
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Decoder, Encoder};
    use super::*;

    #[test]
    fn extremes_come_back_and_repeats_are_cheap() {
        let values = [vec![0, 1, 2, 15, 16, 1 << 31, u32::MAX], vec![9; 1000]].concat();
        let (mut encoder, mut model) = (Encoder::default(), NumberModel::default());
        values
            .iter()
            .for_each(|&value| _ = model.code(&mut encoder, value));
        let bytes = encoder.finish();
        assert!(bytes.len() < 50);
        let (mut decoder, mut model) = (Decoder::new(&bytes), NumberModel::default());
        assert!(
            values
                .iter()
                .all(|&value| model.code(&mut decoder, 0) == value)
        );
    }
}
