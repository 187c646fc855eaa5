//! Prints ranges of records as `samtools faidx` does.

use std::borrow::Cow;
use std::io::{self, Write};
use std::ops::Range;

use anyhow::Result;

use crate::api::Output;
use crate::cli::console;
use crate::record::reverse_complement;
use crate::text::{excerpt, printable};
use crate::{Archive, Entry};

/// The letters of the opposite strand that are held at a time.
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
    /// Letters a line; 0 for all on one, and `None` for each record's own.
    pub width: Option<usize>,
    pub marks: Marks,
}

/// How far the printing of the requests has come.
#[derive(Default)]
struct Progress {
    /// How many have had their header printed. The last of them is open.
    begun: usize,
    /// Of the open one: the letters that were found and printed, and the place in the line.
    found: u64,
    printed: u64,
    column: usize,
    /// Its letters a line.
    width: usize,
    /// The window that is being fetched, and its letters if they must be reversed.
    window: usize,
    held: Vec<u8>,
}

impl Request {
    /// The ranges to fetch, in the order in which they are printed.
    fn windows(&self, entry: &Entry) -> Result<Vec<Range<u64>>> {
        let Range { start, mut end } = self.range;
        if !self.is_reverse || end - start <= WINDOW {
            return Ok(Vec::from([self.range.clone()]));
        }
        end = end.min(entry.length()?);
        let starts = (start..end).step_by(WINDOW as usize).collect::<Vec<_>>();
        Ok(Vec::from_iter(
            starts.iter().rev().map(|&at| at..end.min(at + WINDOW)),
        ))
    }
}

impl Printer {
    pub fn print_all(&mut self, archive: &Archive, requests: &[Request]) -> Result<()> {
        let mut windows = Vec::new();
        for (number, request) in requests.iter().enumerate() {
            if let Some(entry) = &request.entry {
                windows.extend(
                    request
                        .windows(entry)?
                        .into_iter()
                        .map(|range| (number, entry, range)),
                );
            }
        }
        if let Some((_, entry, range)) = windows
            .first()
            .filter(|(first, ..)| requests[*first].is_described)
        {
            // Both go into the cache side by side. Any failure shows again below.
            let start = range.start..range.start.saturating_add(1);
            _ = rayon::join(|| entry.header(), || entry.fetch(start));
        }
        let progress = &mut Progress::default();
        let ranges = windows
            .iter()
            .map(|(_, entry, range)| (*entry, range.clone()));
        archive.fetch_each(ranges, |window, letters| {
            if std::mem::replace(&mut progress.window, window) != window {
                self.print_held(progress)?;
            }
            let number = windows[window].0;
            self.begin_up_to(number + 1, requests, progress)?;
            if requests[number].is_reverse {
                progress.held.extend_from_slice(letters);
                return Ok(());
            }
            self.print_letters(letters, progress)
        })?;
        self.print_held(progress)?;
        Ok(self.begin_up_to(requests.len() + 1, requests, progress)?)
    }

    /// Ends and begins requests until `count` have been begun.
    fn begin_up_to(
        &mut self,
        count: usize,
        requests: &[Request],
        progress: &mut Progress,
    ) -> io::Result<()> {
        while progress.begun < count {
            if let Some(open) = progress.begun.checked_sub(1).map(|last| &requests[last]) {
                self.end(open, progress)?;
            }
            if let Some(next) = requests.get(progress.begun) {
                self.print_header(next)?;
                progress.width = match (self.width, &next.entry) {
                    (None, Some(entry)) => entry.line_width()?,
                    (width, _) => width.unwrap_or(0),
                };
            }
            (progress.found, progress.printed, progress.column) = (0, 0, 0);
            progress.begun += 1;
        }
        Ok(())
    }

    fn print_header(&mut self, request: &Request) -> io::Result<()> {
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
        // A terminal would obey escape codes in a header.
        if self.out.is_shown() {
            let words = line.split(|&byte| byte == b'\t').map(printable);
            line = Vec::from_iter(words).join("\t").into_bytes();
        }
        line.push(b'\n');
        self.out.write_all(&line)
    }

    fn print_held(&mut self, progress: &mut Progress) -> io::Result<()> {
        let mut letters = std::mem::take(&mut progress.held);
        reverse_complement(&mut letters);
        self.print_letters(&letters, progress)
    }

    fn print_letters(&mut self, letters: &[u8], progress: &mut Progress) -> io::Result<()> {
        progress.found += letters.len() as u64;
        // Such as the zeros with which a crash or a tape has padded the file.
        let mut letters = Cow::Borrowed(letters);
        if (letters.iter()).fold(false, |any, byte| any | !byte.is_ascii_graphic()) {
            letters.to_mut().retain(u8::is_ascii_graphic);
        }
        progress.printed += letters.len() as u64;
        progress.column = self.wrap(&letters, progress.column, progress.width)?;
        Ok(())
    }

    fn end(&mut self, request: &Request, progress: &Progress) -> io::Result<()> {
        let Progress {
            found,
            printed,
            column,
            ..
        } = *progress;
        self.out.write_all(if column > 0 { b"\n" } else { b"" })?;
        let Range { start, end } = request.range;
        let name = || excerpt(&request.name);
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
    fn wrap(&mut self, mut letters: &[u8], mut column: usize, width: usize) -> io::Result<usize> {
        let width = if width == 0 { usize::MAX } else { width };
        while let Some(line) = letters.split_off(..width - column) {
            self.out.write_all(line)?;
            self.out.write_all(b"\n")?;
            column = 0;
        }
        self.out.write_all(letters)?;
        Ok(column + letters.len())
    }
}
