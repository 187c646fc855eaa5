//! A block's records in a few allocations, without their flanks or their ancestors. That takes about
//! two thirds of the memory of its nodes, and serves as long as no other block refers to them.

use std::ops::Range;

use crate::codec::Decoded;
use crate::record::{Alphabet, Body, Layout, Masks, Packed, Run};

struct Entry {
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
    entries: Vec<Entry>,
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
    let [start, end] =
        [body.own.start, body.own.end].map(|at| (at as usize) << body.symbols.alphabet().shift());
    &body.symbols.bytes()[start / 8..end.div_ceil(8)]
}

fn append<T: Copy>(all: &mut Vec<T>, items: &[T]) -> Range<u32> {
    all.extend(items);
    (all.len() - items.len()) as u32..all.len() as u32
}

impl Compact {
    /// `None` if the block has too many masks to number.
    pub fn new(decoded: &Decoded) -> Option<Self> {
        let bodies = || (decoded.by_rank.iter()).map(|&index| &decoded.nodes[index as usize].body);
        let count = |body: &Body| body.masks.unknown.len() + body.masks.gaps.len();
        let runs: usize = bodies().map(count).sum();
        let case_changes: usize = bodies().map(|body| body.masks.case_changes.len()).sum();
        u32::try_from(runs.max(case_changes)).ok()?;
        let mut compact = Self {
            entries: Vec::with_capacity(decoded.by_rank.len()),
            bytes: Vec::with_capacity(bodies().map(|body| own_bytes(body).len()).sum()),
            masks: vec![Default::default()],
            runs: Vec::with_capacity(runs),
            case_changes: Vec::with_capacity(case_changes),
            layouts: Vec::new(),
        };
        bodies().for_each(|body| compact.push(body));
        Some(compact)
    }

    fn push(&mut self, body: &Body) {
        let has_masks = body.masks != Masks::default();
        if has_masks {
            self.masks.push([
                append(&mut self.runs, &body.masks.unknown),
                append(&mut self.runs, &body.masks.gaps),
                append(&mut self.case_changes, &body.masks.case_changes),
            ]);
        }
        if self.layouts.last() != Some(&body.layout) {
            self.layouts.push(body.layout.clone());
        }
        let alphabet = body.symbols.alphabet();
        self.entries.push(Entry {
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
        self.bytes.extend(own_bytes(body));
    }

    /// The own symbols of the record with this `rank`.
    pub fn len_of(&self, rank: usize) -> usize {
        self.entries[rank].len as usize
    }

    /// A body with the text of the record with this `rank`.
    pub fn body(&self, rank: usize) -> Body {
        let entry = &self.entries[rank];
        let own = u32::from(entry.skipped)..u32::from(entry.skipped) + entry.len;
        let bytes = &self.bytes[entry.start..];
        let [unknown, gaps, case_changes] = (self.masks[entry.masks as usize].each_ref())
            .map(|range| range.start as usize..range.end as usize);
        Body {
            symbols: Packed::from_bytes(entry.alphabet, bytes, own.end as usize),
            own,
            flipped: entry.flipped,
            rna: entry.rna,
            masks: Masks {
                unknown: self.runs[unknown].to_vec(),
                gaps: self.runs[gaps].to_vec(),
                case_changes: self.case_changes[case_changes].to_vec(),
            },
            layout: self.layouts[entry.layout as usize].clone(),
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
