//! Divides a draft into blocks, and codes them beside its headers.

use std::io;
use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::block;
use super::entry::{GreedyBlock, GreedyEntry};
use crate::archive::engine::{Coded, Groundwork, Offer, SequenceWriter};
use crate::archive::write::{Draft, Facts, Progress, headers};
use crate::archive::{Level, Options, Result};
use crate::budget::Share;
use crate::record::PIECE;

/// About the most text in a block. A larger one finds more relatives, and a lookup decodes a whole one.
const BLOCK_TEXT: u64 = 12 << 20;
/// The text from which on a draft is worth dividing between two threads.
const LEAST_SHARED: u64 = 4 << 20;
/// Short segments let the writer's stages overlap, and reuse each other's memory.
const SEGMENT_BLOCKS: u64 = 4;
/// What a record counts for besides its text. That covers the padding of its symbols.
const RECORD_WEIGHT: u64 = 4;

const _: () = assert!(2 * BLOCK_TEXT as usize + 4 * PIECE < block::MOST_SYMBOLS);

pub struct GreedyWriter {
    options: Options,
}

impl GreedyWriter {
    pub fn new(groundwork: &Groundwork) -> Self {
        let options = groundwork.options.clone();
        Self { options }
    }

    fn is_chosen(&self) -> bool {
        self.options.level == Level::Fast && !self.options.packing().codec.is_modelled()
    }
}

/// Divides records into blocks that have about the same text, and at most about `most`.
fn divide(facts: &[Facts], most: u64) -> Vec<Range<usize>> {
    let weight = |facts: &Facts| u64::from(facts.print.len).min(PIECE as u64) + RECORD_WEIGHT;
    let total: u64 = facts.iter().map(weight).sum();
    // An even number keeps a pair of threads equally busy.
    let count = match total < LEAST_SHARED.min(most) {
        true => 1,
        false => total.div_ceil(most).next_multiple_of(2),
    };
    let (mut blocks, mut start, mut passed) = (Vec::new(), 0, 0);
    for (facts, end) in facts.iter().zip(1..) {
        passed += weight(facts);
        if passed == total || passed * count >= total * (blocks.len() as u64 + 1) {
            blocks.push(std::mem::replace(&mut start, end)..end);
        }
    }
    blocks
}

impl SequenceWriter for GreedyWriter {
    fn segment_text(&self) -> u64 {
        match self.is_chosen() {
            // A segment ends after the record that fills it, and should then need no further blocks.
            true => (SEGMENT_BLOCKS * (BLOCK_TEXT - PIECE as u64))
                .min(self.options.budget().of(Share::Drafts)),
            false => u64::MAX,
        }
    }

    fn claim(&mut self, records: &Draft, _: Offer) -> Result<Vec<Option<usize>>> {
        Ok(vec![self.is_chosen().then_some(0); records.facts.len()])
    }

    fn encode(
        &mut self,
        _: usize,
        draft: &mut Draft,
        progress: &Progress,
    ) -> Result<Option<Coded>> {
        let codec = self.options.packing().codec;
        let most = BLOCK_TEXT.min(self.options.budget().of(Share::Drafts));
        let ranges = divide(&draft.facts, most);
        let code = |records: &Range<usize>| {
            let bodies = &draft.bodies[records.clone()];
            let footprint: usize = bodies.iter().map(block::footprint).sum();
            Ok((block::encode(bodies, codec)?, footprint))
        };
        let (coded, headers): (io::Result<Vec<_>>, _) = rayon::join(
            || ranges.par_iter().with_max_len(1).map(code).collect(),
            || headers::encode(draft, None, &self.options),
        );
        progress.go_on()?;
        let (coded, payloads) = (coded?, &mut draft.payloads);
        let blocks = ranges
            .iter()
            .zip(&coded)
            .map(|(records, (payload, _))| GreedyBlock {
                blob: payloads.put(codec, payload),
                records: records.start as u32..records.end as u32,
            });
        let entry = GreedyEntry {
            kibibytes: (coded.iter().map(|(_, footprint)| footprint).sum::<usize>() >> 10) as u32,
            blocks: blocks.collect(),
        };
        let groups = headers?.into_iter().map(|group| group.put(payloads));
        Ok(Some((groups.collect(), Arc::new(entry))))
    }

    fn footprint(&self) -> u64 {
        0
    }

    fn forget(&mut self) {}
}
