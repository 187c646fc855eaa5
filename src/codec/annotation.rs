//! Blocks of annotation: the lines of GenBank, EMBL and GFF3 that are not sequence.
//!
//! Relatives have the same features, but at other coordinates, on contigs of other names and with
//! other locus tags, so that a match finder loses them on every line. Here each of those becomes a
//! step from the one before, after which a relative's annotation is mostly the same bytes. Zstandard's
//! long-distance matcher then finds it, in this block or in the one before. The steps stay in their
//! lines and need no parser, so any bytes come back.

use std::io::{self, Read, Write};
use std::ops::Range;

use memchr::memchr;

use crate::record::varint::{self, unzigzag, zigzag};
use crate::record::{Damage, require};

/// Comes before a byte of the text that would be taken for a mark.
const ESCAPE: u8 = 0;
/// The first column of the line before.
const COLUMN: u8 = 1;
/// The last name in this context, with a step added to its number.
const NAME: u8 = 2;
/// The last range again.
const SAME_RANGE: u8 = 3;
/// Plus the index of its joint: a range, as steps from the last end to its start and on to its end.
const RANGE: u8 = 4;
const JOINTS: [&[u8]; 3] = [b"..", b"\t", b"..>"];
const MARKS: u8 = RANGE + JOINTS.len() as u8;

/// The most digits in a coordinate, or in a name's number.
const MOST_DIGITS: usize = 15;
/// Shorter words are not worth a mark.
const SHORTEST_NAME: usize = 4;
/// Names that are further apart are taken not to be a series.
const LONGEST_STEP: u64 = 1000;
const CONTEXT_BITS: u32 = 12;
/// The highest ratio of the length of steps to that of their text.
const MOST_GROWTH: u64 = 8;
const MALFORMED: &str = "annotation does not unpack";

/// What both sides know of the text so far. Places are in that text.
struct History {
    /// A hash of the last word that has no digit, and of what has followed it in its line.
    context: u32,
    names: Vec<Range<usize>>,
    range: [u64; 2],
    joint: usize,
    line_start: usize,
    /// Of the last line that had a tab, with the tab.
    column: Range<usize>,
}

fn is_in_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

/// The word that `text` starts with, which ends at its last digit if it has one.
fn word(text: &[u8]) -> &[u8] {
    let (mut len, mut to_digit) = (0, 0);
    for &byte in text.iter().take_while(|&&byte| is_in_word(byte)) {
        len += 1;
        to_digit = if byte.is_ascii_digit() { len } else { to_digit };
    }
    &text[..if to_digit > 0 { to_digit } else { len }]
}

/// A word's stem, and the number that it ends with.
fn divide(word: &[u8]) -> (&[u8], u64) {
    let digits = word.iter().rev().take(MOST_DIGITS);
    let count = digits.take_while(|byte| byte.is_ascii_digit()).count();
    let (stem, digits) = word.split_at(word.len() - count);
    let add = |number: u64, digit: &u8| number * 10 + u64::from(digit - b'0');
    (stem, digits.iter().fold(0, add))
}

/// The value of a word that is a number, written in the shortest way.
fn coordinate(word: &[u8]) -> Option<u64> {
    let (stem, number) = matches!(word, [b'1'..=b'9', ..]).then(|| divide(word))?;
    stem.is_empty().then_some(number)
}

/// The range that `text` starts with: its ends, its joint and its length.
fn range(text: &[u8], first: &[u8]) -> Option<([u64; 2], usize, usize)> {
    let (start, rest) = (coordinate(first)?, &text[first.len()..]);
    let joint = JOINTS.iter().rposition(|joint| rest.starts_with(joint))?;
    let last = word(&rest[JOINTS[joint].len()..]);
    let len = first.len() + JOINTS[joint].len() + last.len();
    Some(([start, coordinate(last)?], joint, len))
}

fn put_step(out: &mut Vec<u8>, from: u64, to: u64) {
    varint::put(out, zigzag(to.wrapping_sub(from) as i64));
}

fn take_step(input: &mut &[u8], from: u64) -> Result<u64, Damage> {
    Ok(from.wrapping_add_signed(unzigzag(varint::take(input)?)))
}

