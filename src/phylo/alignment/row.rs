//! One taxon's letters as a reader found them.

use super::error::{AlignmentError, Result};
use super::states::GROUP_CELL;
use crate::text::excerpt;

pub struct Row {
    pub name: String,
    /// Where the name stands.
    pub line: usize,
    pub cells: Vec<u8>,
    /// The site and members of each [`GROUP_CELL`], in order.
    pub groups: Vec<(usize, Vec<u8>)>,
    /// The first site on each line and that line's number, for messages.
    line_starts: Vec<(usize, usize)>,
}

impl Row {
    pub fn new(name: &str, line: usize) -> Self {
        Self {
            name: name.into(),
            line,
            cells: Vec::new(),
            groups: Vec::new(),
            line_starts: Vec::new(),
        }
    }

    /// Appends the letters of `text`, leaving out white space. Letters in brackets of any kind are
    /// one cell, which may be any of them.
    pub fn push_letters(&mut self, text: &str, line: usize) -> Result<()> {
        if (self.line_starts.last()).is_none_or(|&(_, last)| last != line) {
            self.line_starts.push((self.cells.len(), line));
        }
        let is_plain = |byte: u8| byte.is_ascii_graphic() & (byte != b'(') & (byte | 0x20 != b'{');
        if text.bytes().fold(true, |all, byte| all & is_plain(byte)) {
            self.cells.extend_from_slice(text.as_bytes());
            return Ok(());
        }
        let mut group: Option<Vec<u8>> = None;
        for letter in text.chars().filter(|letter| !letter.is_whitespace()) {
            match (letter, &mut group) {
                _ if !letter.is_ascii_graphic() => {
                    let site = self.cells.len() + 1;
                    let cause = format!("has the unknown letter {letter:?} at site {site}");
                    return Err(self.error(line, cause));
                }
                ('(' | '{' | '[', None) => group = Some(Vec::new()),
                (')' | '}' | ']', Some(members)) if members.is_empty() => {
                    return Err(self.error(line, "has an empty group of states"));
                }
                (')' | '}' | ']', Some(members)) => {
                    self.push_cell(members);
                    group = None;
                }
                (',' | '/' | '&', Some(_)) => {}
                (_, Some(members)) => members.push(letter as u8),
                (_, None) => self.cells.push(letter as u8),
            }
        }
        match group {
            Some(_) => Err(self.error(line, "has a group of states that is never closed")),
            None => Ok(()),
        }
    }

    /// Appends one cell that may be any of the `members`.
    pub fn push_cell(&mut self, members: &[u8]) {
        if let [only] = members {
            return self.cells.push(*only);
        }
        self.groups.push((self.cells.len(), members.to_vec()));
        self.cells.push(GROUP_CELL);
    }

    /// The cell at `site`, or the members of its group.
    pub fn members(&self, site: usize) -> &[u8] {
        match self.groups.binary_search_by_key(&site, |group| group.0) {
            Ok(group) => &self.groups[group].1,
            Err(_) => &self.cells[site..=site],
        }
    }

    pub fn error(&self, line: usize, cause: impl Into<String>) -> AlignmentError {
        AlignmentError::BadTaxon {
            line,
            taxon: excerpt(&self.name),
            cause: cause.into(),
        }
    }

    /// For layouts where only the declared length says where a row ends. A short row runs on into
    /// the next taxon, so the message gives the length both with and without its last line.
    pub fn check_declared_length(&self, sites: usize) -> Result<()> {
        let found = self.cells.len();
        let cause = match self.line_starts.last() {
            _ if found == sites => return Ok(()),
            Some(&(before @ 1.., line)) if found > sites => format!(
                "has {before} sites before line {line} and more than the declared {sites} with it"
            ),
            _ => format!("has {found} sites, but the file declares {sites}"),
        };
        Err(self.error(self.line, cause))
    }

    pub fn line_of(&self, site: usize) -> usize {
        let started = self.line_starts.iter();
        let started = started.take_while(|&&(first, _)| first <= site);
        started.last().map_or(self.line, |&(_, line)| line)
    }
}
