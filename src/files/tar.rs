//! What the tar crate does not say of a stream.

use std::io::Read;

/// The length of a header, and the unit to which everything in a stream is padded.
pub const BLOCK: usize = 512;
/// The most bytes in an entry's long name and pax records, which the crate holds in memory.
pub const LONGEST_HEADERS: u64 = 16 << 20;

/// Whether `head` starts with a tar header. One from before POSIX is known only by its checksum.
pub fn is_tar_header(head: &[u8]) -> bool {
    head.get(..BLOCK).is_some_and(|block| {
        let header = tar::Header::from_byte_slice(block);
        let mut resummed = header.clone();
        resummed.set_cksum();
        (header.cksum()).is_ok_and(|sum| resummed.cksum().is_ok_and(|other| other == sum))
    })
}

/// Whether an entry's pax records say that its bytes are a map and pieces, and not the file.
pub fn is_sparse(entry: &mut tar::Entry<impl Read>) -> bool {
    let mut records = entry.pax_extensions().ok().flatten().into_iter().flatten();
    records.any(|record| record.map_or(true, |one| one.key_bytes().starts_with(b"GNU.sparse.")))
}
