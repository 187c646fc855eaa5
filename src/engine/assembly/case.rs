//! A soft mask as a string of nucleotides.
//!
//! Relatives are masked alike, so their lists of run lengths are alike too. Written as nucleotides
//! after its piece, such a list is matched, cached and looked up as all other text is.

use crate::record::{Alphabet, Packed};

/// A shorter list is cheaper as numbers.
const FEWEST_CHANGES: usize = 8;
/// The symbols in a length's first digit, and in each further one. A digit's top bit says that
/// another follows.
const DIGITS: [usize; 2] = [4, 2];
/// No piece has a run that needs more.
const MOST_BITS: usize = 22;

/// The string for the `changes` of case in a piece of `len` symbols. It is empty if they are too few
/// to be worth one, or if it would be longer than the piece.
pub fn spell(changes: &[u32], len: usize) -> Packed {
    let (mut symbols, mut at) = (Vec::new(), 0);
    for &change in changes.iter().filter(|_| changes.len() >= FEWEST_CHANGES) {
        let (mut rest, mut width) = (change - std::mem::replace(&mut at, change), DIGITS[0]);
        loop {
            let (bits, low) = (2 * width - 1, rest);
            rest >>= bits;
            let digit = (low % (1 << bits)) | u32::from(rest > 0) << bits;
            symbols.extend((0..width).map(|place| (digit >> (2 * place)) as u8 & 3));
            if rest == 0 {
                break;
            }
            width = DIGITS[1];
        }
    }
    if symbols.len() > len {
        symbols.clear();
    }
    let mut string = Packed::zeros(Alphabet::Nucleotide, symbols.len());
    (symbols.into_iter().enumerate()).for_each(|(at, symbol)| string.set(at, symbol));
    string
}

/// The changes before `end` that a `string` has, as far as it makes sense.
pub fn changes(string: &Packed, end: usize) -> Vec<u32> {
    let (mut changes, mut place) = (Vec::new(), 0);
    let (mut at, mut shift, mut width) = (0, 0, DIGITS[0]);
    while place + width <= string.len() && shift < MOST_BITS {
        let (digit, bits) = (string.word(place) as usize, 2 * width - 1);
        at += (digit % (1 << bits)) << shift;
        place += width;
        if at >= end {
            break;
        } else if digit >> bits & 1 == 1 {
            (shift, width) = (shift + bits, DIGITS[1]);
        } else {
            changes.push(at as u32);
            (shift, width) = (0, DIGITS[0]);
        }
    }
    changes
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_of_every_size_come_back_up_to_any_end() {
        let all = [0, 1, 128, 256, 1279, 2303, 10_495, 1_048_575];
        let string = spell(&all, 1 << 20);
        assert_eq!(string.len(), 4 + 4 + 4 + 6 + 6 + 8 + 10 + 14);
        assert_eq!(changes(&string, 1 << 20), all);
        assert_eq!(changes(&string, 256), all[..3]);
        assert_eq!(spell(&all[1..], 1 << 20).len(), 0);
        assert_eq!(spell(&Vec::from_iter(0..99), 99).len(), 0);
    }
}
