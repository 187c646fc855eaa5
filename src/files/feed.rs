//! Input a window at a time, from a memory map or from any reader.

use std::fs::File;
use std::io::{self, Read};

use memmap2::Mmap;

use super::memory::address_limit;
use super::unwrap::Source;

/// Smaller files are quicker to read than to map.
const SMALLEST_MAPPED: u64 = 1 << 20;

pub struct Feed<'a> {
    backing: Backing<'a>,
    /// Where the bytes not yet consumed start.
    start: usize,
}

enum Backing<'a> {
    Mapped {
        map: Mmap,
        released: usize,
    },
    Streamed {
        source: Source<'a>,
        buffer: Vec<u8>,
        ended: bool,
    },
}

impl<'a> Feed<'a> {
    pub fn streamed(source: Source<'a>) -> Self {
        Self {
            backing: Backing::Streamed {
                source,
                buffer: Vec::new(),
                ended: false,
            },
            start: 0,
        }
    }

    /// Whether a regular file of `len` bytes is better mapped than read. Under `ulimit -v` a map
    /// would take the room that the work needs.
    pub fn maps(len: u64) -> bool {
        len >= SMALLEST_MAPPED && address_limit().is_none()
    }

    /// Maps a file that has not been read from, if it can be mapped.
    pub fn mapped(file: &File) -> Option<Self> {
        file.metadata()
            .ok()
            .filter(|about| about.is_file() && Self::maps(about.len()))?;
        // SAFETY: sound unless another process changes the file meanwhile, which no reader can
        // rule out. The bytes are only compared and copied, with every access bounds-checked.
        let map = unsafe { Mmap::map(file) }.ok()?;
        Some(Self {
            backing: Backing::Mapped { map, released: 0 },
            start: 0,
        })
    }

    /// The next `wanted` bytes, or all that are left if those are fewer.
    pub fn window(&mut self, wanted: usize) -> io::Result<&[u8]> {
        let bytes: &[u8] = match &mut self.backing {
            Backing::Mapped { map, .. } => map,
            Backing::Streamed {
                source,
                buffer,
                ended,
            } => {
                if !*ended && buffer.len() - self.start < wanted {
                    buffer.drain(..std::mem::take(&mut self.start));
                    // Reading ahead keeps the move above rare when the windows are small steps apart.
                    let missing = wanted + wanted / 2 - buffer.len();
                    *ended = source.take(missing as u64).read_to_end(buffer)? < missing;
                }
                buffer
            }
        };
        Ok(&bytes[self.start..bytes.len().min(self.start + wanted)])
    }

    pub fn consume(&mut self, count: usize) {
        self.start += count;
        #[cfg(unix)]
        if let Backing::Mapped { map, released } = &mut self.backing {
            let passed = (self.start - *released) >> 22 << 22;
            if passed > 0 {
                // SAFETY: the map is of a file and read-only, so pages that are dropped come back
                // unchanged; and no window borrows it, since this has `&mut self`.
                let _ = unsafe {
                    map.unchecked_advise_range(
                        memmap2::UncheckedAdvice::DontNeed,
                        *released,
                        passed,
                    )
                };
                *released += passed;
            }
        }
    }
}
