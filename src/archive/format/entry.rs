//! A segment's entry, of any kind, to bytes and back.

use twox_hash::XxHash3_64;

use super::blob::Blob;
use super::fields::{OUT_OF_RANGE, Parser, Serializer, UNKNOWN_CODING};
use super::route::Route;
use super::segment::{Arrangement, Group, PlainBlock, Segment, StoredSegment};
use super::v1;
use crate::archive::engine::Engine;
use crate::record::{Damage, require};

/// The kind of a segment that has a route in place of records. The other kinds are the engines'.
const ROUTE: u8 = 4;

impl StoredSegment {
    pub(super) fn parse(parser: &mut Parser) -> Result<Self, Damage> {
        let (input, start) = (parser.input, parser.offset);
        let kind = parser.number(u64::MAX)?;
        if kind == v1::KIND {
            return v1::segment(parser);
        }
        let engine = Engine::of_kind(kind);
        if engine.is_none() && kind != u64::from(ROUTE) {
            return Err(UNKNOWN_CODING);
        }
        let mut entry = Segment {
            sources: parser.list(Parser::hash)?,
            ..Segment::default()
        };
        match engine {
            Some(engine) => entry.parse_records(parser, engine)?,
            None => entry.route = Some(Route::parse(parser, entry.sources.len())?),
        }
        entry.plain = PlainBlock::parse_list(parser)?;
        let bytes = input[..input.len() - parser.input.len()].to_vec();
        Ok(Self {
            entry,
            fingerprint: XxHash3_64::oneshot(&bytes),
            bytes,
            payloads: start..parser.offset,
        })
    }
}

impl Segment {
    fn parse_records(&mut self, parser: &mut Parser, engine: &Engine) -> Result<(), Damage> {
        self.text_len = parser.number(parser.limits.text)?;
        // Every record has some text.
        self.groups = Group::parse_list(parser, parser.limits.nodes.min(self.text_len))?;
        self.lengths = parser.optional_blob()?;
        let sequences = (engine.parse)(parser, self)?;
        let needs_pedigree = |group: &Group| group.arrangement.needs_pedigree();
        let is_sound = sequences.has_pedigree() || !self.groups.iter().any(needs_pedigree);
        self.sequences = Some(sequences);
        require(is_sound, OUT_OF_RANGE)
    }

    fn serialize_records(&self, out: &mut Serializer) {
        out.number(self.text_len);
        out.list(&self.groups, |out, group| {
            let Arrangement {
                order,
                with_relatives,
            } = group.arrangement;
            out.number(group.records.len() as u64);
            out.number(order as u64 * 2 + u64::from(with_relatives));
            out.list(&group.ids, Serializer::blob);
            out.list(&group.descriptions, Serializer::blob);
        });
        out.optional_blob(&self.lengths);
        self.sequences.iter().for_each(|own| own.serialize(out));
    }

    /// Returns the segment with its bytes, and its blobs in the order in which their payloads must
    /// follow the frame's header.
    ///
    /// Headers come first, since every record needs them: a cut-off end then costs the least.
    pub fn serialize(self) -> (StoredSegment, Vec<Blob>) {
        let mut out = Serializer::default();
        out.number(self.kind().unwrap_or(ROUTE));
        out.list(&self.sources, Serializer::hash);
        match &self.route {
            Some(route) => route.serialize(&mut out),
            None => self.serialize_records(&mut out),
        }
        out.list(&self.plain, |out, block| {
            out.blob(&block.blob);
            out.number(block.range.end - block.range.start);
        });
        let stored = StoredSegment {
            entry: self,
            fingerprint: XxHash3_64::oneshot(&out.bytes),
            bytes: out.bytes,
            payloads: 0..out.blobs.iter().map(|blob| blob.len).sum(),
        };
        (stored, out.blobs)
    }
}
