//! Nucleotides packed four to a byte, as [`Packed`](crate::record::Packed) has them, moved a word
//! at a time. Every buffer has [`PADDING`] bytes after its last symbol.

use crate::cpu::vectorized;
use crate::record::reverse_complement_word;

/// Symbols in a 64-bit word.
pub const WORD: usize = 32;
pub const PADDING: usize = 8;
/// The low bit of every symbol in a word.
pub const LOW_BITS: u64 = 0x5555_5555_5555_5555;

/// The fewest words in a copy that repays the choice of a kernel.
const WORTH_VECTORS: usize = 8;

/// The bytes that `len` symbols and their padding take.
pub const fn buffer_len(len: usize) -> usize {
    len.div_ceil(4) + PADDING
}

#[inline(always)]
fn load(bytes: &[u8], byte: usize) -> u64 {
    let mut word = [0; 8];
    word.copy_from_slice(&bytes[byte..byte + 8]);
    u64::from_le_bytes(word)
}

#[inline(always)]
fn join(low: u64, high: u64, shift: usize) -> u64 {
    low >> shift | high << (8 - shift)
}

/// The 32 symbols from `at`, which must be one of the buffer's.
#[inline(always)]
pub fn word(bytes: &[u8], at: usize) -> u64 {
    let bytes = &bytes[at / 4..][..9];
    join(load(bytes, 0), load(bytes, 1), at % 4 * 2)
}

/// The bits of a word's first `count` symbols, from 1 to 32.
#[inline(always)]
pub fn mask(count: usize) -> u64 {
    u64::MAX >> (64 - 2 * count)
}

#[inline(always)]
pub fn get(bytes: &[u8], at: usize) -> u8 {
    bytes[at / 4] >> (at % 4 * 2) & 3
}

#[inline(always)]
pub fn xor_one(bytes: &mut [u8], at: usize, change: u8) {
    bytes[at / 4] ^= change << (at % 4 * 2);
}

/// `len` symbols of a buffer from `start`, read backwards and complemented if `reverse`.
#[derive(Clone, Copy)]
pub struct Slice<'a> {
    pub bytes: &'a [u8],
    pub start: usize,
    pub len: usize,
    pub reverse: bool,
}

impl Slice<'_> {
    /// `count` symbols, at most a word, after the first `done` in reading order.
    #[inline(always)]
    fn take(self, done: usize, count: usize) -> u64 {
        let taken = if self.reverse {
            reverse_complement_word(word(self.bytes, self.start + self.len - done - count))
                >> (64 - 2 * count)
        } else {
            word(self.bytes, self.start + done)
        };
        taken & mask(count)
    }

    /// XORs the symbols into `out` from `at`. XOR commutes, so the parts of a text and its
    /// substitutions may arrive in any order.
    #[inline]
    pub fn xor_into(self, out: &mut [u8], at: usize) {
        let mut put = |at: usize, symbols: u64| {
            let sum = load(out, at / 4) ^ symbols << (at % 4 * 2);
            out[at / 4..][..8].copy_from_slice(&sum.to_le_bytes());
        };
        let head = self.len.min(WORD - at % 4);
        if head > 0 {
            put(at, self.take(0, head));
        }
        let (words, tail) = ((self.len - head) / WORD, (self.len - head) % WORD);
        if tail > 0 {
            put(at + self.len - tail, self.take(self.len - tail, tail));
        }
        if words == 0 {
            return;
        }
        let out = &mut out[(at + head) / 4..].as_chunks_mut::<8>().0[..words];
        let start = self.start + if self.reverse { tail } else { head };
        let source = &self.bytes[start / 4..][..8 * words + 1];
        if words < WORTH_VECTORS {
            return xor_words(out, source, start % 4 * 2, self.reverse);
        }
        vectorized(
            #[inline(always)]
            || xor_words(out, source, start % 4 * 2, self.reverse),
        );
    }
}

#[inline(always)]
fn xor_words(out: &mut [[u8; 8]], source: &[u8], shift: usize, reverse: bool) {
    let (lows, highs) = (source.as_chunks().0, source[1..].as_chunks().0);
    let (lows, highs) = (&lows[..out.len()], &highs[..out.len()]);
    let symbols = |number: usize| {
        let (low, high) = (lows[number], highs[number]);
        join(u64::from_le_bytes(low), u64::from_le_bytes(high), shift)
    };
    if reverse {
        for (number, out) in out.iter_mut().rev().enumerate() {
            *out =
                (u64::from_le_bytes(*out) ^ reverse_complement_word(symbols(number))).to_le_bytes();
        }
    } else {
        for (number, out) in out.iter_mut().enumerate() {
            *out = (u64::from_le_bytes(*out) ^ symbols(number)).to_le_bytes();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::record::Alphabet;
    use crate::testing;

    #[test]
    fn words_agree_with_single_symbols_on_either_strand() {
        let source = testing::packed(&mut testing::rng(1), Alphabet::Nucleotide, 700);
        let before = testing::packed(&mut testing::rng(2), Alphabet::Nucleotide, 710);
        for len in [0, 1, 29, 32, 33, 64, 95, 400, 693] {
            for (at, start, reverse) in (0..64).map(|case| (case % 4, case / 4 % 8, case >= 32)) {
                let (mut fast, mut slow) = (before.bytes().to_vec(), before.bytes().to_vec());
                let bytes = source.bytes();
                Slice {
                    bytes,
                    start,
                    len,
                    reverse,
                }
                .xor_into(&mut fast, at);
                for done in 0..len {
                    let symbol = match reverse {
                        true => get(bytes, start + len - 1 - done) ^ 2,
                        false => get(bytes, start + done),
                    };
                    xor_one(&mut slow, at + done, symbol);
                }
                assert_eq!(fast, slow);
            }
        }
    }
}
