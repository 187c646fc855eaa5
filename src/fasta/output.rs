//! Writes files one after another so that their records can still be told apart.

use std::io::{self, Write};

use super::lines::{after_mark, is_line_end};
use super::recognise::holds_sequences;

/// Puts a line end between two files where the second's header would go on the first's last line.
/// Nothing else is added, so one file alone, or the parts of a binary one, stay as they are.
pub struct Separated<W> {
    pub out: W,
    /// Whether the last byte is text that is not a line end.
    is_mid_line: bool,
    /// At the start of a file that may need a line end before it, whether it is known to have records.
    starting: Option<bool>,
}

impl<W> Separated<W> {
    pub fn new(out: W) -> Self {
        Self {
            out,
            is_mid_line: false,
            starting: None,
        }
    }

    /// Says that what is written next is another file.
    pub fn start_file(&mut self, has_records: bool) {
        self.starting = self.is_mid_line.then_some(has_records);
    }
}

impl<W: Write> Write for Separated<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if let (Some(first), Some(has_records)) = (bytes.first(), self.starting) {
            // FASTQ is not stored as records.
            if has_records || *first == b'@' && holds_sequences(bytes)? {
                self.out.write_all(b"\n")?;
            }
            self.starting = None;
        }
        let count = self.out.write(bytes)?;
        if let Some(&last) = bytes[..count].last() {
            self.is_mid_line = last != 0 && !is_line_end(last);
        }
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

/// Puts a label after the id of each header of one FASTA file.
pub struct Labelled<'a, W> {
    out: W,
    label: &'a [u8],
    place: Place,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Start,
    LineStart,
    BeforeId,
    InId,
    InLine,
}

impl<'a, W: Write> Labelled<'a, W> {
    pub fn new(out: W, label: &'a [u8]) -> Self {
        let place = Place::Start;
        Self { out, label, place }
    }

    /// Labels a last header that has no line end.
    pub fn finish(mut self) -> io::Result<()> {
        match self.place {
            Place::BeforeId | Place::InId => self.out.write_all(self.label),
            _ => Ok(()),
        }
    }

    /// Takes some of `bytes`, and returns how many and whether the label follows them.
    fn step(&mut self, bytes: &[u8]) -> io::Result<(usize, bool)> {
        let marked = bytes.len() - after_mark(bytes).len();
        let until = |is_end: fn(&u8) -> bool| bytes.iter().position(is_end);
        let (count, next) = match (self.place, bytes[0]) {
            (Place::Start | Place::LineStart, _) if marked > 0 => (Some(marked), self.place),
            (Place::Start | Place::LineStart, b'>') => (Some(1), Place::BeforeId),
            (Place::Start, first) if first != b';' && !first.is_ascii_whitespace() => {
                return Err(io::Error::other(
                    "only the headers of plain FASTA can be labelled",
                ));
            }
            (Place::Start | Place::LineStart | Place::InLine, _) => {
                let end = memchr::memchr2(b'\n', b'\r', bytes);
                self.place = Place::InLine;
                (end.map(|at| at + 1), Place::LineStart)
            }
            (Place::BeforeId, _) => (until(|byte| !b" \t".contains(byte)), Place::InId),
            (Place::InId, _) => (until(u8::is_ascii_whitespace), Place::InLine),
        };
        let ends_id = self.place == Place::InId && count.is_some();
        self.place = count.map_or(self.place, |_| next);
        Ok((count.unwrap_or(bytes.len()), ends_id))
    }
}

impl<W: Write> Write for Labelled<'_, W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let (mut written, mut seen) = (0, 0);
        while seen < bytes.len() {
            let (count, ends_id) = self.step(&bytes[seen..])?;
            seen += count;
            if ends_id {
                self.out.write_all(&bytes[written..seen])?;
                self.out.write_all(self.label)?;
                written = seen;
            }
        }
        self.out.write_all(&bytes[written..]).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

/// Where a header starts among the `letters` of a record, as when `cat` has joined a file that lacks
/// its last line end to another. A `>` among brackets or qualities is not one.
pub fn swallowed_header(letters: &[u8]) -> Option<usize> {
    let at = memchr::memchr(b'>', letters)?;
    let is_letter = |byte: &u8| byte.is_ascii_alphabetic() || b"*-.".contains(byte);
    let starts_id = |byte: &u8| byte.is_ascii_alphanumeric() || !byte.is_ascii();
    let before = &letters[at.saturating_sub(16)..at];
    (before.iter().all(is_letter) && letters.get(at + 1).is_none_or(starts_id)).then_some(at)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_follow_the_ids_however_the_text_is_cut() {
        let text = b"; x >y\n>a b>c\r\nAC\n> d\tz\n\n>\nG\n>e";
        for size in 1..text.len() {
            let mut out = Vec::new();
            let mut labelled = Labelled::new(&mut out, b"@m");
            (text.chunks(size)).for_each(|chunk| labelled.write_all(chunk).unwrap());
            labelled.finish().unwrap();
            assert_eq!(out, b"; x >y\n>a@m b>c\r\nAC\n> d@m\tz\n\n>@m\nG\n>e@m");
        }
        assert!(Labelled::new(io::sink(), b"@m").write(b"LOCUS").is_err());
    }

    #[test]
    fn only_a_header_is_taken_for_one() {
        assert_eq!(swallowed_header(b"ACGT>b2descGG"), Some(4));
        assert_eq!(swallowed_header(b"GGAC<<<..>>>"), None);
    }
}
