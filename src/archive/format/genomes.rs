//! What a segment's entry says about records that are scripts against all the text before them.

use std::ops::Range;

use super::blob::Blob;
use super::fields::{OUT_OF_RANGE, Parser, Serializer};
use crate::engine::assembly::BlockSize;
use crate::record::{Damage, require};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Genomes {
    /// The source whose chain of segments this one continues; `None` if it starts one.
    pub previous: Option<u32>,
    /// The mebibytes of spelled text that a reader may cache within the memory that the writer had.
    pub cache: u32,
    /// The sampled k-mers that are new to the chain. Only updates read it.
    pub sketch: Blob,
    pub tables: Vec<Blob>,
    /// They cover the records in order.
    pub blocks: Vec<ScriptBlock>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ScriptBlock {
    pub records: Range<u32>,
    pub size: BlockSize,
    pub scripts: Blob,
    /// The table with which the literals are coded; `None` for the mixing model.
    pub table: Option<u32>,
    pub literals: Blob,
}

impl Genomes {
    pub fn blobs(&self) -> impl Iterator<Item = &Blob> {
        let blocks = self
            .blocks
            .iter()
            .flat_map(|block| [&block.scripts, &block.literals]);
        [&self.sketch].into_iter().chain(&self.tables).chain(blocks)
    }

    /// The number of the block that has `record`.
    pub fn block_of(&self, record: u32) -> usize {
        (self.blocks).partition_point(|block| block.records.end <= record)
    }

    /// About the memory that its blocks take once decoded.
    pub fn footprint(&self) -> u64 {
        self.blocks.iter().map(|block| block.size.footprint()).sum()
    }

    /// For a segment with so many `sources` besides itself, `records` and bytes of text.
    pub(super) fn parse(
        parser: &mut Parser,
        sources: usize,
        records: u32,
        text_len: u64,
    ) -> Result<Self, Damage> {
        let previous = Some(parser.number(sources as u64)? as u32).filter(|&source| source > 0);
        let cache = parser.number(u32::MAX.into())? as u32;
        let (sketch, tables) = (parser.blob()?, parser.list(Parser::blob)?);
        let mut text_left = text_len.saturating_mul(BlockSize::SYMBOLS_TO_A_LETTER);
        let (mut end, most) = (0, BlockSize::MOST);
        let blocks = parser.list(|parser| {
            let mut up_to =
                |most: u32, other: u64| Ok(parser.number(other.min(most.into()))? as u32);
            let pieces = up_to(most.pieces, (records - end).into())?;
            let symbols = up_to(most.symbols, text_left)?;
            let size = BlockSize {
                pieces,
                symbols,
                edits: up_to(most.edits, symbols.into())?,
                literals: up_to(most.literals, symbols.into())?,
            };
            (end, text_left) = (end + pieces, text_left - u64::from(symbols));
            Ok(ScriptBlock {
                records: end - pieces..end,
                size,
                table: (parser.number(tables.len() as u64)? as u32).checked_sub(1),
                scripts: parser.blob()?,
                literals: parser.blob()?,
            })
        })?;
        require(end == records, OUT_OF_RANGE)?;
        Ok(Self {
            previous,
            cache,
            sketch,
            tables,
            blocks,
        })
    }

    pub(super) fn serialize(&self, out: &mut Serializer) {
        out.number(self.previous.unwrap_or(0));
        out.number(self.cache);
        out.blob(&self.sketch);
        out.list(&self.tables, Serializer::blob);
        out.list(&self.blocks, |out, block| {
            let BlockSize {
                pieces,
                symbols,
                edits,
                literals,
            } = block.size;
            let table = block.table.map_or(0, |table| table + 1);
            for number in [pieces, symbols, edits, literals, table] {
                out.number(number);
            }
            out.blob(&block.scripts);
            out.blob(&block.literals);
        });
    }
}
