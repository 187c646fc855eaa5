//! A field: a word, which is letters and digits, and the separator after it.

use std::ops::Range;

/// An ASCII byte that is no part of a word, plus [`Separator::SPACED`] if a space follows it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Separator(pub u8);

impl Separator {
    /// After a word that was cut for its length. It stands for no text.
    pub const NONE: Self = Self(0);
    /// Ends a line. No header contains a carriage return.
    pub const END: Self = Self(b'\r');
    pub const SPACED: u8 = 0x80;
    /// The least strength of a separator that starts a new section of its line.
    pub const STRONG: u8 = 3;

    /// How large a part of a line it usually ends.
    #[inline(always)]
    pub fn strength(self) -> u8 {
        static STRENGTHS: [u8; 128] = {
            let (mut strengths, mut byte) = ([0; 128], 0);
            while byte < 128 {
                strengths[byte as usize] = match byte {
                    b'_' | b'-' => 0,
                    b' ' | b',' => 2,
                    b';' | b'=' => 3,
                    b'|' | b'\t' => 4,
                    b'\r' => 5,
                    _ => 1,
                };
                byte += 1;
            }
            strengths
        };
        STRENGTHS[usize::from(self.0 % 128)]
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        usize::from(self != Self::NONE) + usize::from(self.0 / Self::SPACED)
    }
}

/// A line feed starts a mark, and so belongs with the letter after it.
#[inline(always)]
pub fn is_in_word(byte: u8) -> bool {
    static IN_WORD: [bool; 256] = {
        let (mut table, mut byte) = ([true; 256], 1_u8);
        while byte < 128 {
            table[byte as usize] = byte.is_ascii_alphanumeric() || byte == b'\n';
            byte += 1;
        }
        table
    };
    IN_WORD[usize::from(byte)]
}

/// A word, which may be empty, and the separator after it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Field {
    pub start: u32,
    /// A hash of the word, above the separator in the low byte.
    pub key: u32,
    /// The latest step by which its last number, or that of a field above it, changed.
    pub step: i32,
    /// The bytes in the word.
    pub len: u8,
    /// The bytes in the word and the separator.
    pub size: u8,
    /// How it was coded.
    pub outcome: u8,
    /// If it repeats a word of its own line, one more than that word's number.
    pub echo: u8,
}

impl Field {
    #[inline(always)]
    pub fn separator(self) -> Separator {
        Separator(self.key as u8)
    }

    /// The same word before another separator.
    #[inline(always)]
    pub fn before(self, separator: Separator) -> Self {
        Self {
            key: self.key & !0xff | u32::from(separator.0),
            size: self.len.wrapping_add(separator.len() as u8),
            ..self
        }
    }

    #[inline(always)]
    pub fn word(self) -> Range<usize> {
        self.start as usize..self.start as usize + usize::from(self.len)
    }
}