impl History {
    fn new() -> Self {
        Self {
            context: 0,
            names: vec![0..0; 1 << CONTEXT_BITS],
            range: [0; 2],
            joint: 0,
            line_start: 0,
            column: 0..0,
        }
    }

    fn name(&mut self) -> &mut Range<usize> {
        &mut self.names[(self.context.wrapping_mul(0x9e37_79b1) >> (32 - CONTEXT_BITS)) as usize]
    }

    fn mix(&mut self, byte: u8) {
        self.context = self.context.wrapping_mul(31).wrapping_add(byte.into());
    }

    /// Learns the word at `place`.
    fn pass_word(&mut self, text: &[u8], place: Range<usize>) {
        let word = &text[place.clone()];
        if word.last().is_some_and(u8::is_ascii_digit) {
            *self.name() = place;
            self.mix(b'0');
        } else {
            self.context = 0;
            word.iter().take(8).for_each(|&byte| self.mix(byte));
        }
    }

    /// Learns the last byte of `text`, which is in no word.
    fn pass_byte(&mut self, text: &[u8]) {
        match text[text.len() - 1] {
            b'\n' => {
                let start = std::mem::replace(&mut self.line_start, text.len());
                if let Some(tab) = memchr(b'\t', &text[start..]) {
                    self.column = start..start + tab + 1;
                }
                self.context = 0;
            }
            byte => self.mix(byte),
        }
    }
}

/// `text`, with steps for its coordinates and its serial names.
pub fn to_steps(text: &[u8]) -> Vec<u8> {
    let (mut history, mut out, mut at) = (History::new(), Vec::with_capacity(text.len()), 0);
    while let Some(&byte) = text.get(at) {
        let (rest, column) = (&text[at..], &text[history.column.clone()]);
        if at == history.line_start && !column.is_empty() && rest.starts_with(column) {
            out.push(COLUMN);
            at += column.len();
            continue;
        } else if !is_in_word(byte) {
            if byte < MARKS {
                out.push(ESCAPE);
            }
            out.push(byte);
            at += 1;
            history.pass_byte(&text[..at]);
            continue;
        }
        let word = word(rest);
        if let Some((ends, joint, len)) = range(rest, word) {
            if (ends, joint) == (history.range, history.joint) {
                out.push(SAME_RANGE);
            } else {
                out.push(RANGE + joint as u8);
                put_step(&mut out, history.range[1], ends[0]);
                put_step(&mut out, ends[0], ends[1]);
            }
            (history.range, history.joint, at) = (ends, joint, at + len);
            continue;
        }
        let last = &text[history.name().clone()];
        let is_alike = last.len() == word.len() && word.len() >= SHORTEST_NAME;
        match is_alike.then(|| [divide(last), divide(word)]) {
            Some([(stem, from), (same, to)])
                if stem == same && from.abs_diff(to) <= LONGEST_STEP =>
            {
                out.push(NAME);
                put_step(&mut out, from, to);
            }
            _ => out.extend_from_slice(word),
        }
        history.pass_word(text, at..at + word.len());
        at += word.len();
    }
    out
}

/// The inverse of [`to_steps`], for a text of `len` bytes.
pub fn from_steps(mut steps: &[u8], len: usize) -> Result<Vec<u8>, Damage> {
    let (mut history, mut text, mut digits) = (History::new(), Vec::new(), itoa::Buffer::new());
    while let Some((&byte, rest)) = steps.split_first() {
        let start = text.len();
        require(start < len, MALFORMED)?;
        if is_in_word(byte) {
            text.extend_from_slice(word(steps));
            steps = &steps[text.len() - start..];
            history.pass_word(&text, start..text.len());
            continue;
        }
        steps = rest;
        match byte {
            MARKS.. => {
                text.push(byte);
                history.pass_byte(&text);
            }
            ESCAPE => {
                text.extend(varint::take_exactly(&mut steps, 1)?);
                history.pass_byte(&text);
            }
            COLUMN => text.extend_from_within(history.column.clone()),
            NAME => {
                text.extend_from_within(history.name().clone());
                let (stem, last) = divide(&text[start..]);
                let (first_digit, mut number) = (start + stem.len(), take_step(&mut steps, last)?);
                for digit in text[first_digit..].iter_mut().rev() {
                    (*digit, number) = (b'0' + (number % 10) as u8, number / 10);
                }
                history.pass_word(&text, start..text.len());
            }
            _ => {
                if byte != SAME_RANGE {
                    let first = take_step(&mut steps, history.range[1])?;
                    history.range = [first, take_step(&mut steps, first)?];
                    history.joint = usize::from(byte - RANGE);
                }
                text.extend_from_slice(digits.format(history.range[0]).as_bytes());
                text.extend_from_slice(JOINTS[history.joint]);
                text.extend_from_slice(digits.format(history.range[1]).as_bytes());
            }
        }
    }
    require(text.len() == len, MALFORMED).map(|()| text)
}

