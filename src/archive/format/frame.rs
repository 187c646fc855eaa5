//! A frame's header: one segment's entry, and the members that have content in it.

use std::io;
use std::sync::Arc;

use twox_hash::XxHash3_64;

use super::directory::{Base, Settings};
use super::fields::{OUT_OF_RANGE, Parser, Serializer, little_endian};
use super::limits::{HEADER_BYTES, HEADER_ITEMS, Limits};
use super::member::{MemberKind, MemberPart, Span};
use super::recovery::Recovery;
use super::segment::{Segment, StoredSegment};
use crate::archive::level::Level;
use crate::codec::{Codec, streams};
use crate::files::metadata::Stamp;
use crate::record::{Damage, require, varint};

/// The version that is written, and the first that had frames.
pub const VERSION: u8 = 3;
pub const FIRST_FRAMED: u8 = 2;
pub const MAGIC: &[u8; 5] = b"\x89COIL";
/// The magic number and the version.
pub const HEAD: &[u8; 6] = b"\x89COIL\x03";
/// Starts every frame, so that frames can be found again after damage.
pub const MARKER: &[u8; 3] = b"\xc0il";
/// The byte after the marker is this plus the frame's version.
pub const VERSION_BASE: u8 = 0xf0;
/// The marker and the version, then the length and the checksum of the packed header.
pub const PREFIX_LEN: u64 = 16;

/// Permissions, with the sticky, setgid and setuid bits.
const MAX_MODE: u64 = 0o7777;
const MAX_ORDINAL: u64 = 1 << 62;

/// The flags of a frame.
const IS_LAST: u64 = 1;
const HAS_SEGMENT: u64 = 2;
const UNORDERED: u64 = 4;

/// The code of an entry: one of the first four, and the flags after them.
const FILE: u64 = 0;
const FOLDER: u64 = 1;
const LINK: u64 = 2;
const CONTINUED: u64 = 3;
const HAS_PART: u64 = 4;
const GOES_ON: u64 = 8;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Frame {
    /// Frames count from 0, so that a lost one is noticed.
    pub number: u64,
    pub is_last: bool,
    pub settings: Settings,
    pub segment: Option<Arc<StoredSegment>>,
    /// Where those of the segment's sources are that this archive lacks.
    pub bases: Vec<Base>,
    pub entries: Vec<MemberEntry>,
}

/// What stands before a frame's packed header.
pub(super) struct Prefix {
    pub version: u8,
    /// Of the packed header.
    pub len: u64,
    pub checksum: u64,
}

/// What a frame has of one member.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MemberEntry {
    /// Members are listed in the order of these, whatever the order in which they were coded.
    pub ordinal: u64,
    pub identity: Identity,
    /// Its `segment` is 0: the frame's own.
    pub part: Option<MemberPart>,
    /// Whether a later frame has more of the member.
    pub goes_on: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Identity {
    New {
        name: Vec<u8>,
        stamp: Option<Stamp>,
        kind: MemberKind,
    },
    /// A file that began in an earlier frame.
    Continued { parts_before: u64 },
}

/// Where the last entry and the last span of each sort ended. The next is written as a step from there.
#[derive(Default)]
struct Cursor {
    ordinal: u64,
    plain: u64,
    /// Among the segment's own records, and among those of its other sources.
    records: [u64; 2],
}

impl Frame {
    /// The most that a frame's header spends on an entry, besides its names and spans, on a span,
    /// and on a blob with what goes with it.
    pub const ENTRY_BYTES: u64 = 64;
    pub const SPAN_BYTES: u64 = 24;
    pub const BLOB_BYTES: u64 = 64;

    /// Whether the two are equal but for where their payloads lie.
    pub fn says_the_same(&self, other: &Self) -> bool {
        let summary = |frame: &Self| {
            let fingerprint = frame.segment.as_ref().map(|segment| segment.fingerprint);
            (frame.number, frame.is_last, frame.settings, fingerprint)
        };
        summary(self) == summary(other)
            && (&self.bases, &self.entries) == (&other.bases, &other.entries)
    }

    /// `None` unless `bytes` start a frame.
    pub(super) fn parse_prefix(bytes: &[u8]) -> Option<Prefix> {
        let (version, rest) = bytes.strip_prefix(MARKER)?.split_first()?;
        let (version, (len, checksum)) = (version ^ VERSION_BASE, rest.split_at_checked(4)?);
        ((FIRST_FRAMED..=VERSION).contains(&version) && checksum.len() == 8).then(|| Prefix {
            version,
            len: little_endian(len),
            checksum: little_endian(checksum),
        })
    }

