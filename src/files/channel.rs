//! Bytes from one thread to another, through a bounded queue of chunks.

use std::io::{self, BufRead, Read, Write};
use std::sync::mpsc::{self, Receiver, SyncSender};

/// The bytes that one place in a queue stands for.
pub const CHUNK: usize = 256 << 10;

/// An empty chunk ends a stream. Another stream may follow it. `None` only takes up a place in the
/// queue, for each [`CHUNK`] by which the chunk before it is longer than that.
type Message = io::Result<Option<Vec<u8>>>;

/// The two ends of a queue that holds about `bytes`.
pub fn channel(bytes: usize) -> (ChunkWriter, ChunkReader) {
    let (sender, receiver) = mpsc::sync_channel(bytes / CHUNK);
    let reader = ChunkReader {
        receiver,
        chunk: io::Cursor::default(),
        has_ended: false,
    };
    let chunk = Vec::new();
    (ChunkWriter { sender, chunk }, reader)
}

/// Fails with `BrokenPipe` once its reader is gone.
pub struct ChunkWriter {
    sender: SyncSender<Message>,
    chunk: Vec<u8>,
}

impl ChunkWriter {
    /// Writes all that `source` has, with up to `first` bytes in the first chunk.
    pub fn pour(&mut self, mut source: impl Read, first: usize) -> io::Result<()> {
        let mut most = first;
        loop {
            self.chunk.reserve_exact(most);
            let mut turn = source.by_ref().take(most as u64);
            if turn.read_to_end(&mut self.chunk)? < most {
                return Ok(());
            }
            most = CHUNK;
            self.flush()?;
        }
    }

    /// Writes all that `source` has as one chunk, of about `len` bytes.
    pub fn pour_whole(&mut self, mut source: impl Read, len: usize) -> io::Result<()> {
        self.chunk.reserve_exact(len);
        source.read_to_end(&mut self.chunk).map(drop)
    }

    /// Ends the stream, with an error for the reader to meet if `outcome` is one.
    pub fn end(&mut self, outcome: io::Result<()>) -> io::Result<()> {
        self.flush()?;
        self.send(outcome.map(|()| Some(Vec::new())))
    }

    fn send(&self, message: Message) -> io::Result<()> {
        (self.sender.send(message)).map_err(|_| io::ErrorKind::BrokenPipe.into())
    }
}

impl Write for ChunkWriter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.chunk.len() >= CHUNK {
            self.flush()?;
        }
        let count = bytes.len().min(CHUNK - self.chunk.len());
        self.chunk.extend_from_slice(&bytes[..count]);
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        if self.chunk.is_empty() {
            return Ok(());
        }
        let chunk = std::mem::take(&mut self.chunk);
        let places = chunk.len() / CHUNK;
        self.send(Ok(Some(chunk)))?;
        (1..places).try_for_each(|_| self.send(Ok(None)))
    }
}

/// Fails if its writer goes without ending the stream, so that a part is never taken for the whole.
pub struct ChunkReader {
    receiver: Receiver<Message>,
    chunk: io::Cursor<Vec<u8>>,
    has_ended: bool,
}

impl ChunkReader {
    /// Moves on from a stream that has been read to its end, and takes the next one's first chunk.
    pub fn next_stream(&mut self) -> io::Result<Vec<u8>> {
        self.has_ended = false;
        self.fill_buf()?;
        Ok(std::mem::take(&mut self.chunk).into_inner())
    }
}

impl BufRead for ChunkReader {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while !self.has_ended && self.chunk.fill_buf()?.is_empty() {
            let abandoned = |_| io::Error::other("the stream was abandoned before its end");
            let Some(chunk) = self.receiver.recv().map_err(abandoned)?? else {
                continue;
            };
            self.has_ended = chunk.is_empty();
            self.chunk = io::Cursor::new(chunk);
        }
        self.chunk.fill_buf()
    }

    fn consume(&mut self, count: usize) {
        self.chunk.consume(count);
    }
}

impl Read for ChunkReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}
