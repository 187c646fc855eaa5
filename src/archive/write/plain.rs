//! Bytes that are not FASTA, compressed as they come.

use std::ops::Range;

use rayon::prelude::*;

use crate::archive::format::{Payloads, PlainBlock};
use crate::archive::{Options, Result};
use crate::codec::streams;

/// A block takes one part in so many of the memory, up to the largest size.
const BLOCK_SHARE: u64 = 32;
const LARGEST_BLOCK: u64 = 16 << 20;
/// Blocks are packed together until they fill this share, or are this many. The number of threads
/// has no say, since the packed size decides where a segment ends.
const BATCH_SHARE: u64 = 16;
const MOST_AT_ONCE: u64 = 8;

#[derive(Default)]
pub struct PlainBytes {
    pending: Vec<u8>,
    pub blocks: Vec<PlainBlock>,
    len: u64,
    pub packed_len: u64,
}

impl PlainBytes {
    /// Returns the place of `bytes` among the segment's plain bytes.
    pub fn push(&mut self, bytes: &[u8]) -> Range<u64> {
        self.pending.extend_from_slice(bytes);
        self.len += bytes.len() as u64;
        self.len - bytes.len() as u64..self.len
    }

    /// Packs whole blocks once there are enough, or everything if this `is_last`.
    pub fn pack(
        &mut self,
        payloads: &mut Payloads,
        options: &Options,
        is_last: bool,
    ) -> Result<()> {
        let (packing, memory) = (options.plain_packing(), options.memory_cap());
        let block_len = (memory / BLOCK_SHARE).min(LARGEST_BLOCK.min(options.limits.plain_block));
        let at_once = (memory / BATCH_SHARE / block_len).min(MOST_AT_ONCE) as usize;
        let block_len = block_len as usize;
        if !is_last && self.pending.len() < at_once * block_len {
            return Ok(());
        }
        let ready = self.pending.len()
            - if is_last {
                0
            } else {
                self.pending.len() % block_len
            };
        let pack = |bytes: &[u8]| {
            let mut payload = Vec::new();
            streams::put(&mut payload, bytes, packing.codec, packing.effort)
                .map(|()| (payload, bytes.len() as u64))
        };
        for packed in self.pending[..ready]
            .par_chunks(block_len)
            .map(pack)
            .collect::<Vec<_>>()
        {
            let ((payload, len), start) =
                (packed?, self.blocks.last().map_or(0, |last| last.range.end));
            self.packed_len += payload.len() as u64;
            self.blocks.push(PlainBlock {
                blob: payloads.put(packing.codec, &payload),
                range: start..start + len,
            });
        }
        self.pending.drain(..ready);
        if is_last {
            self.pending = Vec::new();
        }
        Ok(())
    }
}
