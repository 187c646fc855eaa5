//! Decodes the blocks that are asked for, and holds their records packed.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::block::{self, Block};
use super::entry::GreedyEntry;
use crate::archive::Result;
use crate::archive::engine::SequenceReader;
use crate::archive::read::survey::{Bytes, Shape};
use crate::archive::read::{Cache, Footprint, Item, RecordId, RecordRange, Segments, Slot, Want};
use crate::record::{Body, BodyView};

const CONTENTS: &str = "sequences";

impl Footprint for Block {
    fn footprint(&self) -> usize {
        self.memory()
    }
}

/// A segment's number, and the number of a block in it.
type BlockKey = (usize, usize);

/// A block's records, and its place once it is decoded.
type Held = (Range<u32>, Slot<Block>);

pub struct GreedyReader {
    segments: Arc<Segments>,
    cache: Arc<Cache>,
    /// By segment.
    blocks: BTreeMap<usize, Vec<Held>>,
    /// The blocks that were asked for last.
    wanted: BTreeSet<BlockKey>,
}

fn entry(segments: &Segments, segment: usize) -> &GreedyEntry {
    let entry = segments[segment].entry.sequences_as();
    entry.expect("a reader is given only segments of its kind")
}

impl GreedyReader {
    pub fn new(segments: &Arc<Segments>, cache: &Arc<Cache>) -> Self {
        Self {
            segments: segments.clone(),
            cache: cache.clone(),
            blocks: BTreeMap::new(),
            wanted: BTreeSet::new(),
        }
    }

    fn slot(&self, &(segment, block): &BlockKey) -> &Slot<Block> {
        &self.blocks[&segment][block].1
    }

    fn decode_block(&self, &(segment, number): &BlockKey) -> Result<Arc<Block>> {
        let (open, stored) = (
            &self.segments[segment],
            &entry(&self.segments, segment).blocks[number],
        );
        let (blob, count) = (&stored.blob, stored.records.len());
        let payload = open.store.payload(blob, CONTENTS)?;
        let block = Block::decode(blob.codec, &payload, count, open.entry.text_len);
        let block = block.map_err(|cause| open.store.damaged_block(blob, CONTENTS, cause))?;
        Ok(self.cache.keep((segment, Item::Block(number)), block))
    }

    /// A loaded record's block, and its place there.
    #[inline]
    fn locate(&self, RecordId { segment, record }: RecordId) -> (&Block, usize) {
        let blocks = &self.blocks[&segment];
        let (records, slot) = &blocks[blocks.partition_point(|(records, _)| records.end <= record)];
        (slot.loaded(), (record - records.start) as usize)
    }
}

impl SequenceReader for GreedyReader {
    fn follow(&mut self, segments: &Arc<Segments>) {
        self.segments = segments.clone();
    }

    fn prepare(&mut self, ranges: &[RecordRange], _: Want) -> Result<bool> {
        self.wanted.clear();
        for (segment, records) in ranges.iter().filter(|(_, records)| !records.is_empty()) {
            let entry = entry(&self.segments, *segment);
            self.blocks.entry(*segment).or_insert_with(|| {
                let records = entry.blocks.iter().map(|block| block.records.clone());
                records.zip(Slot::many(entry.blocks.len())).collect()
            });
            let own = entry.block_of(records.start)..=entry.block_of(records.end - 1);
            self.wanted.extend(own.map(|block| (*segment, block)));
        }
        let is_missing = |key: &&BlockKey| {
            self.slot(key)
                .is_missing(|| self.cache.get((key.0, Item::Block(key.1))))
        };
        Ok(self.wanted.iter().filter(is_missing).count() > 0)
    }

    fn decode(&mut self) -> Result<()> {
        let missing = Vec::from_iter(self.wanted.iter().filter(|key| self.slot(key).is_empty()));
        (missing.par_iter().with_max_len(1))
            .for_each(|key| self.slot(key).fill(self.decode_block(key)));
        self.wanted
            .iter()
            .try_for_each(|key| self.slot(key).check())
    }

    fn retain(&mut self, kept: &BTreeSet<usize>) {
        self.blocks.retain(|segment, _| kept.contains(segment));
    }

    fn body(&self, id: RecordId) -> Result<Cow<'_, Body>> {
        let (block, record) = self.locate(id);
        Ok(Cow::Owned(block.view(record).to_body()))
    }

    fn view(&self, id: RecordId) -> Option<BodyView<'_>> {
        let (block, record) = self.locate(id);
        Some(block.view(record))
    }

    fn spells_ranges(&self) -> bool {
        true
    }

    fn part(&self, id: RecordId, letters: Range<usize>) -> Result<(Cow<'_, Body>, usize)> {
        let (block, record) = self.locate(id);
        let (body, before) = block.view(record).part(letters);
        Ok((Cow::Owned(body), before))
    }

    fn length(&self, id: RecordId) -> Result<usize> {
        let (block, record) = self.locate(id);
        Ok(block.view(record).letters())
    }

    fn rough_len(&self, id: RecordId) -> usize {
        let (block, record) = self.locate(id);
        block.len_of(record)
    }

    fn measure(&mut self, segment: usize, bytes: &mut Bytes, shape: &mut Shape) -> Result<()> {
        let store = &self.segments[segment].store;
        for stored in &entry(&self.segments, segment).blocks {
            let [layout, masks, edits, literals] =
                block::measure(&store.payload(&stored.blob, CONTENTS)?)
                    .map_err(|cause| store.damaged_block(&stored.blob, CONTENTS, cause))?;
            bytes.layout += layout;
            bytes.masks += masks;
            bytes.edits += edits;
            bytes.literals += literals;
            shape.nodes += stored.records.len() as u64;
            shape.trees += 1;
        }
        shape.longest_chain = shape.longest_chain.max(1);
        Ok(())
    }
}
