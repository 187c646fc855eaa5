//! Lines of text, whatever ends them.

use memchr::{memchr2, memchr2_iter};

/// In UTF-8. Files that were joined keep theirs, so one may come before any header.
pub const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

#[inline]
pub fn is_line_end(byte: u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

pub fn prefix(text: &[u8], most: usize) -> &[u8] {
    &text[..text.len().min(most)]
}

pub fn after_mark(text: &[u8]) -> &[u8] {
    text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(text)
}

pub fn before_mark(text: &[u8]) -> &[u8] {
    text.strip_suffix(BYTE_ORDER_MARK).unwrap_or(text)
}

/// The first line, without its end.
pub fn first_line(text: &[u8]) -> &[u8] {
    &text[..memchr2(b'\n', b'\r', text).unwrap_or(text.len())]
}

/// The lines that are not empty, without their ends and byte order marks.
pub fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    let (ends, mut start) = (memchr2_iter(b'\n', b'\r', text).chain([text.len()]), 0);
    let lines = ends.map(move |end| after_mark(&text[std::mem::replace(&mut start, end + 1)..end]));
    lines.filter(|line| !line.is_empty())
}

/// The last place up to `at` that is not within a UTF-8 character. `text` is longer than `at`.
pub fn character_boundary(text: &[u8], at: usize) -> usize {
    let mut places = (at.saturating_sub(3)..=at).rev();
    (places.find(|&place| text[place] & 0xc0 != 0x80)).unwrap_or(at)
}
