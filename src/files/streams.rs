//! The gzip or bzip2 streams of a file, one after another. Zeros and white space may pad
//! them. Other bytes after them would be lost, so they are an error.

use std::io::{self, BufRead, Read};
use std::sync::{Arc, OnceLock};

use bzip2::bufread::BzDecoder;
use flate2::bufread::GzDecoder;

use crate::text::Remark;

/// Set, by the time that unwrapped data ends, to any reason to think that some of it is missing.
pub type Doubt = Arc<OnceLock<String>>;

pub struct Streams<R> {
    /// `None` at the end.
    current: Option<Stream<R>>,
    /// Whether the current stream has given nothing yet.
    is_empty: bool,
    doubt: Doubt,
}

enum Stream<R> {
    Gzip(Box<GzDecoder<Lookahead<R>>>),
    Bzip2(BzDecoder<Lookahead<R>>),
}

impl<R: Read> Streams<R> {
    pub fn gzip(source: Lookahead<R>, doubt: Doubt) -> Self {
        Self::of(Stream::Gzip(Box::new(GzDecoder::new(source))), doubt)
    }

    pub fn bzip2(source: Lookahead<R>, doubt: Doubt) -> Self {
        Self::of(Stream::Bzip2(BzDecoder::new(source)), doubt)
    }

    fn of(stream: Stream<R>, doubt: Doubt) -> Self {
        Self {
            current: Some(stream),
            is_empty: true,
            doubt,
        }
    }

    /// Moves on from a stream that has ended.
    fn advance(&mut self, ended: Stream<R>) -> io::Result<()> {
        let (is_gzip, wants_marker, mut source) = match ended {
            Stream::Gzip(decoder) => {
                let extra = decoder.header().and_then(|header| header.extra());
                let is_bgzf = extra.is_some_and(|extra| extra.starts_with(b"BC\x02\0"));
                (true, is_bgzf && !self.is_empty, decoder.into_inner())
            }
            Stream::Bzip2(decoder) => (false, false, decoder.into_inner()),
        };
        let is_padding = |byte: &&u8| **byte == 0 || byte.is_ascii_whitespace();
        while let padding @ 1.. = source.fill_buf()?.iter().take_while(is_padding).count() {
            source.consume(padding);
        }
        let magic: &[u8] = if is_gzip { b"\x1f\x8b" } else { b"BZh" };
        let next = source.peek(magic.len())?;
        // A part of the magic number is a stream that was cut short, as its decoder will say.
        if !next.is_empty() && magic.starts_with(next) {
            let start = if is_gzip { Self::gzip } else { Self::bzip2 };
            *self = start(source, self.doubt.clone());
            return Ok(());
        }
        if let trailing @ 1.. = io::copy(&mut source, &mut io::sink())? {
            let cause = format!(
                "{trailing} trailing bytes follow its compressed data, and are no part of it"
            );
            return Err(io::Error::new(
                io::ErrorKind::InvalidData,
                Remark::from(cause),
            ));
        } else if wants_marker {
            (self.doubt)
                .get_or_init(|| "its BGZF end marker is missing, so it may be truncated".into());
        }
        Ok(())
    }
}

impl<R: Read> Read for Streams<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = match &mut self.current {
                Some(Stream::Gzip(decoder)) => decoder.read(buffer)?,
                Some(Stream::Bzip2(decoder)) => decoder.read(buffer)?,
                None => return Ok(0),
            };
            if count > 0 || buffer.is_empty() {
                self.is_empty &= count == 0;
                return Ok(count);
            }
            if let Some(ended) = self.current.take() {
                self.advance(ended)?;
            }
        }
    }
}

/// A buffered reader that can also show a set number of the bytes to come.
pub struct Lookahead<R> {
    source: R,
    buffer: Vec<u8>,
    unread: std::ops::Range<usize>,
}

impl<R: Read> Lookahead<R> {
    pub fn new(source: R) -> Self {
        Self {
            source,
            buffer: vec![0; 1 << 16],
            unread: 0..0,
        }
    }

    /// The next `count` bytes, or all that are left if those are fewer.
    fn peek(&mut self, count: usize) -> io::Result<&[u8]> {
        while self.unread.len() < count {
            self.buffer.copy_within(self.unread.clone(), 0);
            self.unread = 0..self.unread.len();
            match self.source.read(&mut self.buffer[self.unread.end..]) {
                Ok(0) => break,
                Ok(more) => self.unread.end += more,
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                Err(cause) => return Err(cause),
            }
        }
        Ok(&self.buffer[self.unread.clone()][..count.min(self.unread.len())])
    }
}

impl<R: Read> BufRead for Lookahead<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.peek(1)?;
        Ok(&self.buffer[self.unread.clone()])
    }

    fn consume(&mut self, count: usize) {
        self.unread.start += count;
    }
}

impl<R: Read> Read for Lookahead<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}
