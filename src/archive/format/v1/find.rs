//! Finds the end of a version 1 archive, and the directory there.

use std::fmt::Display;

use twox_hash::XxHash3_64;

use super::directory::directory;
use crate::archive::error::Result;
use crate::archive::format::directory::Directory;
use crate::archive::format::fields::{Parser, little_endian};
use crate::archive::format::store::Store;
use crate::codec::{Codec, streams};

pub const VERSION: u8 = 1;
const END_MARK: &[u8; 4] = b"coil";
/// The directory's length and checksum, then the end mark.
const TRAILER_LEN: u64 = 16;
/// An end mark and the magic number of the archive that was joined to it.
const JOINT: &[u8; 9] = b"coil\x89COIL";

/// The directory of the archive whose payloads begin at `start`, and where that archive ends: at
/// the end of the store, or where another was joined to it.
pub fn read(store: &Store, start: u64) -> Result<(Directory, u64)> {
    let len = store.reach(u64::MAX)?;
    let failure = match read_ending_at(store, start, len) {
        Ok(directory) => return Ok((directory, len)),
        Err(failure) => failure,
    };
    let mut from = start;
    while let Some(joint) = store.find(JOINT, from..u64::MAX)? {
        from = joint + END_MARK.len() as u64;
        if let Ok(directory) = read_ending_at(store, start, from) {
            return Ok((directory, from));
        }
    }
    Err(failure)
}

fn read_ending_at(store: &Store, start: u64, end: u64) -> Result<Directory> {
    let truncated = || store.damaged("the archive is truncated, or its last bytes are damaged");
    let room = end.checked_sub(start + TRAILER_LEN).ok_or_else(truncated)?;
    let trailer = store.read(end - TRAILER_LEN, TRAILER_LEN)?;
    let (len, checksum) = (little_endian(&trailer[..4]), little_endian(&trailer[4..12]));
    if !trailer.ends_with(END_MARK) || len > room {
        return Err(truncated());
    }
    let at = end - TRAILER_LEN - len;
    let damaged = |cause: &dyn Display| {
        store.damaged(format_args!(
            "the directory at byte {at} is damaged: {cause}"
        ))
    };
    let packed = store.read(at, len)?;
    if !store
        .limits
        .checks_out(XxHash3_64::oneshot(&packed), checksum)
    {
        return Err(damaged(&"its checksum is wrong"));
    }
    let unpacked = streams::take(&mut &packed[..], Codec::Zstd, store.limits.header)
        .map_err(|cause| damaged(&cause))?;
    let parser = &mut Parser {
        input: &unpacked,
        version: VERSION,
        offset: start,
        limits: store.limits,
        items: u64::MAX,
    };
    let directory = directory(parser).map_err(|cause| damaged(&cause))?;
    if parser.offset != at {
        return Err(store.damaged(
            "the archive is not as long as its directory says: bytes were lost or added",
        ));
    }
    Ok(directory)
}
