//! The coded bytes of one block.

use twox_hash::XxHash3_64;

use crate::codec::Codec;

/// Where a block's payload is: in the archive when reading, and in [`Payloads`] when writing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Blob {
    pub codec: Codec,
    pub offset: u64,
    pub len: u64,
    pub checksum: u64,
}

/// The payloads of a segment that is being encoded. They may be put in any order.
#[derive(Default)]
pub struct Payloads(Vec<u8>);

impl Payloads {
    pub fn put(&mut self, codec: Codec, payload: &[u8]) -> Blob {
        let offset = self.size();
        self.0.extend_from_slice(payload);
        Blob {
            codec,
            offset,
            len: payload.len() as u64,
            checksum: XxHash3_64::oneshot(payload),
        }
    }

    pub fn get(&self, blob: &Blob) -> &[u8] {
        &self.0[blob.offset as usize..][..blob.len as usize]
    }

    pub fn size(&self) -> u64 {
        self.0.len() as u64
    }
}
