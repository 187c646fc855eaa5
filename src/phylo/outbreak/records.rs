//! FASTA text that arrives in parts: its records, their letters and their names.

use std::collections::{HashMap, HashSet};

use super::bases::Bases;
use super::error::{GenomesError, Result};
use crate::phylo::text::{self, excerpt};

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
    pub fn len(self) -> usize {
        self.text.len()
    }

    /// The header line and the lines of letters, each with its number. Remarks are left out.
    fn lines(self) -> impl Iterator<Item = (usize, &'a [u8])> {
        let (text, mut start) = (self.text, 0);
        let ends = memchr::memchr_iter(b'\n', text).chain([text.len()]);
        let lines = ends.map(move |end| &text[std::mem::replace(&mut start, end + 1)..end]);
        (self.line..)
            .zip(lines)
            .filter(|(_, line)| !line.starts_with(b";"))
    }

    pub fn header(self) -> String {
        let line = self.lines().next().map_or(&[][..], |(_, line)| &line[1..]);
        text::decode(line).map_or_else(|_| text::printable(line), |header| header.trim().to_owned())
    }

    /// Replaces `letters` by this record's, without white space.
    pub fn copy_letters(self, letters: &mut Vec<u8>) {
        letters.clear();
        for (_, line) in self.lines().skip(1) {
            letters.extend_from_slice(line.trim_ascii_end());
        }
        if letters.iter().fold(u8::MAX, |least, &byte| least.min(byte)) <= b' ' {
            letters.retain(|letter| !letter.is_ascii_whitespace());
        }
    }

    /// An error about this record as a whole.
    pub fn error(self, cause: &str) -> GenomesError {
        self.error_on(self.line, cause)
    }

    fn error_on(self, line: usize, cause: &str) -> GenomesError {
        let name = excerpt(first_word(&self.header()));
        GenomesError::at(line, format!("taxon '{name}' {cause}"))
    }

    /// The error for the first of its letters that stands for no base, if there is one.
    pub fn strange_letter(self, bases: &Bases) -> Option<GenomesError> {
        let lines = self.lines().skip(1);
        let letters = lines.flat_map(|(number, line)| line.iter().map(move |&byte| (number, byte)));
        let mut sites = (1_usize..).zip(letters.filter(|(_, byte)| !byte.is_ascii_whitespace()));
        let (site, (line, byte)) = sites.find(|&(_, (_, byte))| bases.states(byte) == 0)?;
        let letter = byte.escape_ascii();
        let cause = format!("has the unknown letter '{letter}' at site {site}, in nucleotide data");
        Some(self.error_on(line, &cause))
    }
}

/// The names of records, from each one's header and line: the first words, or the whole headers if
/// it takes those to tell the taxa apart.
pub fn names(headers: &[(String, usize)]) -> Result<Vec<String>> {
    let distinct = |name: fn(&str) -> &str| {
        let mut seen = HashSet::new();
        headers.iter().all(|(header, _)| seen.insert(name(header)))
    };
    let whole = !distinct(first_word) && distinct(|header| header);
    let name = |(header, _): &(String, usize)| match whole {
        true => header.replace('\t', " "),
        false => first_word(header).to_owned(),
    };
    let names: Vec<String> = headers.iter().map(name).collect();
    check_names(&names, |taxon| headers[taxon].1)?;
    Ok(names)
}

/// Fails unless the names are distinct and fit to be written.
pub fn check_names(names: &[String], line_of: impl Fn(usize) -> usize) -> Result<()> {
    let mut seen: HashMap<&str, usize> = HashMap::new();
    for (taxon, name) in names.iter().enumerate() {
        let line = line_of(taxon);
        let cause = match seen.insert(name, line) {
            _ if name.is_empty() => return Err(GenomesError::at(line, "a sequence has no name")),
            _ if name.contains(char::is_control) => "has a control character in its name".into(),
            Some(first) if first == line => "is named twice".into(),
            Some(first) => format!("is a duplicate of the name on line {first}"),
            None => continue,
        };
        let cause = format!("taxon '{}' {cause}", excerpt(name));
        return Err(GenomesError::at(line, cause));
    }
    Ok(())
}

fn first_word(header: &str) -> &str {
    header.split_whitespace().next().unwrap_or_default()
}
