//! What the tar crate does not say of a stream.

use std::io::Read;

/// Whether `head` starts with a tar header. One from before POSIX is known only by its checksum.
pub fn is_tar_header(head: &[u8]) -> bool {
    head.get(..512).is_some_and(|block| {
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
