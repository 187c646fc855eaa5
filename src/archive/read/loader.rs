//! Decodes the blocks that some records need, in parallel, and keeps them until told to let go.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::OnceLock;

use rayon::prelude::*;

use super::descriptions::Descriptions;
use super::nodes::LoadedBlock;
use super::{Reader, RecordRange};
use crate::archive::Result;
use crate::archive::format::{Chunks, Group};
use crate::archive::kin::Place;
use crate::codec::{self, Hints};
use crate::fasta::Header;
use crate::record::{Body, Lines};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RecordId {
    pub segment: usize,
    pub record: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Want {
    Ids,
    Bodies,
    Everything,
}

/// Which block each record is in.
pub(super) struct BlockIndex {
    /// For each record, its block and its rank among that block's records.
    pub of_record: Vec<[u32; 2]>,
    pub of_block: Vec<Vec<u32>>,
}

#[derive(Default)]
pub(super) struct Cache {
    pub block_index: Option<BlockIndex>,
    pub blocks: Vec<OnceLock<Result<LoadedBlock>>>,
    /// By group, then by block.
    pub ids: Vec<Vec<OnceLock<Result<Lines>>>>,
    pub descriptions: Vec<Descriptions>,
}

/// A segment's number, and the number of a block in it or of a group and a block in that.
pub(super) type BlockKey = (usize, usize);
pub(super) type ChunkKey = (usize, usize, usize);

pub struct Loader<'a> {
    pub reader: &'a Reader,
    pub(super) caches: Vec<Cache>,
    /// The segments whose caches may hold something.
    in_use: BTreeSet<usize>,
}

/// What was loaded into `slot`.
#[inline]
pub(super) fn loaded<T>(slot: &OnceLock<Result<T>>) -> &T {
    slot.get()
        .and_then(|result| result.as_ref().ok())
        .expect("records are loaded before they are read")
}

pub(super) fn failure<T>(slot: &OnceLock<Result<T>>) -> Result<()> {
    slot.get()
        .and_then(|result| result.as_ref().err())
        .map_or(Ok(()), |error| Err(error.clone()))
}

impl<'a> Loader<'a> {
    pub fn new(reader: &'a Reader) -> Self {
        Self {
            reader,
            caches: reader.segments.iter().map(|_| Cache::default()).collect(),
            in_use: BTreeSet::new(),
        }
    }

    pub(super) fn open(&mut self, segment: usize) {
        if self.in_use.insert(segment) {
            let (entry, cache) = (
                &self.reader.segments[segment].entry,
                &mut self.caches[segment],
            );
            cache.blocks.resize_with(entry.blocks.len(), OnceLock::new);
            cache.ids = entry
                .groups
                .iter()
                .map(|group| group.ids.iter().map(|_| OnceLock::new()).collect())
                .collect();
            cache.descriptions = entry.groups.iter().map(Descriptions::new).collect();
        }
    }

    /// Lets go of every segment but `segment` and those that it refers to, directly or not.
    pub fn keep_only_for(&mut self, segment: usize) {
        let (mut kept, mut pending) = (BTreeSet::from([segment]), vec![segment]);
        while let Some(next) = pending.pop() {
            pending.extend(
                self.reader.segments[next]
                    .sources
                    .iter()
                    .filter(|&&source| kept.insert(source)),
            );
        }
        for unwanted in self
            .in_use
            .extract_if(.., |segment| !kept.contains(segment))
        {
            self.caches[unwanted] = Cache::default();
        }
    }

    pub fn load(&mut self, ranges: &[RecordRange], want: Want) -> Result<()> {
        self.reader.require_bases(
            ranges
                .iter()
                .map(|(segment, _)| &self.reader.segments[*segment]),
        )?;
        ranges.iter().for_each(|(segment, _)| self.open(*segment));
        let blocks = if want == Want::Ids {
            BTreeSet::new()
        } else {
            self.blocks_of(ranges)?
        };
        let ids = if want == Want::Bodies {
            BTreeSet::new()
        } else {
            self.id_chunks_of(ranges)
        };
        if want == Want::Everything {
            self.load_with_descriptions(ranges, blocks, ids)
        } else {
            self.load_blocks(blocks, ids)
        }
    }

    pub(super) fn load_block_index(&mut self, segment: usize) -> Result<&BlockIndex> {
        self.open(segment);
        let (open, slot) = (
            &self.reader.segments[segment],
            &mut self.caches[segment].block_index,
        );
        if let Some(block_index) = slot.take() {
            return Ok(slot.insert(block_index));
        }
        const CONTENTS: &str = "record order";
        let (count, blocks) = (open.entry.records() as usize, open.entry.blocks.len());
        let numbers = match &open.entry.block_index {
            None => vec![0; count],
            Some(blob) => {
                let numbers = codec::decode_block_index(
                    blob.codec,
                    &open.store.payload(blob, CONTENTS)?,
                    count,
                );
                let checked = numbers.and_then(|numbers| {
                    crate::record::require(
                        numbers.iter().all(|&block| (block as usize) < blocks),
                        "it names a block that does not exist",
                    )
                    .map(|()| numbers)
                });
                checked.map_err(|cause| open.store.damaged_block(blob, CONTENTS, cause))?
            }
        };
        let mut of_block = vec![Vec::new(); blocks];
        let home = |(record, block): (u32, u32)| {
            of_block[block as usize].push(record);
            [block, of_block[block as usize].len() as u32 - 1]
        };
        let of_record = (0..).zip(numbers).map(home).collect();
        Ok(slot.insert(BlockIndex {
            of_record,
            of_block,
        }))
    }

