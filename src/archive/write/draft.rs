//! A frame's content, gathered but not yet encoded.

use std::ops::Range;

use xxhash_rust::xxh3::{Xxh3Default, xxh3_64};

use super::plain::{self, PlainBytes};
use crate::archive::format::{
    Blob, Entry, Frame, Identity, Limits, MAX_NAME, MemberKind, MemberPart, Payloads, Span,
};
use crate::archive::read::RecordId;
use crate::archive::{Options, Result, Threads, lengths};
use crate::codec::Codec;
use crate::fasta::Header;
use crate::record::{Alphabet, Body, Lines};

/// A member with less text than this shares the header model with the next.
const SMALLEST_GROUP: u64 = 256 << 10;
/// The memory that a member's entry takes for each byte that it may have in the header: here, in
/// the frame, and in the reader that proves it.
const MEMORY_PER_HEADER_BYTE: u64 = 6;
/// Packed plain bytes are held twice while they are proved.
const PLAIN_COPIES: u64 = 2;

#[derive(Default)]
pub struct Draft {
    /// One for each record. Encoding may turn them round or give them flanks.
    pub bodies: Vec<Body>,
    pub ids: Lines,
    pub descriptions: Lines,
    pub facts: Vec<Facts>,
    /// The first record of each group of headers.
    pub group_starts: Vec<u32>,
    pub plain: PlainBytes,
    pub payloads: Payloads,
    /// The numbers of the segments that are this one's sources 1, 2 and so on.
    pub sources: Vec<usize>,
    pub parts: Vec<DraftPart>,
    pub text_len: u64,
    /// The memory that encoding the records will take.
    pub records_footprint: u64,
    /// Once it has ended: its number among the stored and the new segments, and that of its frame.
    pub number: usize,
    pub frame: u64,
    pub is_last: bool,
    /// Without their parts.
    entries: Vec<Entry>,
    /// At least the bytes that the entries take in the frame's header.
    header_len: u64,
    /// Of the plain bytes of the last part.
    plain_hasher: Xxh3Default,
    /// The text and the header bytes of the last group.
    group_size: [u64; 2],
    /// How many sources and bytes of payloads there were before it was encoded.
    gathered: (usize, u64),
}

#[derive(Clone, Copy)]
pub struct Facts {
    /// Counted within the draft.
    pub member: u32,
    /// Whether it is a piece of a long record.
    pub is_piece: bool,
    /// Whether its text is whole lines, so that it could stand elsewhere.
    pub is_movable: bool,
}

pub struct DraftPart {
    /// Counted within the draft.
    pub member: usize,
    pub part: MemberPart,
    /// Of the text of each record as it came in, repeats included.
    pub hashes: Vec<u64>,
    plain_hash: u64,
}

