//! A segment's entry, of any kind, to bytes and back.

use xxhash_rust::xxh3::xxh3_64;

use super::blob::Blob;
use super::fields::{OUT_OF_RANGE, Parser, Serializer, UNKNOWN_CODING};
use super::forest::Forest;
use super::genomes::Genomes;
use super::segment::{Arrangement, Group, PlainBlock, Segment, Sequences, StoredSegment};
use super::v1;
use super::variants::Variants;
use crate::record::{Damage, require};

/// The number that an entry starts with. Kind 0 is version 1's.
const FOREST: u64 = 1;
const GENOMES: u64 = 2;
const VARIANTS: u64 = 3;

impl StoredSegment {
    pub(super) fn parse(parser: &mut Parser) -> Result<Self, Damage> {
        let (input, start) = (parser.input, parser.offset);
        let kind = parser.number(u64::MAX)?;
        let parse_sequences = match kind {
            v1::KIND => return v1::segment(parser),
            FOREST => parse_forest,
            GENOMES => parse_genomes,
            VARIANTS => parse_variants,
            _ => return Err(UNKNOWN_CODING),
        };
        let mut entry = Segment {
            sources: parser.list(Parser::hash)?,
            text_len: parser.number(parser.limits.text)?,
            ..Segment::default()
        };
        // Every record has some text.
        entry.groups = Group::parse_list(parser, parser.limits.nodes.min(entry.text_len))?;
        entry.lengths = parser.optional_blob()?;
        entry.sequences = parse_sequences(parser, &entry)?;
        entry.plain = PlainBlock::parse_list(parser)?;
        let needs_forest = |group: &Group| group.arrangement.needs_forest();
        let has_what_is_needed = entry.forest().is_some() || !entry.groups.iter().any(needs_forest);
        require(has_what_is_needed, OUT_OF_RANGE)?;
        let bytes = input[..input.len() - parser.input.len()].to_vec();
        Ok(Self {
            entry,
            fingerprint: xxh3_64(&bytes),
            bytes,
            payloads: start..parser.offset,
        })
    }
}

fn parse_forest(parser: &mut Parser, entry: &Segment) -> Result<Sequences, Damage> {
    let forest = Forest::parse(parser, entry.sources.len(), entry.text_len)?;
    require(entry.records() <= forest.nodes(), OUT_OF_RANGE)?;
    Ok(Sequences::Forest(forest))
}

fn parse_genomes(parser: &mut Parser, entry: &Segment) -> Result<Sequences, Damage> {
    Genomes::parse(parser, entry.sources.len(), entry.records(), entry.text_len)
        .map(Sequences::Genomes)
}

fn parse_variants(parser: &mut Parser, entry: &Segment) -> Result<Sequences, Damage> {
    Variants::parse(parser, entry.sources.len(), entry.records()).map(Sequences::Variants)
}

impl Segment {
    /// Returns the segment with its bytes, and its blobs in the order in which their payloads must
    /// follow the frame's header.
    ///
    /// Headers come first, since every record needs them: a cut-off end then costs the least.
    pub fn serialize(self) -> (StoredSegment, Vec<Blob>) {
        let mut out = Serializer::default();
        out.number(match self.sequences {
            Sequences::Forest(_) => FOREST,
            Sequences::Genomes(_) => GENOMES,
            Sequences::Variants(_) => VARIANTS,
        });
        out.list(&self.sources, Serializer::hash);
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
        match &self.sequences {
            Sequences::Forest(forest) => forest.serialize(&mut out),
            Sequences::Genomes(genomes) => genomes.serialize(&mut out),
            Sequences::Variants(variants) => variants.serialize(&mut out),
        }
        out.list(&self.plain, |out, block| {
            out.blob(&block.blob);
            out.number(block.range.end - block.range.start);
        });
        let stored = StoredSegment {
            entry: self,
            fingerprint: xxh3_64(&out.bytes),
            bytes: out.bytes,
            payloads: 0..out.blobs.iter().map(|blob| blob.len).sum(),
        };
        (stored, out.blobs)
    }
}
