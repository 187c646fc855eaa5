//! What a segment's entry says about records that are variants of one reference.

use std::ops::Range;
use std::sync::Arc;

use crate::archive::engine::Sequences;
use crate::archive::format::{Blob, OUT_OF_RANGE, Parser, Segment, Serializer};
use crate::record::{Damage, require};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct VariantsEntry {
    /// The source whose history the tree block continues; `None` if it starts one.
    pub previous: Option<u32>,
    pub tree: Blob,
    /// They cover the records in order.
    pub traits: Vec<TraitBlock>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TraitBlock {
    pub blob: Blob,
    pub records: Range<u32>,
}

impl VariantsEntry {
    /// The number of the block that has the traits of `record`.
    pub fn block_of(&self, record: u32) -> usize {
        (self.traits).partition_point(|block| block.records.end <= record)
    }

    pub fn parse(parser: &mut Parser, entry: &Segment) -> Result<Arc<dyn Sequences>, Damage> {
        let (sources, records) = (entry.sources.len(), entry.records());
        let previous = Some(parser.number(sources as u64)? as u32).filter(|&source| source > 0);
        let (tree, mut end) = (parser.blob()?, 0);
        let traits = parser.list(|parser| {
            let (blob, start) = (parser.blob()?, end);
            end += parser.number((records - start).into())? as u32;
            let records = start..end;
            Ok(TraitBlock { blob, records })
        })?;
        require(end == records, OUT_OF_RANGE)?;
        Ok(Arc::new(Self {
            previous,
            tree,
            traits,
        }))
    }
}

impl Sequences for VariantsEntry {
    fn kind(&self) -> u8 {
        super::ENGINE.kind
    }

    fn blobs(&self) -> Vec<&Blob> {
        let traits = self.traits.iter().map(|block| &block.blob);
        [&self.tree].into_iter().chain(traits).collect()
    }

    fn previous(&self) -> Option<u32> {
        self.previous
    }

    fn serialize(&self, out: &mut Serializer) {
        out.number(self.previous.unwrap_or(0));
        out.blob(&self.tree);
        out.list(&self.traits, |out, block| {
            out.blob(&block.blob);
            out.number(block.records.len() as u64);
        });
    }
}
