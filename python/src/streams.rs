//! Tasks that Python reads from or writes to, a piece at a time.

use std::io::{self, Read, Write};
use std::sync::Mutex;
use std::sync::mpsc::{self, Receiver, Sender};

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use supercoil::{Archive, Inputs};

use crate::error::{Outcome, refuse};
use crate::file::{File, Place};
use crate::options::Options;
use crate::task::{Out, Task, lock};
use crate::text::{Letters, Text};
use crate::write::write_to;

/// About how many bytes cross between the threads at once.
const CHUNK: usize = 1 << 20;
/// What a record counts for in a batch, besides its letters.
const RECORD_OVERHEAD: usize = 256;

/// Iterates over an archive's content.
#[pyclass(frozen, module = "supercoil._native")]
pub struct Chunks(Task<Vec<u8>>);

impl Chunks {
    pub fn of(
        threads: usize,
        decode: impl FnOnce(&mut dyn Write) -> supercoil::Result<()> + Send + 'static,
    ) -> Outcome<Self> {
        let task = Task::start(threads, |_, out| {
            let mut sink = io::BufWriter::with_capacity(CHUNK, Sink(out));
            decode(&mut sink)?;
            Ok(sink.flush()?)
        });
        task.map(Self)
    }
}

#[pymethods]
impl Chunks {
    fn __iter__(this: Py<Self>) -> Py<Self> {
        this
    }

    fn __next__(&self, py: Python) -> Outcome<Option<Vec<u8>>> {
        self.0.next(py, None)
    }
}

struct Sink<'a>(&'a Out<Vec<u8>>);

impl Write for Sink<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let chunk = &bytes[..bytes.len().min(CHUNK)];
        self.0.send(chunk.to_vec()).map(|()| chunk.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The content of the archive in a file object, which need not seek.
#[pyfunction]
pub fn decode(file: File, options: Options) -> Outcome<Chunks> {
    Chunks::of(options.threads, |sink| {
        let options = options.watched_by(std::sync::Arc::new(crate::task::Relay));
        supercoil::decompress(file, sink, &options)
    })
}

/// Ids, members, headers and sequences.
type Batch = Vec<(Text, Text, Text, Letters)>;

/// Iterates over an archive's records, many at a time.
#[pyclass(frozen, module = "supercoil._native")]
pub struct Batches(Task<Batch>);

impl Batches {
    pub fn of(threads: usize, archive: Archive) -> Outcome<Self> {
        let task = Task::start(threads, move |_, out| {
            let (mut batch, mut size) = (Batch::new(), 0);
            for record in archive.records() {
                // The records before a damaged one are still given.
                let record = record.inspect_err(|_| _ = out.send(std::mem::take(&mut batch)))?;
                let (id, header) = (Text(record.id().into()), Text(record.header().into()));
                batch.push((
                    id,
                    Text(record.member().into()),
                    header,
                    Letters(record.sequence().into()),
                ));
                size += record.sequence().len() + RECORD_OVERHEAD;
                if size >= CHUNK {
                    out.send(std::mem::take(&mut batch))?;
                    size = 0;
                }
            }
            Ok(out.send(batch)?)
        });
        task.map(Self)
    }
}

#[pymethods]
impl Batches {
    fn __iter__(this: Py<Self>) -> Py<Self> {
        this
    }

    fn __next__(&self, py: Python) -> Outcome<Option<Batch>> {
        self.0.next(py, None)
    }
}

/// Compresses what is written to it. The task asks for each chunk with an item, so that a writer
/// waits only in [`Task::next`]. If this is dropped unfinished, no archive appears.
#[pyclass(frozen, module = "supercoil._native")]
pub struct Encoder {
    task: Task<()>,
    /// An empty chunk is the end.
    chunks: Mutex<Sender<Vec<u8>>>,
}

#[pymethods]
impl Encoder {
    /// Returns once the task has asked for input, so that a wrong path fails here.
    #[new]
    fn new(py: Python, place: Place, name: Text, append: bool, options: Options) -> Outcome<Self> {
        let (chunks, receiver) = mpsc::channel();
        let task = Task::start(options.threads, move |watch, out| {
            let source = Source {
                requests: out,
                chunks: receiver,
                chunk: Some(io::Cursor::default()),
            };
            let inputs = Inputs::default().stream(name, source).verbatim(true);
            let options = options.watched_by(watch);
            match place {
                Place::Path(path) if append => Ok(supercoil::add(path, inputs, &options)?),
                place => write_to(place, inputs, &options),
            }
        })?;
        let chunks = Mutex::new(chunks);
        let encoder = Self { task, chunks };
        encoder.await_request(py).map(|()| encoder)
    }

    /// Takes up to a chunk of `bytes`, and returns how many. After an exception it has taken none.
    fn write(&self, py: Python, bytes: PyBackedBytes) -> Outcome<usize> {
        let chunk = &bytes[..bytes.len().min(CHUNK)];
        if !chunk.is_empty() {
            self.await_request(py)?;
            // If the task has failed, the next call says why.
            let _ = lock(&self.chunks).send(chunk.to_vec());
        }
        Ok(chunk.len())
    }

    /// Completes the archive.
    fn finish(&self, py: Python) -> Outcome<()> {
        self.await_request(py)?;
        let _ = lock(&self.chunks).send(Vec::new());
        while (self
            .task
            .next(py, None)
            .inspect_err(|_| self.task.stop(py))?)
        .is_some()
        {}
        Ok(())
    }
}

impl Encoder {
    fn await_request(&self, py: Python) -> Outcome<()> {
        (self.task.next(py, None)?).map_or_else(|| refuse("the archive has ended"), Ok)
    }
}

struct Source<'a> {
    requests: &'a Out<()>,
    chunks: Receiver<Vec<u8>>,
    /// `None` after the end.
    chunk: Option<io::Cursor<Vec<u8>>>,
}

impl Read for Source<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(chunk) = &mut self.chunk {
            if chunk.position() < chunk.get_ref().len() as u64 {
                return chunk.read(buffer);
            }
            // Only the first chunk is empty. Its extra request is the one that `new` waits for.
            if chunk.get_ref().is_empty() {
                self.requests.send(())?;
            }
            self.requests.send(())?;
            let next = self.chunks.recv().map_err(io::Error::other)?;
            self.chunk = (!next.is_empty()).then(|| io::Cursor::new(next));
        }
        Ok(0)
    }
}