    pub(super) fn blocks_of(&mut self, ranges: &[RecordRange]) -> Result<BTreeSet<BlockKey>> {
        let mut blocks = BTreeSet::new();
        for (segment, records) in ranges {
            let block_index = self.load_block_index(*segment)?;
            if records.len() > 4 * block_index.of_block.len() {
                let has_some = |own: &[u32]| {
                    own.get(own.partition_point(|&record| record < records.start))
                        .is_some_and(|&record| record < records.end)
                };
                blocks.extend(
                    (0..block_index.of_block.len())
                        .filter(|&block| has_some(&block_index.of_block[block]))
                        .map(|block| (*segment, block)),
                );
            } else {
                blocks.extend(
                    records.clone().map(|record| {
                        (*segment, block_index.of_record[record as usize][0] as usize)
                    }),
                );
            }
        }
        Ok(blocks)
    }

    /// The blocks of headers that `pick` chooses in each group that `ranges` reach. It is given the
    /// group's records that are wanted, counted from its first.
    pub(super) fn chunks_for(
        &self,
        ranges: &[RecordRange],
        pick: impl Fn(&Group, Range<usize>) -> Range<usize>,
    ) -> BTreeSet<ChunkKey> {
        let mut chunks = BTreeSet::new();
        for (segment, records) in ranges.iter().filter(|(_, records)| !records.is_empty()) {
            let entry = &self.reader.segments[*segment].entry;
            for number in entry.group_of(records.start)..=entry.group_of(records.end - 1) {
                let group = &entry.groups[number];
                let Range { start, end } = group.records;
                let own = |record: u32| (record.clamp(start, end) - start) as usize;
                let picked = pick(group, own(records.start)..own(records.end));
                chunks.extend(picked.map(|chunk| (*segment, number, chunk)));
            }
        }
        chunks
    }

    pub(super) fn id_chunks_of(&self, ranges: &[RecordRange]) -> BTreeSet<ChunkKey> {
        self.chunks_for(ranges, |group, lines| {
            Chunks::new(group.records.len(), group.ids.len()).covering(lines)
        })
    }

    /// Decodes `blocks`, those that they need, and the blocks of `ids`.
    pub(super) fn load_blocks(
        &mut self,
        blocks: BTreeSet<BlockKey>,
        ids: BTreeSet<ChunkKey>,
    ) -> Result<()> {
        let missing = self.with_needs(&blocks)?;
        let missing_ids: Vec<&ChunkKey> = ids
            .iter()
            .filter(|&&(segment, group, chunk)| {
                self.caches[segment].ids[group][chunk].get().is_none()
            })
            .collect();
        let decode_ids = || {
            missing_ids
                .par_iter()
                .with_max_len(1)
                .for_each(|&&(segment, group, chunk)| {
                    self.caches[segment].ids[group][chunk]
                        .get_or_init(|| self.decode_ids((segment, group, chunk)));
                });
        };
        if !missing.is_empty() || !missing_ids.is_empty() {
            rayon::join(|| self.decode_blocks(&missing), decode_ids);
        }
        ids.iter().try_for_each(|&(segment, group, chunk)| {
            failure(&self.caches[segment].ids[group][chunk])
        })?;
        blocks
            .iter()
            .try_for_each(|&(segment, block)| failure(&self.caches[segment].blocks[block]))
    }

    fn decode_ids(&self, (segment, group, chunk): ChunkKey) -> Result<Lines> {
        let open = &self.reader.segments[segment];
        let group = &open.entry.groups[group];
        let (blob, count) = (
            &group.ids[chunk],
            Chunks::new(group.records.len(), group.ids.len())
                .range(chunk)
                .len(),
        );
        let size = (count, open.entry.text_len + 16 * count as u64);
        let ids = codec::decode_lines(
            blob.codec,
            &open.store.payload(blob, "ids")?,
            size,
            &[],
            |_| Hints::default(),
        );
        ids.map_err(|cause| open.store.damaged_block(blob, "ids", cause))
    }

    #[inline]
    pub fn block(&self, segment: usize, block: usize) -> &LoadedBlock {
        loaded(&self.caches[segment].blocks[block])
    }

    pub fn block_if_loaded(&self, segment: usize, block: usize) -> Option<&LoadedBlock> {
        self.caches[segment].blocks.get(block)?.get()?.as_ref().ok()
    }

    #[inline]
    pub fn place(&self, id: RecordId) -> Place {
        let block_index = self.caches[id.segment]
            .block_index
            .as_ref()
            .expect("records are loaded before they are read");
        let [block, rank] = block_index.of_record[id.record as usize];
        Place {
            block,
            index: self.block(id.segment, block as usize).decoded.by_rank[rank as usize],
        }
    }

    #[inline]
    pub fn body(&self, id: RecordId) -> &Body {
        let place = self.place(id);
        &self.block(id.segment, place.block as usize).decoded.nodes[place.index as usize].body
    }

    /// The template of a record's id.
    #[inline]
    pub fn id(&self, id: RecordId) -> &[u8] {
        let entry = &self.reader.segments[id.segment].entry;
        let number = entry.group_of(id.record);
        let group = &entry.groups[number];
        let (chunk, line) = Chunks::new(group.records.len(), group.ids.len())
            .locate((id.record - group.records.start) as usize);
        loaded(&self.caches[id.segment].ids[number][chunk]).get(line)
    }

    #[inline]
    pub fn header(&self, id: RecordId) -> Header<'_> {
        Header {
            id: self.id(id),
            description: self.description(id),
        }
    }
}
