//! Decodes blocks of nodes, each after its dependencies, and holds them until told to let go.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};

use rayon::prelude::*;

use super::compact::Compact;
use super::index::BlockIndex;
use crate::archive::engine::Purpose;
use crate::archive::format::MAX_NODES_OUTSIDE;
use crate::archive::read::{Cache, Footprint, Item, RecordId, RecordRange, Segments, Slot};
use crate::archive::relatives::Above;
use crate::archive::{Error, Result};
use crate::engine::forest::Node;
use crate::engine::forest::coding::{self, Decoded, NodeSlice};
use crate::engine::forest::entry::{ForestEntry, NodeBlock};
use crate::engine::forest::parents::parents;
use crate::record::{Body, BodyView, require};

const CONTENTS: &str = "sequences";
const NO_ROOM: &str = "the stored records do not fit in memory";

/// A segment's number, and the number of a block in it.
pub type BlockKey = (usize, usize);

pub struct LoadedBlock {
    /// With each record's number filled in.
    pub decoded: Decoded,
    pub above: Vec<Above>,
    /// The number of the first node: lower ones are outside the block.
    pub first: u32,
    /// If this is there, it has taken the place of the nodes.
    compact: Option<Compact>,
}

impl LoadedBlock {
    /// That of the record with this `rank`, in a block that is not compact.
    #[inline]
    fn node_body(&self, rank: usize) -> &Body {
        &self.decoded.nodes[self.decoded.by_rank[rank] as usize].body
    }

    #[inline]
    pub fn body(&self, rank: usize) -> Cow<'_, Body> {
        match &self.compact {
            Some(compact) => Cow::Owned(compact.view(rank).to_body()),
            None => Cow::Borrowed(self.node_body(rank)),
        }
    }

    #[inline]
    pub fn view(&self, rank: usize) -> BodyView<'_> {
        match &self.compact {
            Some(compact) => compact.view(rank),
            None => BodyView::of(self.node_body(rank)),
        }
    }

    /// The number of a record's own symbols.
    #[inline]
    pub fn len_of(&self, rank: usize) -> usize {
        match &self.compact {
            Some(compact) => compact.len_of(rank),
            None => self.node_body(rank).len(),
        }
    }
}

impl Footprint for LoadedBlock {
    fn footprint(&self) -> usize {
        let beside = size_of::<Node>() - size_of::<Body>() + size_of::<Above>();
        let nodes = self.decoded.nodes.iter();
        let held: usize = nodes.map(|node| node.body.footprint() + beside).sum();
        held + self.compact.as_ref().map_or(0, Compact::footprint)
    }
}

/// An ancestor counts for nothing, since most are let go during decoding.
fn record_memory(node: &Node) -> u64 {
    node.record.map_or(0, |_| node.body.footprint() as u64)
}

/// What is loaded of one segment.
pub(super) struct LoadedForest {
    pub index: Arc<BlockIndex>,
    pub blocks: Vec<Slot<LoadedBlock>>,
    /// For each block, the last record that needs it. Empty until a restorer asks.
    pub last_uses: Vec<u32>,
}

/// What is loaded of all forest segments.
pub struct Forests {
    pub(super) segments: Arc<Segments>,
    cache: Arc<Cache>,
    /// By segment.
    loaded: Vec<Option<Box<LoadedForest>>>,
    /// Whether only the text of records will be asked for, and not their nodes.
    is_for_text: bool,
    /// The most memory that the loaded records may take, if there is a limit.
    room: Option<u64>,
    /// The blocks that were asked for last, and those of them and of their dependencies that are
    /// still to be decoded.
    wanted: BTreeSet<BlockKey>,
    missing: Vec<BlockKey>,
}

impl Forests {
    pub fn new(segments: &Arc<Segments>, cache: &Arc<Cache>, purpose: Purpose) -> Self {
        Self {
            segments: segments.clone(),
            cache: cache.clone(),
            loaded: Vec::new(),
            is_for_text: matches!(purpose, Purpose::Text | Purpose::AllText),
            room: match purpose {
                Purpose::Optional { room } => Some(room),
                _ => None,
            },
            wanted: BTreeSet::new(),
            missing: Vec::new(),
        }
    }

    /// Lets go of every block but those of the `kept` segments, and those that they depend on.
    pub(super) fn retain_blocks(&mut self, kept: &BTreeSet<usize>) {
        let mut pending = Vec::from_iter(kept.iter().flat_map(|&one| self.blocks_of(one)));
        let mut needed = BTreeSet::new();
        while let Some(key) = pending.pop() {
            if self.segments[key.0].lacks.is_none() && needed.insert(key) {
                pending.extend(self.dependencies(key));
            }
        }
        for (segment, loaded) in self.loaded.iter_mut().enumerate() {
            loaded.take_if(|_| {
                needed
                    .range((segment, 0)..(segment + 1, 0))
                    .next()
                    .is_none()
            });
            let blocks = loaded.iter_mut().flat_map(|loaded| &mut loaded.blocks);
            let others =
                (blocks.enumerate()).filter(|(block, _)| !needed.contains(&(segment, *block)));
            others.for_each(|(_, slot)| slot.clear());
        }
    }

