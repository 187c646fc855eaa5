//! Bytes to a directory, with every count and reference within one archive checked.

use super::directory::*;
use super::serialize::SpanCursor;
use super::{HEAD_LEN, MAX_NAME, MAX_NODES, MAX_PLAIN_BLOCK, MAX_TEXT};
use crate::archive::Level;
use crate::codec::Codec;
use crate::files::metadata::Stamp;
use crate::record::varint::{self, unzigzag};
use crate::record::{Damage, require};

/// The cause that means a later version of supercoil, not damage.
pub const UNKNOWN_CODEC: Damage = Damage("a block has a codec that this version lacks");
const OUT_OF_RANGE: &str = "a count or a reference is out of range";

struct Parser<'a> {
    input: &'a [u8],
    /// Where the next block starts.
    offset: u64,
}

impl Directory {
    /// Also returns where the last block ends.
    pub fn parse(input: &[u8]) -> Result<(Self, u64), Damage> {
        let mut parser = Parser {
            input,
            offset: HEAD_LEN,
        };
        let level = parser.one_of(&[Level::Fast, Level::Default, Level::Best])?;
        let codec = parser.codec()?;
        let unordered = parser.one_of(&[false, true])?;
        let bases = parser.list(|parser| {
            Ok(Base {
                name: parser.name()?,
                fingerprints: parser.list(Parser::hash)?,
            })
        })?;
        let segments = parser.list(Parser::segment)?;
        let mut cursor = SpanCursor::default();
        let members = parser.list(|parser| parser.member(&segments, &mut cursor))?;
        require(parser.input.is_empty(), "there are bytes left over")?;
        Ok((
            Self {
                level,
                codec,
                unordered,
                bases,
                segments,
                members,
            },
            parser.offset,
        ))
    }
}

