//! Lines of letters in groups, perhaps each with its position, as GenBank and EMBL print them.

use super::damage::{Damage, require};
use super::limits::PIECE;
use super::varint;

/// Where a line's number stands. The values are part of the format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Numbers {
    None = 0,
    /// Before the letters, at the right of its field, as in GenBank.
    Before = 1,
    /// Before the letters, at the left of its field.
    FlushLeft = 2,
    /// After the letters, as in EMBL. Its field is the whole line.
    After = 3,
}

/// Described without reference to the record's length, so that records share it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Columns<'a> {
    pub numbers: Numbers,
    /// A number is this plus the count of letters that come before it.
    pub start: u64,
    pub field: usize,
    /// The letters in a group, and in a line.
    pub group: usize,
    pub width: usize,
    /// Before the first line.
    pub lead: &'a [u8],
    /// Before each line's first letter.
    pub indent: &'a [u8],
    pub line_end: &'a [u8],
    pub last_end: &'a [u8],
}

const MISFIT: &str = "the columns do not fit their record";

impl<'a> Columns<'a> {
    pub fn write(&self, out: &mut Vec<u8>) {
        let sizes = [self.field, self.group, self.width].map(|size| size as u64);
        for number in [self.numbers as u64, self.start].into_iter().chain(sizes) {
            varint::put(out, number);
        }
        for space in [self.lead, self.indent, self.line_end, self.last_end] {
            varint::put_bytes(out, space);
        }
    }

    pub fn parse(mut bytes: &'a [u8]) -> Result<Self, Damage> {
        use Numbers::*;
        let input = &mut bytes;
        let numbers = [None, Before, FlushLeft, After];
        let columns = Self {
            numbers: *(numbers.get(varint::take_as::<usize>(input)?)).ok_or(Damage(MISFIT))?,
            start: varint::take(input)?,
            field: varint::take_as(input)?,
            group: varint::take_as(input)?,
            width: varint::take_as(input)?,
            lead: varint::take_bytes(input)?,
            indent: varint::take_bytes(input)?,
            line_end: varint::take_bytes(input)?,
            last_end: varint::take_bytes(input)?,
        };
        require(input.is_empty(), MISFIT).map(|()| columns)
    }

    /// Appends `letters`, laid out.
    pub fn apply(&self, letters: &[u8], out: &mut Vec<u8>) -> Result<(), Damage> {
        let is_sound = self.group > 0 && self.width > 0 && self.field <= PIECE;
        require(is_sound, MISFIT)?;
        let (limit, mut position, mut digits) =
            (out.len() + PIECE, self.start, itoa::Buffer::new());
        let pad = |out: &mut Vec<u8>, len: usize| out.resize(len.max(out.len()), b' ');
        let mut before = self.lead;
        for line in letters.chunks(self.width) {
            require(out.len() <= limit, MISFIT)?;
            out.extend_from_slice(std::mem::replace(&mut before, self.line_end));
            let field_end = out.len() + self.field;
            if let Numbers::Before | Numbers::FlushLeft = self.numbers {
                let number = digits.format(position).as_bytes();
                if self.numbers == Numbers::Before {
                    pad(out, field_end.saturating_sub(number.len()));
                }
                out.extend_from_slice(number);
                pad(out, field_end);
            }
            out.extend_from_slice(self.indent);
            for group in line.chunks(self.group) {
                out.extend_from_slice(group);
                out.push(b' ');
            }
            position = position.wrapping_add(line.len() as u64);
            if self.numbers == Numbers::After {
                let number = digits.format(position).as_bytes();
                pad(out, field_end.saturating_sub(number.len()));
                out.extend_from_slice(number);
            } else {
                out.pop();
            }
        }
        out.extend_from_slice(self.last_end);
        require(out.len() <= limit, MISFIT)
    }
}
