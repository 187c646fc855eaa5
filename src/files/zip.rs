//! The members of a zip file, each of which can be read on a thread of its own.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::Path;

use flate2::CrcReader;
use flate2::bufread::DeflateDecoder;
use zip::{CompressionMethod, ExtraField, ZipArchive};

use super::unwrap::Source;

pub struct ZipMember {
    pub name: Vec<u8>,
    pub is_folder: bool,
    pub is_link: bool,
    pub mode: Option<u32>,
    /// Seconds since 1970. The zip format's own time has no zone, and is not used.
    pub modified: Option<i64>,
    pub data: ZipData,
}

/// Where a member's content is, and what it should unpack to.
#[derive(Clone, Copy)]
pub struct ZipData {
    start: u64,
    packed_len: u64,
    is_deflated: bool,
    pub len: u64,
    checksum: u32,
}

/// Fails unless every member can be read.
pub fn zip_members(path: &Path) -> io::Result<Vec<ZipMember>> {
    let mut archive = ZipArchive::new(BufReader::new(File::open(path)?))?;
    if archive.has_duplicate_names() || archive.offset() > 0 {
        let cause = "it has two members of one name, or other data before them";
        return Err(io::Error::other(cause));
    }
    let count = archive.len();
    let describe = |index: usize| {
        let member = archive.by_index_raw(index)?;
        let is_deflated = member.compression() == CompressionMethod::DEFLATE;
        let is_plain = is_deflated || member.compression() == CompressionMethod::STORE;
        let Some(start) = (member.data_start()).filter(|_| is_plain && !member.encrypted()) else {
            let cause = "a member is encrypted, or packed by another method than deflate";
            return Err(io::Error::other(cause));
        };
        let modified = member.extra_data_fields().find_map(|field| match field {
            ExtraField::ExtendedTimestamp(times) => times.mod_time().map(i64::from),
            _ => None,
        });
        let mut name = member.name_raw().to_vec();
        // Some programs on Windows put backslashes between folders.
        (name.iter_mut().filter(|byte| **byte == b'\\')).for_each(|byte| *byte = b'/');
        Ok(ZipMember {
            is_folder: name.ends_with(b"/"),
            name,
            is_link: member.is_symlink(),
            mode: member.unix_mode(),
            modified,
            data: ZipData {
                start,
                packed_len: member.compressed_size(),
                is_deflated,
                len: member.size(),
                checksum: member.crc32(),
            },
        })
    };
    (0..count).map(describe).collect()
}

impl ZipData {
    /// Reads the content from the zip file at `path`, and fails at its end if it is damaged.
    pub fn open(self, path: &Path) -> io::Result<Source<'static>> {
        let mut file = File::open(path)?;
        file.seek(SeekFrom::Start(self.start))?;
        let packed = file.take(self.packed_len);
        let content: Source = match self.is_deflated {
            true => Box::new(DeflateDecoder::new(BufReader::with_capacity(
                1 << 16,
                packed,
            ))),
            false => Box::new(packed),
        };
        Ok(Box::new(Checked(CrcReader::new(content), self)))
    }
}

struct Checked(CrcReader<Source<'static>>, ZipData);

impl Read for Checked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (count, Self(content, stated)) = (self.0.read(buffer)?, &*self);
        let found = (content.crc().sum(), content.crc().amount());
        if count == 0 && !buffer.is_empty() && found != (stated.checksum, stated.len as u32) {
            let cause = "the zip data is truncated or damaged: its checksum is wrong";
            return Err(io::Error::new(io::ErrorKind::InvalidData, cause));
        }
        Ok(count)
    }
}
