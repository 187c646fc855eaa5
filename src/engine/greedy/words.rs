//! Packed text, a 64-bit word at a time. `BITS` is the size of a symbol: 2 for nucleotides, else 8.

use crate::record::reverse_complement_word;

/// The zero bytes before a text's first record, and after its last, so that whole words can be read
/// around any symbol.
pub const LEAD: usize = 8;
pub const TAIL: usize = 32;

/// The lowest bit of each symbol of a word.
#[inline(always)]
pub const fn lowest_bits(bits: usize) -> u64 {
    u64::MAX / ((1 << bits) - 1)
}

/// The word that starts at any `bit`. It takes nine bytes.
#[inline(always)]
pub fn bits_at(bytes: &[u8], bit: usize) -> u64 {
    let nine = &bytes[bit / 8..bit / 8 + 9];
    let word = |skipped: usize| u64::from_le_bytes(nine[skipped..][..8].try_into().unwrap());
    word(0) >> (bit % 8) | word(1) << (8 - bit % 8)
}

/// The symbols from `at` on.
#[inline(always)]
pub fn load<const BITS: usize>(text: &[u8], at: usize) -> u64 {
    match BITS {
        8 => u64::from_le_bytes(text[at..at + 8].try_into().unwrap()),
        _ => bits_at(text, at * BITS),
    }
}

/// Sets the lowest bit of each symbol that is not zero, and clears all other bits.
#[inline(always)]
pub fn nonzero<const BITS: usize>(word: u64) -> u64 {
    const LOW_SEVEN: u64 = 0x7f7f_7f7f_7f7f_7f7f;
    let gathered = match BITS {
        8 => (((word & LOW_SEVEN) + LOW_SEVEN) | word) >> 7,
        _ => word | word >> 1,
    };
    gathered & lowest_bits(BITS)
}

/// Pairs each place in a text with an earlier one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Diagonal {
    /// The difference of the two places or, on the opposite strand, their sum.
    pub offset: usize,
    pub is_reverse: bool,
}

impl Diagonal {
    /// The places at which a match may start. Its source is then at least a word behind, so that a
    /// decoder can copy whole words, and is clear of the lead.
    #[inline(always)]
    pub fn starts<const BITS: usize>(self) -> std::ops::Range<usize> {
        let word = 64 / BITS;
        match self.is_reverse {
            true => self.offset / 2 + 1..(self.offset + 1).saturating_sub(word),
            false if self.offset < word => 0..0,
            false => self.offset + word..usize::MAX,
        }
    }

    /// The symbols that it gives from `at` on.
    #[inline(always)]
    pub fn word<const BITS: usize>(self, text: &[u8], at: usize) -> u64 {
        match BITS == 2 && self.is_reverse {
            true => reverse_complement_word(load::<BITS>(text, self.offset - at - 31)),
            false => load::<BITS>(text, at - self.offset),
        }
    }
}