    pub(super) fn entry(&self, segment: usize) -> &ForestEntry {
        let entry = self.segments[segment].entry.sequences_as::<ForestEntry>();
        entry.expect("only forests are asked for their blocks")
    }

    /// None, for a segment of another kind.
    fn blocks_of(&self, segment: usize) -> impl Iterator<Item = BlockKey> + use<> {
        let forest = self.segments[segment].entry.sequences_as::<ForestEntry>();
        (0..forest.map_or(0, |forest| forest.blocks.len())).map(move |block| (segment, block))
    }

    fn block_entry(&self, (segment, block): BlockKey) -> &NodeBlock {
        &self.entry(segment).blocks[block]
    }

    /// Loads a segment's block index.
    pub(super) fn open(&mut self, segment: usize) -> Result<&mut LoadedForest> {
        if self.loaded.len() <= segment {
            self.loaded.resize_with(segment + 1, || None);
        }
        let loaded = match self.loaded[segment].take() {
            Some(loaded) => loaded,
            None => {
                let (key, entry) = ((segment, Item::Segment), self.entry(segment));
                let index = match self.cache.get(key) {
                    Some(index) => index,
                    None => {
                        (self.cache).keep(key, BlockIndex::decode(&self.segments[segment], entry)?)
                    }
                };
                Box::new(LoadedForest {
                    index,
                    blocks: Slot::many(entry.blocks.len()),
                    last_uses: Vec::new(),
                })
            }
        };
        Ok(self.loaded[segment].insert(loaded))
    }

    #[inline]
    pub(super) fn opened(&self, segment: usize) -> &LoadedForest {
        let loaded = self.loaded[segment].as_ref();
        loaded.expect("records are loaded before they are read")
    }

    #[inline]
    fn slot(&self, (segment, block): BlockKey) -> &Slot<LoadedBlock> {
        &self.opened(segment).blocks[block]
    }

    /// Finds the blocks that hold `ranges`. Returns whether some are still to be decoded.
    pub(super) fn want(&mut self, ranges: &[RecordRange]) -> Result<bool> {
        let mut wanted = BTreeSet::new();
        for (segment, records) in ranges.iter().cloned() {
            let index = &self.open(segment)?.index;
            index.blocks_of(records, |block| _ = wanted.insert((segment, block)));
        }
        self.missing = self.find_missing(&wanted)?;
        self.wanted = wanted;
        Ok(!self.missing.is_empty())
    }

    /// Fails if one of the blocks that are wanted cannot be decoded.
    pub(super) fn decode_wanted(&mut self) -> Result<()> {
        let (missing, wanted) = (
            std::mem::take(&mut self.missing),
            std::mem::take(&mut self.wanted),
        );
        if !missing.is_empty() {
            self.decode_blocks(&missing);
        }
        wanted
            .into_iter()
            .try_for_each(|key| self.slot(key).check())
    }

