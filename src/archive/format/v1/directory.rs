//! Parses a version 1 directory, and checks every count and every reference within the archive.

use std::collections::HashSet;
use std::sync::Arc;

use twox_hash::{XxHash3_64, XxHash3_128};

use crate::archive::engine::parse_version_1;
use crate::archive::format::directory::{Base, Directory};
use crate::archive::format::fields::{OUT_OF_RANGE, Parser};
use crate::archive::format::limits::Limits;
use crate::archive::format::member::{Member, MemberKind, MemberPart, Span};
use crate::archive::format::recovery::Recovery;
use crate::archive::format::segment::{Group, PlainBlock, Segment, StoredSegment};
use crate::archive::level::Level;
use crate::files::metadata::Stamp;
use crate::record::varint::unzigzag;
use crate::record::{Damage, require};

/// What stands before a version 1 segment's entry once it has been copied into a frame.
pub const KIND: u64 = 0;

/// Where the last spans ended. A segment's own records and plain bytes are used once, in order.
#[derive(Default)]
struct Cursor {
    segment: u32,
    plain: u64,
    own: u32,
    repeated: u32,
}

pub fn directory(parser: &mut Parser) -> Result<Directory, Damage> {
    let level = parser.one_of(&[Level::Fast, Level::Default, Level::Best])?;
    let codec = parser.codec()?;
    let unordered = parser.one_of(&[false, true])?;
    let bases = parser.list(|parser| {
        Ok(Base {
            name: parser.name()?,
            fingerprints: parser.list(Parser::hash)?,
        })
    })?;
    let segments = parser.list(|parser| segment(parser).map(Arc::new))?;
    let mut cursor = Cursor::default();
    // Release 1 gave no two members one name, and a few bytes could list millions that share one.
    let mut names = HashSet::new();
    let members = parser.list(|parser| {
        let member = member(parser, &segments, &mut cursor)?;
        require(
            names.insert(XxHash3_128::oneshot(&member.name)),
            "two members have one name",
        )?;
        Ok(member)
    })?;
    parser.end()?;
    Ok(Directory {
        recovery: Recovery::None,
        version: 1,
        level,
        codec,
        unordered,
        bases,
        segments,
        members,
    })
}

pub fn segment(parser: &mut Parser) -> Result<StoredSegment, Damage> {
    let (input, first_payload, limits) = (parser.input, parser.offset, parser.limits);
    let sources = parser.list(Parser::hash)?;
    let text_len = parser.number(most_text(limits))?;
    let plain = PlainBlock::parse_list(parser)?;
    let (sequences, nodes) = parse_version_1(parser, sources.len(), text_len)?;
    let groups = Group::parse_list(parser, nodes.into())?;
    let bytes = &input[..input.len() - parser.input.len()];
    Ok(StoredSegment {
        entry: Segment {
            sources,
            text_len,
            groups,
            lengths: None,
            sequences: Some(sequences),
            route: None,
            plain,
        },
        bytes: [&[KIND as u8], bytes].concat(),
        fingerprint: XxHash3_64::oneshot(bytes),
        payloads: first_payload..parser.offset,
    })
}

/// The text in a segment. Release 1 did not stop at the limit, but only when its memory was full,
/// which long runs of gaps put off.
fn most_text(limits: Limits) -> u64 {
    if limits.is_fuzzed() {
        limits.text
    } else {
        limits.text << 20
    }
}

fn member(
    parser: &mut Parser,
    segments: &[Arc<StoredSegment>],
    cursor: &mut Cursor,
) -> Result<Member, Damage> {
    let name = parser.name()?;
    let stamp = match parser.number(0o1000)?.checked_sub(1) {
        Some(mode) => Some(Stamp {
            mode: mode as u32,
            seconds: unzigzag(parser.number(u64::MAX)?),
            nanoseconds: parser.number(999_999_999)? as u32,
        }),
        None => None,
    };
    let (kind, parts) = match parser.number(2)? {
        0 => (
            MemberKind::File,
            parser.list(|parser| part(parser, segments, cursor))?,
        ),
        1 => (MemberKind::Folder, Vec::new()),
        _ => (MemberKind::Link(parser.name()?), Vec::new()),
    };
    Ok(Member {
        name,
        stamp,
        kind,
        parts,
        is_whole: true,
    })
}

fn part(
    parser: &mut Parser,
    segments: &[Arc<StoredSegment>],
    cursor: &mut Cursor,
) -> Result<MemberPart, Damage> {
    let step = parser.number((u32::MAX - cursor.segment).into())? as u32;
    if step > 0 {
        *cursor = Cursor {
            segment: cursor.segment + step,
            ..Cursor::default()
        };
    }
    let segment = segments
        .get(cursor.segment as usize)
        .ok_or(Damage(OUT_OF_RANGE))?;
    let (len, checksum) = (parser.number(parser.limits.part())?, parser.hash()?);
    let most = parser.limits.nodes;
    let spans = parser.list(|parser| {
        let tag = parser.number(segment.sources.len() as u64 + 1)?;
        let Some(source) = tag.checked_sub(1) else {
            let start = cursor.plain;
            cursor.plain += parser.number(segment.plain_len() - start)?;
            return Ok(Span::Plain(start..cursor.plain));
        };
        let records = if source == 0 {
            let start = cursor.own;
            cursor.own += parser.number((segment.records() - start).into())? as u32;
            start..cursor.own
        } else {
            let count = parser.number(most)? as u32;
            let start = parser.step(cursor.repeated.into(), most)? as u32;
            cursor.repeated = start + count;
            start..cursor.repeated
        };
        Ok(Span::Records {
            source: source as u32,
            records,
        })
    })?;
    Ok(MemberPart {
        segment: cursor.segment,
        len,
        checksum,
        spans,
    })
}
