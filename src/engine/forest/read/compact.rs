//! A block's records in a few allocations, without their flanks or their ancestors. That takes about
//! two thirds of the memory of its nodes, and serves as long as no other block refers to them.

use std::ops::Range;

use crate::cpu::random_access_room;
use crate::engine::forest::coding::Decoded;
use crate::record::{Alphabet, Body, BodyView, Layout, Masks, Packed, Run};

struct CompactRecord {
    /// Where its bytes start, and how many of the symbols there come before its own.
    start: usize,
    skipped: u8,
    len: u32,
    alphabet: Alphabet,
    flipped: bool,
    rna: bool,
    /// Its numbers among [`Compact::masks`] and [`Compact::layouts`].
    masks: u32,
    layout: u32,
}

pub struct Compact {
    /// By rank in the input.
    entries: Vec<CompactRecord>,
    bytes: Vec<u8>,
    /// The places of a record's unknown runs and gaps in `runs`, and of its changes of case. The
    /// first is for all records that have none.
    masks: Vec<[Range<u32>; 3]>,
    runs: Vec<Run>,
    case_changes: Vec<u32>,
    layouts: Vec<Layout>,
}

/// The bytes that hold a body's own symbols.
fn own_bytes(body: &Body) -> &[u8] {
    let bit = |at: u32| (at as usize) << body.symbols.alphabet().shift();
    &body.symbols.bytes()[bit(body.own.start) / 8..bit(body.own.end).div_ceil(8)]
}

fn append<T: Copy>(all: &mut Vec<T>, items: &[T]) -> Range<u32> {
    all.extend(items);
    (all.len() - items.len()) as u32..all.len() as u32
}

impl Compact {
    /// `None` if the block has more masks than symbols, so that little would be saved.
    pub fn new(decoded: &Decoded) -> Option<Self> {
        let bodies = || (decoded.by_rank.iter()).map(|&index| &decoded.nodes[index as usize].body);
        let count = |body: &Body| body.masks.unknown.len() + body.masks.gaps.len();
        let runs: usize = bodies().map(count).sum();
        let case_changes: usize = bodies().map(|body| body.masks.case_changes.len()).sum();
        let bytes: usize = bodies().map(|body| own_bytes(body).len()).sum();
        u32::try_from(runs.max(case_changes)).ok()?;
        if runs * size_of::<Run>() > bytes {
            return None;
        }
        let mut compact = Self {
            entries: Vec::with_capacity(decoded.by_rank.len()),
            bytes: random_access_room(bytes + Packed::PADDING),
            masks: vec![Default::default()],
            runs: Vec::with_capacity(runs),
            case_changes: Vec::with_capacity(case_changes),
            layouts: Vec::new(),
        };
        bodies().for_each(|body| compact.push(body));
        compact.bytes.extend([0; Packed::PADDING]);
        Some(compact)
    }

    fn push(&mut self, body: &Body) {
        let Masks {
            unknown,
            gaps,
            case_changes,
        } = &body.masks;
        let has_masks = unknown.len() + gaps.len() + case_changes.len() > 0;
        if has_masks {
            self.masks.push([
                append(&mut self.runs, unknown),
                append(&mut self.runs, gaps),
                append(&mut self.case_changes, case_changes),
            ]);
        }
        if self.layouts.last() != Some(&body.layout) {
            self.layouts.push(body.layout.clone());
        }
        let alphabet = body.symbols.alphabet();
        self.entries.push(CompactRecord {
            start: self.bytes.len(),
            skipped: (body.own.start % (8 >> alphabet.shift())) as u8,
            len: body.len() as u32,
            alphabet,
            flipped: body.flipped,
            rna: body.rna,
            masks: if has_masks {
                self.masks.len() as u32 - 1
            } else {
                0
            },
            layout: self.layouts.len() as u32 - 1,
        });
        self.bytes.extend_from_slice(own_bytes(body));
    }

    /// The own symbols of the record with this `rank`.
    pub fn len_of(&self, rank: usize) -> usize {
        self.entries[rank].len as usize
    }

    /// The record with this `rank`.
    #[inline]
    pub fn view(&self, rank: usize) -> BodyView<'_> {
        let entry = &self.entries[rank];
        let own = u32::from(entry.skipped)..u32::from(entry.skipped) + entry.len;
        let len = ((own.end as usize) << entry.alphabet.shift()).div_ceil(8) + Packed::PADDING;
        let [unknown, gaps, case_changes] = &self.masks[entry.masks as usize];
        let wide = |range: &Range<u32>| range.start as usize..range.end as usize;
        BodyView {
            alphabet: entry.alphabet,
            bytes: &self.bytes[entry.start..][..len],
            own,
            flipped: entry.flipped,
            rna: entry.rna,
            unknown: &self.runs[wide(unknown)],
            gaps: &self.runs[wide(gaps)],
            case_changes: &self.case_changes[wide(case_changes)],
            layout: &self.layouts[entry.layout as usize],
        }
    }

    pub fn footprint(&self) -> usize {
        size_of_val(&self.entries[..])
            + self.bytes.len()
            + size_of_val(&self.masks[..])
            + size_of_val(&self.runs[..])
            + size_of_val(&self.case_changes[..])
    }
}
