//! What a segment's entry says about a forest of nodes.

use super::blob::Blob;
use super::fields::{OUT_OF_RANGE, Parser, Serializer};
use super::limits::Limits;
use crate::record::{Damage, require};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Forest {
    pub blocks: Vec<NodeBlock>,
    /// The block index: which block each record is in, if there are several.
    pub index: Option<Blob>,
    /// Some of its k-mers, if it is large enough for a writer to ask before reading it.
    pub sketch: Option<Blob>,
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
    /// Whether it was carried forward from an earlier segment, without its headers.
    pub is_carried: bool,
}

impl NodeBlock {
    /// They have at most `room` nodes in all. `source` reads a dependency's source, and whether it
    /// is carried.
    pub(super) fn parse_list(
        parser: &mut Parser,
        mut room: u64,
        source: impl Fn(&mut Parser) -> Result<(u32, bool), Damage>,
    ) -> Result<Vec<Self>, Damage> {
        let mut earlier = 0;
        parser.list(|parser| {
            let (blob, nodes) = (parser.blob()?, parser.number(room)? as u32);
            let dependencies = parser.list(|parser| {
                let (source, is_carried) = source(parser)?;
                let block = parser.number(u32::MAX.into())? as u32;
                require(source > 0 || block < earlier, OUT_OF_RANGE)?;
                Ok(Dependency {
                    source,
                    block,
                    is_carried,
                })
            })?;
            (earlier, room) = (earlier + 1, room - u64::from(nodes));
            Ok(Self {
                blob,
                nodes,
                dependencies,
            })
        })
    }
}

impl Forest {
    pub fn nodes(&self) -> u32 {
        self.blocks.iter().map(|block| block.nodes).sum()
    }

    pub fn blobs(&self) -> impl Iterator<Item = &Blob> {
        let nodes = self.blocks.iter().map(|block| &block.blob);
        nodes.chain(&self.index).chain(&self.sketch)
    }

    /// For a segment with so many `sources`, besides itself, and `text_len` bytes of text.
    pub(super) fn parse(
        parser: &mut Parser,
        sources: usize,
        text_len: u64,
    ) -> Result<Self, Damage> {
        let present = parser.number(3)?;
        let index = (present & 1 != 0).then(|| parser.blob()).transpose()?;
        let sketch = (present & 2 != 0).then(|| parser.blob()).transpose()?;
        let most = (Limits::NODES_PER_RECORD * text_len).min(parser.limits.nodes);
        let blocks = NodeBlock::parse_list(parser, most, |parser| {
            let code = parser.number(2 * sources as u64 + 1)?;
            Ok(((code / 2) as u32, code % 2 == 1))
        })?;
        Ok(Self {
            blocks,
            index,
            sketch,
        })
    }

    pub(super) fn serialize(&self, out: &mut Serializer) {
        out.number(u8::from(self.index.is_some()) + 2 * u8::from(self.sketch.is_some()));
        self.index
            .iter()
            .chain(&self.sketch)
            .for_each(|blob| out.blob(blob));
        out.list(&self.blocks, |out, block| {
            out.blob(&block.blob);
            out.number(block.nodes);
            out.list(&block.dependencies, |out, dependency| {
                out.number(2 * dependency.source + u32::from(dependency.is_carried));
                out.number(dependency.block);
            });
        });
    }
}
