//! What members consist of: which records, in which order, and the plain bytes between them.

use std::hash::Hasher;

use twox_hash::XxHash3_64;

use super::plain::PlainBytes;
use crate::archive::format::{Frame, Identity, MemberEntry, MemberKind, MemberPart, Print, Span};
use crate::archive::read::RecordId;
use crate::archive::{Options, Result};
use crate::threads::Threads;

/// The memory that a member's entry takes for each byte that it may have in the header: here, in
/// the frame, and in the reader that proves it.
const MEMORY_PER_HEADER_BYTE: u64 = 6;
/// The memory that a record's place takes: as a slot, and while its route is found.
const MEMORY_PER_SLOT: u64 = 64;
/// Packed plain bytes are held twice while they are proved.
const PLAIN_COPIES: u64 = 2;

/// Where a record's content is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// With the record in this slot of the input, where it first occurred.
    Slot(u64),
    Stored(RecordId),
}

/// One record of the input.
#[derive(Clone, Copy)]
pub struct Slot {
    pub origin: Origin,
    pub print: Print,
}

/// An entry whose part has no checksum yet, since records may still be reordered.
struct Listed {
    entry: MemberEntry,
    spans: Vec<Span>,
    plain_len: u64,
    plain_hash: u64,
}

#[derive(Default)]
pub struct Manifest {
    /// The count of the input's records before these.
    pub first_slot: u64,
    pub slots: Vec<Slot>,
    pub plain: PlainBytes,
    /// At least the bytes that the entries take in the frame's header.
    header_len: u64,
    listed: Vec<Listed>,
    /// Of the plain bytes of the last entry.
    plain_hasher: XxHash3_64,
}

impl Manifest {
    /// Whether ending it now would only move the member that has just begun to another frame.
    pub fn is_empty(&self) -> bool {
        (self.listed.iter()).all(|listed| listed.entry.goes_on && listed.spans.is_empty())
    }

    /// Whether its frame needs a segment.
    pub fn has_content(&self) -> bool {
        self.listed.iter().any(|listed| !listed.spans.is_empty())
    }

    pub fn footprint(&self) -> u64 {
        MEMORY_PER_SLOT * self.slots.len() as u64
            + PLAIN_COPIES * self.plain.packed_len()
            + MEMORY_PER_HEADER_BYTE * self.header_len
    }

    /// At least the bytes that its frame's header takes.
    pub fn header_len(&self) -> u64 {
        self.header_len + Frame::BLOB_BYTES * self.plain.blocks.len() as u64
    }

    /// The slot of the next record.
    pub fn next_slot(&self) -> u64 {
        self.first_slot + self.slots.len() as u64
    }

    pub fn start_member(&mut self, ordinal: u64, identity: Identity) {
        self.header_len += Frame::ENTRY_BYTES;
        if let Identity::New { name, kind, .. } = &identity {
            self.header_len += name.len() as u64;
            if let MemberKind::Link(target) = kind {
                self.header_len += target.len() as u64;
            }
        }
        let entry = MemberEntry {
            ordinal,
            identity,
            part: None,
            goes_on: true,
        };
        self.listed.push(Listed {
            entry,
            spans: Vec::new(),
            plain_len: 0,
            plain_hash: 0,
        });
    }

    fn current(&mut self) -> &mut Listed {
        self.listed.last_mut().expect("a member has been started")
    }

    fn end_part(&mut self) {
        self.current().plain_hash = std::mem::take(&mut self.plain_hasher).finish();
    }

    pub fn end_member(&mut self) {
        self.end_part();
        self.current().entry.goes_on = false;
    }

    fn extend(&mut self, span: Span) {
        let spans = &mut self.current().spans;
        match (spans.last_mut(), span) {
            (Some(Span::Plain(last)), Span::Plain(next)) => last.end = next.end,
            (Some(Span::Records { records: last, .. }), Span::Records { records, .. }) => {
                last.end = records.end;
            }
            (_, span) => {
                spans.push(span);
                self.header_len += Frame::SPAN_BYTES;
            }
        }
    }

    pub fn push_record(&mut self, origin: Origin, print: Print) {
        let number = self.slots.len() as u32;
        self.slots.push(Slot { origin, print });
        let (source, records) = (0, number..number + 1);
        self.extend(Span::Records { source, records });
    }

    pub fn push_plain(&mut self, bytes: &[u8], options: &Options, threads: &Threads) -> Result<()> {
        let range = self.plain.push(bytes);
        self.plain_hasher.write(bytes);
        self.current().plain_len += bytes.len() as u64;
        self.extend(Span::Plain(range));
        match self.plain.has_a_batch(options) {
            true => threads.run(|| self.plain.pack(options, false)),
            false => Ok(()),
        }
    }

    /// Returns all that has been gathered, and goes on with the member that is being read. The plain
    /// bytes may not all be packed yet.
    pub fn end(&mut self) -> Self {
        let mut ended = std::mem::take(self);
        self.first_slot = ended.next_slot();
        if ended.listed.last().is_some_and(|last| last.entry.goes_on) {
            ended.end_part();
            let Listed { entry, spans, .. } = ended.current();
            let earlier = match entry.identity {
                Identity::New { .. } => 0,
                Identity::Continued { parts_before } => parts_before,
            };
            let parts_before = earlier + u64::from(!spans.is_empty());
            self.start_member(entry.ordinal, Identity::Continued { parts_before });
        }
        ended
    }

    /// Adds the manifest that follows this one. The plain bytes of both must be packed.
    pub fn append(&mut self, mut next: Self) {
        if self.listed.is_empty() {
            return *self = next;
        }
        let (slots, plain) = (self.slots.len() as u32, self.plain.append(next.plain));
        for span in next.listed.iter_mut().flat_map(|listed| &mut listed.spans) {
            match span {
                Span::Plain(range) => *range = range.start + plain..range.end + plain,
                Span::Records { records, .. } => {
                    *records = records.start + slots..records.end + slots
                }
            }
        }
        self.listed.append(&mut next.listed);
        self.slots.append(&mut next.slots);
        self.header_len += next.header_len;
    }

    /// The frame's entries. Their spans name the records of a route that has one for each slot.
    pub fn take_entries(&mut self) -> Vec<MemberEntry> {
        let entry = |listed: Listed| {
            let slots = listed.spans.iter().flat_map(|span| match span {
                Span::Records { records, .. } => {
                    &self.slots[records.start as usize..records.end as usize]
                }
                Span::Plain(_) => &[],
            });
            let (prints, plain) = (
                slots.map(|slot| slot.print),
                (listed.plain_len, listed.plain_hash),
            );
            let has_part = !listed.spans.is_empty();
            MemberEntry {
                part: has_part.then(|| MemberPart::of(listed.spans.clone(), prints, plain)),
                ..listed.entry
            }
        };
        std::mem::take(&mut self.listed)
            .into_iter()
            .map(entry)
            .collect()
    }
}
