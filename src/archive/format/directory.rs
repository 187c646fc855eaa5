//! What an archive's directory says.

use std::ops::Range;

use crate::archive::Level;
use crate::codec::Codec;
use crate::files::metadata::Stamp;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Directory {
    /// How the archive was made, and so how later members are to be.
    pub level: Level,
    pub codec: Codec,
    /// Whether records have been put in the forest's order.
    pub unordered: bool,
    pub bases: Vec<Base>,
    pub segments: Vec<Segment>,
    pub members: Vec<Member>,
}

/// An archive that has segments which this one refers to. The name is only for messages.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Base {
    pub name: Vec<u8>,
    pub fingerprints: Vec<u64>,
}

/// Where a block's bytes are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Blob {
    pub codec: Codec,
    pub offset: u64,
    pub len: u64,
    pub checksum: u64,
}

/// Records that were encoded together, in one forest. Its blocks lie in the order of these fields.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Segment {
    /// The fingerprints of the segments that it refers to, as sources 1, 2 and so on. It is its own
    /// source 0.
    pub sources: Vec<u64>,
    /// The bytes of text in its records.
    pub text_len: u64,
    pub plain: Vec<PlainBlock>,
    pub blocks: Vec<NodeBlock>,
    /// Which block each record is in, if there are several.
    pub block_index: Option<Blob>,
    pub groups: Vec<Group>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PlainBlock {
    pub blob: Blob,
    /// Its place among the segment's plain bytes.
    pub range: Range<u64>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NodeBlock {
    pub blob: Blob,
    pub nodes: u32,
    pub needs: Vec<Need>,
}

/// A block of one of a segment's sources.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Need {
    pub source: u32,
    pub block: u32,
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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Arrangement {
    pub order: Order,
    /// Whether descriptions are coded against those of relatives, and so need the forest.
    pub with_relatives: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    Input,
    Id,
    Tree,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Member {
    /// A relative path with `/` between its parts. Empty for standard input.
    pub name: Vec<u8>,
    pub stamp: Option<Stamp>,
    pub kind: MemberKind,
    /// One for each segment that a file's content lies in.
    pub parts: Vec<MemberPart>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum MemberKind {
    File,
    Folder,
    Link(Vec<u8>),
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct MemberPart {
    pub segment: u32,
    pub len: u64,
    pub checksum: u64,
    pub spans: Vec<Span>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Span {
    Plain(Range<u64>),
    Records { source: u32, records: Range<u32> },
}

impl Segment {
    pub fn records(&self) -> u32 {
        self.groups.last().map_or(0, |group| group.records.end)
    }

    pub fn blobs(&self) -> impl Iterator<Item = &Blob> {
        let headers = self
            .groups
            .iter()
            .flat_map(|group| group.ids.iter().chain(&group.descriptions));
        let nodes = self.blocks.iter().map(|block| &block.blob);
        self.plain
            .iter()
            .map(|block| &block.blob)
            .chain(nodes)
            .chain(&self.block_index)
            .chain(headers)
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

impl MemberPart {
    /// From the XXH3 of each record's own XXH3 in order, and that of the plain bytes. Records are
    /// hashed one by one so that threads can share the work.
    pub fn checksum(records: u64, plain: u64) -> u64 {
        records ^ plain.rotate_left(1)
    }
}

impl Member {
    pub fn size(&self) -> u64 {
        self.parts
            .iter()
            .fold(0, |size, part| part.len.saturating_add(size))
    }

    pub fn title(&self) -> String {
        title(&self.name)
    }
}

/// A member's name as it is shown.
pub fn title(name: &[u8]) -> String {
    if name.is_empty() {
        "-".into()
    } else {
        printable(name)
    }
}

/// With control characters escaped.
pub fn printable(name: &[u8]) -> String {
    let escape = |letter: char| {
        if letter.is_control() {
            letter.escape_default().to_string()
        } else {
            letter.into()
        }
    };
    String::from_utf8_lossy(name).chars().map(escape).collect()
}
