//! A segment: records that were encoded together, and the plain bytes between them.

use std::ops::{Deref, Range};

use super::blob::Blob;
use super::fields::{OUT_OF_RANGE, Parser};
use super::forest::Forest;
use super::genomes::Genomes;
use super::variants::Variants;
use crate::record::{Damage, require};

/// A segment's entry in a frame's header.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Segment {
    /// The fingerprints of the segments that it refers to, as sources 1, 2 and so on. It is its own
    /// source 0.
    pub sources: Vec<u64>,
    /// The bytes of text in its records.
    pub text_len: u64,
    pub groups: Vec<Group>,
    /// The number of letters in each record, where that takes little room.
    pub lengths: Option<Blob>,
    pub sequences: Sequences,
    pub plain: Vec<PlainBlock>,
}

/// The segment's kind: how all that follows its records' headers is coded.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Sequences {
    Forest(Forest),
    Genomes(Genomes),
    Variants(Variants),
}

impl Default for Sequences {
    fn default() -> Self {
        Self::Forest(Forest::default())
    }
}

/// A segment as it lies in an archive.
#[derive(Debug, PartialEq, Eq)]
pub struct StoredSegment {
    pub entry: Segment,
    /// The entry as a frame has it, from its kind on. Copying a segment leaves these as they are.
    pub bytes: Vec<u8>,
    /// Names the segment by its content: the entry has the checksum of every block.
    pub fingerprint: u64,
    pub payloads: Range<u64>,
}

impl Deref for StoredSegment {
    type Target = Segment;

    fn deref(&self) -> &Segment {
        &self.entry
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PlainBlock {
    pub blob: Blob,
    /// Its place among the segment's plain bytes.
    pub range: Range<u64>,
}

impl PlainBlock {
    pub(super) fn parse_list(parser: &mut Parser) -> Result<Vec<Self>, Damage> {
        let mut end = 0;
        parser.list(|parser| {
            let (blob, start) = (parser.blob()?, end);
            end += parser.number(parser.limits.plain_block)?;
            Ok(Self {
                blob,
                range: start..end,
            })
        })
    }
}

/// The headers of consecutive records.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Group {
    pub records: Range<u32>,
    pub arrangement: Arrangement,
    /// Each list divides the records evenly, the ids in input order and the descriptions as arranged.
    pub ids: Vec<Blob>,
    pub descriptions: Vec<Blob>,
}

impl Group {
    /// They have at most `most` records in all.
    pub(super) fn parse_list(parser: &mut Parser, most: u64) -> Result<Vec<Self>, Damage> {
        let mut records = 0;
        parser.list(|parser| {
            let start = records;
            records += parser.number(most - u64::from(records))? as u32;
            let code = parser.number(5)?;
            let arrangement = Arrangement {
                order: [Order::Input, Order::Id, Order::Tree][code as usize / 2],
                with_relatives: code % 2 == 1,
            };
            let (ids, descriptions) = (parser.list(Parser::blob)?, parser.list(Parser::blob)?);
            require(records > start && !ids.is_empty(), OUT_OF_RANGE)?;
            Ok(Self {
                records: start..records,
                arrangement,
                ids,
                descriptions,
            })
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Arrangement {
    pub order: Order,
    /// Whether descriptions are coded against those of relatives, and so need the forest.
    pub with_relatives: bool,
}

impl Arrangement {
    /// The only one that needs neither ids in bulk nor nodes.
    pub const PLAIN: Self = Self {
        order: Order::Input,
        with_relatives: false,
    };

    /// Whether the descriptions can be decoded only after their records' nodes.
    pub fn needs_forest(self) -> bool {
        self.with_relatives || self.order == Order::Tree
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    Input,
    Id,
    Tree,
}

impl Segment {
    pub fn records(&self) -> u32 {
        self.groups.last().map_or(0, |group| group.records.end)
    }

    pub fn plain_len(&self) -> u64 {
        self.plain.last().map_or(0, |last| last.range.end)
    }

    /// `None` for a segment of another kind.
    pub fn forest(&self) -> Option<&Forest> {
        match &self.sequences {
            Sequences::Forest(forest) => Some(forest),
            _ => None,
        }
    }

    /// `None` for a segment of another kind.
    pub fn genomes(&self) -> Option<&Genomes> {
        match &self.sequences {
            Sequences::Genomes(genomes) => Some(genomes),
            _ => None,
        }
    }

    /// `None` for a segment of another kind.
    pub fn variants(&self) -> Option<&Variants> {
        match &self.sequences {
            Sequences::Variants(variants) => Some(variants),
            _ => None,
        }
    }

    /// Whether its sequences take from `source` only what that carries forward for later segments.
    pub fn only_carries_on(&self, source: u32) -> bool {
        let mut dependencies = (self.forest().into_iter())
            .flat_map(|forest| &forest.blocks)
            .flat_map(|block| &block.dependencies);
        dependencies.any(|one| one.source == source && one.is_carried)
            || self
                .genomes()
                .is_some_and(|own| own.previous == Some(source))
            || self
                .variants()
                .is_some_and(|own| own.previous == Some(source))
    }

    pub fn header_blobs(&self) -> impl Iterator<Item = &Blob> {
        let groups = self.groups.iter();
        (groups.flat_map(|group| group.ids.iter().chain(&group.descriptions))).chain(&self.lengths)
    }

    pub fn sequence_blobs(&self) -> Vec<&Blob> {
        match &self.sequences {
            Sequences::Forest(forest) => forest.blobs().collect(),
            Sequences::Genomes(genomes) => genomes.blobs().collect(),
            Sequences::Variants(variants) => variants.blobs().collect(),
        }
    }

    /// Every block, in no particular order.
    pub fn blobs(&self) -> impl Iterator<Item = &Blob> {
        let plain = self.plain.iter().map(|block| &block.blob);
        self.header_blobs()
            .chain(self.sequence_blobs())
            .chain(plain)
    }

    /// The number of the group that has `record`.
    pub fn group_of(&self, record: u32) -> usize {
        self.groups
            .partition_point(|group| group.records.end <= record)
    }
}

/// The even division of `len` lines into `count` blocks.
#[derive(Clone, Copy)]
pub struct Chunks {
    len: usize,
    size: usize,
}

impl Chunks {
    pub fn new(len: usize, count: usize) -> Self {
        Self {
            len,
            size: len.div_ceil(count.max(1)).max(1),
        }
    }

    pub fn range(self, chunk: usize) -> Range<usize> {
        (chunk * self.size).min(self.len)..((chunk + 1) * self.size).min(self.len)
    }

    /// The chunks that have some of `lines`, which are not none.
    pub fn covering(self, lines: Range<usize>) -> Range<usize> {
        lines.start / self.size..lines.end.div_ceil(self.size)
    }

    /// The chunk that has `line`, and the line's place in it.
    #[inline]
    pub fn locate(self, line: usize) -> (usize, usize) {
        (line / self.size, line % self.size)
    }
}
