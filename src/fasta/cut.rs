//! Finds where records start and end, in text that arrives a window at a time.

use std::ops::Range;

use memchr::{memchr_iter, memchr2, memrchr2};

use super::annotation::{self, Next, Scanner};
use super::lines::{BYTE_ORDER_MARK, after_mark, character_boundary, is_line_end, lines, prefix};
use super::numbered;
use crate::record::{MAX_HEADER, PIECE, is_space};

/// The length of a window that always holds a whole cut.
pub const WINDOW: usize = MAX_HEADER + PIECE + 32;

/// How far into a file the first header may be, and how much text after it is judged.
const SAMPLE: usize = 1 << 16;
/// Lines at the start of the sample, one of which must be numbered for the rest to be looked at.
const GLANCE: usize = 3;

/// Why some bytes are no part of a record.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reason {
    /// No format that has records was recognised.
    Foreign,
    /// There is a header, but no sequence after it.
    NotLetters,
    /// They come before the first header.
    Preamble,
    /// They are the lines of GenBank, EMBL or GFF3 that are not sequence.
    Annotation,
    /// They start with a header that is too long.
    LongHeader,
    /// They start with what is not UTF-16, in a file that was until then.
    BrokenUtf16,
}

/// How a record's text is to be read.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Form {
    /// Whether digits number the lines, and so are not letters.
    pub is_numbered: bool,
    /// The header, without a `>`, of a record that has none in its text.
    pub header: Option<Box<[u8]>>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Cut {
    Plain(Range<usize>, Reason),
    /// A record or a piece of one.
    Record {
        text: Range<usize>,
        /// The length of the header with its `>`. It is zero for a piece that continues a record,
        /// and if the header is in `form`.
        header_len: usize,
        /// Whether the next cut continues this one.
        continued: bool,
        form: Form,
    },
}

impl Cut {
    pub fn text(&self) -> Range<usize> {
        let (Self::Plain(text, _) | Self::Record { text, .. }) = self;
        text.clone()
    }
}

/// The cuts of one file. They do not depend on how it is divided into windows, and none falls
/// within a UTF-8 character.
#[derive(Default)]
pub struct Cutter {
    state: State,
    /// For a file with annotation.
    scanner: Option<Scanner>,
    /// Of the next record.
    form: Form,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum State {
    #[default]
    Start,
    AtHeader,
    InRecord,
    InAnnotation,
    Plain(Reason),
}

impl Cutter {
    /// Why the rest of the file is being passed through as plain bytes, if it is.
    pub fn gave_up(&self) -> Option<Reason> {
        match self.state {
            State::Plain(reason) => Some(reason),
            _ => None,
        }
    }

    /// Cuts a prefix of `window`, all of it if it `is_last`, into `most` cuts at the most.
    /// Returns the cuts and the prefix's length.
    pub fn cut(&mut self, window: &[u8], is_last: bool, most: usize) -> (Vec<Cut>, usize) {
        let (mut cuts, mut at) = (Vec::new(), 0);
        while at < window.len() && cuts.len() < most {
            let (start, rest) = (at, &window[at..]);
            // With less in sight, only the records of plain FASTA can be cut, where they are seen to end.
            let sees_enough = is_last || rest.len() >= WINDOW;
            let is_in_fasta =
                self.scanner.is_none() && matches!(self.state, State::AtHeader | State::InRecord);
            let can_recognise = self.state == State::Start && rest.len() >= 2 * SAMPLE + 32;
            if !(sees_enough || is_in_fasta || can_recognise) {
                break;
            }
            let (len, reason) = match self.state {
                State::Start => (self.recognise(rest), Reason::Preamble),
                State::InAnnotation => (self.annotation_len(rest), Reason::Annotation),
                State::Plain(reason) => (rest.len(), reason),
                State::AtHeader | State::InRecord => {
                    let Some(header_len) = self.header_len(rest) else {
                        self.state = State::Plain(Reason::LongHeader);
                        continue;
                    };
                    let (body_len, continued) = self.body_len(&rest[header_len..]);
                    if !sees_enough && header_len + body_len == rest.len() {
                        break;
                    }
                    self.state = match self.scanner {
                        _ if continued => State::InRecord,
                        Some(_) => State::InAnnotation,
                        None => State::AtHeader,
                    };
                    at += header_len + body_len;
                    cuts.push(Cut::Record {
                        text: start..at,
                        header_len,
                        continued,
                        form: Form {
                            header: self.form.header.take(),
                            ..self.form
                        },
                    });
                    continue;
                }
            };
            at += len;
            cuts.extend((len > 0).then_some(Cut::Plain(start..at, reason)));
        }
        (cuts, at)
    }

