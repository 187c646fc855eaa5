//! A member: a file, a folder or a link, and where a file's content lies.

use std::ops::Range;

use twox_hash::XxHash3_64;

use crate::files::metadata::Stamp;
use crate::text::printable;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Member {
    /// A relative path with `/` between its parts. Empty for standard input.
    pub name: Vec<u8>,
    pub stamp: Option<Stamp>,
    pub kind: MemberKind,
    /// One for each segment that a file's content lies in.
    pub parts: Vec<MemberPart>,
    /// False if the rest of it was in a frame that is lost, or is still to come down a pipe.
    pub is_whole: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum MemberKind {
    File,
    Folder,
    Link(Vec<u8>),
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct MemberPart {
    /// Counted among the archive's own segments.
    pub segment: u32,
    pub len: u64,
    pub checksum: u64,
    pub spans: Vec<Span>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Span {
    /// Some of the segment's plain bytes.
    Plain(Range<u64>),
    /// Records of one of the segment's sources.
    Records { source: u32, records: Range<u32> },
}

/// What a part's length and checksum take from one record's text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Print {
    pub hash: u64,
    pub len: u32,
}

impl MemberPart {
    /// One whose `spans` have records with these `prints`, and plain bytes of this length and hash.
    pub fn of(
        spans: Vec<Span>,
        prints: impl Iterator<Item = Print>,
        (mut len, plain_hash): (u64, u64),
    ) -> Self {
        let mut hashes = Vec::new();
        for print in prints {
            hashes.extend(print.hash.to_le_bytes());
            len += u64::from(print.len);
        }
        Self {
            segment: 0,
            len,
            checksum: Self::checksum(XxHash3_64::oneshot(&hashes), plain_hash),
            spans,
        }
    }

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

    pub fn has_records(&self) -> bool {
        let mut spans = self.parts.iter().flat_map(|part| &part.spans);
        spans.any(|span| matches!(span, Span::Records { .. }))
    }

    /// Whether it has content, and all of that is plain bytes.
    pub fn is_plain(&self) -> bool {
        self.size() > 0 && !self.has_records()
    }

    pub fn title(&self) -> String {
        title(&self.name)
    }
}

/// The indexes of `members` in the order in which they were coded, which is the quickest to restore
/// them in. One that has no records of its own stays after the member before it.
pub fn coded_order(members: &[&Member]) -> Vec<usize> {
    let mut last = (0, 0);
    let place = |(index, member): (usize, &&Member)| {
        if let Some(part) = member.parts.first() {
            let own = part.spans.iter().find_map(|span| match span {
                Span::Records { source: 0, records } => Some(records.start),
                _ => None,
            });
            let before = if last.0 == part.segment { last.1 } else { 0 };
            last = (part.segment, own.unwrap_or(before));
        }
        (last, index)
    };
    let mut places = Vec::from_iter(members.iter().enumerate().map(place));
    places.sort_unstable();
    places.into_iter().map(|(_, index)| index).collect()
}

/// A member's name as it is shown.
pub fn title(name: &[u8]) -> String {
    if name.is_empty() {
        "-".into()
    } else {
        printable(name)
    }
}
