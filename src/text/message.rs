//! Users' text in messages, where it must stay text.

/// A fault on a line of a text file. The caller adds the file's name.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line}: {cause}")]
pub struct Malformed {
    /// Counted from 1.
    pub line: usize,
    pub cause: String,
}

impl Malformed {
    pub fn at(line: usize, cause: impl Into<String>) -> Self {
        let cause = cause.into();
        Self { line, cause }
    }
}

/// A name as a terminal may show it: control characters, marks that reverse the direction of
/// writing, and bytes that are not UTF-8 are escaped.
pub fn printable(name: impl AsRef<[u8]>) -> String {
    let mut shown = String::with_capacity(name.as_ref().len());
    for chunk in name.as_ref().utf8_chunks() {
        for letter in chunk.valid().chars() {
            let moves_text = matches!(letter, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
            match letter.is_control() || moves_text {
                true => shown.extend(letter.escape_default()),
                false => shown.push(letter),
            }
        }
        shown.extend(chunk.invalid().escape_ascii().map(char::from));
    }
    shown
}

/// The start of a user's text, [`printable`], to quote in a message.
pub fn excerpt(text: impl AsRef<[u8]>) -> String {
    const LONGEST: usize = 60;
    let text = text.as_ref();
    let is_continuation = |at: usize| text[at] & 0xc0 == 0x80;
    match (0..text.len())
        .filter(|&at| !is_continuation(at))
        .nth(LONGEST)
    {
        Some(end) => printable(&text[..end]) + "...",
        None => printable(text),
    }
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
