//! The records of segments of genomes.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::chain::Chain;
use super::search::{self, ChainSearch, SearchedBlock};
use super::shared::{Allowance, SharedText};
use crate::archive::Result;
use crate::archive::engine::{SequenceReader, Sequences};
use crate::archive::read::survey::{Bytes, Shape};
use crate::archive::read::{Cache, Footprint, Item, RecordId, RecordRange, Segments, Want};
use crate::budget::Share;
use crate::engine::assembly::Piece;
use crate::engine::matcher::{Findings, Matcher};
use crate::record::Body;

/// Ratio of the memory for blocks to the footprint of the largest chain that has been read, if the
/// cache has no set size. Members of several chains may alternate.
const CHAINS_KEPT: u64 = 3;
/// The same ratio for cached windows, unless the writer advises less.
const WINDOWS_KEPT: u64 = 5;
const LEAST_BYTES: u64 = 4 << 20;
/// Ratios of a cache of a set size to what its blocks, and its windows, may take.
const CACHE_SHARES: [usize; 2] = [2, 4];
/// Ratio of a chain's literals to the symbols of some records, below which those are likely to need
/// most of its blocks. The blocks are then decoded in parallel.
const PRELOADING_SHARE: u64 = 4;

impl Footprint for Vec<Piece> {
    fn footprint(&self) -> usize {
        size_of_val(&self[..]) + self.iter().map(Piece::extra_bytes).sum::<usize>()
    }
}

pub struct AssemblyReader {
    segments: Arc<Segments>,
    cache: Arc<Cache>,
    /// Of the cache, or 0 if it has no set size.
    cache_bytes: usize,
    text: Arc<SharedText>,
    /// By segment and block.
    pieces: BTreeMap<(usize, usize), Arc<Vec<Piece>>>,
    /// The footprint of the largest chain that has been asked for.
    largest: u64,
    /// The segment that was asked for last, and the one whose chain was preloaded last.
    latest: Option<usize>,
    preloaded: Option<(usize, usize)>,
    search: ChainSearch,
}

impl AssemblyReader {
    pub fn new(segments: &Arc<Segments>, cache: &Arc<Cache>) -> Self {
        Self {
            segments: segments.clone(),
            cache_bytes: cache.budget(),
            text: cache.companion(),
            cache: cache.clone(),
            pieces: BTreeMap::new(),
            largest: 0,
            latest: None,
            preloaded: None,
            search: ChainSearch::default(),
        }
    }

    fn chain(&self, last: usize) -> Chain<'_> {
        Chain {
            segments: &self.segments,
            last,
        }
    }

    /// Loads the lengths, masks and layouts of some records.
    fn load(&mut self, (segment, records): &RecordRange) -> Result<()> {
        if records.is_empty() {
            return Ok(());
        }
        let chain = Chain {
            segments: &self.segments,
            last: *segment,
        };
        if self.latest.replace(*segment) != Some(*segment) {
            self.text.follow(&self.segments);
            self.largest = self.largest.max(chain.footprint());
        }
        let entry = chain.entry();
        for block in entry.block_of(records.start)..=entry.block_of(records.end - 1) {
            if !self.pieces.contains_key(&(*segment, block)) {
                let key = (*segment, Item::Block(block));
                let decode = || Ok(self.cache.keep(key, chain.pieces(block)?));
                let pieces: Result<_> = self.cache.get(key).map_or_else(decode, Ok);
                self.pieces.insert((*segment, block), pieces?);
            }
        }
        Ok(())
    }

    /// Decodes in parallel the blocks that some loaded records are likely to need.
    fn preload(&mut self, (segment, records): &RecordRange) {
        let chain = Chain {
            segments: &self.segments,
            last: *segment,
        };
        if records.len() < 2 || self.cache_bytes > 0 {
            return;
        }
        let end = chain.entry().block_of(records.end - 1) + 1;
        if self
            .preloaded
            .is_some_and(|(last, count)| last == *segment && count >= end)
        {
            return;
        }
        let blocks = Vec::from_iter(chain.prefixes().into_iter().flat_map(|prefix| {
            let count = if prefix.last == *segment {
                end
            } else {
                prefix.entry().blocks.len()
            };
            (0..count).map(move |block| (prefix, block))
        }));
        let literals = blocks
            .iter()
            .map(|(chain, block)| u64::from(chain.entry().blocks[*block].size.literals));
        let symbols = records.clone().map(|record| {
            self.piece(RecordId {
                segment: *segment,
                record,
            })
            .1
            .len() as u64
        });
        if symbols.sum::<u64>() * PRELOADING_SHARE >= literals.sum() {
            (blocks.into_par_iter().with_max_len(1))
                .for_each(|(chain, block)| self.text.preload(chain, block));
            self.preloaded = Some((*segment, end));
        }
    }

    /// A loaded record's piece, and the number of its block.
    pub fn piece(&self, RecordId { segment, record }: RecordId) -> (usize, &Piece) {
        let entry = self.chain(segment).entry();
        let block = entry.block_of(record);
        let line = record - entry.blocks[block].records.start;
        (block, &self.pieces[&(segment, block)][line as usize])
    }

    fn budget(&self, chain: Chain) -> Allowance {
        let [mut blocks, mut windows] = match self.cache_bytes {
            0 => {
                let windows =
                    (WINDOWS_KEPT * self.largest).min(u64::from(chain.entry().cache) << 20);
                [CHAINS_KEPT * self.largest, windows].map(|bytes| bytes.max(LEAST_BYTES) as usize)
            }
            set => CACHE_SHARES.map(|share| set / share),
        };
        // The reader may have been given less than the writer had.
        if let Some(cap) = self.segments.allowed.map(|_| self.segments.budget()) {
            blocks = blocks.min(cap.records().max(2 * self.largest) as usize);
            windows = windows.min(cap.of(Share::Cache).max(LEAST_BYTES) as usize);
        }
        Allowance { blocks, windows }
    }
}

