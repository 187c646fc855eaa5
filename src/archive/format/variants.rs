//! What a segment's entry says about records that are variants of one reference.

use std::ops::Range;

use super::blob::Blob;
use super::fields::{OUT_OF_RANGE, Parser, Serializer};
use crate::record::{Damage, require};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Variants {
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

impl Variants {
    pub fn blobs(&self) -> impl Iterator<Item = &Blob> {
        let traits = self.traits.iter().map(|block| &block.blob);
        [&self.tree].into_iter().chain(traits)
    }

    /// The number of the block that has the traits of `record`.
    pub fn block_of(&self, record: u32) -> usize {
        (self.traits).partition_point(|block| block.records.end <= record)
    }

    /// For a segment with so many `sources`, besides itself, and so many `records`.
    pub(super) fn parse(parser: &mut Parser, sources: usize, records: u32) -> Result<Self, Damage> {
        let previous = Some(parser.number(sources as u64)? as u32).filter(|&source| source > 0);
        let (tree, mut end) = (parser.blob()?, 0);
        let traits = parser.list(|parser| {
            let (blob, start) = (parser.blob()?, end);
            end += parser.number((records - start).into())? as u32;
            let records = start..end;
            Ok(TraitBlock { blob, records })
        })?;
        require(end == records, OUT_OF_RANGE)?;
        Ok(Self {
            previous,
            tree,
            traits,
        })
    }

    pub(super) fn serialize(&self, out: &mut Serializer) {
        out.number(self.previous.unwrap_or(0));
        out.blob(&self.tree);
        out.list(&self.traits, |out, block| {
            out.blob(&block.blob);
            out.number(block.records.len() as u64);
        });
    }
}
