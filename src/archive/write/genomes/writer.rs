//! Codes drafts as scripts against a chain of earlier segments, the one that resembles them most.

use std::sync::Arc;

use rayon::prelude::*;

use super::chains::Outline;
use super::recognise;
use crate::archive::format::{Genomes, Group, ScriptBlock, Sequences};
use crate::archive::read::{Chain, Segments};
use crate::archive::write::draft::Draft;
use crate::archive::write::headers;
use crate::archive::write::progress::Progress;
use crate::archive::{Error, Options, Result};
use crate::codec::Codec;
use crate::engine::assembly::{self as genome, Effort, Encoder, Stored};
use crate::fasta::letters_before;

/// For each of the levels.
const EFFORTS: [Effort; 3] = [Effort::FAST, Effort::DEFAULT, Effort::BEST];

/// One part in so many of the writer's memory is for a chain's blocks, the index, and the cache of
/// spelled text. The proof holds the blocks and a cache again.
const CHAIN_SHARE: u64 = 6;
const INDEX_SHARE: u64 = 4;
const CACHE_SHARE: u64 = 10;
/// A reader gains little from a larger cache than this, plus one part in so many of the chain.
const ENOUGH_CACHE: u64 = 80 << 20;
const CACHED_CHAIN_SHARE: u64 = 3;
/// Drafts and the proof's cache grow more slowly than the memory, so of what is beyond this much a
/// chain may have a larger part.
const SMALL_ROOM: u64 = 256 << 20;
const LARGE_CHAIN_SHARE: u64 = 4;
/// A segment ends at one byte of text for every so many of that memory, and at this much at most.
/// A longer one would gain nothing.
const TEXT_SHARE: u64 = 5;
const MOST_TEXT: u64 = 128 << 20;
/// The mixing model's tables take about this many bytes for each literal of a block.
const MIXING_BYTES: u64 = 64;
/// Stored blocks are decoded this many at a time.
const BLOCKS_AT_ONCE: usize = 8;

pub struct GenomeWriter {
    /// Whether the options allow this engine: a codec that was asked for is not its own.
    is_allowed: bool,
    effort: Effort,
    room: u64,
    /// The chain that is being written.
    outline: Outline,
    encoder: Option<Encoder>,
    stored: Arc<Segments>,
    /// The other chains that it could go on from, once they have been read.
    stored_outlines: Option<Vec<Outline>>,
}

impl GenomeWriter {
    pub fn new(stored: &Arc<Segments>, options: &Options, room: u64) -> Self {
        let mut effort = EFFORTS[options.level as usize];
        if effort.mixes_literals {
            effort.block_literals =
                u64::from(effort.block_literals).min(room / MIXING_BYTES) as u32;
        }
        Self {
            is_allowed: options.allows_models(),
            effort,
            room,
            outline: Outline::default(),
            encoder: None,
            stored: stored.clone(),
            stored_outlines: None,
        }
    }

    /// The bytes of text at which a segment of genomes ends.
    pub fn segment_text(&self) -> u64 {
        MOST_TEXT.min(self.room / TEXT_SHARE)
    }

    /// The memory that it holds between segments, at most.
    pub fn footprint(&self) -> u64 {
        self.encoder.as_ref().map_or(0, Encoder::footprint)
    }

    /// Whether `draft` is likely to be coded by this engine.
    pub fn seems_to_suit(&self, draft: &Draft) -> bool {
        self.is_allowed
            && recognise::is_unaligned_dna(draft)
            && (recognise::are_assemblies(draft)
                || (self.encoder.is_some() && recognise::may_be_contigs(draft)))
    }

    /// Codes the records of `draft`, unless they are better coded in another way.
    pub fn encode(
        &mut self,
        draft: &mut Draft,
        options: &Options,
        progress: &Progress,
    ) -> Result<Option<(Vec<Group>, Sequences)>> {
        if !self.is_allowed || !recognise::is_unaligned_dna(draft) {
            return Ok(None);
        }
        if self.stored_outlines.is_none() {
            self.stored_outlines = Some(Outline::of_stored(&self.stored)?);
        }
        let stands_alone =
            recognise::are_assemblies(draft) && !self.may_have_relatives_in_forests(draft);
        if !stands_alone && self.encoder.is_none() && self.stored_outlines.iter().all(Vec::is_empty)
        {
            return Ok(None);
        }
        draft.find_landmarks();
        let landmarks = std::mem::take(&mut draft.landmarks);
        let mut sketch = Vec::from_iter(
            landmarks
                .iter()
                .flat_map(|of_piece| &of_piece.sketch)
                .copied(),
        );
        sketch.sort_unstable();
        sketch.dedup();
        if !self.choose_chain(draft, &sketch, stands_alone)? {
            return Ok(None);
        }

        let encoder = self
            .encoder
            .get_or_insert_with(|| new_encoder(self.effort, self.room));
        for (record, (node, landmarks)) in draft.nodes.iter().zip(landmarks).enumerate() {
            let continues = letters_before(draft.ids.get(record)).is_some();
            encoder
                .push(&node.body, &landmarks, continues)
                .map_err(Error::refused)?;
            progress.advance_whole(node.body.len());
            progress.go_on()?;
        }
        let (coded, headers) = rayon::join(
            || encoder.finish(),
            || headers::encode(draft, None, options),
        );
        let (coded, novel) = (coded.map_err(Error::refused)?, self.outline.novel(&sketch));
        let previous = self
            .outline
            .links
            .last()
            .map(|link| draft.source(link.segment));
        let enough = ENOUGH_CACHE + self.outline.end().footprint / CACHED_CHAIN_SHARE;
        let cache = enough.min(self.room / CACHE_SHARE);
        let (mut put, mut end) = (
            |payload: &[u8]| draft.payloads.put(Codec::Model, payload),
            0,
        );
        let blocks = coded.blocks.iter().map(|block| {
            end += block.size.pieces;
            ScriptBlock {
                records: end - block.size.pieces..end,
                size: block.size,
                scripts: put(&block.scripts),
                table: block.table,
                literals: put(&block.literals),
            }
        });
        let entry = Genomes {
            previous,
            cache: (cache >> 20) as u32,
            blocks: blocks.collect(),
            sketch: put(&genome::encode_sketch(&novel)),
            tables: coded.tables.iter().map(|table| put(table)).collect(),
        };
        self.outline.push(draft.number, &entry, &novel);
        let groups = headers?
            .into_iter()
            .map(|group| group.put(&mut draft.payloads));
        Ok(Some((groups.collect(), Sequences::Genomes(entry))))
    }

