//! `Read` and `Write` over archives. The encoder and the decoder drive their own loops, so each runs
//! on a thread, behind a short queue.

use std::fmt;
use std::io::{self, BufRead, Read, Write};
use std::thread::{self, JoinHandle};

use super::archive::Archive;
use super::options::Options;
use super::write::compress;
use crate::archive::{Error, Result};
use crate::files::channel::{CHUNK, ChunkReader, ChunkWriter, channel};
use crate::threads::Threads;

const QUEUE: usize = 8 * CHUNK;

/// Runs `work` in a new pool as large as the caller's. It may wait for the caller for any length of
/// time, so it must not hold a thread that the caller's own work needs.
fn spawn<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> Result<JoinHandle<T>> {
    let threads = Threads::exactly(rayon::current_num_threads())?;
    let thread = thread::Builder::new().spawn(move || threads.run(work));
    thread.map_err(Error::no_thread)
}

/// Compresses what is written to it, as [`compress`] does. The archive is whole only once
/// [`Encoder::finish`] has succeeded.
///
/// ```
/// use std::io::{Read, Write};
/// use supercoil::{Archive, Encoder, Options};
///
/// let mut encoder = Encoder::new(Vec::new(), &Options::default())?;
/// writeln!(encoder, ">x\nGATTACA")?;
/// let packed = encoder.finish()?;
///
/// let mut text = String::new();
/// Archive::from_bytes(packed)?.reader()?.read_to_string(&mut text)?;
/// assert_eq!(text, ">x\nGATTACA\n");
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Encoder<W> {
    queue: ChunkWriter,
    /// The thread, or the error with which it has ended.
    work: Result<JoinHandle<Result<W>>>,
}

impl<W: Write + Send + 'static> Encoder<W> {
    /// Starts an archive in `output`.
    pub fn new(mut output: W, options: &Options) -> Result<Self> {
        let ((queue, input), options) = (channel(QUEUE), options.clone());
        let work = spawn(move || compress(input, &mut output, &options).map(|()| output))?;
        let work = Ok(work);
        Ok(Self { queue, work })
    }

    /// Writes the rest of the archive, and gives back the output.
    pub fn finish(mut self) -> Result<W> {
        // If the thread is gone, it has an error to tell of.
        let _ = self.queue.end(Ok(()));
        self.join()
    }

    fn join(&mut self) -> Result<W> {
        let ended = Err(Error::refused("the archive has ended"));
        let outcome = std::mem::replace(&mut self.work, ended)?.join();
        outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }

    /// Why the thread no longer takes anything from the queue.
    fn failure(&mut self, closed: io::Error) -> io::Error {
        let failure = self.join().err().unwrap_or(closed.into());
        self.work = Err(failure.clone());
        failure.into()
    }
}

impl<W: Write + Send + 'static> Write for Encoder<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        (self.queue.write(bytes)).map_err(|closed| self.failure(closed))
    }

    /// Hands on what has been written. It reaches the output only when its segment is full.
    fn flush(&mut self) -> io::Result<()> {
        self.queue.flush().map_err(|closed| self.failure(closed))
    }
}

impl<W> fmt::Debug for Encoder<W> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Encoder").finish_non_exhaustive()
    }
}

/// Reads the content of an archive's members, one after another. See [`Archive::reader`].
pub struct Decoder(ChunkReader);

impl Archive {
    /// What [`Archive::decompress`] writes, for code that wants to read it. Checksums follow the
    /// text that they cover, so that is known to be right only once the end has been read.
    pub fn reader(&self) -> Result<Decoder> {
        self.decoder(|archive, queue| archive.decompress(queue))
    }

    /// As [`Archive::reader`], with nothing between the members, so that their sizes part them.
    pub(super) fn unseparated(&self) -> Result<Decoder> {
        self.decoder(|archive, queue| {
            let members = archive.stored_members();
            let mut restorer = archive.restorer(&members)?;
            (members.iter()).try_for_each(|member| restorer.restore(member, queue))?;
            archive.require_whole()
        })
    }

    fn decoder(&self, write: fn(&Self, &mut ChunkWriter) -> Result<()>) -> Result<Decoder> {
        let ((mut queue, output), archive) = (channel(QUEUE), self.clone());
        spawn(move || {
            let outcome = write(&archive, &mut queue);
            queue.end(outcome.map_err(io::Error::from))
        })?;
        Ok(Decoder(output))
    }
}

impl Read for Decoder {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

impl BufRead for Decoder {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.0.fill_buf()
    }

    fn consume(&mut self, count: usize) {
        self.0.consume(count);
    }
}

impl fmt::Debug for Decoder {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Decoder").finish_non_exhaustive()
    }
}