    /// Parses a `packed` header, whose payloads start at `offset`.
    pub(super) fn parse(
        mut packed: &[u8],
        version: u8,
        offset: u64,
        limits: Limits,
    ) -> Result<Self, Damage> {
        let allowed = |[free, each]: [u64; 2]| free + each * packed.len() as u64;
        let (items, bytes) = (allowed(HEADER_ITEMS), allowed(HEADER_BYTES));
        let header = streams::take(&mut packed, Codec::Zstd, bytes.min(limits.header))?;
        let parser = &mut Parser {
            input: &header,
            version,
            offset,
            limits,
            items,
        };
        let number = parser.number(u64::MAX - 1)?;
        let flags = parser.number(IS_LAST | HAS_SEGMENT | UNORDERED)?;
        let settings = Settings {
            level: parser.one_of(&Level::ALL)?,
            codec: parser.codec()?,
            unordered: flags & UNORDERED != 0,
            recovery: match parser.version {
                FIRST_FRAMED => Recovery::None,
                _ => Recovery::of_code(parser.number(u64::MAX)?).ok_or(Damage(OUT_OF_RANGE))?,
            },
        };
        let (mut segment, mut bases) = (None, Vec::new());
        if flags & HAS_SEGMENT != 0 {
            let stored = StoredSegment::parse(parser)?;
            bases = parser.list(|parser| {
                let name = parser.name()?;
                let fingerprints = parser.list(|parser| {
                    let source = stored.sources.get(parser.number(u32::MAX.into())? as usize);
                    source.copied().ok_or(Damage(OUT_OF_RANGE))
                })?;
                Ok(Base { name, fingerprints })
            })?;
            segment = Some(Arc::new(stored));
        }
        let (own, cursor) = (segment.as_ref(), &mut Cursor::default());
        let entries =
            parser.list(|parser| MemberEntry::parse(parser, own.map(|own| &own.entry), cursor))?;
        parser.end()?;
        Ok(Self {
            number,
            is_last: flags & IS_LAST != 0,
            settings,
            segment,
            bases,
            entries,
        })
    }

    /// All of the frame but its payloads.
    pub fn serialize(&self, limits: Limits) -> io::Result<Vec<u8>> {
        let mut out = Serializer::default();
        out.number(self.number);
        out.number(
            IS_LAST * u64::from(self.is_last)
                + HAS_SEGMENT * u64::from(self.segment.is_some())
                + UNORDERED * u64::from(self.settings.unordered),
        );
        out.number(self.settings.level as u64);
        out.number(self.settings.codec as u64);
        out.number(self.settings.recovery.code());
        if let Some(segment) = &self.segment {
            out.bytes.extend(&segment.bytes);
            out.list(&self.bases, |out, base| {
                out.name(&base.name);
                out.list(&base.fingerprints, |out, fingerprint| {
                    let before = segment.sources.iter().take_while(|&one| one != fingerprint);
                    out.number(before.count() as u64);
                });
            });
        }
        let cursor = &mut Cursor::default();
        out.list(&self.entries, |out, entry| entry.serialize(out, cursor));
        if out.bytes.len() as u64 > limits.header {
            return Err(io::Error::other(format!(
                "a frame's header would take more than {} bytes",
                limits.header
            )));
        }
        let effort = match self.settings.level {
            Level::Fast => 3,
            _ if out.bytes.len() < 1 << 20 => 19,
            _ => 9,
        };
        let mut packed = Vec::new();
        streams::put(&mut packed, &out.bytes, Codec::Zstd, effort)?;
        // The segment's entry is copied as bytes, each of which might be an item.
        let items =
            out.items + (self.segment.as_ref()).map_or(0, |segment| segment.bytes.len() as u64);
        for (count, [free, each]) in [
            (items, HEADER_ITEMS),
            (out.bytes.len() as u64, HEADER_BYTES),
        ] {
            let least = count.saturating_sub(free).div_ceil(each) as usize;
            packed.resize(packed.len().max(least), 0);
        }
        let (len, checksum) = (packed.len() as u32, XxHash3_64::oneshot(&packed));
        Ok([
            &MARKER[..],
            &[VERSION_BASE + VERSION],
            &len.to_le_bytes(),
            &checksum.to_le_bytes(),
            &packed,
        ]
        .concat())
    }
}

