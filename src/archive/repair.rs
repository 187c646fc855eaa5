//! An archive's file as it should be: with all that recovery data has mended, and with that data
//! made afresh.

use std::io::{self, Write};
use std::ops::Range;

use super::format::{Protected, Store};
use super::read::Reader;
use super::{Observer, Result, go_on};

const STEP: u64 = 1 << 20;
/// Enough to make standard recovery data with no temporary file.
const MEMORY: u64 = 12 << 20;

/// Whether the file differs from what [`write_mended`] gives. Fails if a block cannot be mended.
pub fn needs_repair(archive: &Reader, observer: &dyn Observer) -> Result<bool> {
    (archive.segments.own().iter()).try_for_each(|open| open.check_blocks(observer))?;
    let store = &*archive.store;
    if !store.mender.has_flaw() && !store.mender.passed().is_empty() {
        write_mended(store, &mut Comparison { store, offset: 0 }, observer)?;
    }
    Ok(store.mender.has_flaw())
}

/// Every header and block in `store` must have been read, so that all damage has been met.
pub fn write_mended(
    store: &Store,
    out: &mut (dyn Write + Send),
    observer: &dyn Observer,
) -> Result<()> {
    let copy = |bytes: Range<u64>, out: &mut dyn Write| -> Result<()> {
        for start in bytes.clone().step_by(STEP as usize) {
            go_on(observer)?;
            out.write_all(&store.read(start, STEP.min(bytes.end - start))?)?;
        }
        Ok(())
    };
    let mut done = 0;
    for (extent, end) in store.mender.passed() {
        copy(done..extent.start, out)?;
        let mut protected = Protected::new(out, extent.recovery, MEMORY);
        copy(extent.frames(), &mut protected)?;
        protected.finish()?;
        done = end;
    }
    copy(done..store.len(), out)
}

/// Notes a flaw where what is written differs from the file.
struct Comparison<'a> {
    store: &'a Store,
    offset: u64,
}

impl Write for Comparison<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let found = self.store.read_raw(self.offset, bytes.len() as u64)?;
        if found != bytes {
            let same = found.iter().zip(bytes).take_while(|(a, b)| a == b).count();
            (self.store.mender).flaw(self.store, self.offset + same as u64);
        }
        self.offset += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
