//! Keeps an archive that arrives a little at a time, so that earlier blocks can be read again.

use std::io::{self, Read, Seek, SeekFrom, Write};

use tempfile::SpooledTempFile;

/// In memory at first, and in a temporary file once it is large.
pub struct Spool {
    file: SpooledTempFile,
    /// Where each run of kept bytes starts: in the archive, and in the file.
    runs: Vec<[u64; 2]>,
    /// How much of the archive has arrived.
    len: u64,
}

impl Spool {
    pub fn new(most_in_memory: usize) -> Self {
        Self {
            file: SpooledTempFile::new(most_in_memory),
            runs: vec![[0, 0]],
            len: 0,
        }
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    fn place(&self, offset: u64) -> u64 {
        let run = self.runs.partition_point(|[start, _]| *start <= offset);
        let [start, place] = self.runs[run - 1];
        place + (offset - start)
    }

    pub fn append(&mut self, bytes: &[u8]) -> io::Result<()> {
        let end = SeekFrom::Start(self.place(self.len));
        (self.file.seek(end))
            .and_then(|_| self.file.write_all(bytes))
            .map_err(|cause| {
                let folder = std::env::temp_dir();
                let message = format!("a temporary file in {}: {cause}", folder.display());
                io::Error::new(cause.kind(), message)
            })?;
        self.len += bytes.len() as u64;
        Ok(())
    }

    pub fn read(&mut self, offset: u64, into: &mut [u8]) -> io::Result<()> {
        self.file.seek(SeekFrom::Start(self.place(offset)))?;
        self.file.read_exact(into)
    }

    /// Goes back to when `len` bytes had arrived.
    pub fn rewind(&mut self, len: u64) {
        self.runs.retain(|[start, _]| *start <= len);
        self.len = len;
    }

    /// Gives up the bytes from `start` on, which will not be read again, and goes on at `end`.
    pub fn skip(&mut self, start: u64, end: u64) {
        self.rewind(start);
        self.runs.push([end, self.place(start)]);
        self.len = end;
    }
}
