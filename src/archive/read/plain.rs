//! Decodes a segment's blocks of plain bytes, and holds the latest.

use rayon::prelude::*;

use super::segments::OpenSegment;
use crate::archive::Result;
use crate::archive::format::PlainBlock;
use crate::codec::{Codec, annotation, streams};
use crate::record::require;
use crate::threads::Threads;

const CONTENTS: &str = "plain bytes";
const MOST_AHEAD: usize = 8;

/// For one segment.
#[derive(Default)]
pub struct PlainBlocks {
    /// Consecutive blocks, with their numbers.
    held: Vec<(usize, Result<Vec<u8>>)>,
    /// Of the last block of annotation that was unpacked, which the next may copy from.
    steps: Option<(usize, Vec<u8>)>,
}

fn len(block: &PlainBlock) -> u64 {
    block.range.end - block.range.start
}

fn is_annotation(block: &PlainBlock) -> bool {
    block.blob.codec == Codec::ANNOTATION
}

fn decode_stream(open: &OpenSegment, block: &PlainBlock) -> Result<Vec<u8>> {
    let (blob, len) = (&block.blob, len(block));
    let payload = open.store.payload(blob, CONTENTS)?;
    streams::take(&mut &payload[..], blob.codec, len)
        .and_then(|bytes| require(bytes.len() as u64 == len, "it is too short").map(|()| bytes))
        .map_err(|cause| open.store.damaged_block(blob, CONTENTS, cause))
}

impl PlainBlocks {
    /// The bytes of a block. Those after it are decoded too, as many as there are `threads`.
    pub fn get(&mut self, open: &OpenSegment, number: usize, threads: &Threads) -> Result<&[u8]> {
        let blocks = &open.entry.plain;
        if !self.held.iter().any(|(held, _)| *held == number) {
            self.held.clear();
            self.held = if is_annotation(&blocks[number]) {
                vec![(number, self.decode_annotation(open, number))]
            } else {
                let most = threads.count().min(MOST_AHEAD);
                let ahead = blocks[number..].iter().take(most);
                let count = ahead.take_while(|block| !is_annotation(block)).count();
                let decode = |number| (number, decode_stream(open, &blocks[number]));
                let numbers = (number..number + count).into_par_iter();
                threads.run(|| numbers.map(decode).collect())
            };
        }
        let bytes = &self.held[number - self.held[0].0].1;
        bytes.as_deref().map_err(Clone::clone)
    }

    fn decode_annotation(&mut self, open: &OpenSegment, number: usize) -> Result<Vec<u8>> {
        let blocks = &open.entry.plain;
        let payload = |at: usize| open.store.payload(&blocks[at].blob, CONTENTS);
        let damaged =
            |at: usize, cause| (open.store).damaged_block(&blocks[at].blob, CONTENTS, cause);
        let (last, mut steps) = self.steps.take().unwrap_or((usize::MAX, Vec::new()));
        let mut first = number;
        while annotation::is_chained(&payload(first)?) {
            let follows = first > 0 && is_annotation(&blocks[first - 1]);
            require(follows, "it follows no annotation").map_err(|cause| damaged(first, cause))?;
            if first - 1 == last {
                break;
            }
            first -= 1;
        }
        for (at, block) in (first..).zip(&blocks[first..=number]) {
            steps = annotation::unpack(&payload(at)?, &steps, len(block))
                .map_err(|cause| damaged(at, cause))?;
        }
        let text = annotation::from_steps(&steps, len(&blocks[number]) as usize);
        self.steps = Some((number, steps));
        text.map_err(|cause| damaged(number, cause))
    }
}
