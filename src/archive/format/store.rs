//! An archive's bytes: in a file, in memory, or still arriving.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use twox_hash::XxHash3_64;

use super::blob::Blob;
use super::limits::Limits;
use super::recovery::Mender;
use super::segment::StoredSegment;
use super::spool::Spool;
use crate::archive::error::{Error, ErrorKind, Result};
use crate::files::{self, Wrapper};

/// An archive from a pipe is kept in memory up to this size, and in a temporary file beyond it.
/// The least cap has room for that.
const MOST_IN_MEMORY: usize = 8 << 20;
/// How much is taken from a pipe, or searched, at a time.
const STEP: u64 = 256 << 10;

trait Seekable: Read + Seek + Send {}
impl<T: Read + Seek + Send> Seekable for T {}

pub struct Store {
    pub name: String,
    /// Of a regular file, beside which its bases may lie.
    pub path: Option<PathBuf>,
    pub limits: Limits,
    pub mender: Mender,
    /// False for what the writer reads back, which must be right as it stands.
    mends: bool,
    backing: Backing,
}

enum Backing {
    /// Read by position, so that threads and forked processes share no cursor.
    #[cfg(unix)]
    File(File, u64),
    Seekable(Mutex<Box<dyn Seekable>>, u64),
    Arriving(Mutex<Arriving>),
}

struct Arriving {
    spool: Spool,
    /// `None` once it has ended, or if the writer appends the bytes.
    source: Option<Box<dyn Read + Send>>,
}

pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Store {
    fn new(name: String, backing: Backing) -> Self {
        Self {
            name,
            path: None,
            limits: Limits::default(),
            mender: Mender::default(),
            mends: true,
            backing,
        }
    }

    /// Opens a file or a named pipe, which may be wrapped in bzip2 or the like.
    pub fn open(path: &Path) -> Result<Self> {
        let name = path.display().to_string();
        let opened = File::open(path).and_then(|mut file| {
            let about = file.metadata()?;
            let is_stream = !about.is_file() || {
                let head = files::peek(&file, Wrapper::MAGIC_LEN)?.0;
                file.rewind()?;
                Wrapper::detect(&head).is_some()
            };
            Ok((file, (!is_stream).then_some(about.len())))
        });
        let store = match opened.map_err(|cause| Error::in_file(&name, cause))? {
            (file, None) => Self::spool(name, file),
            #[cfg(unix)]
            (file, Some(len)) => Ok(Self::new(name, Backing::File(file, len))),
            #[cfg(not(unix))]
            (file, Some(_)) => Self::of(name, file),
        };
        let path = path.is_file().then(|| path.to_owned());
        Ok(Self { path, ..store? })
    }

    /// A stream, which is read only as far as it is needed, and kept.
    pub fn spool(name: String, source: impl Read + Send + 'static) -> Result<Self> {
        let (_, source) = files::unwrap(source).map_err(|cause| Error::in_file(&name, cause))?;
        let arriving = Arriving {
            spool: Spool::new(MOST_IN_MEMORY),
            source: Some(source),
        };
        Ok(Self::new(name, Backing::Arriving(Mutex::new(arriving))))
    }

    /// An empty store, to [`append`](Self::append) to.
    pub fn growing(name: String, most_in_memory: usize) -> Self {
        let arriving = Arriving {
            spool: Spool::new(most_in_memory),
            source: None,
        };
        Self {
            mends: false,
            ..Self::new(name, Backing::Arriving(Mutex::new(arriving)))
        }
    }

    pub fn of(name: String, mut bytes: impl Read + Seek + Send + 'static) -> Result<Self> {
        let len = bytes
            .seek(SeekFrom::End(0))
            .map_err(|cause| Error::in_file(&name, cause))?;
        let backing = Backing::Seekable(Mutex::new(Box::new(bytes)), len);
        Ok(Self::new(name, backing))
    }

    /// The `file` that was opened at `path`.
    pub fn of_file(path: &Path, file: File) -> Result<Self> {
        let store = Self::of(path.display().to_string(), file)?;
        let path = Some(path.to_owned());
        Ok(Self { path, ..store })
    }

    #[must_use]
    pub fn with_limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Of a stream, how much has been read so far.
    pub fn len(&self) -> u64 {
        match &self.backing {
            #[cfg(unix)]
            Backing::File(_, len) => *len,
            Backing::Seekable(_, len) => *len,
            Backing::Arriving(arriving) => lock(arriving).spool.len(),
        }
    }

    /// Waits for the bytes up to `end`. Returns `end`, or the archive's length if that is less.
    pub fn reach(&self, end: u64) -> Result<u64> {
        if let Backing::Arriving(arriving) = &self.backing {
            let (Arriving { spool, source }, mut bytes) = (&mut *lock(arriving), Vec::new());
            while let Some(stream) = source.as_mut().filter(|_| spool.len() < end) {
                let wanted = STEP.min(end - spool.len());
                bytes.clear();
                let read = stream.take(wanted).read_to_end(&mut bytes);
                if (bytes.len() as u64) < wanted {
                    *source = None;
                }
                (spool.append(&bytes).and(read)).map_err(|cause| self.failed(cause))?;
            }
        }
        Ok(end.min(self.len()))
    }

    pub fn append(&self, bytes: &[u8]) -> Result<()> {
        let appended = self.with_spool(|spool| spool.append(bytes));
        appended.transpose().map_err(|cause| self.failed(cause))?;
        Ok(())
    }

    /// Takes back what was appended after the first `len` bytes.
    pub fn rewind(&self, len: u64) {
        self.with_spool(|spool| spool.rewind(len));
    }

    /// Counts `len` more bytes as appended, which will never be read.
    pub fn append_unread(&self, len: u64) {
        self.with_spool(|spool| spool.skip(spool.len(), spool.len() + len));
    }

    /// Gives up the plain bytes of `segment` if they are the last that have arrived.
    pub fn skip_plain_bytes(&self, segment: &StoredSegment) {
        if let (Some(first), Some(last)) = (segment.plain.first(), segment.plain.last()) {
            let end = last.blob.offset + last.blob.len;
            let grace = if self.mends {
                self.mender.look_back()
            } else {
                0
            };
            self.with_spool(|spool| {
                if end == spool.len() && end == segment.payloads.end {
                    // If this fails, the bytes are still kept.
                    let _ = spool.give_up(first.blob.offset, grace);
                }
            });
        }
    }

    fn with_spool<T>(&self, change: impl FnOnce(&mut Spool) -> T) -> Option<T> {
        match &self.backing {
            Backing::Arriving(arriving) => Some(change(&mut lock(arriving).spool)),
            _ => None,
        }
    }

    /// The `len` bytes at `offset`, or as many as there are, with all that has been mended so far.
    pub fn read(&self, offset: u64, len: u64) -> Result<Vec<u8>> {
        let mut bytes = self.read_raw(offset, len)?;
        self.mender.patch(offset, &mut bytes);
        Ok(bytes)
    }

    /// As [`Store::read`], but as they are in the file.
    pub fn read_raw(&self, offset: u64, len: u64) -> Result<Vec<u8>> {
        let len = self.reach(offset + len)?.saturating_sub(offset);
        let mut found = vec![0; len as usize];
        let read = match &self.backing {
            #[cfg(unix)]
            Backing::File(file, _) => {
                std::os::unix::fs::FileExt::read_exact_at(file, &mut found, offset)
            }
            Backing::Seekable(bytes, _) => {
                let mut bytes = lock(bytes);
                (bytes.seek(SeekFrom::Start(offset))).and_then(|_| bytes.read_exact(&mut found))
            }
            Backing::Arriving(arriving) => lock(arriving).spool.read(offset, &mut found),
        };
        read.map(|()| found).map_err(|cause| self.failed(cause))
    }

    /// The first of `places` where `needle` starts.
    pub fn find(&self, needle: &[u8], places: Range<u64>) -> Result<Option<u64>> {
        // A match is often near, so the steps start small.
        let (mut from, mut step) = (places.start, 1 << 10);
        while from < places.end {
            step = (2 * step).min(STEP).min(places.end - from);
            let bytes = self.read(from, step + needle.len() as u64 - 1)?;
            match memchr::memmem::find(&bytes, needle) {
                Some(at) => return Ok(Some(from + at as u64)),
                None if (bytes.len() as u64) < step => break,
                None => from += step,
            }
        }
        Ok(None)
    }

    /// What `attempt` gives. While that finds fault with what it reads, and recovery data mends some
    /// of the `suspect` bytes, it is made again.
    pub fn mending<T>(
        &self,
        suspect: impl Fn() -> Result<Range<u64>>,
        mut attempt: impl FnMut() -> Result<T>,
    ) -> Result<T> {
        loop {
            let (before, outcome) = (self.mender.progress(), attempt());
            let is_faulty = (outcome.as_ref()).is_err_and(|error| error.kind() != ErrorKind::Io);
            if !(is_faulty && self.mends && self.mender.mend(self, suspect()?, before)?) {
                return outcome;
            }
        }
    }

    /// A block's payload, once its checksum holds. `contents` says what it has, for messages.
    pub fn payload(&self, blob: &Blob, contents: &str) -> Result<Vec<u8>> {
        let bytes = blob.offset..blob.offset + blob.len;
        if self.reach(bytes.end)? < bytes.end {
            return Err(self.damaged_block(blob, contents, "the archive is truncated"));
        }
        let checked = || {
            let payload = self.read(blob.offset, blob.len)?;
            match self
                .limits
                .checks_out(XxHash3_64::oneshot(&payload), blob.checksum)
            {
                true => Ok(payload),
                false => Err(self.damaged_block(blob, contents, "its checksum is wrong")),
            }
        };
        self.mending(|| Ok(bytes.clone()), checked)
    }

    fn failed(&self, cause: io::Error) -> Error {
        Error::in_file(&self.name, cause)
    }

    /// An error about this archive.
    pub fn error(&self, kind: ErrorKind, what: impl Display) -> Error {
        Error::new(kind, format_args!("{}: {what}", self.name))
    }

    pub fn damaged(&self, what: impl Display) -> Error {
        self.error(ErrorKind::Damaged, what)
    }

    pub fn damaged_block(&self, blob: &Blob, contents: &str, cause: impl Display) -> Error {
        let (start, end) = (blob.offset, blob.offset + blob.len);
        self.damaged(format_args!(
            "the block of {contents} at bytes {start}-{end} is damaged: {cause}"
        ))
    }
}
