//! Separates a record's letters from its white space. The byte order mark of a file that was joined on
//! counts as white space at the end of the record before it.

use memchr::memchr2;

use super::lines::before_mark;
use crate::record::{Layout, drop_line_ends, is_space};

/// Assumes that the lines are as regular as the first suggests, and looks only at their ends.
/// The caller must fall back on [`separate`] if white space turns up among the letters.
pub fn separate_regular<'a>(
    text: &'a [u8],
    buffer: &'a mut Vec<u8>,
    layout: &mut Vec<u8>,
) -> Option<&'a [u8]> {
    let end = (before_mark(text).iter()).rposition(|&byte| !is_space(byte))? + 1;
    let start = text.iter().position(|&byte| !is_space(byte))?;
    let (lead, lines, last_end) = (&text[..start], &text[start..end], &text[end..]);
    let Some(width) = memchr2(b'\n', b'\r', lines) else {
        Layout::write_regular(layout, lead, 0, [b"", last_end]);
        return Some(lines);
    };
    let end_len = lines[width..].iter().position(|&byte| !is_space(byte))?;
    let line_end = &lines[width..width + end_len];
    buffer.clear();
    drop_line_ends(buffer, lines, width, line_end)?;
    Layout::write_regular(layout, lead, width, [line_end, last_end]);
    Some(buffer)
}

/// Fills `letters`, and appends the `layout`, for any text at all. The letters are the bytes that
/// are not `is_filler`.
pub fn separate(
    text: &[u8],
    is_filler: impl Fn(u8) -> bool,
    letters: &mut Vec<u8>,
    layout: &mut Vec<u8>,
) {
    let last = (before_mark(text).iter()).rposition(|&byte| !is_filler(byte));
    letters.clear();
    let Some(last) = last else {
        return Layout::write(layout, text, &[]);
    };
    let (text, last_end) = text.split_at(last + 1);
    let filler_len = |text: &[u8]| text.iter().take_while(|&&byte| is_filler(byte)).count();
    // With no early exit, this is done in vectors.
    let is_letters =
        |chunk: &&[u8; 16]| chunk.iter().fold(true, |all, &byte| all & !is_filler(byte));
    let ((lead, mut rest), mut lines) = (text.split_at(filler_len(text)), Vec::new());
    while !rest.is_empty() {
        let whole = 16 * rest.as_chunks().0.iter().take_while(is_letters).count();
        let len = whole
            + rest[whole..]
                .iter()
                .take_while(|&&byte| !is_filler(byte))
                .count();
        letters.extend_from_slice(&rest[..len]);
        let end;
        (end, rest) = rest[len..].split_at(filler_len(&rest[len..]));
        lines.push((len, if end.is_empty() { last_end } else { end }));
    }
    Layout::write(layout, lead, &lines);
}