    /// Whether `draft` is a small addition to stored forests, in which only a forest finds relatives.
    fn may_have_relatives_in_forests(&self, draft: &Draft) -> bool {
        let forests = self
            .stored
            .iter()
            .filter(|open| open.entry.forest().is_some());
        let text = forests.map(|open| open.entry.text_len).sum::<u64>();
        draft.is_last && self.encoder.is_none() && 4 * text >= draft.text_len
    }

    /// Makes the encoder's chain the one that a draft with this `sketch` should go on from. Returns
    /// false if it resembles none and is not to start one.
    fn choose_chain(&mut self, draft: &Draft, sketch: &[u32], stands_alone: bool) -> Result<bool> {
        let room =
            (self.room / CHAIN_SHARE).max(self.room.saturating_sub(SMALL_ROOM) / LARGE_CHAIN_SHARE);
        let resemblance =
            |outline: &Outline| outline.resemblance(outline.usable(room, draft.text_len), sketch);
        let (own, stored) = (
            resemblance(&self.outline),
            self.stored_outlines.get_or_insert_default(),
        );
        let others = stored
            .iter()
            .enumerate()
            .filter_map(|(number, outline)| Some((resemblance(outline)?, number)));
        // Changing chains takes time and gives up the new segments, so another must be much closer.
        if let Some((_, number)) = others
            .max()
            .filter(|(shared, _)| own.is_none_or(|own| *shared > 2 * own))
        {
            self.outline = stored.remove(number);
            self.outline
                .truncate(self.outline.usable(room, draft.text_len));
            return self.adopt_stored().map(|()| true);
        }
        // Unrelated genomes share a chain while it has room, in case their kinds alternate.
        let usable = self.outline.usable(room, draft.text_len);
        let kept = match own {
            Some(_) => usable,
            None if !stands_alone => return Ok(false),
            None if self.outline.end().footprint <= room / 2 => usable,
            None => 0,
        };
        if kept < self.outline.links.len() {
            self.outline.truncate(kept);
            let blocks = self.outline.end().blocks;
            self.encoder
                .iter_mut()
                .for_each(|encoder| encoder.truncate(blocks));
        }
        Ok(true)
    }

    /// Decodes and indexes the stored segments of the outline.
    fn adopt_stored(&mut self) -> Result<()> {
        self.encoder = None;
        let (mut encoder, links) = (new_encoder(self.effort, self.room), &self.outline.links);
        let chain = |last: usize| Chain {
            segments: &self.stored,
            last,
        };
        let first_number = |segment: usize| {
            let earlier = links[..links.partition_point(|link| link.segment < segment)].last();
            earlier.map_or(0, |link| link.blocks as u32)
        };
        let blocks = Vec::from_iter(links.iter().flat_map(|link| {
            (0..chain(link.segment).entry().blocks.len()).map(|block| (chain(link.segment), block))
        }));
        let decode = |&(chain, block): &(Chain, usize)| {
            Ok(Stored {
                size: chain.entry().blocks[block].size,
                scripts: chain.scripts(block, first_number)?,
                literals: chain.literals(block)?,
            })
        };
        for batch in blocks.chunks(BLOCKS_AT_ONCE) {
            let decoded: Vec<Stored> = batch.par_iter().map(decode).collect::<Result<_>>()?;
            for (stored, (chain, block)) in decoded.into_iter().zip(batch) {
                encoder
                    .adopt(stored)
                    .map_err(|cause| chain.damaged(*block, cause))?;
            }
        }
        self.encoder = Some(encoder);
        Ok(())
    }

    /// Forgets the chain that it has been writing.
    pub fn forget(&mut self) {
        (self.outline, self.encoder, self.stored_outlines) = Default::default();
    }
}

fn new_encoder(effort: Effort, room: u64) -> Encoder {
    Encoder::new(effort, room / INDEX_SHARE, room / CACHE_SHARE)
}
