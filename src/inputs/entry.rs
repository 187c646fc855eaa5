//! What is to be stored, before and after it has been looked at.

use std::fs::File;
use std::io;
use std::path::PathBuf;

use crate::archive::format::MemberKind;
use crate::files::metadata::Stamp;
use crate::files::zip::ZipData;
use crate::files::{self, Doubt, Source, SteadyFile, Wrapper};

/// Something that the user names.
pub enum Input<'a> {
    Path(PathBuf),
    /// With the name of its member.
    Stream(Vec<u8>, Source<'a>),
}

/// A member to be.
pub struct PendingMember {
    pub name: Vec<u8>,
    pub stamp: Option<Stamp>,
    pub kind: MemberKind,
    /// How messages name it.
    pub origin: String,
    pub content: Content,
    /// What is to be taken off its content. For a stream that is known only once it is read.
    pub wrapper: Option<Wrapper>,
    /// If it is a tar file that is to be opened, the folder that its members go into.
    pub untar_into: Option<Vec<u8>>,
}

pub enum Content {
    /// A folder or a link.
    None,
    /// A regular file, and its length.
    File(PathBuf, u64),
    Zipped(PathBuf, ZipData),
    /// A named pipe or a device, which can be read only once.
    Pipe(PathBuf),
    /// The next of the streams that were given.
    Stream,
}

impl Content {
    /// Whether it can be read at any time, and more than once.
    pub fn is_at_rest(&self) -> bool {
        matches!(self, Self::File(..) | Self::Zipped(..))
    }

    /// Its bytes, unless it is a stream.
    pub fn open(&self) -> io::Result<Source<'static>> {
        match self {
            Self::File(path, _) | Self::Pipe(path) => Ok(Box::new(File::open(path)?)),
            Self::Zipped(path, data) => data.open(path),
            Self::None | Self::Stream => Ok(Box::new(io::empty())),
        }
    }
}

impl PendingMember {
    /// Its bytes, unwrapped if they are to be, unless it is a stream.
    pub fn open(&self, doubt: &Doubt) -> io::Result<Source<'static>> {
        let source = match self.open_file()? {
            Some(file) => Box::new(file),
            None => self.content.open()?,
        };
        match self.wrapper {
            Some(_) => Ok(files::unwrap_doubting(source, doubt)?.1),
            None => Ok(source),
        }
    }

    /// The regular file that it is, if it is one. Fails unless that is as it was listed.
    pub fn open_file(&self) -> io::Result<Option<SteadyFile>> {
        let Content::File(path, len) = &self.content else {
            return Ok(None);
        };
        let file = SteadyFile::new(File::open(path)?)?;
        let now = file.metadata();
        if now.len() != *len || self.stamp.map(Stamp::time) != Some(Stamp::of(now).time()) {
            return Err(files::changed());
        }
        Ok(Some(file))
    }

    /// Whether `memory` has room for only one decoder like its own: some take hundreds of megabytes.
    pub fn must_unwrap_alone(&self, memory: u64) -> bool {
        memory < 1 << 30 && matches!(self.wrapper, Some(Wrapper::Xz | Wrapper::Zstd))
    }

    /// The bytes that will be stored, if that is known.
    pub fn size(&self) -> Option<u64> {
        let size = match self.content {
            Content::None => 0,
            Content::File(_, len) | Content::Zipped(_, ZipData { len, .. }) => len,
            Content::Pipe(_) | Content::Stream => return None,
        };
        (self.wrapper.is_none() && self.untar_into.is_none()).then_some(size)
    }
}

/// `name` inside `folder`, which may have no name.
pub fn inside(folder: &[u8], name: &[u8]) -> Vec<u8> {
    let separator: &[u8] = if folder.is_empty() { b"" } else { b"/" };
    [folder, separator, name].concat()
}

/// The last part of a member's name.
pub fn last_part(name: &[u8]) -> &[u8] {
    files::links::split_last(name).1
}

/// `name` without its empty and `.` parts; `None` if it is absolute or climbs.
pub fn tidy_name(name: &[u8]) -> Option<Vec<u8>> {
    let parts = name.split(|&byte| byte == b'/');
    let parts: Vec<&[u8]> = parts.filter(|part| !matches!(*part, b"" | b".")).collect();
    let is_safe = !name.starts_with(b"/") && !name.contains(&0) && !parts.contains(&&b".."[..]);
    is_safe.then(|| parts.join(&b'/'))
}
