//! What a segment's entry says about a forest of nodes.

use std::sync::Arc;

use crate::archive::engine::Sequences;
use crate::archive::format::{Blob, Limits, OUT_OF_RANGE, Parser, Segment, Serializer};
use crate::record::{Damage, require};

/// The bytes of text for each byte that a reader holds of decoded nodes.
const TEXT_TO_A_BYTE: u64 = 3;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ForestEntry {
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
    fn parse_list(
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

impl ForestEntry {
    fn nodes(&self) -> u32 {
        self.blocks.iter().map(|block| block.nodes).sum()
    }

    fn dependencies(&self) -> impl Iterator<Item = &Dependency> {
        self.blocks.iter().flat_map(|block| &block.dependencies)
    }
}

/// The most nodes that a segment with `text_len` bytes of text may have.
fn most_nodes(parser: &Parser, text_len: u64) -> u64 {
    (Limits::NODES_PER_RECORD * text_len).min(parser.limits.nodes)
}

pub fn parse(parser: &mut Parser, entry: &Segment) -> Result<Arc<dyn Sequences>, Damage> {
    let present = parser.number(3)?;
    let index = (present & 1 != 0).then(|| parser.blob()).transpose()?;
    let sketch = (present & 2 != 0).then(|| parser.blob()).transpose()?;
    let blocks = NodeBlock::parse_list(parser, most_nodes(parser, entry.text_len), |parser| {
        let code = parser.number(2 * entry.sources.len() as u64 + 1)?;
        Ok(((code / 2) as u32, code % 2 == 1))
    })?;
    let forest = ForestEntry {
        blocks,
        index,
        sketch,
    };
    require(entry.records() <= forest.nodes(), OUT_OF_RANGE)?;
    Ok(Arc::new(forest))
}

/// The forest of a segment of format 1, and the count of its nodes. Frozen.
pub fn parse_version_1(
    parser: &mut Parser,
    sources: usize,
    text_len: u64,
) -> Result<(Arc<dyn Sequences>, u32), Damage> {
    let blocks = NodeBlock::parse_list(parser, most_nodes(parser, text_len), |parser| {
        Ok((parser.number(sources as u64)? as u32, false))
    })?;
    let forest = ForestEntry {
        sketch: None,
        index: (blocks.len() > 1).then(|| parser.blob()).transpose()?,
        blocks,
    };
    let nodes = forest.nodes();
    Ok((Arc::new(forest), nodes))
}

impl Sequences for ForestEntry {
    fn kind(&self) -> u8 {
        super::ENGINE.kind
    }

    fn blobs(&self) -> Vec<&Blob> {
        let nodes = self.blocks.iter().map(|block| &block.blob);
        nodes.chain(&self.index).chain(&self.sketch).collect()
    }

    fn only_carries_on(&self, source: u32) -> bool {
        (self.dependencies()).any(|one| one.source == source && one.is_carried)
    }

    fn has_its_blocks<'a>(&self, source: &dyn Fn(u32) -> &'a Segment) -> bool {
        self.dependencies().filter(|one| one.source > 0).all(|one| {
            let forest = source(one.source).sequences_as::<Self>();
            forest.is_some_and(|forest| (one.block as usize) < forest.blocks.len())
        })
    }

    fn memory(&self, text_len: u64) -> u64 {
        text_len / TEXT_TO_A_BYTE
    }

    fn has_pedigree(&self) -> bool {
        true
    }

    fn serialize(&self, out: &mut Serializer) {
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
