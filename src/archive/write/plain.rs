//! Bytes that are no part of a record, compressed as they come.

use std::io;
use std::ops::Range;

use rayon::prelude::*;

use crate::archive::format::{Payloads, PlainBlock};
use crate::archive::{Options, Result};
use crate::budget::Share;
use crate::codec::{Codec, Packing, annotation, streams};

const LARGEST_BLOCK: u64 = 16 << 20;
/// The most blocks that are packed together. The number of threads has no say, since the packed
/// size decides where a segment ends.
const MOST_AT_ONCE: u64 = 8;
/// A block of annotation needs those before it, back to one whose number is a multiple of this.
const LONGEST_CHAIN: usize = 32;
/// Ratio of a block's bytes to its annotation, up to which it is coded as annotation. That costs the
/// tables and logs which lie between annotated genomes next to nothing.
const PLAIN_TO_ANNOTATION: u64 = 8;
/// Less annotation than this may hold no relatives, so it is tried as a plain stream too.
const LITTLE_ANNOTATION: usize = 1 << 20;

#[derive(Default)]
pub struct PlainBytes {
    pending: Vec<u8>,
    /// Where annotation lies in the pending bytes, counted among all the segment's.
    annotation: Vec<Range<u64>>,
    /// Of the last block, if that was annotation.
    last_steps: Vec<u8>,
    pub blocks: Vec<PlainBlock>,
    len: u64,
    pub payloads: Payloads,
}

impl PlainBytes {
    /// Returns the place of `bytes` among the segment's plain bytes.
    pub fn push(&mut self, bytes: &[u8]) -> Range<u64> {
        self.pending.extend_from_slice(bytes);
        self.len += bytes.len() as u64;
        self.len - bytes.len() as u64..self.len
    }

    /// Says that the next `len` bytes to be pushed are annotation.
    pub fn expect_annotation(&mut self, len: usize) {
        match self.annotation.last_mut() {
            Some(last) if last.end == self.len => last.end += len as u64,
            _ => self.annotation.push(self.len..self.len + len as u64),
        }
    }

    pub fn packed_len(&self) -> u64 {
        self.payloads.size()
    }

    /// Adds the blocks of `next`, and returns the place of its bytes. Neither may have any pending.
    pub fn append(&mut self, next: Self) -> u64 {
        let start = self.len;
        for PlainBlock { blob, range } in &next.blocks {
            self.blocks.push(PlainBlock {
                blob: self.payloads.put(blob.codec, next.payloads.get(blob)),
                range: start + range.start..start + range.end,
            });
        }
        self.len += next.len;
        start
    }

    fn packed_end(&self) -> u64 {
        self.blocks.last().map_or(0, |last| last.range.end)
    }

    /// Whether enough of `len` pending bytes, from `start` on, are annotation.
    fn is_annotation(&self, start: usize, len: usize) -> bool {
        let start = self.packed_end() + start as u64;
        let within = |place: u64| place.clamp(start, start + len as u64);
        let overlaps = (self.annotation.iter()).map(|one| within(one.end) - within(one.start));
        overlaps.sum::<u64>() * PLAIN_TO_ANNOTATION >= len as u64
    }

    /// Whether as many blocks are pending as are packed at once.
    pub fn has_a_batch(&self, options: &Options) -> bool {
        let block_len = block_len(options);
        let at_once = (pending_room(options) / block_len).min(MOST_AT_ONCE);
        self.pending.len() as u64 >= at_once * block_len
    }

    /// Packs the whole blocks, or everything if this `is_last`.
    pub fn pack(&mut self, options: &Options, is_last: bool) -> Result<()> {
        let (packing, block_len) = (options.plain_packing(), block_len(options) as usize);
        let ready = match is_last {
            true => self.pending.len(),
            false => self.pending.len() / block_len * block_len,
        };
        let texts = Vec::from_iter(self.pending[..ready].chunks(block_len));
        let to_steps = |(index, text): (usize, &&[u8])| match packing.codec == Codec::Zstd
            && self.is_annotation(index * block_len, text.len())
        {
            true => annotation::to_steps(text),
            false => Vec::new(),
        };
        let mut steps: Vec<Vec<u8>> = texts.par_iter().enumerate().map(to_steps).collect();
        steps.insert(0, std::mem::take(&mut self.last_steps));
        let pack = |(index, text): (usize, &&[u8])| {
            let is_chained = !(self.blocks.len() + index).is_multiple_of(LONGEST_CHAIN);
            let before = if is_chained { &steps[index][..] } else { &[] };
            // Only the last block is short, so none is chained to one that changes its codec.
            let may_be_plain = text.len() < LITTLE_ANNOTATION.min(block_len);
            pack_block(
                text,
                [&steps[index + 1], before],
                (packing, options.annotation_effort()),
                may_be_plain,
            )
        };
        let packed: Vec<_> = texts.par_iter().enumerate().map(pack).collect();
        for (packed, text) in packed.into_iter().zip(texts) {
            let ((codec, payload), start) = (packed?, self.packed_end());
            self.blocks.push(PlainBlock {
                blob: self.payloads.put(codec, &payload),
                range: start..start + text.len() as u64,
            });
        }
        let end = self.packed_end();
        self.annotation.retain(|range| range.end > end);
        if is_last {
            (self.pending, self.last_steps) = Default::default();
        } else {
            self.pending.drain(..ready);
            self.last_steps = steps.pop().unwrap_or_default();
        }
        Ok(())
    }
}

/// Half of the share is for pending bytes, and half for the packed ones, which the proof holds again.
fn pending_room(options: &Options) -> u64 {
    options.budget().of(Share::Plain) / 2
}

/// The packed bytes at which a segment ends. Plain bytes gain nothing from a longer one.
pub fn enough_packed(options: &Options) -> u64 {
    (pending_room(options) / 2).min(2 * LARGEST_BLOCK)
}

fn block_len(options: &Options) -> u64 {
    pending_room(options).min(LARGEST_BLOCK.min(options.limits.plain_block))
}

/// `steps` are empty unless `text` is annotation.
fn pack_block(
    text: &[u8],
    [steps, before]: [&[u8]; 2],
    (packing, annotation_effort): (Packing, i32),
    may_be_plain: bool,
) -> io::Result<(Codec, Vec<u8>)> {
    let mut plain = Vec::new();
    if steps.is_empty() || may_be_plain {
        streams::put(&mut plain, text, packing.codec, packing.effort)?;
    }
    if !steps.is_empty() {
        let stepped = annotation::pack(steps, before, annotation_effort)?;
        if !may_be_plain || stepped.len() < plain.len() {
            return Ok((Codec::ANNOTATION, stepped));
        }
    }
    Ok((packing.codec, plain))
}
