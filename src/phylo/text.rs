//! Bytes to text, however an editor saved them.

use std::borrow::Cow;

/// Decodes UTF-8, UTF-16 or UTF-32 (with or without a byte order mark) or, failing those, Windows-1252.
/// Every line of the result ends in `\n` alone, so line numbers are those an editor shows.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let text = match bytes {
        [0xff, 0xfe, 0, 0, ..] => utf32(bytes, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] => utf32(bytes, u32::from_be_bytes),
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => utf16(bytes, u16::from_be_bytes),
        _ => utf8_or_windows(bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes)),
    };
    // Files joined with `cat` have byte order marks in the middle, and DOS ends a file with Ctrl-Z.
    if text.contains('\r') || text.contains('\u{feff}') || text.ends_with('\x1a') {
        let text = text.trim_end_matches('\x1a').replace('\u{feff}', "");
        return text.replace("\r\n", "\n").replace('\r', "\n").into();
    }
    text
}

/// The start of a user's text, fit to quote in a message.
pub fn excerpt(text: &str) -> String {
    const LONGEST: usize = 60;
    let mut shown = String::new();
    for (count, letter) in text.chars().enumerate() {
        if count == LONGEST {
            return shown + "...";
        } else if letter.is_control() {
            shown.extend(letter.escape_default());
        } else {
            shown.push(letter);
        }
    }
    shown
}

/// The first few of some names, for a message.
pub fn list(names: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    const MOST_LISTED: usize = 10;
    let mut names = names.into_iter();
    let first = names.by_ref().take(MOST_LISTED);
    let listed = Vec::from_iter(first.map(|name| excerpt(name.as_ref()))).join(", ");
    match names.count() {
        0 => listed,
        more => format!("{listed} and {more} more"),
    }
}

/// Whether `word` is the start of the keyword `full`, and has at least `least` letters.
pub fn abbreviates(word: &str, full: &str, least: usize) -> bool {
    word.len() >= least && full.starts_with(word)
}

fn utf8_or_windows(bytes: &[u8]) -> Cow<'_, str> {
    match str::from_utf8(bytes) {
        Ok(text) => text.into(),
        Err(_) => bytes.iter().copied().map(windows_1252).collect(),
    }
}

/// Latin-1, with letters and punctuation where that has control codes.
fn windows_1252(byte: u8) -> char {
    const FROM_128: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";
    let own = byte
        .checked_sub(128)
        .and_then(|at| FROM_128.chars().nth(at.into()));
    own.unwrap_or(byte.into())
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Cow<'static, str> {
    char::decode_utf16(bytes.as_chunks().0.iter().copied().map(unit))
        .map(|letter| letter.unwrap_or(char::REPLACEMENT_CHARACTER))
        .collect()
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Cow<'static, str> {
    let units = bytes.as_chunks().0.iter().copied().map(unit);
    units
        .map(|unit| char::from_u32(unit).unwrap_or(char::REPLACEMENT_CHARACTER))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let saved: [&[u8]; 8] = [
            b">\xc3\xa9\nA\n",
            b"\xef\xbb\xbf>\xc3\xa9\r\nA\r\n\x1a",
            b">\xe9\rA\r",
            b"\xff\xfe>\0\xe9\0\r\0\n\0A\0\n\0",
            b">\0\xe9\0\n\0A\0\n\0",
            b"\xfe\xff\0>\0\xe9\0\n\0A\0\n",
            b"\0>\0\xe9\0\n\0A\0\n",
            b"\xff\xfe\0\0>\0\0\0\xe9\0\0\0\n\0\0\0A\0\0\0\n\0\0\0",
        ];
        for bytes in saved {
            assert_eq!(decode(bytes), ">é\nA\n");
        }
        assert_eq!(decode(b"\x80\x91\x9a\x9f\xa3"), "€‘šŸ£");
    }

    #[test]
    fn excerpts_are_short_and_printable() {
        assert_eq!(excerpt("a\x1b[0m"), "a\\u{1b}[0m");
        assert_eq!(excerpt(&"é".repeat(100)), "é".repeat(60) + "...");
    }
}
