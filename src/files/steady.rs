//! A file that must not change while it is read, or the reader would get a state that it never had.

use std::fs::{File, Metadata};
use std::io::{self, Read};

use super::metadata;
use crate::text::Remark;

/// The bytes that one thread reads at a time.
const SLICE: usize = 1 << 20;

/// Fails at its end, if not before, unless it has stayed as it was when it was opened.
pub struct SteadyFile {
    file: File,
    before: Metadata,
}

impl SteadyFile {
    pub fn new(file: File) -> io::Result<Self> {
        let before = file.metadata()?;
        Ok(Self { file, before })
    }

    /// What it was when it was opened.
    pub fn metadata(&self) -> &Metadata {
        &self.before
    }

    pub(super) fn len(&self) -> u64 {
        self.before.len()
    }

    /// Whether [`SteadyFile::read_in_parallel`] is of use. The files of `/proc` and `/sys`, whose
    /// lengths are untrue, are not large.
    pub(super) fn is_large(&self) -> bool {
        cfg!(unix) && self.len() >= SLICE as u64
    }

    pub(super) fn read_in_parallel(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        #[cfg(unix)]
        let outcome = {
            use rayon::prelude::*;
            use std::os::unix::fs::FileExt;
            (buffer.par_chunks_mut(SLICE).enumerate()).try_for_each(|(number, slice)| {
                (self.file).read_exact_at(slice, offset + (number * SLICE) as u64)
            })
        };
        #[cfg(not(unix))]
        let outcome = Err(io::ErrorKind::Unsupported.into());
        self.check().and(outcome)
    }

    fn check(&self) -> io::Result<()> {
        match metadata::is_unchanged(&self.before, &self.file.metadata()?) {
            true => Ok(()),
            false => Err(changed()),
        }
    }
}

impl Read for SteadyFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.file.read(buffer)? {
            0 => self.check().map(|()| 0),
            count => Ok(count),
        }
    }

    /// The file's own reads into spare capacity, which the default would fill with zeros first.
    fn read_to_end(&mut self, buffer: &mut Vec<u8>) -> io::Result<usize> {
        // The files of `/proc` have more than their length, and one that grows has no end.
        let most = self.len() + 1;
        let count = (&self.file).take(most).read_to_end(buffer)?;
        self.check()?;
        Ok(count + self.take(u64::MAX).read_to_end(buffer)?)
    }
}

pub fn changed() -> io::Error {
    let cause = "has changed while it was being read; try again once it is at rest";
    io::Error::other(Remark::from(cause.to_owned()))
}

#[cfg(test)]
mod tests {
    use std::io::Write;
    use std::time::SystemTime;

    use super::*;
    use crate::files::Feed;

    #[test]
    fn a_file_that_changes_between_windows_is_refused() {
        let changes: [fn(&mut File); 4] = [
            |_| {},
            |file| file.set_len(10).unwrap(),
            |file| file.set_len(9 << 20).unwrap(),
            |file| file.write_all(b"N").unwrap(),
        ];
        for (number, change) in changes.iter().enumerate() {
            for len in [5000, 3 * SLICE + 7] {
                let text = Vec::from_iter((0..len).map(|at| (at % 251) as u8));
                let mut file = tempfile::NamedTempFile::new().unwrap();
                std::fs::write(&file, &text).unwrap();
                file.as_file().set_modified(SystemTime::UNIX_EPOCH).unwrap();
                let mut feed = Feed::of_file(SteadyFile::new(file.reopen().unwrap()).unwrap());
                assert_eq!(feed.window(100).unwrap(), &text[..100]);
                feed.consume(60);
                change(file.as_file_mut());
                match feed.window(16 << 20) {
                    Ok(rest) => assert!(number == 0 && rest == &text[60..]),
                    Err(error) => assert!(number > 0 && error.to_string().contains("changed")),
                }
            }
        }
    }
}
