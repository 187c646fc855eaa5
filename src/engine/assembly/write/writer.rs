//! Codes drafts as scripts against a chain of earlier segments, the one that resembles them most.

use std::sync::Arc;

use rayon::prelude::*;

use super::chains::Outline;
use super::claim::{Known, claim};
use super::kinship::Kinship;
use crate::archive::engine::{Coded, Groundwork, Offer, SequenceWriter};
use crate::archive::read::Segments;
use crate::archive::write::{Draft, Progress, headers};
use crate::archive::{Error, Level, Options, Result};
use crate::budget::{Budget, Share};
use crate::codec::Codec;
use crate::engine::assembly::entry::{AssemblyEntry, ScriptBlock};
use crate::engine::assembly::read::Chain;
use crate::engine::assembly::{Encoder, Landmarks, Stored, Tuning};
use crate::record::Body;

/// The cache beyond which a reader of a small chain gains little.
const ENOUGH_CACHE: u64 = 80 << 20;
/// Ratio of a chain's footprint to the further cache that it repays.
const CHAIN_TO_CACHE: u64 = 3;
/// A segment with more text would gain nothing.
const MOST_TEXT: u64 = 128 << 20;
/// Roughly the bytes in the mixing model's tables for each literal of a block.
const MIXING_BYTES: u64 = 64;

pub struct AssemblyWriter {
    options: Options,
    tuning: Tuning,
    budget: Budget,
    /// The chain that is being written.
    outline: Outline,
    encoder: Option<Encoder>,
    stored: Arc<Segments>,
    /// The other chains that it could go on from, once they have been read.
    stored_outlines: Option<Vec<Outline>>,
    /// At a level that gives the engine only genomes with relatives.
    kinship: Option<Kinship>,
}

impl AssemblyWriter {
    pub fn new(groundwork: &Groundwork) -> Self {
        let (options, budget) = (groundwork.options.clone(), groundwork.options.budget());
        let mut tuning = Tuning::of(options.level);
        if tuning.gene_classes.is_none() {
            let most = budget.records() / MIXING_BYTES;
            tuning.block_literals = u64::from(tuning.block_literals).min(most) as u32;
        }
        let kinship = || Kinship::new(groundwork.stored, budget.of(Share::Index));
        Self {
            kinship: (options.level == Level::Fast).then(kinship),
            options,
            tuning,
            budget,
            outline: Outline::default(),
            encoder: None,
            stored: groundwork.stored.clone(),
            stored_outlines: None,
        }
    }
}

impl SequenceWriter for AssemblyWriter {
    fn segment_text(&self) -> u64 {
        MOST_TEXT.min(self.budget.of(Share::Drafts))
    }

    fn footprint(&self) -> u64 {
        2 * self.encoder.as_ref().map_or(0, Encoder::footprint)
    }

    /// The next genomes start a chain, so that they are in the part of it that is always kept.
    fn start_afresh(&mut self) {
        self.forget();
    }

    fn forget(&mut self) {
        (self.outline, self.encoder, self.stored_outlines) = Default::default();
    }

    fn claim(&mut self, records: &Draft, offer: Offer) -> Result<Vec<Option<usize>>> {
        let lacks_relatives = |kinship: &mut Kinship| !kinship.shows_in(&records.bodies);
        if !self.options.allows_models() || self.kinship.as_mut().is_some_and(lacks_relatives) {
            return Ok(vec![None; records.facts.len()]);
        }
        if self.stored_outlines.is_none() {
            self.stored_outlines = Some(Outline::of_stored(&self.stored)?);
        }
        let known = Known {
            chains: self
                .stored_outlines
                .iter()
                .flatten()
                .chain([&self.outline])
                .collect(),
            stored: &self.stored,
            is_first: self.encoder.is_none() && offer.claimed.is_empty(),
        };
        let claims = claim(records, offer, &known).into_iter();
        Ok(claims.map(|is_taken| is_taken.then_some(0)).collect())
    }

    fn encode(
        &mut self,
        _: usize,
        draft: &mut Draft,
        progress: &Progress,
    ) -> Result<Option<Coded>> {
        let of_body = |body: &Body| Landmarks::of(&body.symbols);
        let landmarks: Vec<Landmarks> = draft.bodies.par_iter().map(of_body).collect();
        let mut sketch = Vec::from_iter(
            landmarks
                .iter()
                .flat_map(|of_piece| &of_piece.sketch)
                .copied(),
        );
        sketch.sort_unstable();
        sketch.dedup();
        self.choose_chain(draft, &sketch)?;

        let encoder = self
            .encoder
            .get_or_insert_with(|| new_encoder(self.tuning, self.budget));
        let report = |symbols: usize| {
            progress.advance_whole(symbols);
            progress.go_on().is_ok()
        };
        let (coded, headers) = rayon::join(
            || encoder.encode(&draft.bodies, &landmarks, &report),
            || headers::encode(draft, None, &self.options),
        );
        progress.go_on()?;
        let (coded, novel) = (coded.map_err(Error::refused)?, self.outline.novel(&sketch));
        let previous = self
            .outline
            .links
            .last()
            .map(|link| draft.source(link.segment));
        let enough = ENOUGH_CACHE + self.outline.end().footprint / CHAIN_TO_CACHE;
        let cache = enough.min(self.budget.of(Share::Cache));
        let (payloads, mut end) = (&mut draft.payloads, 0);
        let blocks = coded.blocks.iter().map(|block| {
            end += block.size.pieces;
            ScriptBlock {
                records: end - block.size.pieces..end,
                size: block.size,
                scripts: payloads.put(Codec::Quick, &block.scripts),
                table: block.table,
                literals: payloads.put(Codec::Model, &block.literals),
            }
        });
        let entry = AssemblyEntry {
            previous,
            cache: (cache >> 20) as u32,
            blocks: blocks.collect(),
            sketch: payloads.put(Codec::Model, &crate::sketch::coding::encode(&novel)),
            tables: coded
                .tables
                .iter()
                .map(|table| payloads.put(Codec::Model, table))
                .collect(),
        };
        self.outline.push(draft.number, &entry, &novel);
        let groups = headers?
            .into_iter()
            .map(|group| group.put(&mut draft.payloads));
        Ok(Some((groups.collect(), Arc::new(entry))))
    }
}

impl AssemblyWriter {
    /// Makes the encoder's chain the one that a draft with this `sketch` should go on from.
    fn choose_chain(&mut self, draft: &Draft, sketch: &[u32]) -> Result<()> {
        let room = self.budget.of(Share::History);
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
            return self.adopt_stored();
        }
        // Unrelated genomes share a chain while it has room, in case their kinds alternate.
        let usable = self.outline.usable(room, draft.text_len);
        let kept = match own {
            Some(_) => usable,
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
        Ok(())
    }

    /// Decodes and indexes the stored segments of the outline.
    fn adopt_stored(&mut self) -> Result<()> {
        self.encoder = None;
        let (mut encoder, links) = (new_encoder(self.tuning, self.budget), &self.outline.links);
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
        let decoded: Vec<_> = blocks.par_iter().with_max_len(1).map(decode).collect();
        (encoder.adopt(decoded.into_iter().collect::<Result<_>>()?)).map_err(
            |(number, cause)| {
                let (chain, block) = blocks[number];
                chain.damaged(block, cause)
            },
        )?;
        self.encoder = Some(encoder);
        Ok(())
    }
}

fn new_encoder(tuning: Tuning, budget: Budget) -> Encoder {
    Encoder::new(tuning, budget.of(Share::Index), budget.of(Share::Cache))
}