impl SequenceReader for AssemblyReader {
    fn follow(&mut self, segments: &Arc<Segments>) {
        self.segments = segments.clone();
    }

    fn prepare(&mut self, ranges: &[RecordRange], want: Want) -> Result<bool> {
        for range in ranges {
            self.load(range)?;
            if want == Want::Everything {
                self.preload(range);
            }
        }
        Ok(false)
    }

    fn retain(&mut self, kept: &BTreeSet<usize>) {
        self.pieces.retain(|(segment, _), _| kept.contains(segment));
    }

    fn rest(&mut self) {
        if let Some(latest) = self.latest {
            self.text.keep_only(self.chain(latest));
        }
    }

    fn body(&self, id: RecordId) -> Result<Cow<'_, Body>> {
        Ok(self.part(id, 0..usize::MAX)?.0)
    }

    fn spells_ranges(&self) -> bool {
        true
    }

    fn part(&self, id: RecordId, letters: Range<usize>) -> Result<(Cow<'_, Body>, usize)> {
        let ((block, piece), chain) = (self.piece(id), self.chain(id.segment));
        let (body, before) = piece.body(letters, |range, out| {
            (self.text).spell(chain, block, range, out, self.budget(chain))
        })?;
        Ok((Cow::Owned(body), before))
    }

    fn length(&self, id: RecordId) -> Result<usize> {
        Ok(self.piece(id).1.letters())
    }

    fn rough_len(&self, id: RecordId) -> usize {
        self.piece(id).1.len()
    }

    fn search(
        &mut self,
        segment: usize,
        matcher: &dyn Matcher,
        letters: u64,
    ) -> Option<Box<dyn Findings>> {
        if !search::is_quicker(&self.segments, matcher.reach(), letters) {
            return None;
        }
        let chain = Chain {
            segments: &self.segments,
            last: segment,
        };
        let allowance = self.budget(chain);
        let hits = (self.search).hits(&self.text, chain, allowance, matcher)?;
        let loaded = self.pieces.range((segment, 0)..(segment + 1, 0));
        let blocks = loaded.map(|(&(_, block), pieces)| SearchedBlock {
            records: chain.entry().blocks[block].records.clone(),
            pieces: pieces.clone(),
            hits: hits[block].clone(),
        });
        Some(Box::new(Vec::from_iter(blocks)))
    }

    fn measure(&mut self, segment: usize, bytes: &mut Bytes, shape: &mut Shape) -> Result<()> {
        let chain = self.chain(segment);
        let entry = chain.entry();
        let scripts = entry
            .blocks
            .iter()
            .map(|block| block.scripts.len)
            .sum::<u64>();
        bytes.edits += scripts;
        bytes.tree += entry.sketch.len;
        bytes.literals +=
            entry.blobs().iter().map(|blob| blob.len).sum::<u64>() - scripts - entry.sketch.len;
        shape.nodes += u64::from(self.segments[segment].entry.records());
        shape.trees += u64::from(entry.previous.is_none());
        shape.grafts += u64::from(entry.previous.is_some());
        let blocks = chain
            .prefixes()
            .into_iter()
            .map(|prefix| prefix.entry().blocks.len() as u32);
        shape.longest_chain = shape.longest_chain.max(blocks.sum());
        Ok(())
    }
}
