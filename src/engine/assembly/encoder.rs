//! Turns pieces into blocks, and keeps what later pieces need to copy from them.

use std::ops::Range;

use rayon::prelude::*;

use super::block::{Block, BlockSize};
use super::builder::{self, Uncoded};
use super::landmarks::Landmarks;
use super::parse::{self, MOST_SYMBOLS, Part, Resident, Seeds, Sources};
use super::payload;
use super::pieces::Piece;
use super::steps::{History, Source};
use super::stored::{self, Stored};
use super::text::Text;
use super::tuning::Tuning;
use crate::record::{Alphabet, Body, Damage, PIECE, Packed};

/// The visits to phrases after which a window is cached. The encoder reads the same ones often.
const CACHING_THRESHOLD: u16 = 8;
/// Ratio of the memory that cached windows may take, beyond a minimum, to that of the scripts.
const CACHE_FACTOR: u64 = 6;
const LEAST_CACHE: u64 = 4 << 20;
/// Bytes of the index for each symbol of a batch, whose seeds take about one.
const INDEX_TO_A_SYMBOL: u64 = 6;
/// What a piece counts for in a batch, besides its symbols.
const PIECE_SYMBOLS: usize = 1024;
/// The parts of stored text, each as long as a piece, that are indexed together.
const STORED_AT_ONCE: usize = 64;

/// Told of the symbols that have been parsed. Returns whether to go on.
pub type Report<'a> = &'a (dyn Fn(usize) -> bool + Sync);

#[derive(PartialEq, Eq)]
pub struct CodedBlock {
    pub size: BlockSize,
    pub scripts: Vec<u8>,
    /// The number of the table with which the literals are coded; `None` for the mixing model.
    pub table: Option<u32>,
    pub literals: Vec<u8>,
}

#[derive(PartialEq, Eq)]
pub struct Coded {
    pub tables: Vec<Vec<u8>>,
    pub blocks: Vec<CodedBlock>,
}

pub struct Encoder {
    tuning: Tuning,
    most_cached: u64,
    /// The most symbols in a batch.
    batch: usize,
    /// The most symbols that are parsed side by side. It shrinks while unknown letters block matches.
    wave: usize,
    text: Text<Damage>,
    seeds: Seeds,
    /// The blocks that are coded, and the rest of the text's.
    sources: Vec<Source>,
    uncoded: Vec<Uncoded>,
}

/// How many of `sizes` it takes to reach `most`, or all of them.
fn count_to(most: usize, mut sizes: impl Iterator<Item = usize>) -> usize {
    let (mut count, mut sum) = (0, 0);
    while let Some(size) = sizes.next().filter(|_| sum < most) {
        (count, sum) = (count + 1, sum + size);
    }
    count
}

impl Encoder {
    /// Its index takes at most `most_indexed` bytes, and its cache `most_cached`.
    pub fn new(tuning: Tuning, most_indexed: u64, most_cached: u64) -> Self {
        let batch = tuning
            .batch
            .min((most_indexed / INDEX_TO_A_SYMBOL) as usize)
            .max(1);
        Self {
            tuning,
            most_cached,
            batch,
            wave: batch,
            text: Text::new(CACHING_THRESHOLD),
            seeds: Seeds::new(tuning, most_indexed),
            sources: Vec::new(),
            uncoded: Vec::new(),
        }
    }

    /// Whether a history with these `edits` and `symbols` is within the format's limits.
    pub fn can_address(edits: u64, symbols: u64) -> bool {
        edits <= History::MOST_EDITS && symbols <= MOST_SYMBOLS
    }

    /// The memory that it may hold between segments. What is really cached depends on the timing of
    /// threads, and so must not decide where a segment ends.
    pub fn footprint(&self) -> u64 {
        self.block_bytes() + self.cache_room() + self.seeds.footprint() as u64
    }

    fn blocks(&self) -> impl Iterator<Item = &Block> {
        let numbers = 0..self.text.slots.len() as u32;
        numbers.filter_map(|number| self.text.block(number, &Resident).ok())
    }

