//! Keeps an archive that arrives a little at a time, so that earlier blocks can be read again.

use std::collections::VecDeque;
use std::io::{self, Read, Seek, SeekFrom, Write};

use tempfile::SpooledTempFile;

/// In memory at first, and in a temporary file once it is large.
pub struct Spool {
    file: SpooledTempFile,
    /// Where each run of kept bytes starts: in the archive, and in the file.
    runs: Vec<[u64; 2]>,
    /// How much of the archive has arrived.
    len: u64,
    /// The latest of the bytes that were given up, and where they were.
    recent: VecDeque<(u64, Vec<u8>)>,
}

impl Spool {
    pub fn new(most_in_memory: usize) -> Self {
        Self {
            file: SpooledTempFile::new(most_in_memory),
            runs: vec![[0, 0]],
            len: 0,
            recent: VecDeque::new(),
        }
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    /// The last run that starts at or before `offset`.
    fn run_of(&self, offset: u64) -> usize {
        self.runs.partition_point(|[start, _]| *start <= offset) - 1
    }

    fn place(&self, offset: u64) -> u64 {
        let [start, place] = self.runs[self.run_of(offset)];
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

    /// Leaves `into` as it is where bytes have been given up for good.
    pub fn read(&mut self, offset: u64, into: &mut [u8]) -> io::Result<()> {
        let end = offset + into.len() as u64;
        for run in self.run_of(offset)..=self.run_of(end) {
            let [start, place] = self.runs[run];
            let kept = (self.runs.get(run + 1)).map_or(end, |[_, next]| start + (next - place));
            let (from, to) = (start.max(offset), kept.min(end));
            if from < to {
                self.file.seek(SeekFrom::Start(place + (from - start)))?;
                (self.file)
                    .read_exact(&mut into[(from - offset) as usize..(to - offset) as usize])?;
            }
        }
        (self.recent.iter()).for_each(|(start, bytes)| overlay(*start, bytes, offset, into));
        Ok(())
    }

    /// Goes back to when `len` bytes had arrived.
    pub fn rewind(&mut self, len: u64) {
        self.runs.retain(|[start, _]| *start <= len);
        self.len = len;
    }

    /// Goes on at `end`, and gives up the bytes from `start` on.
    pub fn skip(&mut self, start: u64, end: u64) {
        self.rewind(start);
        self.runs.push([end, self.place(start)]);
        self.len = end;
    }

    /// Gives up the bytes from `start` on, each once `grace` more have arrived.
    pub fn give_up(&mut self, start: u64, grace: u64) -> io::Result<()> {
        let horizon = self.len.saturating_sub(grace);
        (self.recent).retain(|(start, bytes)| start + bytes.len() as u64 > horizon);
        let from = start.max(horizon);
        let mut bytes = vec![0; (self.len - from) as usize];
        self.read(from, &mut bytes)?;
        self.recent.push_back((from, bytes));
        self.skip(start, self.len);
        Ok(())
    }
}

/// Copies what overlaps, from the `source` that starts at `from` to the `target` that starts at `to`.
pub fn overlay(from: u64, source: &[u8], to: u64, target: &mut [u8]) {
    let source = source.get(to.saturating_sub(from) as usize..);
    let target = target.get_mut(from.saturating_sub(to) as usize..);
    if let (Some(source), Some(target)) = (source, target) {
        let len = source.len().min(target.len());
        target[..len].copy_from_slice(&source[..len]);
    }
}
