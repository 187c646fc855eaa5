//! Headers as templates, in which what follows from the record's letters is a two-byte mark.
//!
//! A mark starts with a line feed, which no header contains.

use std::ops::Range;

use md5::{Digest, Md5};
use sha1::Sha1;

use crate::record::{Damage, MAX_HEADER, is_space, require};

const MARK: u8 = b'\n';
const LENGTH: u8 = b'L';
const CONTINUATION: &[u8] = b"\n+";
/// Digests of the letters in upper case, then as they stand, as vsearch and QIIME name records.
const MD5: [u8; 2] = *b"Mm";
const SHA1: [u8; 2] = *b"Ss";
/// Below this, a number that equals the length is likely to do so by chance.
const SHORTEST_LENGTH: usize = 30;

/// A header's template, without the `>`, divided where its id ends.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Header<'a> {
    pub id: &'a [u8],
    pub description: &'a [u8],
}

impl<'a> Header<'a> {
    pub fn divide(template: &'a [u8]) -> Self {
        let ends_id = |&byte: &u8| byte != MARK && is_space(byte);
        let start = template.iter().position(|byte| !ends_id(byte)).unwrap_or(0);
        let id_len = template[start..].iter().position(ends_id);
        let (id, description) = template.split_at(id_len.map_or(template.len(), |len| start + len));
        Self { id, description }
    }

    /// Spells out a `template` without its record's letters, given their number. `None` if it has a digest.
    pub fn with_length(template: &[u8], letters: usize) -> Option<Vec<u8>> {
        let mut parts = template.split(|&byte| byte == MARK);
        let mut text = parts.next()?.to_vec();
        for part in parts {
            text.extend_from_slice(letters.to_string().as_bytes());
            text.extend_from_slice(part.strip_prefix(&[LENGTH])?);
        }
        Some(text)
    }
}

/// What stands for the id of a piece whose previous piece has `letters` letters.
pub fn continuation_id(letters: usize) -> Vec<u8> {
    [CONTINUATION, letters.to_string().as_bytes()].concat()
}

/// The inverse of [`continuation_id`]; `None` for a real id.
pub fn letters_before(id: &[u8]) -> Option<u32> {
    str::from_utf8(id.strip_prefix(CONTINUATION)?)
        .ok()?
        .parse()
        .ok()
}

/// Whether a template needs the record's letters to be spelled out.
pub fn is_derived(template: &[u8]) -> bool {
    template.contains(&MARK)
}

/// Whether some letters could make `text` of `template`.
pub fn may_expand_to(template: &[u8], text: &[u8]) -> bool {
    let mut parts = template.split(|&byte| byte == MARK);
    let before = parts.next().unwrap_or_default();
    let after = parts
        .next_back()
        .and_then(|part| part.get(1..))
        .unwrap_or_default();
    text.starts_with(before) && text.ends_with(after)
}

/// Appends the text that `mark` stands for.
fn spell(mark: u8, letters: &[u8], out: &mut Vec<u8>) -> Result<(), Damage> {
    let digest = match mark {
        LENGTH => {
            out.extend_from_slice(itoa::Buffer::new().format(letters.len()).as_bytes());
            return Ok(());
        }
        b'M' => Md5::digest(letters.to_ascii_uppercase()).to_vec(),
        b'm' => Md5::digest(letters).to_vec(),
        b'S' => Sha1::digest(letters.to_ascii_uppercase()).to_vec(),
        b's' => Sha1::digest(letters).to_vec(),
        _ => return Err(Damage("a header has an unknown mark")),
    };
    let digits = digest.iter().flat_map(|byte| [byte >> 4, byte & 15]);
    out.extend(digits.map(|digit| b"0123456789abcdef"[usize::from(digit)]));
    Ok(())
}

/// The most marks that are tried or spelled in a header, since each may read all the letters.
const MOST_DIGESTS: usize = 4;

