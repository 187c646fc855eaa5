//! Finds the files in a tar stream. Every byte is kept whatever is found, but a wrong boundary
//! would let `--unordered` move records from one file to another, so the tar crate does the parsing.

use std::cell::RefCell;
use std::io::{self, Read};

use crate::archive::{Error, Result};
use crate::files::tar::{LONGEST_HEADERS, is_sparse};

/// Input that is stored as it is read.
pub trait Stream {
    /// Stores the next bytes as plain bytes, and copies them. Returns how many there were.
    fn take_plain(&mut self, into: &mut [u8]) -> Result<usize>;

    /// Stores the next `len` bytes as one file.
    fn take_file(&mut self, len: u64) -> Result<()>;
}

/// What the crate reads from.
struct Tap<'a> {
    stream: &'a mut dyn Stream,
    /// Bytes of a file that are stored already, and that the crate has yet to pass over.
    stored: u64,
    /// How much more may be read before the next entry.
    allowance: u64,
    failure: Option<Error>,
}

struct Shared<'t, 'a>(&'t RefCell<Tap<'a>>);

impl Read for Shared<'_, '_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let tap = &mut *self.0.borrow_mut();
        if tap.stored > 0 {
            let count = tap.stored.min(buffer.len() as u64);
            tap.stored -= count;
            return Ok(count as usize);
        }
        let wanted = tap.allowance.min(buffer.len() as u64) as usize;
        let count = tap
            .stream
            .take_plain(&mut buffer[..wanted])
            .map_err(|failure| {
                tap.failure = Some(failure);
                io::ErrorKind::Other
            })?;
        tap.allowance -= count as u64;
        Ok(count)
    }
}

/// Reads `stream` for as long as it is tar: its regular files as files, and the rest as plain bytes.
pub fn read(stream: &mut dyn Stream) -> Result<()> {
    let tap = RefCell::new(Tap {
        stream,
        stored: 0,
        allowance: LONGEST_HEADERS,
        failure: None,
    });
    let mut archive = tar::Archive::new(Shared(&tap));
    // Tar files may have been joined.
    archive.set_ignore_zeros(true);
    for mut entry in archive.entries()?.map_while(io::Result::ok) {
        // A sparse file's bytes are a map and pieces, which mean nothing in another order.
        let is_whole = entry.header().entry_type().is_file() && !is_sparse(&mut entry);
        let tap = &mut *tap.borrow_mut();
        tap.allowance = LONGEST_HEADERS;
        if is_whole {
            tap.stream.take_file(entry.size())?;
            tap.stored = entry.size();
        } else {
            tap.allowance = entry.size().saturating_add(LONGEST_HEADERS);
        }
    }
    tap.borrow_mut().failure.take().map_or(Ok(()), Err)
}
