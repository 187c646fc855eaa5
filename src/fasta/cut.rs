//! Finds where records start and end, in text that arrives a window at a time.

use std::ops::Range;

use memchr::{memchr_iter, memchr2, memrchr2};

use crate::record::{MAX_HEADER, PIECE, is_space};

/// A window this long always holds a whole cut.
pub const WINDOW: usize = MAX_HEADER + PIECE + 2;

/// How far into a file the first header may be, and how much text after it is judged.
const SAMPLE: usize = 1 << 16;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Cut {
    /// Bytes that are not FASTA.
    Plain(Range<usize>),
    /// A record or a piece of one.
    Record {
        text: Range<usize>,
        /// The length of the header with its `>`; zero for a piece that continues a record.
        header_len: usize,
        /// Whether the next cut continues this one.
        continued: bool,
    },
}

/// The cuts of one file. They do not depend on how it is divided into windows.
#[derive(Default)]
pub struct Cutter {
    state: State,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum State {
    #[default]
    Start,
    AtHeader,
    InRecord,
    Plain,
}

impl Cutter {
    /// Whether the rest of the file is being passed through as plain bytes.
    pub fn gave_up(&self) -> bool {
        self.state == State::Plain
    }

    /// Cuts a prefix of `window`, all of it if it `is_last`, into `most` cuts at the most.
    /// Returns the cuts and the prefix's length.
    pub fn cut(&mut self, window: &[u8], is_last: bool, most: usize) -> (Vec<Cut>, usize) {
        let (mut cuts, mut at) = (Vec::new(), 0);
        let has_cut = |at| {
            if is_last {
                at < window.len()
            } else {
                window.len() - at >= WINDOW
            }
        };
        while has_cut(at) && cuts.len() < most {
            let start = at;
            let rest = &window[start..];
            match self.state {
                State::Start => {
                    let first = first_header(rest);
                    self.state = first.map_or(State::Plain, |_| State::AtHeader);
                    at += first.unwrap_or(0);
                    cuts.extend((at > start).then_some(Cut::Plain(start..at)));
                }
                State::Plain => {
                    at = window.len();
                    cuts.push(Cut::Plain(start..at));
                }
                State::AtHeader | State::InRecord => {
                    let Some(header_len) = self.header_len(rest) else {
                        self.state = State::Plain;
                        continue;
                    };
                    let (body_len, continued) = body_len(&rest[header_len..]);
                    self.state = if continued {
                        State::InRecord
                    } else {
                        State::AtHeader
                    };
                    at += header_len + body_len;
                    cuts.push(Cut::Record {
                        text: start..at,
                        header_len,
                        continued,
                    });
                }
            }
        }
        (cuts, at)
    }

    fn header_len(&self, text: &[u8]) -> Option<usize> {
        if self.state == State::InRecord {
            return Some(0);
        }
        let line = prefix(text, MAX_HEADER + 1);
        let len = memchr2(b'\n', b'\r', line).unwrap_or(line.len());
        (len <= MAX_HEADER).then_some(len)
    }
}

fn prefix(text: &[u8], most: usize) -> &[u8] {
    &text[..text.len().min(most)]
}

/// The first `>` that follows a line end.
fn next_header(text: &[u8]) -> Option<usize> {
    memchr_iter(b'>', text).find(|&at| at > 0 && matches!(text[at - 1], b'\n' | b'\r'))
}

/// How much of `text` the current record takes, and whether it goes on after that.
fn body_len(text: &[u8]) -> (usize, bool) {
    match next_header(prefix(text, PIECE + 1)) {
        Some(next) => (next, false),
        None if text.len() <= PIECE => (text.len(), false),
        None => {
            let search_from = PIECE - 4096;
            let line_end = memrchr2(b'\n', b'\r', &text[search_from..PIECE]);
            (line_end.map_or(PIECE, |at| search_from + at + 1), true)
        }
    }
}

/// Where the first record starts, if `text` looks like FASTA.
fn first_header(text: &[u8]) -> Option<usize> {
    let start = match text {
        [b'>', ..] => 0,
        [0xef, 0xbb, 0xbf, b'>', ..] => 3,
        [b'@', ..] => return None,
        _ => next_header(prefix(text, SAMPLE))?,
    };
    let (mut letters, mut spaces, mut others) = (0, 0, 0);
    let lines = prefix(&text[start..], SAMPLE).split(|&byte| byte == b'\n' || byte == b'\r');
    for line in lines.filter(|line| !matches!(line, [b'>' | b';', ..])) {
        for &byte in line.trim_ascii_end() {
            match byte {
                b'A'..=b'Z' | b'a'..=b'z' | b'-' | b'.' | b'*' | b'?' | b'~' => letters += 1,
                _ if is_space(byte) => spaces += 1,
                _ => others += 1,
            }
        }
    }
    let is_sequence = others <= 16 + letters / 4 && spaces <= 16 + letters / 7;
    (is_sequence && !text[..start].contains(&0)).then_some(start)
}