    /// Chooses how the file is read. Returns the length of any text before its first header.
    fn recognise(&mut self, text: &[u8]) -> usize {
        let head = prefix(text, SAMPLE);
        if !after_mark(head).starts_with(b">")
            && (annotation::is_flat_file(head) || annotation::is_gff(head))
        {
            (self.state, self.scanner) = (State::InAnnotation, Some(Scanner::default()));
            return 0;
        }
        match first_header(text) {
            Ok((start, is_numbered)) => {
                (self.state, self.form.is_numbered) = (State::AtHeader, is_numbered);
                start
            }
            Err(reason) => {
                self.state = State::Plain(reason);
                0
            }
        }
    }

    fn annotation_len(&mut self, text: &[u8]) -> usize {
        let (len, next) = self.scanner.get_or_insert_default().scan(text);
        match next {
            Next::Header => (self.state, self.form) = (State::AtHeader, Form::default()),
            Next::Sequence(header) if !annotation::ends_sequence(&text[len..]) => {
                self.state = State::InRecord;
                self.form = Form {
                    is_numbered: true,
                    header: Some(header),
                };
            }
            _ => {}
        }
        len
    }

    fn header_len(&self, text: &[u8]) -> Option<usize> {
        if self.state == State::InRecord {
            return Some(0);
        }
        let line = prefix(text, MAX_HEADER + 1);
        let len = memchr2(b'\n', b'\r', line).unwrap_or(line.len());
        (len <= MAX_HEADER).then_some(len)
    }

    /// How much of `text` the current record takes, and whether it goes on after that.
    fn body_len(&self, text: &[u8]) -> (usize, bool) {
        let end = match self.scanner {
            Some(_) => annotation::sequence_end(text),
            None => next_header(prefix(text, PIECE + 1)),
        };
        match end {
            Some(end) => (end, false),
            None if text.len() <= PIECE => (text.len(), false),
            None => {
                let search_from = PIECE - 4096;
                match memrchr2(b'\n', b'\r', &text[search_from..PIECE]) {
                    Some(at) => (search_from + at + 1, true),
                    None => (character_boundary(text, PIECE), true),
                }
            }
        }
    }
}

/// The first `>` that follows a line end or a byte order mark.
fn next_header(text: &[u8]) -> Option<usize> {
    memchr_iter(b'>', text)
        .find(|&at| at > 0 && (is_line_end(text[at - 1]) || text[..at].ends_with(BYTE_ORDER_MARK)))
}

/// Where the first record starts and whether its lines are numbered, if `text` looks like FASTA.
fn first_header(text: &[u8]) -> Result<(usize, bool), Reason> {
    let start = match text {
        [b'>', ..] => Some(0),
        [b'@', ..] => None,
        _ => next_header(prefix(text, SAMPLE)),
    };
    let start = (start.filter(|&start| !text[..start].contains(&0))).ok_or(Reason::Foreign)?;
    let sample = || {
        let lines = lines(prefix(&text[start..], SAMPLE));
        lines.filter(|line| !matches!(line, [b'>' | b';', ..]))
    };
    if sample().take(GLANCE).any(numbered::is_numbered)
        && sample().filter(|line| numbered::is_numbered(line)).count() * 2 > sample().count()
    {
        return Ok((start, true));
    }
    let (mut letters, mut spaces, mut others) = (0, 0, 0);
    for line in sample() {
        let line = line.trim_ascii_end();
        // With no early exit, this is done in vectors.
        if line.iter().fold(true, |all, byte| {
            all & ((byte | 0x20).wrapping_sub(b'a') < 26)
        }) {
            letters += line.len();
            continue;
        }
        for &byte in line {
            match byte {
                _ if numbered::is_letter(byte) => letters += 1,
                _ if is_space(byte) => spaces += 1,
                _ => others += 1,
            }
        }
    }
    let is_sequence = others <= 16 + letters / 4 && spaces <= 16 + letters / 7;
    (is_sequence.then_some((start, false))).ok_or(Reason::NotLetters)
}
