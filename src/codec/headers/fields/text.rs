//! The text of a block's lines: how it is cut into fields and numbers, compared and copied.

use std::ops::Range;

use super::field::{Field, Separator, is_in_word};

/// The most bytes in a word. A longer one goes on in the next field.
pub const LONGEST_WORD: usize = 250;
/// The most digits in a number. Any more are another number.
pub const MOST_DIGITS: usize = 15;
/// The most fields of a line that others are coded against, so that a short line never takes long.
pub const TEMPLATE_FIELDS: usize = 256;
/// The bytes that are moved or compared at once. The buffer has room for them past any field.
const STRIDE: usize = 32;
/// The room that a field may need while it is decoded, whatever the input claims.
const FIELD_ROOM: usize = 1024;

/// Mixes two values into a hash whose high bits are the best.
#[inline(always)]
pub fn hash(a: u32, b: u32) -> u32 {
    (a.rotate_left(15).wrapping_mul(0x2c92_77b5) ^ b).wrapping_mul(0x9e37_79b1)
}

/// Some bytes of the text.
#[derive(Clone, Copy, Default)]
pub struct Span {
    start: u32,
    len: u32,
}

impl Span {
    #[inline(always)]
    pub fn of(range: Range<usize>) -> Self {
        Self {
            start: range.start as u32,
            len: (range.end - range.start) as u32,
        }
    }

    #[inline(always)]
    pub fn range(self) -> Range<usize> {
        self.start as usize..(self.start + self.len) as usize
    }
}

/// Lines, each ended by [`Separator::END`], of which the first is empty. An encoder stages a whole
/// line before it codes it, so where a decoder `writes`, it only moves on.
pub struct Text {
    bytes: Vec<u8>,
    /// How much has been coded.
    pub len: usize,
}

impl Text {
    pub fn with_capacity(capacity: usize) -> Self {
        Self {
            bytes: vec![0; capacity + FIELD_ROOM],
            len: 0,
        }
    }

    /// Makes room for `more` bytes and then a field.
    #[inline(always)]
    pub fn reserve(&mut self, more: usize) {
        if self.bytes.len() < self.len + more + FIELD_ROOM {
            self.grow(more);
        }
    }

    #[cold]
    fn grow(&mut self, more: usize) {
        self.bytes.resize((self.len + more + FIELD_ROOM) / 2 * 3, 0);
    }

    /// Puts a line after what has been coded, without moving on.
    #[inline(always)]
    pub fn stage(&mut self, line: &[u8]) {
        self.reserve(line.len());
        self.bytes[self.len..][..line.len()].copy_from_slice(line);
        self.bytes[self.len + line.len()] = Separator::END.0;
    }

    #[inline(always)]
    pub fn get(&self, range: Range<usize>) -> &[u8] {
        &self.bytes[range]
    }

    #[inline(always)]
    pub fn at(&self, place: usize) -> u8 {
        self.bytes[place]
    }

    #[inline(always)]
    pub fn push(&mut self, writes: bool, byte: u8) {
        if writes {
            self.bytes[self.len] = byte;
        }
        self.len += 1;
    }

    /// Appends `len` earlier bytes, for which there is room.
    #[inline(always)]
    pub fn copy(&mut self, writes: bool, from: usize, len: usize) {
        if writes && len <= STRIDE {
            self.bytes.copy_within(from..from + STRIDE, self.len);
        } else if writes {
            self.bytes.copy_within(from..from + len, self.len);
        }
        self.len += len;
    }

    #[inline(always)]
    pub fn push_separator(&mut self, writes: bool, separator: Separator) {
        if writes {
            self.bytes[self.len..][..2].copy_from_slice(&[separator.0 % 128, b' ']);
        }
        self.len += separator.len();
    }

    /// The first `len` of 8 bytes, where `len` is at most 8.
    #[inline(always)]
    fn octet(&self, start: usize, len: usize) -> u64 {
        let bytes = self.bytes[start..start + 8].try_into().expect("8 bytes");
        u64::from_le_bytes(bytes) & ((1_u128 << (8 * len)) - 1) as u64
    }

    #[inline(always)]
    pub fn is_same(&self, a: usize, b: usize, len: usize) -> bool {
        match len {
            ..=8 => self.octet(a, len) == self.octet(b, len),
            9..=16 => [0, len - 8]
                .iter()
                .all(|at| self.octet(a + at, 8) == self.octet(b + at, 8)),
            _ => self.bytes[a..a + len] == self.bytes[b..b + len],
        }
    }

    #[inline(always)]
    pub fn has_same_word(&self, a: Field, b: Field) -> bool {
        (a.key ^ b.key) < 256
            && a.len == b.len
            && self.is_same(a.start as usize, b.start as usize, a.len.into())
    }

