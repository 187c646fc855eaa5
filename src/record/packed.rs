//! Sequences packed so that one 64-bit load reads many symbols from any position.

/// What a record's symbols stand for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Alphabet {
    /// A, C, T (or U) and G as 0 to 3, in two bits. Complements differ by 2.
    #[default]
    Nucleotide,
    /// `*` as 0 and the letters as 1 to 26, in a byte.
    Protein,
    /// Any bytes, as they are.
    Text,
}

impl Alphabet {
    pub const ALL: [Self; 3] = [Self::Nucleotide, Self::Protein, Self::Text];

    /// The base-2 logarithm of the bits that a packed symbol takes.
    #[inline]
    pub fn shift(self) -> u32 {
        if self == Self::Nucleotide { 1 } else { 3 }
    }

    /// How many symbols [`Packed::word`] returns.
    #[inline]
    pub fn per_word(self) -> usize {
        56 >> self.shift()
    }

    /// The bits needed to tell the symbols apart.
    pub fn symbol_bits(self) -> u32 {
        match self {
            Self::Nucleotide => 2,
            Self::Protein => 5,
            Self::Text => 8,
        }
    }

    /// Sets the lowest bit of each symbol of a word that is not zero, and clears all other bits.
    #[inline]
    pub fn nonzero(self, word: u64) -> u64 {
        if self == Self::Nucleotide {
            (word | word >> 1) & 0x55_5555_5555_5555
        } else {
            const LOW_SEVEN: u64 = 0x7f_7f7f_7f7f_7f7f;
            ((((word & LOW_SEVEN) + LOW_SEVEN) | word) >> 7) & 0x01_0101_0101_0101
        }
    }
}

/// Symbols from the low bits of the first byte upwards, then zeros.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Packed {
    bytes: Box<[u8]>,
    len: u32,
    alphabet: Alphabet,
}

impl Default for Packed {
    /// A placeholder that allocates nothing, and so has no word to read.
    fn default() -> Self {
        Self {
            bytes: Box::default(),
            len: 0,
            alphabet: Alphabet::Nucleotide,
        }
    }
}

impl Packed {
    /// The bytes that follow the symbols, so that a word can be read from any of them.
    pub const PADDING: usize = 8;

    pub fn zeros(alphabet: Alphabet, len: usize) -> Self {
        // Not `vec![0; size]`: glibc's `calloc` passes by its per-thread cache.
        let size = (len << alphabet.shift()).div_ceil(8) + Self::PADDING;
        let mut bytes = std::hint::black_box(Vec::with_capacity(size));
        bytes.resize(size, 0);
        Self {
            bytes: bytes.into(),
            len: len as u32,
            alphabet,
        }
    }

    /// The first `len` symbols of `bytes`, which are packed as these are.
    pub fn from_bytes(alphabet: Alphabet, bytes: &[u8], len: usize) -> Self {
        let bits = len << alphabet.shift();
        let mut own = Vec::with_capacity(bits.div_ceil(8) + Self::PADDING);
        own.extend_from_slice(&bytes[..bits.div_ceil(8)]);
        if let Some(last) = own.get_mut(bits / 8) {
            *last &= (1 << (bits % 8)) - 1;
        }
        own.extend_from_slice(&[0; Self::PADDING]);
        Self {
            bytes: own.into(),
            len: len as u32,
            alphabet,
        }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.len as usize
    }

    #[inline]
    pub fn alphabet(&self) -> Alphabet {
        self.alphabet
    }

    /// The packed symbols and the padding after them.
    #[inline]
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    #[inline]
    pub fn bytes_mut(&mut self) -> &mut [u8] {
        &mut self.bytes
    }

    #[inline(always)]
    fn load(&self, byte: usize) -> u64 {
        let mut word = [0; 8];
        word.copy_from_slice(&self.bytes[byte..byte + 8]);
        u64::from_le_bytes(word)
    }

    #[inline]
    fn store(&mut self, byte: usize, word: u64) {
        self.bytes[byte..byte + 8].copy_from_slice(&word.to_le_bytes());
    }

    /// The symbols from `at` on, in the low 56 bits. The top byte means nothing.
    #[inline(always)]
    pub fn word(&self, at: usize) -> u64 {
        let bit = at << self.alphabet.shift();
        self.load(bit / 8) >> (bit % 8)
    }

    /// The symbols from `at` on, in words with all 64 bits in use. Loops over these vectorise.
    #[inline(always)]
    pub fn whole_words(&self, at: usize) -> impl Iterator<Item = u64> {
        let bit = at << self.alphabet.shift();
        let bytes = &self.bytes[bit / 8..];
        let halves = bytes
            .as_chunks::<8>()
            .0
            .iter()
            .zip(bytes[1..].as_chunks::<8>().0);
        halves.map(move |(&low, &high)| {
            u64::from_le_bytes(low) >> (bit % 8) | u64::from_le_bytes(high) << (8 - bit % 8)
        })
    }

    #[inline]
    fn symbol_mask(&self) -> u8 {
        if self.alphabet == Alphabet::Nucleotide {
            3
        } else {
            0xff
        }
    }

    #[inline]
    pub fn get(&self, at: usize) -> u8 {
        let bit = at << self.alphabet.shift();
        (self.bytes[bit / 8] >> (bit % 8)) & self.symbol_mask()
    }

    #[inline]
    pub fn set(&mut self, at: usize, symbol: u8) {
        let bit = at << self.alphabet.shift();
        let mask = self.symbol_mask() << (bit % 8);
        let byte = &mut self.bytes[bit / 8];
        *byte = (*byte & !mask) | ((symbol << (bit % 8)) & mask);
    }

