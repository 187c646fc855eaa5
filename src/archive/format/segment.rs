//! A segment: records that were encoded together, or a route through them with the plain bytes between.

use std::any::Any;
use std::ops::{Deref, Range};
use std::sync::Arc;

use super::blob::Blob;
use super::fields::{OUT_OF_RANGE, Parser};
use super::route::Route;
use crate::archive::engine::Sequences;
use crate::record::{Damage, require};

/// What a reader holds for a record besides its symbols: its header, masks and layout.
const MEMORY_PER_RECORD: u64 = 350;

/// A segment's entry in a frame's header.
#[derive(Clone, Debug, Default)]
pub struct Segment {
    /// The fingerprints of the segments that it refers to, as sources 1, 2 and so on. It is its own
    /// source 0.
    pub sources: Vec<u64>,
    /// The bytes of text in its records.
    pub text_len: u64,
    pub groups: Vec<Group>,
    /// The number of letters in each record, where that takes little room.
    pub lengths: Option<Blob>,
    /// `None` for a segment that has no records of its own.
    pub sequences: Option<Arc<dyn Sequences>>,
    /// In a segment with no records of its own, those that its frame's members have.
    pub route: Option<Route>,
    pub plain: Vec<PlainBlock>,
}

/// A segment as it lies in an archive.
#[derive(Debug)]
pub struct StoredSegment {
    pub entry: Segment,
    /// The entry as a frame has it, from its kind on. Copying a segment leaves these as they are.
    pub bytes: Vec<u8>,
    /// Names the segment by its content: the entry has the checksum of every block.
    pub fingerprint: u64,
    pub payloads: Range<u64>,
}

impl PartialEq for StoredSegment {
    fn eq(&self, other: &Self) -> bool {
        (&self.bytes, &self.payloads) == (&other.bytes, &other.payloads)
    }
}

impl Eq for StoredSegment {}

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
    /// Whether descriptions are coded against those of relatives, and so need the pedigree.
    pub with_relatives: bool,
}

impl Arrangement {
    /// The only one that needs neither ids in bulk nor nodes.
    pub const PLAIN: Self = Self {
        order: Order::Input,
        with_relatives: false,
    };

    /// Whether the descriptions can be decoded only after their records' nodes.
    pub fn needs_pedigree(self) -> bool {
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

    /// The count of records that a span can name: those of its route, if it has one.
    pub fn listed(&self) -> u32 {
        self.route.as_ref().map_or(self.records(), Route::len)
    }

    pub fn plain_len(&self) -> u64 {
        self.plain.last().map_or(0, |last| last.range.end)
    }

    /// The kind of the engine that coded its records.
    #[inline]
    pub fn kind(&self) -> Option<u8> {
        self.sequences.as_ref().map(|own| own.kind())
    }

    /// An engine's part of the entry; `None` for a segment of another kind.
    #[inline]
    pub fn sequences_as<T: Sequences>(&self) -> Option<&T> {
        (self.sequences.as_deref()? as &dyn Any).downcast_ref()
    }

    /// Whether it takes from `source` only what that leaves for later segments.
    pub fn only_carries_on(&self, source: u32) -> bool {
        (self.sequences.iter()).any(|own| own.only_carries_on(source))
    }

    /// Roughly the memory that a reader holds for all of its records.
    pub fn memory(&self) -> u64 {
        let sequences = self.sequences.as_ref();
        sequences.map_or(0, |own| own.memory(self.text_len))
            + MEMORY_PER_RECORD * u64::from(self.records())
    }

    pub fn header_blobs(&self) -> impl Iterator<Item = &Blob> {
        let groups = self.groups.iter();
        (groups.flat_map(|group| group.ids.iter().chain(&group.descriptions))).chain(&self.lengths)
    }

    pub fn sequence_blobs(&self) -> Vec<&Blob> {
        self.sequences.iter().flat_map(|own| own.blobs()).collect()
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