impl Parser<'_> {
    fn number(&mut self, most: u64) -> Result<u64, Damage> {
        let number = varint::take(&mut self.input)?;
        require(number <= most, OUT_OF_RANGE).map(|()| number)
    }

    fn one_of<T: Copy>(&mut self, choices: &[T]) -> Result<T, Damage> {
        Ok(choices[self.number(choices.len() as u64 - 1)? as usize])
    }

    fn codec(&mut self) -> Result<Codec, Damage> {
        Codec::ALL
            .get(varint::take_as::<usize>(&mut self.input)?)
            .copied()
            .ok_or(UNKNOWN_CODEC)
    }

    fn hash(&mut self) -> Result<u64, Damage> {
        let bytes = varint::take_exactly(&mut self.input, 8)?;
        Ok(bytes
            .iter()
            .rev()
            .fold(0, |hash, &byte| hash << 8 | u64::from(byte)))
    }

    fn name(&mut self) -> Result<Vec<u8>, Damage> {
        let name = varint::take_bytes(&mut self.input)?;
        require(name.len() <= MAX_NAME, "a name is too long").map(|()| name.to_vec())
    }

    /// Every item takes at least a byte, so a false count soon runs out of input.
    fn list<T>(
        &mut self,
        mut item: impl FnMut(&mut Self) -> Result<T, Damage>,
    ) -> Result<Vec<T>, Damage> {
        (0..self.number(u32::MAX.into())?)
            .map(|_| item(self))
            .collect()
    }

    fn blob(&mut self) -> Result<Blob, Damage> {
        let (codec, offset) = (self.codec()?, self.offset);
        let len = self.number(u64::MAX - offset)?;
        self.offset += len;
        Ok(Blob {
            codec,
            offset,
            len,
            checksum: self.hash()?,
        })
    }

    fn segment(&mut self) -> Result<Segment, Damage> {
        let sources = self.list(Self::hash)?;
        let text_len = self.number(MAX_TEXT)?;
        let mut plain_len = 0;
        let plain = self.list(|parser| {
            let (blob, start) = (parser.blob()?, plain_len);
            plain_len += parser.number(MAX_PLAIN_BLOCK.min(MAX_TEXT))?;
            Ok(PlainBlock {
                blob,
                range: start..plain_len,
            })
        })?;
        // Every record has text, and brings at most one ancestor for each end of its edge.
        let (mut earlier, mut room) = (0, MAX_NODES.min(3 * text_len));
        let blocks = self.list(|parser| {
            let (blob, nodes) = (parser.blob()?, parser.number(room)? as u32);
            let needs = parser.list(|parser| {
                let source = parser.number(sources.len() as u64)? as u32;
                let block = parser.number(u32::MAX.into())? as u32;
                require(source > 0 || block < earlier, OUT_OF_RANGE)
                    .map(|()| Need { source, block })
            })?;
            (earlier, room) = (earlier + 1, room - u64::from(nodes));
            Ok(NodeBlock { blob, nodes, needs })
        })?;
        let block_index = (blocks.len() > 1).then(|| self.blob()).transpose()?;
        let (nodes, mut records) = (blocks.iter().map(|block| block.nodes).sum::<u32>(), 0);
        let groups = self.list(|parser| {
            let start = records;
            records += parser.number((nodes - records).into())? as u32;
            let code = parser.number(5)?;
            let arrangement = Arrangement {
                order: [Order::Input, Order::Id, Order::Tree][code as usize / 2],
                with_relatives: code % 2 == 1,
            };
            let (ids, descriptions) = (parser.list(Self::blob)?, parser.list(Self::blob)?);
            require(records > start && !ids.is_empty(), OUT_OF_RANGE)?;
            Ok(Group {
                records: start..records,
                arrangement,
                ids,
                descriptions,
            })
        })?;
        Ok(Segment {
            sources,
            text_len,
            plain,
            blocks,
            block_index,
            groups,
        })
    }

    fn member(&mut self, segments: &[Segment], cursor: &mut SpanCursor) -> Result<Member, Damage> {
        let name = self.name()?;
        let stamp = match self.number(0o1000)?.checked_sub(1) {
            Some(mode) => Some(Stamp {
                mode: mode as u32,
                seconds: unzigzag(self.number(u64::MAX)?),
                nanoseconds: self.number(999_999_999)? as u32,
            }),
            None => None,
        };
        let (kind, parts) = match self.number(2)? {
            0 => (
                MemberKind::File,
                self.list(|parser| parser.part(segments, cursor))?,
            ),
            1 => (MemberKind::Folder, Vec::new()),
            _ => (MemberKind::Link(self.name()?), Vec::new()),
        };
        Ok(Member {
            name,
            stamp,
            kind,
            parts,
        })
    }

    fn part(
        &mut self,
        segments: &[Segment],
        cursor: &mut SpanCursor,
    ) -> Result<MemberPart, Damage> {
        let step = self.number((u32::MAX - cursor.segment).into())? as u32;
        cursor.enter(cursor.segment + step);
        let segment = segments
            .get(cursor.segment as usize)
            .ok_or(Damage(OUT_OF_RANGE))?;
        let (len, checksum) = (
            self.number(if cfg!(fuzzing) { MAX_TEXT } else { u64::MAX })?,
            self.hash()?,
        );
        let spans = self.list(|parser| {
            let Some(source) = parser
                .number(segment.sources.len() as u64 + 1)?
                .checked_sub(1)
            else {
                let start = cursor.plain;
                cursor.plain +=
                    parser.number(segment.plain.last().map_or(0, |last| last.range.end) - start)?;
                return Ok(Span::Plain(start..cursor.plain));
            };
            let count = parser.number(if source == 0 {
                (segment.records() - cursor.own).into()
            } else {
                MAX_NODES
            })? as u32;
            let end = if source == 0 {
                &mut cursor.own
            } else {
                &mut cursor.repeated
            };
            let skip = if source == 0 {
                0
            } else {
                unzigzag(parser.number(4 * MAX_NODES)?)
            };
            let start = i64::from(*end) + skip;
            require((0..=MAX_NODES as i64).contains(&start), OUT_OF_RANGE)?;
            *end = start as u32 + count;
            Ok(Span::Records {
                source: source as u32,
                records: start as u32..*end,
            })
        })?;
        Ok(MemberPart {
            segment: cursor.segment,
            len,
            checksum,
            spans,
        })
    }
}
