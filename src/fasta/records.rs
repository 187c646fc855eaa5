//! FASTA text for those who want its sequences and not its bytes: records with their line numbers,
//! and their names. The text may arrive in parts.

use std::collections::HashSet;

use crate::text;

/// One record, from its `>` to the next.
#[derive(Clone, Copy)]
pub struct Record<'a> {
    text: &'a [u8],
    /// The line of its header.
    pub line: usize,
}

/// The records of `text`, which starts with a `>` on line `line`, and the bytes that they take.
/// Unless `is_last`, the final record may go on, and is left out. Moves `line` past them.
pub fn split<'a>(text: &'a [u8], line: &mut usize, is_last: bool) -> (Vec<Record<'a>>, usize) {
    let marks = memchr::memchr_iter(b'>', text).filter(|&at| at > 0 && text[at - 1] == b'\n');
    let end = (is_last && !text.is_empty()).then_some(text.len());
    let (mut records, mut start) = (Vec::new(), 0);
    for end in marks.chain(end) {
        let text = &text[start..end];
        records.push(Record { text, line: *line });
        *line += memchr::memchr_iter(b'\n', text).count();
        start = end;
    }
    (records, start)
}

/// `text` without the blank lines and remarks at its start, and the number of the line that is left.
pub fn after_remarks(mut text: &[u8]) -> (usize, &[u8]) {
    let mut line = 1;
    while let Some(end) = memchr::memchr(b'\n', text)
        && matches!(text[..end].trim_ascii_start(), [] | [b';' | b'#', ..])
    {
        (line, text) = (line + 1, &text[end + 1..]);
    }
    (line, text.trim_ascii_start())
}

impl<'a> Record<'a> {
    /// In bytes.
    pub fn size(self) -> usize {
        self.text.len()
    }

    /// The lines of letters, each with its number. Remarks are left out.
    pub fn lines(self) -> impl Iterator<Item = (usize, &'a [u8])> {
        let (text, mut start) = (self.text, 0);
        let ends = memchr::memchr_iter(b'\n', text).chain([text.len()]);
        let lines = ends.map(move |end| &text[std::mem::replace(&mut start, end + 1)..end]);
        let lines = (self.line..).zip(lines).skip(1);
        lines.filter(|(_, line)| !line.starts_with(b";"))
    }

    pub fn header(self) -> String {
        let line = &self.text[1..memchr::memchr(b'\n', self.text).unwrap_or(self.size())];
        text::decode(line).map_or_else(|_| text::printable(line), |header| header.trim().to_owned())
    }

    /// Replaces `letters` by this record's, without white space.
    pub fn copy_letters(self, letters: &mut Vec<u8>) {
        letters.clear();
        for (_, line) in self.lines() {
            letters.extend_from_slice(line.trim_ascii_end());
        }
        if letters.iter().fold(u8::MAX, |least, &byte| least.min(byte)) <= b' ' {
            letters.retain(|letter| !letter.is_ascii_whitespace());
        }
    }
}

/// The names of taxa: the first word of each header, unless it takes whole headers to tell them
/// apart, as with `>Homo sapiens` and `>Homo erectus`.
pub fn names<'a>(headers: impl Iterator<Item = &'a str> + Clone) -> Vec<String> {
    let distinct = |name: fn(&str) -> &str| {
        let mut seen = HashSet::new();
        headers.clone().all(|header| seen.insert(name(header)))
    };
    match !distinct(first_word) && distinct(|header| header) {
        true => headers.map(|header| header.replace('\t', " ")).collect(),
        false => headers.map(|header| first_word(header).into()).collect(),
    }
}

pub fn first_word(header: &str) -> &str {
    header.split_whitespace().next().unwrap_or_default()
}