impl MemberEntry {
    fn parse(
        parser: &mut Parser,
        segment: Option<&Segment>,
        cursor: &mut Cursor,
    ) -> Result<Self, Damage> {
        let ordinal = parser.step(cursor.ordinal, MAX_ORDINAL)?;
        cursor.ordinal = ordinal + 1;
        let code = parser.number(CONTINUED | HAS_PART | GOES_ON)?;
        let identity = match code % HAS_PART {
            CONTINUED => Identity::Continued {
                parts_before: parser.number(u64::MAX)?,
            },
            kind => Identity::New {
                name: parser.name()?,
                stamp: parse_stamp(parser)?,
                kind: match code {
                    FOLDER => MemberKind::Folder,
                    LINK => MemberKind::Link(parser.name()?),
                    _ => require(kind == FILE, OUT_OF_RANGE).map(|()| MemberKind::File)?,
                },
            },
        };
        let part = (code & HAS_PART != 0)
            .then(|| parse_part(parser, segment.ok_or(Damage(OUT_OF_RANGE))?, cursor))
            .transpose()?;
        Ok(Self {
            ordinal,
            identity,
            part,
            goes_on: code & GOES_ON != 0,
        })
    }

    fn serialize(&self, out: &mut Serializer, cursor: &mut Cursor) {
        out.step(cursor.ordinal, self.ordinal);
        cursor.ordinal = self.ordinal + 1;
        let flags = HAS_PART * u64::from(self.part.is_some()) + GOES_ON * u64::from(self.goes_on);
        match &self.identity {
            Identity::Continued { parts_before } => {
                out.number(CONTINUED + flags);
                out.number(*parts_before);
            }
            Identity::New { name, stamp, kind } => {
                out.number(match kind {
                    MemberKind::File => FILE + flags,
                    MemberKind::Folder => FOLDER,
                    MemberKind::Link(_) => LINK,
                });
                out.name(name);
                out.number(stamp.map_or(0, |stamp| stamp.mode + 1));
                if let Some(stamp) = stamp {
                    out.number(varint::zigzag(stamp.seconds));
                    out.number(stamp.nanoseconds);
                }
                if let MemberKind::Link(target) = kind {
                    out.name(target);
                }
            }
        }
        if let Some(part) = &self.part {
            serialize_part(out, part, cursor);
        }
    }
}

fn parse_stamp(parser: &mut Parser) -> Result<Option<Stamp>, Damage> {
    let Some(mode) = parser.number(MAX_MODE + 1)?.checked_sub(1) else {
        return Ok(None);
    };
    Ok(Some(Stamp {
        mode: mode as u32,
        seconds: varint::unzigzag(parser.number(u64::MAX)?),
        nanoseconds: parser.number(999_999_999)? as u32,
    }))
}

fn parse_part(
    parser: &mut Parser,
    segment: &Segment,
    cursor: &mut Cursor,
) -> Result<MemberPart, Damage> {
    let (len, checksum) = (parser.number(parser.limits.part())?, parser.hash()?);
    let spans = parser.list(|parser| {
        let source = parser
            .number(segment.sources.len() as u64 + 1)?
            .checked_sub(1);
        let (end, most) = match source {
            None => (&mut cursor.plain, segment.plain_len()),
            Some(0) => (&mut cursor.records[0], segment.listed().into()),
            Some(_) => (&mut cursor.records[1], parser.limits.nodes),
        };
        let start = parser.step(*end, most)?;
        *end = start + parser.number(most - start)?;
        Ok(match source {
            None => Span::Plain(start..*end),
            Some(source) => Span::Records {
                source: source as u32,
                records: start as u32..*end as u32,
            },
        })
    })?;
    Ok(MemberPart {
        segment: 0,
        len,
        checksum,
        spans,
    })
}

fn serialize_part(out: &mut Serializer, part: &MemberPart, cursor: &mut Cursor) {
    out.number(part.len);
    out.hash(&part.checksum);
    out.list(&part.spans, |out, span| {
        let (tag, end, range) = match span {
            Span::Plain(range) => (0, &mut cursor.plain, range.clone()),
            Span::Records { source, records } => (
                source + 1,
                &mut cursor.records[usize::from(*source > 0)],
                records.start.into()..records.end.into(),
            ),
        };
        out.number(tag);
        out.step(std::mem::replace(end, range.end), range.start);
        out.number(range.end - range.start);
    });
}
