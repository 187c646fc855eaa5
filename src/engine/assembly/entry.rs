//! What a segment's entry says about records that are scripts against all the text before them.

use std::ops::Range;
use std::sync::Arc;

use super::BlockSize;
use crate::archive::engine::Sequences;
use crate::archive::format::{Blob, OUT_OF_RANGE, Parser, Segment, Serializer};
use crate::record::{Damage, require};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AssemblyEntry {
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

impl AssemblyEntry {
    /// The number of the block that has `record`.
    pub fn block_of(&self, record: u32) -> usize {
        (self.blocks).partition_point(|block| block.records.end <= record)
    }

    /// About the memory that its blocks take once decoded.
    pub fn footprint(&self) -> u64 {
        self.blocks.iter().map(|block| block.size.footprint()).sum()
    }

    pub fn parse(parser: &mut Parser, entry: &Segment) -> Result<Arc<dyn Sequences>, Damage> {
        let (sources, records, text_len) = (entry.sources.len(), entry.records(), entry.text_len);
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
        Ok(Arc::new(Self {
            previous,
            cache,
            sketch,
            tables,
            blocks,
        }))
    }
}

impl Sequences for AssemblyEntry {
    fn kind(&self) -> u8 {
        super::ENGINE.kind
    }

    fn blobs(&self) -> Vec<&Blob> {
        let blocks = (self.blocks.iter()).flat_map(|block| [&block.scripts, &block.literals]);
        let own = [&self.sketch].into_iter().chain(&self.tables);
        own.chain(blocks).collect()
    }

    fn previous(&self) -> Option<u32> {
        self.previous
    }

    fn states_lengths(&self) -> bool {
        true
    }

    fn finds_own_repeats(&self) -> bool {
        true
    }

    fn serialize(&self, out: &mut Serializer) {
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
