//! The records of segments of genomes.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::chain::Chain;
use super::shared::{Budget, SharedText};
use crate::archive::Result;
use crate::archive::read::cache::{Cache, Footprint, Item};
use crate::archive::read::segments::{RecordId, RecordRange, Segments};
use crate::archive::read::tally::{Bytes, Shape};
use crate::engine::assembly::Piece;
use crate::record::Body;

/// With no cache of a set size, memory goes by the largest chain that has been read. Blocks may take
/// this many times its footprint, since members of several chains may alternate. Cached windows may
/// take the second multiple of it, unless the writer advises less.
const CHAINS_KEPT: u64 = 3;
const WINDOWS_KEPT: u64 = 5;
const LEAST_BYTES: u64 = 4 << 20;
/// A cache of a set size gives one part in so many to blocks, and to windows.
const CACHE_SHARES: [usize; 2] = [2, 4];
/// Records that together have one symbol for every so many literals of their chain are likely to
/// need most of its blocks, which are then decoded in parallel.
const PRELOADING_SHARE: u64 = 2;

impl Footprint for Vec<Piece> {
    fn footprint(&self) -> usize {
        size_of_val(&self[..]) + self.iter().map(Piece::extra_bytes).sum::<usize>()
    }
}

pub struct GenomeReader {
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
}

impl GenomeReader {
    pub fn new(segments: Arc<Segments>, cache: Arc<Cache>) -> Self {
        Self {
            segments,
            cache_bytes: cache.budget(),
            text: cache.companion(),
            cache,
            pieces: BTreeMap::new(),
            largest: 0,
            latest: None,
            preloaded: None,
        }
    }

    /// Goes on with `segments`, which start with those that it has had.
    pub fn follow(&mut self, segments: &Arc<Segments>) {
        self.segments = segments.clone();
    }

    fn chain(&self, last: usize) -> Chain<'_> {
        Chain {
            segments: &self.segments,
            last,
        }
    }

    /// Lets go of the pieces of all but the `kept` segments.
    pub fn retain(&mut self, kept: &BTreeSet<usize>) {
        self.pieces.retain(|(segment, _), _| kept.contains(segment));
    }

    /// Lets go of the text of all but the latest chain, which the next segment may continue.
    pub fn rest(&mut self) {
        if let Some(latest) = self.latest {
            self.text.keep_only(self.chain(latest));
        }
    }

    /// Loads the lengths, masks and layouts of some records.
    pub fn load(&mut self, (segment, records): &RecordRange) -> Result<()> {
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
                let key = (*segment, Item::Pieces { block });
                let decode = || Ok(self.cache.keep(key, chain.pieces(block)?));
                let pieces: Result<_> = self.cache.get(key).map_or_else(decode, Ok);
                self.pieces.insert((*segment, block), pieces?);
            }
        }
        Ok(())
    }

    /// Decodes in parallel the blocks that some loaded records are likely to need.
    pub fn preload(&mut self, (segment, records): &RecordRange) {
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

    fn budget(&self, chain: Chain) -> Budget {
        let [blocks, windows] = match self.cache_bytes {
            0 => {
                let windows =
                    (WINDOWS_KEPT * self.largest).min(u64::from(chain.entry().cache) << 20);
                [CHAINS_KEPT * self.largest, windows].map(|bytes| bytes.max(LEAST_BYTES) as usize)
            }
            set => CACHE_SHARES.map(|share| set / share),
        };
        Budget { blocks, windows }
    }

    /// Spells out at least these `letters` of a loaded record, and says how many come before them.
    pub fn part(&self, id: RecordId, letters: Range<usize>) -> Result<(Body, usize)> {
        let (block, piece) = self.piece(id);
        piece.body(letters, |range, out| {
            self.text.spell(
                self.chain(id.segment),
                block,
                range,
                out,
                self.budget(self.chain(id.segment)),
            )
        })
    }

    /// Adds a segment to the totals, from its entry alone.
    pub fn measure(&self, segment: usize, bytes: &mut Bytes, shape: &mut Shape) {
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
            entry.blobs().map(|blob| blob.len).sum::<u64>() - scripts - entry.sketch.len;
        shape.nodes += u64::from(self.segments[segment].entry.records());
        shape.trees += u64::from(entry.previous.is_none());
        shape.grafts += u64::from(entry.previous.is_some());
        let blocks = chain
            .prefixes()
            .into_iter()
            .map(|prefix| prefix.entry().blocks.len() as u32);
        shape.longest_chain = shape.longest_chain.max(blocks.sum());
    }
}
