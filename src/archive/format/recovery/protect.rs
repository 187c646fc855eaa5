//! Passes an archive's bytes on as they come, and follows them with their recovery data.

use std::io::{self, Write};

use super::code;
use super::layout::{Extent, Recovery, Shape};
use crate::archive::format::spool::Spool;

/// The bytes of recovery data that are copied to the output at a time.
const STEP: u64 = 64 << 10;

/// The archive is not whole until [`Protected::finish`] has succeeded.
pub struct Protected<'a> {
    out: &'a mut (dyn Write + Send),
    recovery: Recovery,
    memory: u64,
    len: u64,
    /// A whole stripe, if there is one yet, and the bytes after it. If no whole stripe follows,
    /// they are one.
    held: [Spool; 2],
    /// The tables and the parity of the stripes before.
    trailer: Spool,
}

impl<'a> Protected<'a> {
    /// What it holds beyond `memory` bytes goes to temporary files.
    pub fn new(out: &'a mut (dyn Write + Send), recovery: Recovery, memory: u64) -> Self {
        let spool = || Spool::new((memory / 3) as usize);
        Self {
            out,
            recovery,
            memory,
            len: 0,
            held: [spool(), spool()],
            trailer: spool(),
        }
    }

    /// Writes the recovery data, after the last frame.
    pub fn finish(&mut self) -> io::Result<()> {
        if self.recovery == Recovery::None {
            return Ok(());
        }
        self.encode(self.held[0].len() + self.held[1].len())?;
        let extent = Extent {
            start: 0,
            len: self.len,
            recovery: self.recovery,
        };
        self.out.write_all(&extent.opening().unwrap_or_default())?;
        for start in (0..self.trailer.len()).step_by(STEP as usize) {
            let mut bytes = vec![0; (self.trailer.len() - start).min(STEP) as usize];
            self.trailer.read(start, &mut bytes)?;
            self.out.write_all(&bytes)?;
        }
        self.out.write_all(&extent.closing())?;
        self.out.flush()
    }

    /// Takes the first `len` bytes that are held as a stripe.
    fn encode(&mut self, len: u64) -> io::Result<()> {
        let (shape, [first, second]) = (Shape::new(len, self.recovery), &mut self.held);
        let mut read = |shard: usize, column: usize, into: &mut [u8]| {
            let start = (shard * shape.shard_len + column) as u64;
            let before = |end: u64| end.saturating_sub(start).min(into.len() as u64) as usize;
            let (joint, end) = (before(first.len()), before(len));
            into[end..].fill(0);
            first.read(start, &mut into[..joint])?;
            second.read(start.saturating_sub(first.len()), &mut into[joint..end])
        };
        let (mut table, mut bytes) = (Vec::new(), vec![0; shape.shard_len]);
        for shard in 0..shape.data_shards {
            read(shard, 0, &mut bytes)?;
            table.extend(shape.check(&bytes));
        }
        let parity = code::parity(&shape, self.memory, &mut read)?;
        table.extend((parity.chunks(shape.shard_len)).flat_map(|shard| shape.check(shard)));
        if shape.is_doubled {
            self.trailer.append(&table)?;
        }
        self.trailer.append(&parity)?;
        self.trailer.append(&table)
    }
}

impl Write for Protected<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.recovery == Recovery::None {
            return self.out.write(bytes);
        }
        let whole = self.recovery.stripe_len();
        let room = (whole - self.held[1].len()) as usize;
        let count = self.out.write(&bytes[..bytes.len().min(room)])?;
        self.held[1].append(&bytes[..count])?;
        self.len += count as u64;
        if count == room {
            if self.held[0].len() > 0 {
                self.encode(whole)?;
                self.held[0].rewind(0);
            }
            self.held.swap(0, 1);
        }
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
