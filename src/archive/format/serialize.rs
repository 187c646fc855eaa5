//! A directory to bytes.

use xxhash_rust::xxh3::xxh3_64;

use super::directory::*;
use crate::record::varint::{put, put_bytes, zigzag};

fn put_list<T>(out: &mut Vec<u8>, items: &[T], mut put_item: impl FnMut(&mut Vec<u8>, &T)) {
    put(out, items.len() as u64);
    items.iter().for_each(|item| put_item(out, item));
}

fn put_hash(out: &mut Vec<u8>, hash: &u64) {
    out.extend(hash.to_le_bytes());
}

fn put_blob(out: &mut Vec<u8>, blob: &Blob) {
    put(out, blob.codec as u64);
    put(out, blob.len);
    put_hash(out, &blob.checksum);
}

impl Directory {
    pub fn serialize(&self) -> Vec<u8> {
        let mut out = vec![self.level as u8, self.codec as u8, self.unordered.into()];
        put_list(&mut out, &self.bases, |out, base| {
            put_bytes(out, &base.name);
            put_list(out, &base.fingerprints, put_hash);
        });
        put_list(&mut out, &self.segments, |out, segment| {
            segment.serialize(out)
        });
        let mut cursor = SpanCursor::default();
        put_list(&mut out, &self.members, |out, member| {
            member.serialize(out, &mut cursor)
        });
        out
    }
}

impl Segment {
    /// Names a segment by its content: this covers the checksum of every block.
    pub fn fingerprint(&self) -> u64 {
        let mut bytes = Vec::new();
        self.serialize(&mut bytes);
        xxh3_64(&bytes)
    }

    fn serialize(&self, out: &mut Vec<u8>) {
        put_list(out, &self.sources, put_hash);
        put(out, self.text_len);
        put_list(out, &self.plain, |out, block| {
            put_blob(out, &block.blob);
            put(out, block.range.end - block.range.start);
        });
        put_list(out, &self.blocks, |out, block| {
            put_blob(out, &block.blob);
            put(out, block.nodes.into());
            put_list(out, &block.needs, |out, need| {
                put(out, need.source.into());
                put(out, need.block.into());
            });
        });
        self.block_index.iter().for_each(|blob| put_blob(out, blob));
        put_list(out, &self.groups, |out, group| {
            put(out, group.records.len() as u64);
            put(
                out,
                group.arrangement.order as u64 * 2 + u64::from(group.arrangement.with_relatives),
            );
            put_list(out, &group.ids, put_blob);
            put_list(out, &group.descriptions, put_blob);
        });
    }
}

/// Where the last spans ended. A segment's own records and plain bytes are used once, in order.
#[derive(Default)]
pub(super) struct SpanCursor {
    pub segment: u32,
    pub plain: u64,
    pub own: u32,
    pub repeated: u32,
}

impl SpanCursor {
    pub fn enter(&mut self, segment: u32) {
        if segment != self.segment {
            *self = Self {
                segment,
                ..Self::default()
            };
        }
    }
}

impl Member {
    fn serialize(&self, out: &mut Vec<u8>, cursor: &mut SpanCursor) {
        put_bytes(out, &self.name);
        put(out, self.stamp.map_or(0, |stamp| u64::from(stamp.mode) + 1));
        if let Some(stamp) = self.stamp {
            put(out, zigzag(stamp.seconds));
            put(out, stamp.nanoseconds.into());
        }
        match &self.kind {
            MemberKind::File => put(out, 0),
            MemberKind::Folder => return put(out, 1),
            MemberKind::Link(target) => {
                put(out, 2);
                return put_bytes(out, target);
            }
        }
        put_list(out, &self.parts, |out, part| {
            put(out, (part.segment - cursor.segment).into());
            cursor.enter(part.segment);
            put(out, part.len);
            put_hash(out, &part.checksum);
            put_list(out, &part.spans, |out, span| match span {
                Span::Plain(range) => {
                    put(out, 0);
                    put(out, range.end - range.start);
                }
                Span::Records { source, records } => {
                    put(out, u64::from(*source) + 1);
                    put(out, records.len() as u64);
                    if *source > 0 {
                        put(
                            out,
                            zigzag(i64::from(records.start) - i64::from(cursor.repeated)),
                        );
                        cursor.repeated = records.end;
                    }
                }
            });
        });
    }
}
