//! Prints ranges of records as `samtools faidx` does.

use std::io::Write;
use std::ops::Range;

use anyhow::Result;

use crate::Entry;
use crate::cli::console;
use crate::cli::streams::Output;
use crate::phylo::text::excerpt;

/// The letters that are held at a time.
const WINDOW: u64 = 8 << 20;

/// What is added to the id of a range on each strand.
#[derive(Clone)]
pub struct Marks {
    forward: String,
    reverse: String,
}

impl Marks {
    pub fn parse(text: &str) -> Result<Self, &'static str> {
        let custom = text
            .strip_prefix("custom,")
            .and_then(|both| both.split_once(','));
        let (forward, reverse) = match text {
            "rc" => ("", "/rc"),
            "no" => ("", ""),
            "sign" => ("(+)", "(-)"),
            _ => custom.ok_or("expected rc, no, sign or custom,FORWARD,REVERSE")?,
        };
        let (forward, reverse) = (forward.into(), reverse.into());
        Ok(Self { forward, reverse })
    }
}

/// One record of the output.
pub struct Request {
    pub name: Vec<u8>,
    /// `None` for a region that was not found, of which only the name is printed.
    pub entry: Option<Entry>,
    pub range: Range<u64>,
    pub is_reverse: bool,
    /// Whether the rest of the record's header follows the name.
    pub is_described: bool,
}

pub struct Printer {
    pub out: Output,
    /// Letters a line; 0 for all on one.
    pub width: usize,
    pub marks: Marks,
}

impl Printer {
    pub fn print(&mut self, request: &Request) -> Result<()> {
        let Marks { forward, reverse } = &self.marks;
        let mark = if request.is_reverse { reverse } else { forward };
        let mut line = [b">", &request.name[..], mark.as_bytes()].concat();
        if let Some(entry) = request.entry.as_ref().filter(|_| request.is_described) {
            let header = entry.header()?;
            line.extend(
                header
                    .trim_ascii_start()
                    .get(entry.id().len()..)
                    .unwrap_or_default(),
            );
        }
        line.retain(|&byte| byte != 0);
        line.push(b'\n');
        self.out.write_all(&line)?;
        (request.entry.iter()).try_for_each(|entry| self.print_letters(entry, request))
    }

    fn print_letters(&mut self, entry: &Entry, request: &Request) -> Result<()> {
        let mut left = request.range.clone();
        if request.is_reverse && left.end - left.start > WINDOW {
            left.end = left.end.min(entry.length()?);
        }
        let (mut found, mut printed, mut column) = (0, 0, 0);
        while !left.is_empty() {
            let len = WINDOW.min(left.end - left.start);
            let mut letters = if request.is_reverse {
                left.end -= len;
                let mut letters = entry.fetch(left.end..left.end + len)?;
                reverse_complement(&mut letters);
                letters
            } else {
                left.start += len;
                entry.fetch(left.start - len..left.start)?
            };
            found += letters.len() as u64;
            if (letters.len() as u64) < len {
                left = 0..0;
            }
            // Such as the zeros with which a crash or a tape has padded the file.
            if letters
                .iter()
                .fold(false, |any, byte| any | !byte.is_ascii_graphic())
            {
                letters.retain(u8::is_ascii_graphic);
            }
            printed += letters.len() as u64;
            column = self.wrap(&letters, column)?;
        }
        self.out.write_all(if column > 0 { b"\n" } else { b"" })?;

        let Range { start, end } = request.range;
        let name = || excerpt(&String::from_utf8_lossy(&request.name));
        if (end != u64::MAX && found < end - start) || (found == 0 && (1..end).contains(&start)) {
            console::warn(format_args!(
                "{} reaches past the end of its record",
                name()
            ));
        }
        if printed < found {
            let count = found - printed;
            console::warn(format_args!(
                "{}: {count} unprintable bytes are left out",
                name()
            ));
        }
        Ok(())
    }

    /// Goes on from `column`, and returns the column after `letters`.
    fn wrap(&mut self, mut letters: &[u8], mut column: usize) -> Result<usize> {
        let width = if self.width == 0 {
            usize::MAX
        } else {
            self.width
        };
        while let Some(line) = letters.split_off(..width - column) {
            self.out.write_all(line)?;
            self.out.write_all(b"\n")?;
            column = 0;
        }
        self.out.write_all(letters)?;
        Ok(column + letters.len())
    }
}

/// With the IUPAC codes, in either case. Other bytes stand for themselves.
fn reverse_complement(letters: &mut [u8]) {
    const COMPLEMENTS: [u8; 256] = {
        let (mut table, mut at) = ([0; 256], 0);
        while at < 256 {
            table[at] = at as u8;
            at += 1;
        }
        let (from, to) = (b"ACGTURYKMBVDHacgturykmbvdh", b"TGCAAYRMKVBHDtgcaayrmkvbhd");
        at = 0;
        while at < from.len() {
            table[from[at] as usize] = to[at];
            at += 1;
        }
        table
    };
    letters.reverse();
    (letters.iter_mut()).for_each(|letter| *letter = COMPLEMENTS[usize::from(*letter)]);
}
