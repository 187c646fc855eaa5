//! Turns pieces into blocks, and keeps what later pieces need to copy from them.

use std::ops::Range;

use rayon::prelude::*;

use super::block::{Block, BlockSize};
use super::diagonal::Recent;
use super::effort::Effort;
use super::landmarks::Landmarks;
use super::literals::{Counts, share_tables};
use super::parse::{Examined, MOST_SYMBOLS, Parser, Resident, Target, novel_kmers};
use super::payload;
use super::pieces::Piece;
use super::steps::{History, Source, Step};
use super::symbols::PADDING;
use super::text::Text;
use crate::record::{Alphabet, Body, Damage, PIECE, Packed, Run};

/// A window is cached after visits to this many phrases. The encoder reads the same ones often.
const CACHING_THRESHOLD: u16 = 8;
/// Cached windows may take this many times the memory of the scripts, and this much more.
const CACHE_FACTOR: u64 = 6;
const LEAST_CACHE: u64 = 4 << 20;
/// A block ends at this much memory in masks and layouts, which a reader of any piece decodes.
const BLOCK_EXTRA_BYTES: usize = 1 << 20;
/// Stored text is indexed in parts of this many symbols, so many at a time.
const STORED_PART: usize = PIECE;
const PARTS_AT_ONCE: usize = 16;

pub struct CodedBlock {
    pub size: BlockSize,
    pub scripts: Vec<u8>,
    /// The number of the table with which the literals are coded; `None` for the mixing model.
    pub table: Option<u32>,
    pub literals: Vec<u8>,
}

pub struct Coded {
    pub tables: Vec<Vec<u8>>,
    pub blocks: Vec<CodedBlock>,
}

/// A decoded block, whose sources are numbered from 0 as the encoder will have them.
pub struct Stored {
    pub size: BlockSize,
    pub scripts: Block,
    pub literals: Vec<u8>,
}

type Uncoded = (Vec<Piece>, Vec<Step>);

pub struct Encoder {
    effort: Effort,
    most_cached: u64,
    text: Text<Damage>,
    parser: Parser,
    /// The end of the adopted text, which the parser has yet to be told of.
    unentered: Vec<Examined>,
    /// The blocks that are closed, and their edits and memory.
    sources: Vec<Source>,
    earlier_edits: usize,
    footprint: u64,
    /// The pieces and steps of the last of those, which are not coded yet.
    pending: Vec<Uncoded>,
    /// Of the open block.
    pieces: Vec<Piece>,
    extra_bytes: usize,
    recent: Recent,
}

impl Encoder {
    /// Its index takes at most `most_indexed` bytes, and its cache `most_cached`.
    pub fn new(effort: Effort, most_indexed: u64, most_cached: u64) -> Self {
        Self {
            effort,
            most_cached,
            text: Text::new(CACHING_THRESHOLD),
            parser: Parser::new(effort, most_indexed),
            unentered: Vec::new(),
            sources: Vec::new(),
            earlier_edits: 0,
            footprint: 0,
            pending: Vec::new(),
            pieces: Vec::new(),
            extra_bytes: 0,
            recent: Recent::default(),
        }
    }

    /// Whether a history with so many `edits` and `symbols` is within the format's limits.
    pub fn can_address(edits: u64, symbols: u64) -> bool {
        edits <= History::MOST_EDITS && symbols <= MOST_SYMBOLS
    }

    /// The memory that it may hold between segments. What is really cached depends on the timing of
    /// threads, and so must not decide where a segment ends.
    pub fn footprint(&self) -> u64 {
        self.footprint + self.cache_room() + self.parser.footprint() as u64
    }

    fn cache_room(&self) -> u64 {
        (self.most_cached).min(CACHE_FACTOR * self.footprint + LEAST_CACHE)
    }

    /// Forgets all but the first `count` blocks. Nothing may be waiting for [`Encoder::finish`].
    pub fn truncate(&mut self, count: usize) {
        (self.parser.seeds()).enter(std::mem::take(&mut self.unentered));
        self.text.truncate(count);
        self.parser.seeds().truncate(count);
        (self.earlier_edits, self.footprint) = (0, 0);
        for source in std::mem::take(&mut self.sources).into_iter().take(count) {
            self.add_source(source.size);
        }
    }

    fn add_source(&mut self, size: BlockSize) {
        self.sources.push(Source {
            number: self.sources.len() as u32,
            size,
        });
        self.earlier_edits += size.edits as usize;
        self.footprint += size.footprint();
    }

    fn open_block(&mut self, scripts: Block, literals: Vec<u8>) {
        let starts = &mut self.parser.seeds().starts;
        let last = starts.last().zip(self.sources.last());
        starts.push(last.map_or(0, |(start, source)| start + u64::from(source.size.symbols)));
        let slot = self.text.push_slot();
        (slot.scripts, slot.literals) = (Ok(scripts).into(), Ok(literals).into());
    }

    fn trim(&mut self) {
        self.text.trim_windows(self.cache_room() as usize);
    }

