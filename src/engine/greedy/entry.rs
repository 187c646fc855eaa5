//! What a segment's entry says about records that are coded by greedy matches.

use std::ops::Range;
use std::sync::Arc;

use crate::archive::engine::Sequences;
use crate::archive::format::{Blob, OUT_OF_RANGE, Parser, Segment, Serializer};
use crate::record::{Damage, require};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct GreedyEntry {
    /// Roughly what the symbols and masks take once they are decoded.
    pub kibibytes: u32,
    /// They cover the records in order.
    pub blocks: Vec<GreedyBlock>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct GreedyBlock {
    pub blob: Blob,
    pub records: Range<u32>,
}

impl GreedyEntry {
    /// The number of the block that has `record`.
    #[inline]
    pub fn block_of(&self, record: u32) -> usize {
        (self.blocks).partition_point(|block| block.records.end <= record)
    }

    pub fn parse(parser: &mut Parser, entry: &Segment) -> Result<Arc<dyn Sequences>, Damage> {
        let (kibibytes, mut end) = (parser.number(u32::MAX.into())? as u32, 0);
        let blocks = parser.list(|parser| {
            let (blob, start) = (parser.blob()?, end);
            end += parser.number((entry.records() - start).into())? as u32;
            require(start < end, OUT_OF_RANGE)?;
            let records = start..end;
            Ok(GreedyBlock { blob, records })
        })?;
        require(end == entry.records(), OUT_OF_RANGE)?;
        Ok(Arc::new(Self { kibibytes, blocks }))
    }
}

impl Sequences for GreedyEntry {
    fn kind(&self) -> u8 {
        super::ENGINE.kind
    }

    fn serialize(&self, out: &mut Serializer) {
        out.number(self.kibibytes);
        out.list(&self.blocks, |out, block| {
            out.blob(&block.blob);
            out.number(block.records.len() as u64);
        });
    }

    fn blobs(&self) -> Vec<&Blob> {
        self.blocks.iter().map(|block| &block.blob).collect()
    }

    fn memory(&self, _: u64) -> u64 {
        u64::from(self.kibibytes) << 10
    }
}
