//! BGZF output, the blocked gzip that `samtools faidx` can index, deflated on every thread.

use std::io::{self, Write};
use std::path::Path;

use noodles_bgzf::io::Writer;
use rayon::prelude::*;

use super::unwrap::Wrapper;

/// The text of one thread's turn: eight blocks of the size that `bgzip` makes.
const TURN: usize = 8 * 0xff00;

/// Deflates the files that are written to it, but passes on those that are gzip already.
pub struct Bgzf<W> {
    out: W,
    pending: Vec<u8>,
    /// Whether the current file is gzip; `None` until its first bytes have been seen.
    passes: Option<bool>,
    /// Whether the output so far is anything but a whole gzip file that was passed on.
    wants_marker: bool,
}

/// Whether a file called `path` is expected to be gzip.
pub fn is_gzip_name(path: &Path) -> bool {
    path.extension()
        .is_some_and(|ending| ["gz", "bgz", "bgzf"].iter().any(|known| ending == *known))
}

impl<W: Write> Bgzf<W> {
    pub fn new(out: W) -> Self {
        Self {
            out,
            pending: Vec::new(),
            passes: None,
            wants_marker: true,
        }
    }

    /// Says that what is written next is another file.
    pub fn end_file(&mut self) -> io::Result<()> {
        self.drain()?;
        self.passes = None;
        Ok(())
    }

    /// Writes the end marker.
    pub fn finish(mut self) -> io::Result<W> {
        self.drain()?;
        if self.wants_marker {
            self.out.write_all(&Writer::new(Vec::new()).finish()?)?;
        }
        self.out.flush().map(|()| self.out)
    }

    fn drain(&mut self) -> io::Result<()> {
        if self.pending.is_empty() {
            return Ok(());
        }
        let is_gzip = || Wrapper::detect(&self.pending) == Some(Wrapper::Gzip);
        self.wants_marker = !*self.passes.get_or_insert_with(is_gzip);
        if self.wants_marker {
            let deflate = |text: &[u8]| {
                let mut writer = Writer::new(Vec::new());
                writer.write_all(text)?;
                writer.flush().map(|()| writer.into_inner())
            };
            let turns: io::Result<Vec<_>> = self.pending.par_chunks(TURN).map(deflate).collect();
            (turns?.iter()).try_for_each(|blocks| self.out.write_all(blocks))?;
        } else {
            self.out.write_all(&self.pending)?;
        }
        self.pending.clear();
        Ok(())
    }
}

impl<W: Write> Write for Bgzf<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let round = 2 * TURN * rayon::current_num_threads();
        if self.pending.len() >= round {
            self.drain()?;
        }
        let count = bytes.len().min(round - self.pending.len());
        self.pending.extend_from_slice(&bytes[..count]);
        Ok(count)
    }

    /// Leaves what is pending for [`Bgzf::finish`], so that blocks stay full.
    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