    /// Adds a block that an archive has, as if it had just been encoded.
    pub fn adopt(
        &mut self,
        Stored {
            size,
            scripts,
            literals,
        }: Stored,
    ) -> Result<(), Damage> {
        let (number, len) = (self.sources.len() as u32, scripts.symbols);
        self.open_block(scripts, literals);
        self.add_source(size);
        let first = self.parser.seeds().starts[number as usize];
        let starts = Vec::from_iter((0..len).step_by(STORED_PART));
        for starts in starts.chunks(PARTS_AT_ONCE) {
            let (text, sampler) = (&self.text, self.effort.sampler);
            let examine = |&start: &usize| {
                let range = start..len.min(start + STORED_PART);
                let mut symbols = Packed::zeros(Alphabet::Nucleotide, range.len());
                text.spell(
                    (number, range.clone(), false),
                    (symbols.bytes_mut(), 0),
                    &Resident,
                )?;
                let novel = text.block(number, &Resident)?.novel(range);
                Ok(Examined {
                    start: first + start as u64,
                    landmarks: Landmarks::of(&symbols),
                    kmers: novel_kmers(sampler, &symbols, novel.into_iter()),
                })
            };
            // Entering takes one thread, so the last parts are entered while these are examined.
            let (seeds, last) = (self.parser.seeds(), std::mem::take(&mut self.unentered));
            let parts = starts.par_iter().with_max_len(1).map(examine);
            let ((), examined) = rayon::join(
                || seeds.enter(last),
                || parts.collect::<Result<_, Damage>>(),
            );
            self.unentered = examined?;
            self.trim();
        }
        Ok(())
    }

    /// Adds a `body` as it was read, which `continues` the last or starts a record.
    pub fn push(
        &mut self,
        body: &Body,
        landmarks: &Landmarks,
        continues: bool,
    ) -> Result<(), Damage> {
        (self.parser.seeds()).enter(std::mem::take(&mut self.unentered));
        if self.pieces.is_empty() {
            self.open_block(Block::default(), vec![0; PADDING]);
        }
        let number = self.sources.len() as u32;
        let offset = self.text.block(number, &Resident)?.symbols;
        let (piece, case) = Piece::new(body, offset);
        let is_new_layout = self
            .pieces
            .last()
            .is_none_or(|last| last.layout != piece.layout);
        self.extra_bytes += piece.extra_bytes()
            + if is_new_layout {
                piece.layout.bytes().len()
            } else {
                0
            };
        let [own, of_case] = piece.parts();
        if piece.other.is_none() {
            self.parse(body.symbols.clone(), own, landmarks, continues)?;
        }
        if piece.case_len > 0 {
            let landmarks = Landmarks::of(&case);
            self.parse(case, of_case, &landmarks, true)?;
        }
        self.pieces.push(piece);
        self.trim();
        // Half of each limit leaves room for any one piece.
        let size = self.text.block(number, &Resident)?.size(self.pieces.len());
        if size.edits >= self.effort.block_edits
            || size.literals >= self.effort.block_literals
            || size.symbols >= BlockSize::MOST.symbols / 2
            || size.pieces >= BlockSize::MOST.pieces / 2
            || self.extra_bytes >= BLOCK_EXTRA_BYTES
        {
            self.close_block();
        }
        Ok(())
    }

    fn parse(
        &mut self,
        mut symbols: Packed,
        (range, unknown): (Range<usize>, &[Run]),
        landmarks: &Landmarks,
        continues: bool,
    ) -> Result<(), Damage> {
        let mut target = Target {
            text: &mut self.text,
            symbols: &mut symbols,
            unknown,
            offset: range.start,
            recent: &mut self.recent,
            earlier_edits: self.earlier_edits,
        };
        self.parser.parse(&mut target, landmarks, continues)
    }

    fn close_block(&mut self) {
        let Some(slot) = self.text.slots.get_mut(self.sources.len()) else {
            return;
        };
        if let (Some(Ok(block)), Some(Ok(literals))) =
            (slot.scripts.get_mut(), slot.literals.get_mut())
        {
            block.shrink_to_fit();
            literals.shrink_to_fit();
            let size = block.size(self.pieces.len());
            self.add_source(size);
        }
        self.pending.push((
            std::mem::take(&mut self.pieces),
            std::mem::take(&mut self.parser.steps),
        ));
        (self.extra_bytes, self.recent) = Default::default();
    }

    /// Codes the pieces that have come since the last call.
    pub fn finish(&mut self) -> Result<Coded, Damage> {
        self.close_block();
        let pending = std::mem::take(&mut self.pending);
        let sources = &self.sources[self.sources.len() - pending.len()..];
        let literals = |source: &Source| self.text.literals(source.number, &Resident);
        let (mut tables, mut table_of) = Default::default();
        if !self.effort.mixes_literals {
            let counts = sources
                .par_iter()
                .map(|source| literals(source).map(Counts::of));
            (tables, table_of) = share_tables(counts.collect::<Result<_, _>>()?);
        }
        let code = |(index, (source, (pieces, steps))): (usize, (&Source, Uncoded))| {
            let history = History::new(self.sources[..=source.number as usize].to_vec())?;
            let table = table_of.get(index).copied();
            let bytes = table.map(|table| &tables[table as usize][..]);
            Ok(CodedBlock {
                size: source.size,
                scripts: payload::encode_scripts(&pieces, &steps, &history)?,
                table,
                literals: payload::encode_literals(literals(source)?, source.size.literals, bytes)?,
            })
        };
        let blocks = sources
            .par_iter()
            .zip(pending)
            .enumerate()
            .with_max_len(1)
            .map(code);
        let blocks = blocks.collect::<Result<_, Damage>>()?;
        Ok(Coded { tables, blocks })
    }
}
