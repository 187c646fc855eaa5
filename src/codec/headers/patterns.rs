//! Lines as three streams for a general-purpose compressor: their text with the numbers taken out,
//! steps from the numbers of the line before, and other numbers.

use std::io;

use super::bitwise::tokens::{Figure, natural_width, write_number};
use crate::codec::{Codec, Packing, streams};
use crate::record::varint::{self, unzigzag, zigzag};
use crate::record::{Damage, Lines, MAX_HEADER, require};

/// Ends each line's pattern; alone, it repeats the last pattern. No header contains it.
const END: u8 = b'\r';
/// Stands for a number if the next byte is a control character: `WIDTHS`, plus the count of
/// digits if the first is 0. A header's own marks go on with a printable byte.
const MARK: u8 = b'\n';
/// After a mark, the whole of an empty pattern.
const NOTHING: u8 = b' ';
/// High enough to keep counts of digits apart from `END` and `MARK`.
const WIDTHS: u8 = 14;

/// The runs of lines, and the lines in each, that show whether numbers are worth taking out.
const SAMPLES: usize = 8;
const SAMPLE_LINES: usize = 8;

pub fn encode(packing: Packing, lines: &[&[u8]]) -> io::Result<Vec<u8>> {
    let mut out = Vec::new();
    for stream in split(lines, keeps_its_pattern(lines)) {
        streams::put(&mut out, &stream, packing.codec, packing.effort)?;
    }
    Ok(out)
}

/// Decodes `count` lines of at most `limit` bytes in all.
pub fn decode(codec: Codec, mut payload: &[u8], count: usize, limit: u64) -> Result<Lines, Damage> {
    let mut take = || streams::take(&mut payload, codec, 8 * limit + 3 * count as u64);
    join(&[take()?, take()?, take()?], count, limit)
}

/// Whether most lines differ from the one before only in their numbers.
fn keeps_its_pattern(lines: &[&[u8]]) -> bool {
    let (mut kept, mut changed) = (0, 0);
    for run in lines.chunks(lines.len().div_ceil(SAMPLES).max(SAMPLE_LINES)) {
        let [patterns, ..] = split(&run[..run.len().min(SAMPLE_LINES)], true);
        let repeats = patterns
            .windows(2)
            .filter(|pair| pair == &[END, END])
            .count();
        (kept, changed) = (
            kept + repeats,
            changed + run.len().min(SAMPLE_LINES) - 1 - repeats,
        );
    }
    kept > changed
}

/// The streams of patterns, steps and whole numbers. Without `with_numbers`, digits stay in the
/// patterns, which suits accessions that are random.
pub fn split(lines: &[&[u8]], with_numbers: bool) -> [Vec<u8>; 3] {
    let [mut patterns, mut steps, mut wholes] = [Vec::new(), Vec::new(), Vec::new()];
    let (mut last, mut next) = ((Vec::new(), Vec::new()), (Vec::new(), Vec::new()));
    for line in lines {
        if with_numbers || line.is_empty() {
            take_numbers_out(line, &mut next.0, &mut next.1);
        } else {
            next.0.clear();
            next.0.extend_from_slice(line);
        }
        if next.0 == last.0 {
            let step = |(&new, &old): (&u64, &u64)| zigzag(new as i64 - old as i64);
            next.1
                .iter()
                .zip(&last.1)
                .map(step)
                .for_each(|step| varint::put(&mut steps, step));
        } else {
            patterns.extend_from_slice(&next.0);
            next.1
                .iter()
                .for_each(|&number| varint::put(&mut wholes, number));
        }
        patterns.push(END);
        std::mem::swap(&mut last, &mut next);
    }
    [patterns, steps, wholes]
}

fn take_numbers_out(mut line: &[u8], pattern: &mut Vec<u8>, numbers: &mut Vec<u64>) {
    pattern.clear();
    numbers.clear();
    if line.is_empty() {
        pattern.extend([MARK, NOTHING]);
    }
    let mut in_word = false;
    while let Some(&first) = line.first() {
        let len = match Figure::starting(line, in_word) {
            Some(Figure::Number { value, digits }) => {
                pattern.extend([MARK, WIDTHS + if first == b'0' { digits as u8 } else { 0 }]);
                numbers.push(value);
                digits
            }
            Some(Figure::Digest { len }) => {
                pattern.extend(&line[..len]);
                len
            }
            None => {
                pattern.push(first);
                1
            }
        };
        (line, in_word) = (&line[len..], first.is_ascii_alphanumeric());
    }
}

/// The `count` lines of the streams, which have at most `limit` bytes in all.
pub fn join(
    [patterns, steps, wholes]: &[Vec<u8>; 3],
    count: usize,
    limit: u64,
) -> Result<Lines, Damage> {
    let (mut steps, mut wholes) = (&steps[..], &wholes[..]);
    let (mut lines, mut line, mut start) = (Lines::default(), Vec::new(), 0);
    // The text before each number, its width and its value; then the text after the last.
    let (mut fields, mut tail) = (Vec::<(&[u8], u8, u64)>::new(), &[][..]);
    for end in memchr::memchr_iter(END, patterns).take(count) {
        let pattern = &patterns[std::mem::replace(&mut start, end + 1)..end];
        if pattern.is_empty() {
            for (_, _, value) in &mut fields {
                *value = value.wrapping_add_signed(unzigzag(varint::take(&mut steps)?));
            }
        } else {
            require(pattern.len() <= 2 * MAX_HEADER, "a header is too long")?;
            fields.clear();
            let mut done = 0;
            for at in memchr::memchr_iter(MARK, pattern) {
                if let Some(&width @ WIDTHS..NOTHING) = pattern.get(at + 1) {
                    fields.push((
                        &pattern[done..at],
                        width - WIDTHS,
                        varint::take(&mut wholes)?,
                    ));
                    done = at + 2;
                }
            }
            tail = if pattern == [MARK, NOTHING] {
                &[]
            } else {
                &pattern[done..]
            };
        }
        line.clear();
        for &(before, width, value) in &fields {
            line.extend_from_slice(before);
            let width = if width == 0 {
                natural_width(value)
            } else {
                width.into()
            };
            write_number(value, width, &mut line);
        }
        if fields.is_empty() {
            lines.push(tail);
        } else {
            line.extend_from_slice(tail);
            lines.push(&line);
        }
        require(
            lines.text_len() as u64 <= limit,
            "the headers are longer than their segment",
        )?;
    }
    require(lines.len() == count, "there are too few headers").map(|()| lines)
}