impl DraftPart {
    fn with_checksum(&self) -> MemberPart {
        let bytes = Vec::from_iter(self.hashes.iter().flat_map(|hash| hash.to_le_bytes()));
        MemberPart {
            checksum: MemberPart::checksum(xxh3_64(&bytes), self.plain_hash),
            ..self.part.clone()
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

/// Makes a body as it was read: unflipped, and with nothing inherited from a parent.
fn restore(body: &mut Body) {
    if body.flipped {
        return body.flip();
    }
    let own = (body.symbols.strand(false)).slice(body.own.start as usize, body.len());
    (body.symbols, body.own) = (own, 0..body.len() as u32);
    for run in &body.masks.unknown {
        body.symbols.fill(run.start as usize, run.len as usize, 0);
    }
}

impl Draft {
    /// Whether ending it now would only move the member that has just begun to another frame.
    pub fn is_empty(&self) -> bool {
        !self.has_content() && self.entries.iter().all(|entry| entry.goes_on)
    }

    /// Whether its frame needs a segment.
    pub fn has_content(&self) -> bool {
        !self.parts.is_empty()
    }

    /// The memory that it will take at the peak of its encoding.
    pub fn footprint(&self) -> u64 {
        self.records_footprint
            + PLAIN_COPIES * self.plain.packed_len
            + MEMORY_PER_HEADER_BYTE * self.header_len
    }

    /// Whether one more entry, span or record of `text_len` bytes might pass one of the `limits`.
    pub fn is_at_a_limit(&self, text_len: usize, limits: &Limits) -> bool {
        let entry = Frame::ENTRY_BYTES + 2 * MAX_NAME as u64;
        let blobs = Frame::BLOB_BYTES * (self.plain.blocks.len() + self.group_starts.len()) as u64;
        self.text_len + text_len as u64 > limits.text
            || (self.facts.len() as u64 + 1) * Limits::NODES_PER_RECORD > limits.nodes
            // The other half is for the blocks of records.
            || self.header_len + blobs + entry > limits.header / 2
    }

    pub fn is_mostly_plain(&self, options: &Options) -> bool {
        let enough = plain::enough_packed(options);
        self.plain.packed_len >= enough.max(self.records_footprint)
    }

    pub fn start_member(&mut self, ordinal: u64, identity: Identity) {
        self.header_len += Frame::ENTRY_BYTES;
        if let Identity::New { name, kind, .. } = &identity {
            self.header_len += name.len() as u64;
            if let MemberKind::Link(target) = kind {
                self.header_len += target.len() as u64;
            }
        }
        self.entries.push(Entry {
            ordinal,
            identity,
            part: None,
            goes_on: true,
        });
        // Members with a group of their own are spared by damage to the headers of another.
        if self.group_size[0] >= SMALLEST_GROUP && self.group_size[1] >= SMALLEST_GROUP / 16 {
            self.group_starts.push(self.bodies.len() as u32);
            self.group_size = [0; 2];
        }
    }

    pub fn end_member(&mut self) {
        self.end_part();
        if let Some(last) = self.entries.last_mut() {
            last.goes_on = false;
        }
    }

    /// The number of the member that is being read.
    fn member(&self) -> usize {
        self.entries.len() - 1
    }

    /// Returns whether the last member has a part here.
    fn end_part(&mut self) -> bool {
        let member = self.member();
        let last = self.parts.last_mut().filter(|last| last.member == member);
        last.map(|last| last.plain_hash = std::mem::take(&mut self.plain_hasher).digest())
            .is_some()
    }

    /// Returns all that has been gathered, and goes on with the member that is being read.
    pub fn end(&mut self, options: &Options) -> Result<Self> {
        let mut ended = std::mem::take(self);
        if let Some(open) = ended.entries.last().filter(|last| last.goes_on).cloned() {
            let earlier = match open.identity {
                Identity::New { .. } => 0,
                Identity::Continued { parts_before } => parts_before,
            };
            let parts_before = earlier + u64::from(ended.end_part());
            self.start_member(open.ordinal, Identity::Continued { parts_before });
        }
        ended.plain.pack(&mut ended.payloads, options, true)?;
        ended.gathered = (ended.sources.len(), ended.payloads.size());
        Ok(ended)
    }

    /// Undoes what encoding has done, but for any reordering of the records.
    pub fn reset(&mut self) {
        self.sources.truncate(self.gathered.0);
        self.payloads.truncate(self.gathered.1);
        self.bodies.iter_mut().for_each(restore);
    }

    /// Adds the records' lengths to the payloads of an encoded draft, unless they would cost much.
    pub fn put_lengths(&mut self, options: &Options) -> Result<Option<Blob>> {
        let all = Vec::from_iter(self.bodies.iter().map(|body| body.letters() as u32));
        let payload = lengths::encode(&all)?;
        let cost = payload.len() as u64 + Frame::BLOB_BYTES;
        let is_cheap = !all.is_empty() && cost * options.lengths_share() < self.payloads.size();
        Ok(is_cheap.then(|| self.payloads.put(Codec::Zstd, &payload)))
    }

    /// The frame's entries, with their parts.
    pub fn entries(&self) -> Vec<Entry> {
        let mut entries = self.entries.clone();
        for drafted in &self.parts {
            entries[drafted.member].part = Some(drafted.with_checksum());
        }
        entries
    }

    pub fn groups(&self) -> Vec<Range<u32>> {
        let starts = [0].into_iter().chain(self.group_starts.iter().copied());
        let ends = self
            .group_starts
            .iter()
            .copied()
            .chain([self.facts.len() as u32]);
        starts
            .zip(ends)
            .map(|(start, end)| start..end)
            .filter(|group| !group.is_empty())
            .collect()
    }

    /// The number by which this segment refers to the one with the number `segment`.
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
            .is_none_or(|last| last.member != self.member())
        {
            self.parts.push(DraftPart {
                member: self.member(),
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
            (_, span) => {
                part.spans.push(span);
                self.header_len += Frame::SPAN_BYTES;
            }
        }
    }

    pub fn push_plain(&mut self, bytes: &[u8], options: &Options, threads: &Threads) -> Result<()> {
        let range = self.plain.push(bytes);
        self.plain_hasher.update(bytes);
        self.extend_part(Span::Plain(range), bytes.len(), None);
        if !self.plain.has_a_batch(options) {
            return Ok(());
        }
        threads.run(|| self.plain.pack(&mut self.payloads, options, false))
    }

    /// Adds a record of `len` bytes.
    pub fn push_record(&mut self, header: Header, body: Body, len: usize, hash: u64, facts: Facts) {
        let record = self.bodies.len() as u32;
        let header_len = header.id.len() + header.description.len();
        self.records_footprint += footprint(&body, header_len, facts.is_piece);
        // This bounds the headers too, and one that comes from annotation is no part of the text.
        self.text_len += len.max(header_len) as u64;
        self.group_size = [
            self.group_size[0] + len as u64,
            self.group_size[1] + header_len as u64,
        ];
        self.bodies.push(body);
        self.ids.push(header.id);
        self.descriptions.push(header.description);
        self.facts.push(Facts {
            member: self.member() as u32,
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

    /// Adds a record that is stored already, unchanged.
    pub fn push_repeat(&mut self, stored: RecordId, len: usize, hash: u64) {
        // It takes no memory now, but a decoder will hold it.
        self.records_footprint += len as u64 / 4 + 8;
        let span = Span::Records {
            source: self.source(stored.segment),
            records: stored.record..stored.record + 1,
        };
        self.extend_part(span, len, Some(hash));
    }
}