    pub(super) fn dependencies(&self, key: BlockKey) -> impl Iterator<Item = BlockKey> + use<'_> {
        let sources = &self.segments[key.0].sources;
        let dependencies = self.block_entry(key).dependencies.iter();
        dependencies.map(|one| (sources[one.source as usize], one.block as usize))
    }

    /// Those of `blocks` and of all that they depend on which are not decoded yet, in a workable order.
    fn find_missing(&mut self, blocks: &BTreeSet<BlockKey>) -> Result<Vec<BlockKey>> {
        let (mut missing, mut pending) = (BTreeSet::new(), Vec::from_iter(blocks.iter().copied()));
        while let Some(key @ (segment, block)) = pending.pop() {
            self.open(segment)?;
            let cached = || self.cache.get((segment, Item::Block(block)));
            if self.slot(key).is_missing(cached) && missing.insert(key) {
                for (segment, block) in Vec::from_iter(self.dependencies(key)) {
                    // On a pipe, a block may be made compact before one that refers to it is seen.
                    let slot = &mut self.open(segment)?.blocks[block];
                    if slot.if_loaded().is_some_and(|one| one.compact.is_some()) {
                        slot.clear();
                    }
                    pending.push((segment, block));
                }
            }
        }
        // By depth, so that threads take blocks that are ready before ones that must wait.
        let mut missing: Vec<(usize, BlockKey)> = missing.into_iter().map(|key| (0, key)).collect();
        for number in 0..missing.len() {
            let depth_of = |dependency| {
                missing
                    .binary_search_by_key(&dependency, |(_, key)| *key)
                    .map_or(0, |found| missing[found].0 + 1)
            };
            let depths = self.dependencies(missing[number].1).map(depth_of);
            missing[number].0 = depths.max().unwrap_or(0);
        }
        let size = |key| self.block_entry(key).blob.len;
        missing.sort_by_key(|&(depth, key)| (depth, std::cmp::Reverse(size(key))));
        Ok(missing.into_iter().map(|(_, key)| key).collect())
    }

    /// Blocks are taken strictly in order, so whatever one waits for is already being decoded.
    fn decode_blocks(&self, blocks: &[BlockKey]) {
        let next = AtomicUsize::new(0);
        let taken = AtomicU64::new(self.room.map_or(0, |_| self.loaded_memory()));
        let first = blocks.iter().map(|key| key.0).min();
        let later = first.map_or(0..0, |first| first..self.segments.len());
        let sources = BTreeSet::from_iter(
            later
                .flat_map(|one| self.blocks_of(one))
                .flat_map(|key| self.dependencies(key)),
        );
        (0..rayon::current_num_threads().min(blocks.len()))
            .into_par_iter()
            .for_each(|_| {
                while let Some(&key) = blocks.get(next.fetch_add(1, Ordering::Relaxed)) {
                    let item = (key.0, Item::Block(key.1));
                    let mut decoded = self.decode_block(key, &taken);
                    if let (Ok(block), true) =
                        (&mut decoded, self.is_for_text && !sources.contains(&key))
                    {
                        block.compact = Compact::new(&block.decoded);
                        if block.compact.is_some() {
                            block.decoded.nodes = Vec::new();
                        }
                    }
                    (self.slot(key)).fill(decoded.map(|block| self.cache.keep(item, block)));
                }
            });
    }

    /// What counts against the room.
    fn loaded_memory(&self) -> u64 {
        let slots = (self.loaded.iter().flatten()).flat_map(|forest| &forest.blocks);
        let nodes = (slots.filter_map(Slot::if_loaded)).flat_map(|block| &block.decoded.nodes);
        nodes.map(record_memory).sum()
    }

    /// If there is a limit, `taken` counts the memory of all records, on all threads.
    fn decode_block(&self, key: BlockKey, taken: &AtomicU64) -> Result<LoadedBlock> {
        let (open, entry) = (&self.segments[key.0], self.block_entry(key));
        let damaged =
            |cause: &dyn std::fmt::Display| open.store.damaged_block(&entry.blob, CONTENTS, cause);
        let (mut outside, mut first) = (Vec::new(), 0_u32);
        for dependency in self.dependencies(key) {
            let nodes = &self.slot(dependency).wait()?.decoded.nodes;
            outside.push(NodeSlice { first, nodes });
            first += nodes.len() as u32;
            if u64::from(first) > MAX_NODES_OUTSIDE {
                return Err(damaged(&"it depends on too many nodes"));
            }
        }
        let payload = open.store.payload(&entry.blob, CONTENTS)?;
        let admit = |node: &Node| {
            self.room.map_or(Ok(()), |room| {
                let own = record_memory(node);
                require(
                    taken.fetch_add(own, Ordering::Relaxed) + own <= room,
                    NO_ROOM,
                )
            })
        };
        let decoded = coding::decode_nodes(
            entry.blob.codec,
            &payload,
            entry.nodes as usize,
            &outside,
            open.entry.text_len,
            &admit,
        );
        if (self.room).is_some_and(|room| taken.load(Ordering::Relaxed) > room) {
            return Err(Error::refused(NO_ROOM));
        }
        let mut decoded = decoded.map_err(|cause| damaged(&cause))?;
        let records = &self.opened(key.0).index.of_block[key.1];
        if records.len() != decoded.by_rank.len() {
            return Err(damaged(&"it has the wrong number of records"));
        }
        for (&index, &record) in decoded.by_rank.iter().zip(records) {
            decoded.nodes[index as usize].record = Some(record);
        }
        let nodes = &decoded.nodes;
        let above = parents(NodeSlice { first, nodes }, &outside, &entry.dependencies);
        Ok(LoadedBlock {
            decoded,
            above,
            first,
            compact: None,
        })
    }

    #[inline]
    pub fn block(&self, key: BlockKey) -> &LoadedBlock {
        self.slot(key).loaded()
    }

    pub(super) fn block_if_loaded(&self, (segment, block): BlockKey) -> Option<&LoadedBlock> {
        self.loaded.get(segment)?.as_ref()?.blocks[block].if_loaded()
    }

    /// Those of a segment's blocks that are loaded, with their numbers.
    pub fn loaded_blocks(&self, segment: usize) -> impl Iterator<Item = (usize, &LoadedBlock)> {
        let blocks = 0..self.entry(segment).blocks.len();
        blocks.filter_map(move |block| Some((block, self.block_if_loaded((segment, block))?)))
    }

    /// A loaded record's block, and its rank there.
    #[inline]
    pub(super) fn locate(&self, id: RecordId) -> (&LoadedBlock, usize) {
        let loaded = self.opened(id.segment);
        let [block, rank] = loaded.index.of_record[id.record as usize];
        (loaded.blocks[block as usize].loaded(), rank as usize)
    }
}