/// Appends the template of `header`, whose record has `letters`.
pub fn write_template(header: &[u8], letters: &[u8], out: &mut Vec<u8>) {
    let (mut done, mut spelled) = (0, Vec::new());
    let words = std::iter::successors(long_hex_word(header, 0), |last| {
        long_hex_word(header, last.end)
    });
    for word in words
        .filter(|word| matches!(word.len(), 32 | 40))
        .take(MOST_DIGESTS)
    {
        let marks = if word.len() == 32 { MD5 } else { SHA1 };
        let is_spelled = |mark: &u8| {
            spelled.clear();
            spell(*mark, letters, &mut spelled).is_ok() && spelled == header[word.clone()]
        };
        if let Some(mark) = marks.into_iter().find(is_spelled) {
            mark_lengths(&header[done..word.start], letters.len(), out);
            out.extend([MARK, mark]);
            done = word.end;
        }
    }
    mark_lengths(&header[done..], letters.len(), out);
}

/// The hexadecimal digits at the start of `bytes`.
fn hex_len<'a>(bytes: impl Iterator<Item = &'a u8>) -> usize {
    bytes.take_while(|byte| byte.is_ascii_hexdigit()).count()
}

/// The first run of at least 32 hexadecimal digits from `start` on.
fn long_hex_word(text: &[u8], mut start: usize) -> Option<Range<usize>> {
    loop {
        match hex_len(text.get(start..start + 32)?.iter().rev()) {
            32 => return Some(start..start + hex_len(text[start..].iter())),
            digits => start += 32 - digits,
        }
    }
}

/// Appends `text`, with a mark for each number that is `length` and no part of a hash.
fn mark_lengths(text: &[u8], length: usize, out: &mut Vec<u8>) {
    let (mut buffer, mut done) = (itoa::Buffer::new(), 0);
    let digits = buffer.format(length).as_bytes();
    let searched = if length < SHORTEST_LENGTH { &[] } else { text };
    for at in memchr::memchr_iter(digits[0], searched) {
        let (before, rest) = text.split_at(at);
        if rest.get(1) == digits.get(1)
            && let Some(after) = rest.strip_prefix(digits)
            && !before
                .last()
                .into_iter()
                .chain(after.first())
                .any(u8::is_ascii_digit)
            && hex_len(before.iter().rev().take(3)) + hex_len(after.iter().take(3)) <= 2
        {
            out.extend_from_slice(&text[done..at]);
            out.extend([MARK, LENGTH]);
            done = at + digits.len();
        }
    }
    out.extend_from_slice(&text[done..]);
}

/// Appends `template` with its marks spelled out.
pub fn expand(mut template: &[u8], letters: &[u8], out: &mut Vec<u8>) -> Result<(), Damage> {
    let (limit, mut digests) = (out.len() + MAX_HEADER, 0);
    while let Some(at) = memchr::memchr(MARK, template) {
        let mark = template.get(at + 1).copied().unwrap_or(MARK);
        digests += usize::from(mark != LENGTH);
        require(
            out.len() <= limit && digests <= MOST_DIGESTS,
            "a header is too long",
        )?;
        out.extend_from_slice(&template[..at]);
        spell(mark, letters, out)?;
        template = &template[at + 2..];
    }
    out.extend_from_slice(template);
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lengths_and_digests_become_marks() {
        let letters = b"abcdefghijklmnopqrstuvwxyzabcdefghijklmnopqrstuvwxyz";
        let mut header = b"x;".to_vec();
        spell(b'M', letters, &mut header).unwrap();
        header.extend(b" len=52bp 052 520");
        let (mut template, mut back) = (Vec::new(), Vec::new());
        write_template(&header, letters, &mut template);
        assert_eq!(template, b"x;\nM len=\nLbp 052 520");
        expand(&template, letters, &mut back).unwrap();
        assert_eq!(back, header);
        assert_eq!(Header::divide(&template).id, b"x;\nM");
    }

    #[test]
    fn digests_are_the_standard_ones() {
        let mut text = Vec::new();
        expand(b"\nm \ns", b"abc", &mut text).unwrap();
        let expected = "900150983cd24fb0d6963f7d28e17f72 a9993e364706816aba3e25717850c26c9cd0d89d";
        assert_eq!(text, expected.as_bytes());
    }
}
