//! What a segment's entry says about a forest of nodes.

use super::blob::Blob;
use super::fields::{OUT_OF_RANGE, Parser, Serializer};
use super::limits::Limits;
use crate::record::{Damage, require};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Forest {
    /// Whether release 1 wrote it.
    pub is_version_1: bool,
    pub blocks: Vec<NodeBlock>,
    /// The block index: which block each record is in, if there are several.
    pub index: Option<Blob>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NodeBlock {
    pub blob: Blob,
    pub nodes: u32,
    /// The blocks that must be decoded first.
    pub dependencies: Vec<Dependency>,
}

/// A node block of one of a segment's sources.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Dependency {
    pub source: u32,
    pub block: u32,
}

impl Forest {
    pub fn nodes(&self) -> u32 {
        self.blocks.iter().map(|block| block.nodes).sum()
    }

    pub fn blobs(&self) -> impl Iterator<Item = &Blob> {
        let nodes = self.blocks.iter().map(|block| &block.blob);
        nodes.chain(&self.index)
    }

    /// For a segment with so many `sources`, besides itself, and `text_len` bytes of text.
    pub(super) fn parse(
        parser: &mut Parser,
        sources: usize,
        text_len: u64,
    ) -> Result<Self, Damage> {
        let has_index = parser.one_of(&[false, true])?;
        let index = has_index.then(|| parser.blob()).transpose()?;
        let mut room = (Limits::NODES_PER_RECORD * text_len).min(parser.limits.nodes);
        let mut earlier = 0;
        let blocks = parser.list(|parser| {
            let (blob, nodes) = (parser.blob()?, parser.number(room)? as u32);
            let dependencies = parser.list(|parser| {
                let source = parser.number(sources as u64)? as u32;
                let block = parser.number(u32::MAX.into())? as u32;
                require(source > 0 || block < earlier, OUT_OF_RANGE)?;
                Ok(Dependency { source, block })
            })?;
            (earlier, room) = (earlier + 1, room - u64::from(nodes));
            Ok(NodeBlock {
                blob,
                nodes,
                dependencies,
            })
        })?;
        Ok(Self {
            is_version_1: false,
            blocks,
            index,
        })
    }

    pub(super) fn serialize(&self, out: &mut Serializer) {
        out.number(self.index.is_some());
        self.index.iter().for_each(|blob| out.blob(blob));
        out.list(&self.blocks, |out, block| {
            out.blob(&block.blob);
            out.number(block.nodes);
            out.list(&block.dependencies, |out, dependency| {
                out.number(dependency.source);
                out.number(dependency.block);
            });
        });
    }
}
