//! Finds the columns of sequence lines that are grouped or numbered, such as `61 gatcacaggt ctatc`.
//!
//! The first line suggests a few candidates, and one is taken only if it gives the text back.

use super::lines::{before_mark, first_line, is_line_end};
use crate::record::{Columns, Numbers, is_space};

/// The letters in a group and in a line of GenBank or EMBL. A record that is too short to show its
/// own is given these, so that it shares its neighbours' layout.
const USUAL_GROUP: usize = 10;
const USUAL_WIDTH: usize = 60;

#[inline]
pub fn is_letter(byte: u8) -> bool {
    matches!(byte, b'A'..=b'Z' | b'a'..=b'z' | b'-' | b'.' | b'*' | b'?' | b'~')
}

/// Whether `line` is letters, with a number set apart before or after them.
pub fn is_numbered(line: &[u8]) -> bool {
    let mut visible = line.iter().filter(|&&byte| !is_space(byte));
    if !(visible.next().into_iter().chain(visible.next_back())).any(u8::is_ascii_digit) {
        return false;
    }
    let words = || {
        line.split(|&byte| is_space(byte))
            .filter(|word| !word.is_empty())
    };
    let is_number = |word: &[u8]| word.iter().all(u8::is_ascii_digit);
    let others = words().filter(|word| !word.iter().all(|&byte| is_letter(byte)));
    let ends = [words().next(), words().next_back()];
    words().nth(1).is_some() && ends.into_iter().flatten().any(is_number) && others.count() == 1
}

/// The columns of `text`, whose letters are the bytes that are not `is_filler`. They are left in
/// `letters`.
pub fn separate<'a>(
    text: &'a [u8],
    is_filler: impl Fn(u8) -> bool,
    [letters, scratch]: [&mut Vec<u8>; 2],
) -> Option<Columns<'a>> {
    let candidates = guess(text, &is_filler)?;
    letters.resize(text.len(), 0);
    let mut len = 0;
    for &byte in before_mark(text) {
        letters[len] = byte;
        len += usize::from(!is_filler(byte));
    }
    letters.truncate(len);
    candidates.into_iter().flatten().find(|columns| {
        scratch.clear();
        columns.apply(letters, scratch).is_ok() && scratch == text
    })
}

/// The start of `space`, up to and with its last line end.
fn line_ends(space: &[u8]) -> &[u8] {
    let len = space.iter().take_while(|&&byte| is_space(byte)).count();
    let last = space[..len].iter().rposition(|&byte| is_line_end(byte));
    &space[..last.map_or(0, |last| last + 1)]
}

fn guess(text: &[u8], is_filler: impl Fn(u8) -> bool) -> Option<[Option<Columns<'_>>; 2]> {
    let end = 1 + (before_mark(text).iter()).rposition(|&byte| !is_space(byte))?;
    let lead = line_ends(&text[..end]);
    let lines = &text[lead.len()..end];
    let line = first_line(lines).trim_ascii_end();
    let first = line.iter().position(|&byte| !is_filler(byte))?;
    let last = line.iter().rposition(|&byte| !is_filler(byte))?;
    let (before, groups, after) = (&line[..first], &line[first..=last], &line[last + 1..]);
    let width = groups.iter().filter(|&&byte| !is_filler(byte)).count();
    let group = groups.iter().position(|&byte| is_filler(byte));
    let is_alone = line.len() == lines.len();
    let at_least = |usual: usize| width.max(if is_alone { usual } else { 0 });
    let last_end = &text[end..];
    let plain = Columns {
        numbers: Numbers::None,
        start: 0,
        field: 0,
        group: group.unwrap_or(at_least(USUAL_GROUP)),
        width: at_least(USUAL_WIDTH),
        lead,
        indent: before,
        line_end: line_ends(if is_alone {
            last_end
        } else {
            &lines[line.len()..]
        }),
        last_end,
    };
    let number = |digits: &[u8]| {
        str::from_utf8(digits.trim_ascii())
            .ok()?
            .parse::<u64>()
            .ok()
    };
    if let Some(start) = number(before) {
        let field = before.trim_ascii_end().len();
        let with = |numbers: Numbers, field: usize| Columns {
            numbers,
            start,
            field,
            indent: &before[field..],
            ..plain
        };
        let flush_left = with(Numbers::FlushLeft, before.len() - 1);
        Some([Some(with(Numbers::Before, field)), Some(flush_left)])
    } else if let Some(count) = number(after) {
        let start = count.checked_sub(width as u64)?;
        Some([line.len(), 0].map(|field| {
            Some(Columns {
                numbers: Numbers::After,
                start,
                field,
                ..plain
            })
        }))
    } else {
        // Without groups, or in one line, a plain layout is the shorter.
        (group.is_some() && !is_alone).then_some([Some(plain), None])
    }
}