    fn block_bytes(&self) -> u64 {
        self.blocks().map(|block| block.size(0).footprint()).sum()
    }

    fn cache_room(&self) -> u64 {
        (self.most_cached).min(CACHE_FACTOR * self.block_bytes() + LEAST_CACHE)
    }

    /// Where each block starts in the whole text, and where the last one ends.
    fn starts(&self) -> Vec<u64> {
        let mut end = 0;
        let ends = self.blocks().map(|block| {
            end += block.symbols as u64;
            end
        });
        [0].into_iter().chain(ends).collect()
    }

    /// Forgets all but the first `count` blocks.
    pub fn truncate(&mut self, count: usize) {
        if let Some(&end) = self.starts().get(count) {
            self.seeds.truncate(end);
            self.text.truncate(count);
            self.sources.truncate(count);
        }
    }

    fn add_source(&mut self, size: BlockSize) {
        let number = self.sources.len() as u32;
        self.sources.push(Source { number, size });
    }

    /// Frees a part of the cache, for the threads to fill.
    fn trim(&mut self) {
        let room = self.cache_room() as usize;
        self.text.trim_windows(room / 8 * 7);
        self.text.stop_caching_at(room);
    }

    /// Adds blocks that an archive has, as if they had just been encoded. Damage comes with the
    /// number of the block that could not be spelled.
    pub fn adopt(&mut self, blocks: Vec<Stored>) -> Result<(), (usize, Damage)> {
        let mut parts = Vec::new();
        for Stored {
            size,
            scripts,
            literals,
        } in blocks
        {
            let (number, len) = (self.sources.len(), scripts.symbols);
            parts.extend(
                (0..len)
                    .step_by(PIECE)
                    .map(|start| (number, start..len.min(start + PIECE))),
            );
            let slot = self.text.push_slot();
            (slot.scripts, slot.literals) = (Ok(scripts).into(), Ok(literals).into());
            self.add_source(size);
        }
        let starts = self.starts();
        for parts in parts.chunks(STORED_AT_ONCE.min(self.batch.div_ceil(PIECE))) {
            self.trim();
            let (text, sampler) = (&self.text, self.tuning.sampler);
            let examine = |(number, range): &(usize, Range<usize>)| {
                stored::examine(
                    text,
                    sampler,
                    (*number as u32, starts[*number]),
                    range.clone(),
                )
            };
            let examined = (parts.par_iter().with_max_len(1))
                .map(|part| examine(part).map_err(|cause| (part.0, cause)));
            let examined: Vec<_> = examined.collect();
            let examined: Vec<_> = examined.into_iter().collect::<Result<_, _>>()?;
            (self.seeds).enter_stored(&Vec::from_iter(examined.into_iter().flatten()));
        }
        Ok(())
    }

    /// Codes `bodies` as they were read, each of which has one of the `landmarks`.
    pub fn encode(
        &mut self,
        mut bodies: &[Body],
        mut landmarks: &[Landmarks],
        report: Report,
    ) -> Result<Coded, Damage> {
        let size = |body: &Body| body.len() + PIECE_SYMBOLS;
        // Batches of one size leave no small one at the end.
        let total: usize = bodies.iter().map(size).sum();
        let most = total.div_ceil(total.div_ceil(self.batch).max(1));
        while !bodies.is_empty() {
            let count = count_to(most, bodies.iter().map(size));
            self.add_batch(&bodies[..count], &landmarks[..count], report)?;
            (bodies, landmarks) = (&bodies[count..], &landmarks[count..]);
        }
        self.code_blocks()
    }