/// The payload for `steps`, which may copy from those of the block `before`.
pub fn pack(steps: &[u8], before: &[u8], effort: i32) -> io::Result<Vec<u8>> {
    const WINDOW_BITS: [u32; 2] = [10, 27];
    let reach = (before.len() + steps.len()).next_power_of_two().ilog2();
    let payload = vec![u8::from(!before.is_empty())];
    let mut encoder = zstd::Encoder::with_ref_prefix(payload, effort, before)?;
    encoder.long_distance_matching(true)?;
    encoder.window_log(reach.clamp(WINDOW_BITS[0], WINDOW_BITS[1]))?;
    encoder.set_pledged_src_size(Some(steps.len() as u64))?;
    encoder.write_all(steps)?;
    encoder.finish()
}

/// Whether `payload` needs the steps of the block before it.
pub fn is_chained(payload: &[u8]) -> bool {
    payload.first() == Some(&1)
}

/// The steps in `payload`, which are of `len` bytes of text. Memory grows only as bytes really unpack.
pub fn unpack(payload: &[u8], before: &[u8], len: u64) -> Result<Vec<u8>, Damage> {
    let (frame, before) = match payload {
        [0, frame @ ..] => (frame, &[][..]),
        [1, frame @ ..] => (frame, before),
        _ => return Err(Damage(MALFORMED)),
    };
    let (mut steps, most) = (Vec::new(), MOST_GROWTH * len);
    let read = zstd::Decoder::with_ref_prefix(frame, before)
        .and_then(|decoder| decoder.take(most + 1).read_to_end(&mut steps));
    require(read.is_ok_and(|read| read as u64 <= most), MALFORMED).map(|()| steps)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing;

    proptest! {
        #![proptest_config(testing::cases(500))]

        #[test]
        fn any_text_comes_back(
            text in "(c1\t|\n|\t|\\.\\.>?|ID=|tag_|00[0-9]{2}|[1-9]{1,3}|9{14,17}|[\\x00-\\x08]|[ -~]|é){0,60}",
        ) {
            let steps = to_steps(text.as_bytes());
            let unpacked = unpack(&pack(&steps, b"", 1).unwrap(), b"", text.len() as u64).unwrap();
            prop_assert_eq!(from_steps(&unpacked, text.len()).unwrap(), text.as_bytes());
        }

        #[test]
        fn any_steps_give_the_stated_length_or_an_error(
            steps in proptest::collection::vec(prop_oneof![0..12_u8, b'0'..b'c', any::<u8>()], 0..40),
            len in 0..200_usize,
        ) {
            prop_assert!(from_steps(&steps, len).ok().is_none_or(|text| text.len() == len));
        }
    }

    #[test]
    fn relatives_have_the_same_steps_after_their_first_line() {
        let steps = |contig: &str, tag: &str, shift: usize| {
            let line = |gene: usize| {
                let (start, number) = (shift + gene * 1000, shift + gene);
                let end = start + gene * 3;
                format!("{contig}\tx\tCDS\t{start}\t{end}\t.\t+\t0\tID={tag}_{number:05}\n")
            };
            to_steps(String::from_iter((1..50).map(line)).as_bytes())
        };
        let (ours, theirs) = (steps("NODE_1_cov_7.5", "ABC", 0), steps("c9", "WXYZ", 777));
        let rest = &ours[memchr(b'\n', &ours).unwrap()..];
        assert!(rest.len() > 900 && theirs.ends_with(rest));
    }
}
