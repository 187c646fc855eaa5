//! Bytes that are not FASTA, compressed and written as they come.

use std::ops::Range;

use rayon::prelude::*;

use super::Sink;
use crate::archive::format::PlainBlock;
use crate::archive::{Options, Result};
use crate::codec::streams;

#[derive(Default)]
pub struct PlainBytes {
    pending: Vec<u8>,
    pub blocks: Vec<PlainBlock>,
    len: u64,
}

impl PlainBytes {
    /// Returns the place of `bytes` among the segment's plain bytes.
    pub fn push(&mut self, bytes: &[u8]) -> Range<u64> {
        self.pending.extend_from_slice(bytes);
        self.len += bytes.len() as u64;
        self.len - bytes.len() as u64..self.len
    }

    /// Writes whole blocks once there is one for each thread, or everything if this `is_last`.
    pub fn write(&mut self, sink: &mut Sink, options: &Options, is_last: bool) -> Result<()> {
        let (packing, memory) = (options.plain_packing(), options.memory_cap() as usize);
        let block_len = (memory / 32).min(16 << 20);
        let at_once = rayon::current_num_threads().min(memory / 16 / block_len);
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
            self.blocks.push(PlainBlock {
                blob: sink.put(packing.codec, &payload)?,
                range: start..start + len,
            });
        }
        self.pending.drain(..ready);
        Ok(())
    }
}
