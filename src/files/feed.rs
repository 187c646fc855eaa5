//! Input a window at a time. It is read and not mapped, since a mapped file that another program
//! cuts short would kill the process.

use std::io::{self, Read};

use super::steady::SteadyFile;
use super::unwrap::Source;

pub struct Feed<'a> {
    /// `None` once it has ended.
    supply: Option<Supply<'a>>,
    buffer: Vec<u8>,
    /// The part of the buffer that has been read and not consumed.
    start: usize,
    end: usize,
}

enum Supply<'a> {
    Stream(Source<'a>),
    /// With the offset of its next byte.
    File(SteadyFile, u64),
}

impl<'a> Feed<'a> {
    pub fn streamed(source: Source<'a>) -> Self {
        Self::starting_with(Vec::new(), source)
    }

    /// Takes over `head`, which another thread may have read, without copying it.
    pub fn starting_with(head: Vec<u8>, rest: Source<'a>) -> Self {
        Self {
            supply: Some(Supply::Stream(rest)),
            start: 0,
            end: head.len(),
            buffer: head,
        }
    }

    /// Each window of a large file is read by all the threads together.
    pub fn of_file(file: SteadyFile) -> Self {
        if !file.is_large() {
            return Self::streamed(Box::new(file));
        }
        Self {
            supply: Some(Supply::File(file, 0)),
            buffer: Vec::new(),
            start: 0,
            end: 0,
        }
    }

    /// The next `wanted` bytes, or all that are left if those are fewer.
    pub fn window(&mut self, wanted: usize) -> io::Result<&[u8]> {
        if self.end - self.start < wanted {
            // Reading ahead keeps the moves rare when the windows are small steps apart.
            let is_small_step = self.end - self.start > wanted / 2;
            self.fill(wanted + usize::from(is_small_step) * (wanted / 4))?;
        }
        Ok(&self.buffer[self.start..self.end.min(self.start + wanted)])
    }

    pub fn consume(&mut self, count: usize) {
        self.start += count;
    }

    /// Reads until `goal` bytes are at hand.
    fn fill(&mut self, goal: usize) -> io::Result<()> {
        let Some(supply) = &mut self.supply else {
            return Ok(());
        };
        if self.start > 0 {
            self.buffer.copy_within(self.start..self.end, 0);
            self.end -= std::mem::take(&mut self.start);
        }
        let missing = (goal - self.end) as u64;
        let has_ended = match supply {
            Supply::Stream(source) => {
                self.buffer.truncate(self.end);
                let count = source.take(missing).read_to_end(&mut self.buffer)?;
                self.end += count;
                (count as u64) < missing
            }
            Supply::File(file, offset) => {
                let count = missing.min(file.len() - *offset) as usize;
                if self.buffer.len() < self.end + count {
                    // Fresh zeros cost nothing until the threads that read into them get there.
                    let mut larger = vec![0; self.end + count];
                    larger[..self.end].copy_from_slice(&self.buffer[..self.end]);
                    self.buffer = larger;
                }
                file.read_in_parallel(&mut self.buffer[self.end..][..count], *offset)?;
                (self.end, *offset) = (self.end + count, *offset + count as u64);
                *offset == file.len()
            }
        };
        if has_ended {
            self.supply = None;
        }
        Ok(())
    }
}