    fn add_batch(
        &mut self,
        bodies: &[Body],
        landmarks: &[Landmarks],
        report: Report,
    ) -> Result<(), Damage> {
        let split = |body: &Body| {
            let (piece, case) = Piece::new(body);
            let landmarks = (case.len() > 0).then(|| Landmarks::of(&case));
            (piece, (case, landmarks.unwrap_or_default()))
        };
        let (pieces, cases): (Vec<_>, Vec<_>) = bodies.par_iter().map(split).unzip();
        let (mut parts, none) = (Vec::new(), Packed::default());
        let mut end = self.starts().pop().unwrap_or(0);
        for ((body, landmarks), (case, of_case)) in bodies.iter().zip(landmarks).zip(&cases) {
            let is_nucleotide = body.symbols.alphabet() == Alphabet::Nucleotide;
            let own = if is_nucleotide { &body.symbols } else { &none };
            for (symbols, unknown, landmarks) in [
                (own, &body.masks.unknown[..], landmarks),
                (case, &[], of_case),
            ] {
                parts.push(Part {
                    start: end,
                    symbols,
                    unknown,
                    landmarks,
                });
                end += symbols.len() as u64;
            }
        }
        let findings = self.seeds.enter_batch(&parts);

        let (mut pieces, mut done) = (pieces.into_iter(), 0);
        // Parts that are parsed again are reported only the first time.
        let mut reported = 0;
        while done < parts.len() {
            let lens = parts[done..].iter().map(|part| part.symbols.len());
            let count = count_to(self.wave, lens).next_multiple_of(Piece::PARTS);
            let wave = &parts[done..done + count];
            self.trim();
            let mut starts = self.starts();
            starts.extend(
                wave.iter()
                    .map(|part| part.start + part.symbols.len() as u64),
            );
            let sources = Sources {
                text: &self.text,
                parts: wave,
                starts,
                edits: self.blocks().map(|block| block.edits.len()).sum(),
            };
            let report =
                |number: usize, symbols: usize| report(if number < reported { 0 } else { symbols });
            let scripts = parse::parse_parts(
                self.tuning,
                (&self.seeds, &findings, done),
                &sources,
                &report,
            )?;
            reported = reported.max(done + count);
            let kept = (parse::unblocked(&scripts) / Piece::PARTS).max(1);
            let (wave, scripts) = (
                &wave[..kept * Piece::PARTS],
                &scripts[..kept * Piece::PARTS],
            );
            let symbols: usize = wave.iter().map(|part| part.symbols.len()).sum();
            if wave.len() < count || 2 * symbols > self.wave {
                self.wave = (2 * symbols).clamp(1, self.batch);
            }
            let text = (&mut self.text, &mut self.uncoded);
            builder::add_pieces(text, pieces.by_ref().take(kept), wave, scripts, self.tuning);
            if self.tuning.indexes_edits {
                parse::index_edits(&mut self.seeds, wave, scripts);
            }
            done += wave.len();
        }
        Ok(())
    }

    fn code_blocks(&mut self) -> Result<Coded, Damage> {
        let (uncoded, first) = (std::mem::take(&mut self.uncoded), self.sources.len());
        for (block, number) in uncoded.iter().zip(first as u32..) {
            self.add_source(self.text.block(number, &Resident)?.size(block.pieces.len()));
        }
        let sources = &self.sources[first..];
        let literals = sources
            .iter()
            .map(|source| self.text.literals(source.number, &Resident));
        let literals: Vec<_> = literals.collect::<Result<_, _>>()?;
        let scripts = |(source, mut block): (&Source, Uncoded)| {
            let history = History::new(self.sources[..=source.number as usize].to_vec())?;
            parse::name_matches(
                &mut block.steps,
                &self.text,
                source.number,
                history.earlier_edits(),
            )?;
            payload::encode_scripts(&block.pieces, &block.steps, &history)
        };
        let scripts = sources.par_iter().zip(uncoded).with_max_len(1).map(scripts);
        let (literals, scripts) = rayon::join(
            || payload::encode_literals(&literals, sources, self.tuning),
            || scripts.collect::<Result<Vec<_>, _>>(),
        );
        let (tables, literals) = literals?;
        let block = |((source, scripts), (table, literals)): ((&Source, _), _)| CodedBlock {
            size: source.size,
            scripts,
            table,
            literals,
        };
        let blocks = sources
            .iter()
            .zip(scripts?)
            .zip(literals)
            .map(block)
            .collect();
        Ok(Coded { tables, blocks })
    }
}
