//! An archive's bytes: its two ends, and any block between them.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use xxhash_rust::xxh3::xxh3_64;

use super::parse::UNKNOWN_CODEC;
use super::{Blob, Directory, HEAD_LEN, MAGIC, MAX_DIRECTORY, VERSION, checks_out};
use crate::archive::{Error, ErrorKind, Result};
use crate::codec::{Codec, streams};
use crate::files::{self, Wrapper};

const END_MARK: &[u8; 4] = b"coil";
/// The directory's length and checksum, then the end mark.
const TRAILER_LEN: u64 = 16;
/// An archive from a pipe is kept in memory up to this size, and in a temporary file beyond it.
const MOST_IN_MEMORY: usize = 32 << 20;

trait Seekable: Read + Seek + Send {}
impl<T: Read + Seek + Send> Seekable for T {}

pub struct Store {
    pub name: String,
    pub len: u64,
    bytes: Mutex<Box<dyn Seekable>>,
}

/// Writes the directory and the trailer.
pub fn write_end(out: &mut dyn Write, directory: &Directory) -> Result<()> {
    let (listing, mut packed) = (directory.serialize(), Vec::new());
    if listing.len() as u64 > MAX_DIRECTORY {
        return Err(Error::refused(
            "too many members: an archive's directory may take 1 GiB",
        ));
    }
    streams::put(
        &mut packed,
        &listing,
        Codec::Zstd,
        if listing.len() < 1 << 20 { 19 } else { 9 },
    )?;
    let (len, checksum) = (
        (packed.len() as u32).to_le_bytes(),
        xxh3_64(&packed).to_le_bytes(),
    );
    out.write_all(&[&packed[..], &len, &checksum, END_MARK].concat())?;
    Ok(out.flush()?)
}

impl Store {
    /// Opens a file or a named pipe, which may be wrapped in bzip2 or the like.
    pub fn open(path: &Path) -> Result<Self> {
        let name = path.display().to_string();
        let opened = File::open(path).and_then(|mut file| {
            let wrapped = !file.metadata()?.is_file() || {
                let head = files::peek(&file, Wrapper::MAGIC_LEN)?.0;
                file.rewind()?;
                Wrapper::detect(&head).is_some()
            };
            Ok((file, wrapped))
        });
        match opened.map_err(|cause| Error::in_file(&name, cause))? {
            (file, true) => Self::spool(name, file),
            (file, false) => Self::of(name, file),
        }
    }

    /// Reads a stream to its end, since the directory is there.
    pub fn spool(name: String, source: impl Read + Send) -> Result<Self> {
        let failed = |cause| Error::in_file(&name, cause);
        let (head, mut source) = files::unwrap(source)
            .and_then(|(_, source)| files::peek(source, HEAD_LEN as usize))
            .map_err(failed)?;
        check_head(&name, &head)?;
        let mut spooled = tempfile::spooled_tempfile(MOST_IN_MEMORY);
        io::copy(&mut source, &mut spooled).map_err(failed)?;
        Self::of(name, spooled)
    }

    pub fn of(name: String, mut bytes: impl Read + Seek + Send + 'static) -> Result<Self> {
        let len = bytes
            .seek(SeekFrom::End(0))
            .map_err(|cause| Error::in_file(&name, cause))?;
        Ok(Self {
            name,
            len,
            bytes: Mutex::new(Box::new(bytes)),
        })
    }

    /// For a range that lies within the archive.
    fn read(&self, offset: u64, len: u64) -> Result<Vec<u8>> {
        let mut found = vec![0; len as usize];
        let mut bytes = self.bytes.lock().unwrap_or_else(PoisonError::into_inner);
        let read = bytes
            .seek(SeekFrom::Start(offset))
            .and_then(|_| bytes.read_exact(&mut found));
        read.map(|()| found)
            .map_err(|cause| Error::in_file(&self.name, cause))
    }

    pub fn damaged(&self, what: impl Display) -> Error {
        Error::new(ErrorKind::Damaged, format_args!("{}: {what}", self.name))
    }

    pub fn damaged_block(&self, blob: &Blob, contents: &str, cause: impl Display) -> Error {
        let (start, end) = (blob.offset, blob.offset + blob.len);
        self.damaged(format_args!(
            "the block of {contents} at bytes {start}-{end} is damaged: {cause}"
        ))
    }

    /// A block's payload, once its checksum holds.
    pub fn payload(&self, blob: &Blob, contents: &str) -> Result<Vec<u8>> {
        let payload = self.read(blob.offset, blob.len)?;
        if !checks_out(xxh3_64(&payload), blob.checksum) {
            return Err(self.damaged_block(blob, contents, "its checksum is wrong"));
        }
        Ok(payload)
    }

    pub fn directory(&self) -> Result<Directory> {
        check_head(&self.name, &self.read(0, HEAD_LEN.min(self.len))?)?;
        let truncated = || self.damaged("the archive is truncated, or its last bytes are damaged");
        let body_len = self
            .len
            .checked_sub(HEAD_LEN + TRAILER_LEN)
            .ok_or_else(truncated)?;
        let trailer = self.read(self.len - TRAILER_LEN, TRAILER_LEN)?;
        let number = |bytes: &[u8]| {
            bytes
                .iter()
                .rev()
                .fold(0, |number, &byte| number << 8 | u64::from(byte))
        };
        let (len, checksum) = (number(&trailer[..4]), number(&trailer[4..12]));
        if !trailer.ends_with(END_MARK) || len > body_len {
            return Err(truncated());
        }
        let start = self.len - TRAILER_LEN - len;
        let damaged = |cause: &dyn Display| {
            self.damaged(format_args!(
                "the directory at byte {start} is damaged: {cause}"
            ))
        };
        let packed = self.read(start, len)?;
        if !checks_out(xxh3_64(&packed), checksum) {
            return Err(damaged(&"its checksum is wrong"));
        }
        match streams::take(&mut &packed[..], Codec::Zstd, MAX_DIRECTORY).and_then(|listing| Directory::parse(&listing)) {
            Ok((directory, blocks_end)) if blocks_end == start => Ok(directory),
            Ok(_) => Err(self.damaged("the archive is not as long as its directory says: bytes were lost or added, or archives were joined")),
            Err(cause) if cause == UNKNOWN_CODEC => Err(Error::new(ErrorKind::Newer, format_args!("{}: {cause}; upgrade supercoil", self.name))),
            Err(cause) => Err(damaged(&cause)),
        }
    }
}

fn check_head(name: &str, head: &[u8]) -> Result<()> {
    let (kind, cause) = match head.strip_prefix(MAGIC) {
        Some([VERSION]) => return Ok(()),
        Some([version]) if *version > VERSION => (
            ErrorKind::Newer,
            format!(
                "the archive has format version {version}, newer than this supercoil's {VERSION}; upgrade supercoil"
            ),
        ),
        _ if head.is_empty() => (
            ErrorKind::NotAnArchive,
            "not a supercoil archive: it is empty".into(),
        ),
        _ if MAGIC.starts_with(head) => (ErrorKind::Damaged, "the archive is truncated".into()),
        _ => (
            ErrorKind::NotAnArchive,
            "not a supercoil archive: it does not start with the magic number".into(),
        ),
    };
    Err(Error::new(kind, format_args!("{name}: {cause}")))
}
