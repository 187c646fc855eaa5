//! Compressed output, as a series of streams that are coded on every thread. Each format's readers
//! take such a series as one file. For gzip it is BGZF, which `samtools faidx` can index.

use std::io::{self, Read, Write};

use rayon::prelude::*;

use super::unwrap::Wrapper;
use crate::threads::Threads;

/// The text of one thread's turn at BGZF: eight blocks of the size that `bgzip` makes.
const BGZF_TURN: usize = 8 * 0xff00;
/// The same for the other formats, in which a turn is one stream.
const STREAM_TURN: usize = 2 << 20;
/// The highest preset whose window is no longer than a turn.
const XZ_PRESET: u32 = 2;

/// Compresses the files that are written to it, but passes on those that are in its format already.
pub struct Wrapping<W> {
    out: W,
    wrapper: Wrapper,
    threads: Threads,
    pending: Vec<u8>,
    /// Whether the current file is passed on; `None` until its first bytes have been seen.
    passes: Option<bool>,
    /// Whether the output needs an empty stream at its end: to be valid at all, or as BGZF's marker.
    wants_end: bool,
}

impl<W: Write> Wrapping<W> {
    pub fn new(out: W, wrapper: Wrapper, threads: Threads) -> Self {
        Self {
            out,
            wrapper,
            threads,
            pending: Vec::new(),
            passes: None,
            wants_end: true,
        }
    }

    pub fn get_ref(&self) -> &W {
        &self.out
    }

    /// Says that what is written next is another file.
    pub fn end_file(&mut self) -> io::Result<()> {
        self.drain()?;
        self.passes = None;
        Ok(())
    }

    /// Writes what is pending, and the end.
    pub fn finish(mut self) -> io::Result<W> {
        self.drain()?;
        if self.wants_end {
            self.out.write_all(&match self.wrapper {
                Wrapper::Gzip => noodles_bgzf::io::Writer::new(Vec::new()).finish()?,
                other => encode(other, b"")?,
            })?;
        }
        self.out.flush().map(|()| self.out)
    }

    fn turn(&self) -> usize {
        match self.wrapper {
            Wrapper::Gzip => BGZF_TURN,
            _ => STREAM_TURN,
        }
    }

    fn drain(&mut self) -> io::Result<()> {
        if self.pending.is_empty() {
            return Ok(());
        }
        let wrapper = self.wrapper;
        let is_wrapped = || Wrapper::detect(&self.pending) == Some(wrapper);
        let passes = *self.passes.get_or_insert_with(is_wrapped);
        self.wants_end = !passes && wrapper == Wrapper::Gzip;
        if passes {
            self.out.write_all(&self.pending)?;
        } else {
            let turns = self.pending.par_chunks(self.turn());
            let streams = turns.map(|text| encode(wrapper, text));
            let streams: io::Result<Vec<_>> = self.threads.run(|| streams.collect());
            (streams?.iter()).try_for_each(|stream| self.out.write_all(stream))?;
        }
        self.pending.clear();
        Ok(())
    }
}

/// One stream, or for gzip some blocks of BGZF.
fn encode(wrapper: Wrapper, text: &[u8]) -> io::Result<Vec<u8>> {
    let mut encoder: Box<dyn Read> = match wrapper {
        Wrapper::Gzip => {
            let mut writer = noodles_bgzf::io::Writer::new(Vec::new());
            writer.write_all(text)?;
            return writer.flush().map(|()| writer.into_inner());
        }
        Wrapper::Bzip2 => Box::new(bzip2::read::BzEncoder::new(
            text,
            bzip2::Compression::best(),
        )),
        Wrapper::Xz => Box::new(liblzma::read::XzEncoder::new(text, XZ_PRESET)),
        Wrapper::Zstd => {
            let level = zstd::DEFAULT_COMPRESSION_LEVEL;
            let mut encoder = zstd::stream::read::Encoder::with_buffer(text, level)?;
            encoder.include_checksum(true)?;
            Box::new(encoder)
        }
    };
    let mut stream = Vec::new();
    encoder.read_to_end(&mut stream).map(|_| stream)
}

impl<W: Write> Write for Wrapping<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let round = 2 * self.turn() * self.threads.count();
        if self.pending.len() >= round {
            self.drain()?;
        }
        let count = bytes.len().min(round - self.pending.len());
        self.pending.extend_from_slice(&bytes[..count]);
        Ok(count)
    }

    /// Leaves what is pending for [`Wrapping::finish`], so that blocks stay full.
    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::files::unwrap::{Wrapper, unwrap_doubting};

    fn wrapped(wrapper: Wrapper, files: &[&[u8]]) -> Vec<u8> {
        let mut out = Wrapping::new(Vec::new(), wrapper, Threads::default());
        for file in files {
            out.write_all(file).and_then(|()| out.end_file()).unwrap();
        }
        out.finish().unwrap()
    }

    /// The content, and any doubt about its end.
    fn unwrapped(wrapper: Wrapper, packed: &[u8]) -> (Vec<u8>, Option<String>) {
        let (doubt, mut text) = (Default::default(), Vec::new());
        let (found, mut source) = unwrap_doubting(packed, &doubt).unwrap();
        assert_eq!(found, Some(wrapper));
        source.read_to_end(&mut text).unwrap();
        (text, doubt.get().cloned())
    }

    #[test]
    fn each_format_is_written_once_and_is_valid_when_empty() {
        for wrapper in Wrapper::ALL {
            let inner = wrapped(wrapper, &[b"AC"]);
            assert_eq!(wrapped(wrapper, &[&inner]), inner);
            let mixed = wrapped(wrapper, &[b"TT", &inner, b"G"]);
            assert_eq!(unwrapped(wrapper, &mixed), (b"TTACG".to_vec(), None));
            assert_eq!(unwrapped(wrapper, &wrapped(wrapper, &[])), (vec![], None));
        }
    }

    #[test]
    fn bgzf_needs_its_end_marker() {
        let packed = wrapped(Wrapper::Gzip, &[b"ACGT"]);
        let (text, doubt) = unwrapped(Wrapper::Gzip, &packed[..packed.len() - 28]);
        assert!(text == b"ACGT" && doubt.unwrap().contains("truncated"));
    }
}
