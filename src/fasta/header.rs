//! Headers as templates, in which what follows from the record's letters is a two-byte mark.
//!
//! A mark starts with a line feed, which no header contains.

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
            out.extend_from_slice(letters.len().to_string().as_bytes());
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
    let (mut spelled, mut digests) = (Vec::new(), 0);
    let mut mark_for = |word: &[u8], marks: &[u8]| {
        marks.iter().copied().find(|&mark| {
            spelled.clear();
            spell(mark, letters, &mut spelled).is_ok() && spelled == word
        })
    };
    let length = letters.len().to_string();
    for word in header.chunk_by(|a, b| a.is_ascii_hexdigit() == b.is_ascii_hexdigit()) {
        if matches!(word.len(), 32 | 40) && word[0].is_ascii_hexdigit() && digests < MOST_DIGESTS {
            digests += 1;
            if let Some(mark) = mark_for(word, if word.len() == 32 { &MD5 } else { &SHA1 }) {
                out.extend([MARK, mark]);
                continue;
            }
        }
        if word.len() > length.len() + 2 || letters.len() < SHORTEST_LENGTH {
            out.extend_from_slice(word);
            continue;
        }
        for part in word.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()) {
            out.extend_from_slice(if part == length.as_bytes() {
                &[MARK, LENGTH]
            } else {
                part
            });
        }
    }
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
