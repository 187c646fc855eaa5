//! Records that wait to be coded together.

use std::ops::Range;

use crate::archive::format::{Blob, Frame, Payloads, Print};
use crate::archive::{Options, Result, lengths};
use crate::codec::Codec;
use crate::fasta::Header;
use crate::record::{Alphabet, Body, Lines};

/// A member with less text than this shares the header model with the next.
const SMALLEST_GROUP: u64 = 256 << 10;

#[derive(Default)]
pub struct Draft {
    /// One for each record. Encoding may turn them round or give them flanks.
    pub bodies: Vec<Body>,
    pub ids: Lines,
    pub descriptions: Lines,
    pub facts: Vec<Facts>,
    pub text_len: u64,
    /// The memory that encoding the records will take at its peak.
    pub footprint: u64,
    /// The rest is set when it is to be coded: its number among the stored and the new segments,
    /// and whether its round is the last.
    pub number: usize,
    pub is_last: bool,
    pub payloads: Payloads,
    /// The numbers of the segments that are this one's sources 1, 2 and so on.
    pub sources: Vec<usize>,
}

#[derive(Clone, Copy)]
pub struct Facts {
    /// Its place among all the records of the input, repeats included.
    pub slot: u64,
    pub print: Print,
    /// Members and files are counted through the input. A tar stream is one member of many files.
    pub member: u32,
    pub file: u32,
    /// Whether it is a piece of a long record.
    pub is_piece: bool,
    /// Whether its text is whole lines, so that it could stand elsewhere in its file.
    pub is_movable: bool,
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
    pub fn is_empty(&self) -> bool {
        self.facts.is_empty()
    }

    pub fn push(&mut self, header: Header, body: Body, facts: Facts) {
        let header_len = header.id.len() + header.description.len();
        self.footprint += footprint(&body, header_len, facts.is_piece);
        // This bounds the headers too, and one that comes from annotation is no part of the text.
        self.text_len += u64::from(facts.print.len).max(header_len as u64);
        self.bodies.push(body);
        self.ids.push(header.id);
        self.descriptions.push(header.description);
        self.facts.push(facts);
    }

    /// Hands over its records one by one, with their numbers.
    pub fn deal(self, mut take: impl FnMut(usize, Header, Body, Facts)) {
        for (record, (body, facts)) in self.bodies.into_iter().zip(self.facts).enumerate() {
            let (id, description) = (self.ids.get(record), self.descriptions.get(record));
            take(record, Header { id, description }, body, facts);
        }
    }

    pub fn append(&mut self, other: Self) {
        match self.is_empty() {
            true => *self = other,
            false => other.deal(|_, header, body, facts| self.push(header, body, facts)),
        }
    }

    /// Undoes what encoding has done, but for any reordering of the records.
    pub fn reset(&mut self) {
        (self.sources, self.payloads) = Default::default();
        self.bodies.iter_mut().for_each(restore);
    }

    /// Adds the records' lengths to the payloads of an encoded draft, unless they would cost much.
    pub fn put_lengths(&mut self, options: &Options) -> Result<Option<Blob>> {
        let all = Vec::from_iter(self.bodies.iter().map(|body| body.letters() as u32));
        let payload = lengths::encode(&all)?;
        let cost = payload.len() as u64 + Frame::BLOB_BYTES;
        let is_cheap = cost * options.lengths_share() < self.payloads.size();
        Ok(is_cheap.then(|| self.payloads.put(Codec::Zstd, &payload)))
    }

    /// The records that lie in each file.
    pub fn files(&self) -> Vec<Range<usize>> {
        let mut end = 0;
        let range = |file: &[Facts]| {
            end += file.len();
            end - file.len()..end
        };
        self.facts
            .chunk_by(|a, b| a.file == b.file)
            .map(range)
            .collect()
    }

    /// The records whose headers are coded together. A large member has a group of its own, so that
    /// damage to the headers of another spares it.
    pub fn groups(&self) -> Vec<Range<u32>> {
        let (mut groups, mut end) = (Vec::<Range<u32>>::new(), 0);
        let (mut text_len, mut header_len) = (u64::MAX, u64::MAX);
        for member in self.facts.chunk_by(|a, b| a.member == b.member) {
            if text_len >= SMALLEST_GROUP && header_len >= SMALLEST_GROUP / 16 {
                groups.push(end as u32..end as u32);
                (text_len, header_len) = (0, 0);
            }
            for facts in member {
                text_len += u64::from(facts.print.len);
                header_len += (self.ids.get(end).len() + self.descriptions.get(end).len()) as u64;
                end += 1;
            }
            groups
                .last_mut()
                .into_iter()
                .for_each(|last| last.end = end as u32);
        }
        groups
    }

    /// The number by which this segment refers to the one with the number `segment`.
    pub fn source(&mut self, segment: usize) -> u32 {
        source_number(&mut self.sources, segment)
    }
}

/// The place of `segment` among `sources`, counted from 1. It is added if it is not there.
pub fn source_number(sources: &mut Vec<usize>, segment: usize) -> u32 {
    let known = sources.iter().position(|&source| source == segment);
    1 + known.unwrap_or_else(|| {
        sources.push(segment);
        sources.len() - 1
    }) as u32
}