    /// The low byte is 0.
    #[inline(always)]
    pub fn hash_of(&self, Range { mut start, end }: Range<usize>) -> u32 {
        let mut hash = 1_u64;
        loop {
            let octet = self.octet(start, (end - start).min(8));
            hash = (hash.rotate_left(29) ^ octet).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            start += 8;
            if start >= end {
                return (hash >> 32) as u32 & !0xff;
            }
        }
    }

    /// A field with this word and no separator.
    #[inline(always)]
    pub fn field(&self, word: Range<usize>) -> Field {
        Field {
            start: word.start as u32,
            len: word.len() as u8,
            size: word.len() as u8,
            key: self.hash_of(word),
            ..Field::default()
        }
    }

    /// Finds the `fields` of the line that is at `start`. After the `most` comes that of an empty line.
    #[inline]
    pub fn split(&self, mut start: usize, most: usize, fields: &mut Vec<Field>) {
        fields.clear();
        while fields.len() < most {
            let rest = &self.bytes[start..][..LONGEST_WORD + 2];
            let len = rest[..LONGEST_WORD]
                .iter()
                .position(|&byte| !is_in_word(byte));
            let len = len.unwrap_or(LONGEST_WORD);
            let separator = match (rest[len], rest[len + 1]) {
                (byte, _) if len == LONGEST_WORD && is_in_word(byte) => Separator::NONE,
                (byte, next) => {
                    let is_spaced = (next == b' ') & (byte != Separator::END.0);
                    Separator(byte + Separator::SPACED * u8::from(is_spaced))
                }
            };
            let field = self.field(start..start + len).before(separator);
            fields.push(field);
            if separator == Separator::END {
                return;
            }
            start += usize::from(field.size);
        }
        fields.push(self.field(0..0).before(Separator::END));
    }

    /// The length of the number, or of the run of other bytes, with which `range` starts.
    #[inline(always)]
    pub fn first_piece(&self, range: Range<usize>) -> usize {
        let bytes = &self.bytes[range];
        match bytes.first().is_some_and(u8::is_ascii_digit) {
            true => (bytes.iter().take(MOST_DIGITS))
                .take_while(|byte| byte.is_ascii_digit())
                .count(),
            false => bytes
                .iter()
                .take_while(|byte| !byte.is_ascii_digit())
                .count(),
        }
    }

    /// Where the last number within `range` is. The result is empty if there is none.
    #[inline(always)]
    pub fn last_number(&self, range: Range<usize>) -> Range<usize> {
        let bytes = &self.bytes[range.clone()];
        let end = bytes
            .iter()
            .rposition(u8::is_ascii_digit)
            .map_or(0, |last| last + 1);
        let before = bytes[..end].iter().rev().take(MOST_DIGITS);
        let len = before.take_while(|byte| byte.is_ascii_digit()).count();
        range.start + end - len..range.start + end
    }

    #[inline(always)]
    pub fn value(&self, digits: Range<usize>) -> i64 {
        (self.bytes[digits].iter()).fold(0, |value, digit| value * 10 + i64::from(digit % 16))
    }

    /// The step from the number at `from` to the one at `to`, if they are equally long and it is small.
    #[inline(always)]
    pub fn step(&self, from: Range<usize>, to: Range<usize>) -> Option<i32> {
        if from.len() != to.len() || to.is_empty() {
            return None;
        }
        let step = self.value(to) - self.value(from);
        (step.unsigned_abs() < 1 << 30).then_some(step as i32)
    }

    /// Adds `step` to the number at `digits`, which keeps its length.
    #[inline(always)]
    pub fn add(&mut self, writes: bool, digits: Range<usize>, step: i32) {
        if !writes {
            return;
        }
        let mut carry = i64::from(step);
        for digit in self.bytes[digits].iter_mut().rev() {
            // The offset makes the sum positive, so that it is divided without a sign.
            let sum = (carry + i64::from(*digit % 16) + (10 << 32)) as u64;
            (*digit, carry) = (b'0' + (sum % 10) as u8, (sum / 10) as i64 - (1 << 32));
            if carry == 0 {
                break;
            }
        }
    }

    /// The step that turns the last number of `from` into that of `to`, which is at `digits`, if
    /// nothing else differs.
    #[inline(always)]
    pub fn field_step(&self, from: Field, to: Field, digits: Range<usize>) -> Option<i32> {
        if from.len != to.len || from.separator() != to.separator() {
            return None;
        }
        self.step_within(from.start as usize, to.word(), digits)
    }

    /// The same for the text at `to`, and as much at `from`.
    #[inline(always)]
    pub fn step_within(&self, from: usize, to: Range<usize>, digits: Range<usize>) -> Option<i32> {
        let (before, after) = (digits.start - to.start, to.end - digits.end);
        let theirs = from + before..from + before + digits.len();
        let fits = self.is_same(from, to.start, before)
            && self.is_same(theirs.end, digits.end, after)
            && self.bytes[theirs.clone()].iter().all(u8::is_ascii_digit);
        fits.then(|| self.step(theirs, digits)).flatten()
    }
}