    /// Writes the first `count` symbols of `word`, a word's worth at most.
    #[inline]
    pub fn set_word(&mut self, at: usize, word: u64, count: usize) {
        let bit = at << self.alphabet.shift();
        let mask = ((1 << (count << self.alphabet.shift())) - 1) << (bit % 8);
        let kept = self.load(bit / 8) & !mask;
        self.store(bit / 8, kept | ((word << (bit % 8)) & mask));
    }

    /// Sets `count` symbols from `at` to the one symbol that the byte `pattern` repeats.
    pub fn fill(&mut self, at: usize, count: usize, pattern: u8) {
        let (shift, word) = (self.alphabet.shift(), u64::from_le_bytes([pattern; 8]));
        let head = (at.wrapping_neg() % 4).min(count);
        let (start, whole) = (at + head, (count - head) / 4 * 4);
        self.set_word(at, word, head);
        self.bytes[(start << shift) / 8..][..(whole << shift) / 8].fill(pattern);
        self.set_word(start + whole, word, count - head - whole);
    }

    /// Overwrites `count` symbols from `at` with those of `source` from `from`.
    pub fn copy_from(&mut self, at: usize, source: Strand, from: usize, count: usize) {
        let (shift, step) = (self.alphabet.shift(), self.alphabet.per_word());
        let mut done = (at.wrapping_neg() % 4).min(count);
        self.set_word(at, source.word(from), done);
        if !source.reverse && count > 2 * step {
            let (out, len) = (
                &mut self.bytes[((at + done) << shift) / 8..],
                ((count - done) << shift) / 64,
            );
            for (out, word) in out.as_chunks_mut::<8>().0[..len]
                .iter_mut()
                .zip(source.packed.whole_words(from + done))
            {
                *out = word.to_le_bytes();
            }
            done += (len * 64) >> shift;
        }
        // From a byte boundary on, each store's stray top byte is covered by the next store.
        while count - done >= 64 >> shift {
            self.store(((at + done) << shift) / 8, source.word(from + done));
            done += step;
        }
        while done < count {
            let taken = step.min(count - done);
            self.set_word(at + done, source.word(from + done), taken);
            done += taken;
        }
    }

    #[inline]
    pub fn strand(&self, reverse: bool) -> Strand<'_> {
        Strand {
            packed: self,
            reverse,
        }
    }
}

/// A sequence read forwards, or backwards and complemented if it is nucleotides.
#[derive(Clone, Copy)]
pub struct Strand<'a> {
    pub packed: &'a Packed,
    pub reverse: bool,
}

impl Strand<'_> {
    #[inline]
    pub fn len(self) -> usize {
        self.packed.len()
    }

    pub fn opposite(self) -> Self {
        self.packed.strand(!self.reverse)
    }

    /// As [`Packed::word`]. Symbols past the end mean nothing.
    #[inline(always)]
    pub fn word(self, at: usize) -> u64 {
        if self.reverse {
            self.reverse_word(at)
        } else {
            self.packed.word(at)
        }
    }

    #[inline(never)]
    fn reverse_word(self, at: usize) -> u64 {
        let alphabet = self.packed.alphabet;
        let (left, step) = (self.len() - at, alphabet.per_word());
        let word = match left.checked_sub(step) {
            Some(start) => self.packed.word(start),
            None => self.packed.word(0) << ((step - left) << alphabet.shift()),
        };
        if alphabet == Alphabet::Nucleotide {
            reverse_complement(word) >> 8
        } else {
            word.swap_bytes() >> 8
        }
    }

    #[inline]
    pub fn get(self, at: usize) -> u8 {
        if !self.reverse {
            return self.packed.get(at);
        }
        let complement = u8::from(self.packed.alphabet == Alphabet::Nucleotide) * 2;
        self.packed.get(self.len() - 1 - at) ^ complement
    }

    /// `count` symbols from `from`, as a sequence of their own.
    pub fn slice(self, from: usize, count: usize) -> Packed {
        let mut copy = Packed::zeros(self.packed.alphabet, count);
        copy.copy_from(0, self, from, count);
        copy
    }
}

/// Of all 32 nucleotides in `word`.
#[inline(always)]
pub fn reverse_complement(word: u64) -> u64 {
    const NIBBLES: u64 = 0x0f0f_0f0f_0f0f_0f0f;
    const PAIRS: u64 = 0x3333_3333_3333_3333;
    let word = word.swap_bytes();
    let word = (word >> 4) & NIBBLES | (word & NIBBLES) << 4;
    ((word >> 2) & PAIRS | (word & PAIRS) << 2) ^ 0xaaaa_aaaa_aaaa_aaaa
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing;

    #[test]
    fn copies_match_symbol_by_symbol_on_either_strand() {
        for alphabet in Alphabet::ALL {
            let source = testing::packed(&mut testing::rng(1), alphabet, 150);
            for (at, from, count) in [(0, 0, 150), (1, 2, 3), (3, 7, 100), (6, 149, 1), (5, 9, 0)] {
                for strand in [source.strand(false), source.strand(true)] {
                    let mut fast = testing::packed(&mut testing::rng(2), alphabet, 160);
                    let mut slow = fast.clone();
                    fast.copy_from(at, strand, from, count);
                    (0..count).for_each(|i| slow.set(at + i, strand.get(from + i)));
                    assert_eq!(fast, slow);
                }
            }
        }
    }
}
