//! A segment's content, gathered but not yet encoded.

use std::ops::Range;

use xxhash_rust::xxh3::{Xxh3Default, xxh3_64};

use super::plain::PlainBytes;
use crate::archive::format::{MemberPart, Span};
use crate::archive::read::RecordId;
use crate::fasta::Header;
use crate::record::{Alphabet, Body, Lines, Node};

/// A member with less text than this shares the header model with the next.
const SMALLEST_GROUP: u64 = 256 << 10;

#[derive(Default)]
pub struct Draft {
    pub nodes: Vec<Node>,
    pub ids: Lines,
    pub descriptions: Lines,
    pub facts: Vec<Facts>,
    /// The first record of each group of headers.
    pub group_starts: Vec<u32>,
    pub plain: PlainBytes,
    /// The reference's segments that are this one's sources 1, 2 and so on.
    pub sources: Vec<usize>,
    pub parts: Vec<DraftPart>,
    pub text_len: u64,
    /// The memory that encoding will take.
    pub footprint: u64,
    member: usize,
    /// Of the plain bytes of the last part.
    plain_hasher: Xxh3Default,
    /// The text and the header bytes of the last group.
    group_size: [u64; 2],
}

#[derive(Clone, Copy)]
pub struct Facts {
    pub member: u32,
    /// Whether it is a piece of a long record.
    pub is_piece: bool,
    /// Whether its text is whole lines, so that it could stand elsewhere.
    pub is_movable: bool,
}

pub struct DraftPart {
    pub member: usize,
    pub part: MemberPart,
    /// Of each record, repeats included.
    pub hashes: Vec<u64>,
    plain_hash: u64,
}

impl DraftPart {
    pub fn finish(self, segment: u32) -> MemberPart {
        let bytes: Vec<u8> = self
            .hashes
            .iter()
            .flat_map(|hash| hash.to_le_bytes())
            .collect();
        MemberPart {
            segment,
            checksum: MemberPart::checksum(xxh3_64(&bytes), self.plain_hash),
            ..self.part
        }
    }
}

/// The memory that a record takes at the peak of encoding: with its share of the ancestors, the
/// indexes and the edges.
pub fn footprint(body: &Body, header_len: usize, is_piece: bool) -> u64 {
    let indexed = match body.symbols.alphabet() {
        Alphabet::Nucleotide if is_piece => body.len() * 3 / 2,
        Alphabet::Nucleotide => body.len() * 2 / 3 + body.len().min(160) * 3,
        _ => body.len() * 5,
    };
    (body.footprint() * 3 / 2 + indexed + 2 * header_len + 400) as u64
}

impl Draft {
    pub fn is_empty(&self) -> bool {
        self.parts.is_empty()
    }

    pub fn start_member(&mut self, member: usize) {
        self.end_part();
        self.member = member;
        // Members with a group of their own are spared by damage to the headers of another.
        if self.group_size[0] >= SMALLEST_GROUP && self.group_size[1] >= SMALLEST_GROUP / 16 {
            self.group_starts.push(self.nodes.len() as u32);
            self.group_size = [0; 2];
        }
    }

    pub fn end_part(&mut self) {
        if let Some(last) = self
            .parts
            .last_mut()
            .filter(|last| last.member == self.member)
        {
            last.plain_hash = std::mem::take(&mut self.plain_hasher).digest();
        }
    }

    /// The draft that follows this one in the same member.
    pub fn successor(&self) -> Self {
        Self {
            member: self.member,
            ..Self::default()
        }
    }

    pub fn groups(&self) -> Vec<Range<u32>> {
        let starts = [0].into_iter().chain(self.group_starts.iter().copied());
        let ends = self
            .group_starts
            .iter()
            .copied()
            .chain([self.nodes.len() as u32]);
        starts
            .zip(ends)
            .map(|(start, end)| start..end)
            .filter(|group| !group.is_empty())
            .collect()
    }

    /// The number by which this segment refers to one of the reference's.
    pub fn source(&mut self, segment: usize) -> u32 {
        let known = self.sources.iter().position(|&source| source == segment);
        1 + known.unwrap_or_else(|| {
            self.sources.push(segment);
            self.sources.len() - 1
        }) as u32
    }

    fn extend_part(&mut self, span: Span, len: usize, hash: Option<u64>) {
        if self
            .parts
            .last()
            .is_none_or(|last| last.member != self.member)
        {
            self.parts.push(DraftPart {
                member: self.member,
                part: MemberPart::default(),
                hashes: Vec::new(),
                plain_hash: 0,
            });
        }
        let last = self.parts.len() - 1;
        let DraftPart { part, hashes, .. } = &mut self.parts[last];
        hashes.extend(hash);
        part.len += len as u64;
        match (part.spans.last_mut(), span) {
            (Some(Span::Plain(last)), Span::Plain(next)) => last.end = next.end,
            (
                Some(Span::Records { source, records }),
                Span::Records {
                    source: same,
                    records: next,
                },
            ) if (*source, records.end) == (same, next.start) => {
                records.end = next.end;
            }
            (_, span) => part.spans.push(span),
        }
    }

    pub fn push_plain(&mut self, bytes: &[u8]) {
        let range = self.plain.push(bytes);
        self.plain_hasher.update(bytes);
        self.extend_part(Span::Plain(range), bytes.len(), None);
    }

    /// Adds a record of `len` bytes.
    pub fn push_record(&mut self, header: Header, body: Body, len: usize, hash: u64, facts: Facts) {
        let record = self.nodes.len() as u32;
        let header_len = header.id.len() + header.description.len();
        self.footprint += footprint(&body, header_len, facts.is_piece);
        self.text_len += len as u64;
        self.group_size = [
            self.group_size[0] + len as u64,
            self.group_size[1] + header_len as u64,
        ];
        self.nodes.push(Node {
            body,
            record: Some(record),
            ..Node::default()
        });
        self.ids.push(header.id);
        self.descriptions.push(header.description);
        self.facts.push(Facts {
            member: self.member as u32,
            ..facts
        });
        self.extend_part(
            Span::Records {
                source: 0,
                records: record..record + 1,
            },
            len,
            Some(hash),
        );
    }

    /// Adds a record that the reference has, unchanged.
    pub fn push_repeat(&mut self, stored: RecordId, len: usize, hash: u64) {
        // It takes no memory now, but a decoder will hold it.
        self.footprint += len as u64 / 4 + 8;
        let span = Span::Records {
            source: self.source(stored.segment),
            records: stored.record..stored.record + 1,
        };
        self.extend_part(span, len, Some(hash));
    }
}
