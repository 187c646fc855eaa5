//! Reads the lines of GenBank, EMBL and GFF3 that are not sequence, to find where sequence starts
//! and what it is called.

use memchr::memchr2_iter;

use super::lines::{after_mark, character_boundary, first_line, is_line_end, lines, prefix};
use crate::record::{PIECE, is_space};

/// The files of a GenBank release start with a few lines about the release.
const MOST_LINES_BEFORE: usize = 20;
const GFF_COLUMNS: usize = 9;
/// The most bytes of an id, and of a definition, that go into a header.
const LONGEST_FIELD: usize = 4096;
/// Enough of a line to tell whether it ends a sequence.
const LOOKAHEAD: usize = 16;

/// Whether `head` is the start of a GenBank or EMBL file.
pub fn is_flat_file(head: &[u8]) -> bool {
    let is_first = |line: &[u8]| starts_entry(line) && (line[0] == b'L' || line.contains(&b';'));
    let before_fasta = lines(head).take_while(|line| line[0] != b'>');
    before_fasta.take(MOST_LINES_BEFORE).any(is_first)
}

/// Whether `head` is the start of a GFF file.
pub fn is_gff(head: &[u8]) -> bool {
    let is_feature = |line: &[u8]| {
        let columns = Vec::from_iter(line.splitn(GFF_COLUMNS + 1, |&byte| byte == b'\t'));
        let is_number = |column: &&[u8]| column.iter().all(u8::is_ascii_digit);
        line[0] != b'>' && columns.len() == GFF_COLUMNS && columns[3..5].iter().all(is_number)
    };
    after_mark(head).starts_with(b"##gff-version")
        || (lines(head).find(|line| line[0] != b'#')).is_some_and(is_feature)
}

fn starts_entry(line: &[u8]) -> bool {
    line.starts_with(b"LOCUS  ") || line.starts_with(b"ID   ")
}

/// Whether a line that starts as `text` does cannot be sequence, in a file with annotation.
pub fn ends_sequence(text: &[u8]) -> bool {
    let line = after_mark(text);
    matches!(line, [b'>' | b'#', ..] | [b'/', b'/', ..]) || starts_entry(line)
}

/// The first line of `text` that ends its sequence, if that starts within a piece's length.
pub fn sequence_end(text: &[u8]) -> Option<usize> {
    let mut starts = memchr2_iter(b'\n', b'\r', prefix(text, PIECE)).map(|end| end + 1);
    starts.find(|&start| ends_sequence(prefix(&text[start..], LOOKAHEAD)))
}

/// What comes after some annotation.
pub enum Next {
    Annotation,
    /// A FASTA header.
    Header,
    /// The sequence lines of a GenBank or EMBL entry, which would have this header in FASTA.
    Sequence(Box<[u8]>),
}

/// Remembers what the entry that is being read has said of itself.
#[derive(Default)]
pub struct Scanner {
    entry: Option<FlatFileEntry>,
}

struct FlatFileEntry {
    id: Vec<u8>,
    definition: Vec<u8>,
    /// Whether an indented line goes on with the definition.
    is_defining: bool,
}

impl Scanner {
    /// Reads lines until sequence comes, or for about a piece's length. Returns how many bytes.
    /// `text` has twice that length, or all that is left.
    pub fn scan(&mut self, text: &[u8]) -> (usize, Next) {
        let mut at = 0;
        while at < text.len().min(PIECE) {
            let whole = first_line(prefix(&text[at..], PIECE));
            let line = after_mark(whole);
            if line.starts_with(b">") {
                return (at + whole.len() - line.len(), Next::Header);
            } else if whole.len() == PIECE && text.len() > at + PIECE {
                return (character_boundary(text, at + PIECE), Next::Annotation);
            }
            at += whole.len();
            at += match text[at..] {
                [b'\r', b'\n', ..] => 2,
                [byte, ..] => usize::from(is_line_end(byte)),
                [] => 0,
            };
            if let Some(header) = self.read(line) {
                return (at, Next::Sequence(header));
            }
        }
        (at, Next::Annotation)
    }

    /// Returns a header if `line` is the last before an entry's sequence.
    fn read(&mut self, line: &[u8]) -> Option<Box<[u8]>> {
        if starts_entry(line) {
            self.entry = Some(FlatFileEntry::new(line));
            return None;
        }
        let entry = self.entry.as_mut()?;
        let keyword = line.split(|&byte| is_space(byte)).next()?;
        let value = &line[keyword.len()..];
        if keyword.is_empty() && !entry.is_defining {
            return None;
        }
        entry.is_defining = matches!(keyword, b"" | b"DEFINITION" | b"DE");
        match keyword {
            _ if entry.is_defining => entry.define(value),
            b"VERSION" | b"SV" => {
                let version = words(value).next().filter(|&word| word != b".");
                entry.id = version.unwrap_or(&entry.id).to_vec();
            }
            b"ORIGIN" | b"SQ" => return self.entry.take().map(FlatFileEntry::header),
            b"//" => self.entry = None,
            _ => {}
        }
        None
    }
}

fn words(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    let words = text.split(|&byte| is_space(byte) || byte == b';');
    words.filter(|word| !word.is_empty())
}

impl FlatFileEntry {
    /// From a line such as `LOCUS  X56734 1859 bp` or `ID   X56734; SV 1; linear`.
    fn new(line: &[u8]) -> Self {
        let id = match Vec::from_iter(words(line).skip(1).take(3))[..] {
            [name, b"SV", version] if version.iter().all(u8::is_ascii_digit) => {
                [name, version].join(&b'.')
            }
            [name, ..] => name.to_vec(),
            [] => Vec::new(),
        };
        Self {
            id,
            definition: Vec::new(),
            is_defining: false,
        }
    }

    fn define(&mut self, more: &[u8]) {
        let more = more.trim_ascii();
        if !more.is_empty() && self.definition.len() < LONGEST_FIELD {
            self.definition.push(b' ');
            self.definition.extend(more);
        }
    }

    /// As the databases write it: the definition loses its full stop.
    fn header(self) -> Box<[u8]> {
        let definition = (self.definition.strip_suffix(b".")).unwrap_or(&self.definition);
        let fields = [&self.id[..], definition.trim_ascii_end()];
        (fields.map(|field| prefix(field, LONGEST_FIELD)).concat()).into()
    }
}
