//! Encodes a draft: plans its forest, codes its blocks, and enters them in the directory.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;

use super::draft::Draft;
use super::headers::{self, Kinship};
use super::reference::{Reference, Stored};
use super::{Sink, Writer, copies, unorder};
use crate::archive::format::{Need, NodeBlock, Segment};
use crate::archive::kin::{self, Place};
use crate::archive::{Error, Observer, Options, Result};
use crate::codec::{self, NodeSlice};
use crate::forest::{self, Forest, Link};
use crate::record::Pool;

/// Pieces of long records to a block, at each level.
const PIECES_TO_A_BLOCK: u64 = 6;

/// Turns the symbols that three stages pass into bytes of text, and makes up the rest at the end.
struct Progress<'a> {
    observer: &'a dyn Observer,
    unreported: AtomicU64,
    reported: AtomicU64,
}

impl Progress<'_> {
    fn advance(&self, symbols: usize) {
        if self.unreported.fetch_add(symbols as u64, Ordering::Relaxed) > 1 << 20 {
            let bytes = self.unreported.swap(0, Ordering::Relaxed) / 3;
            self.reported.fetch_add(bytes, Ordering::Relaxed);
            self.observer.advance(bytes);
        }
    }
}

impl Writer<'_> {
    pub(super) fn end_segment(&mut self, is_last: bool) -> Result<()> {
        if self.draft.is_empty() {
            return Ok(());
        }
        let successor = self.draft.successor();
        let mut draft = std::mem::replace(&mut self.draft, successor);
        draft.end_part();
        draft.plain.write(&mut self.sink, &self.options, true)?;
        let progress = Progress {
            observer: self.observer,
            unreported: 0.into(),
            reported: 0.into(),
        };
        let mut encode = || {
            encode(
                &mut draft,
                &self.reference,
                &self.options,
                &mut self.sink,
                &progress,
            )
        };
        let threads =
            (self.options.memory_cap() / 4 / self.options.thread_memory()).max(1) as usize;
        let mut segment = if threads >= rayon::current_num_threads() {
            encode()?
        } else {
            rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .map_err(Error::refused)?
                .install(encode)?
        };
        self.observer.advance(
            draft
                .text_len
                .saturating_sub(progress.reported.into_inner()),
        );

        for &source in &draft.sources {
            let (fingerprint, name) = self.reference.identify(source);
            let is_own = self
                .directory
                .segments
                .iter()
                .any(|own| own.fingerprint() == fingerprint);
            self.note_base(fingerprint, (!is_own).then_some(name));
            segment.sources.push(fingerprint);
        }
        for drafted in draft.parts {
            let parts = &mut self.directory.members[drafted.member].parts;
            parts.push(drafted.finish(self.directory.segments.len() as u32));
        }
        self.directory.segments.push(segment);
        if is_last && draft.nodes.len() > 10_000 {
            // Nothing needs the memory now, so nothing need wait for it.
            rayon::spawn(move || drop(draft.nodes));
        }
        Ok(())
    }
}

/// Chooses every node's parent and sources, and returns the blocks as ranges of nodes.
fn plan(
    pool: &mut Pool,
    stored: &Stored,
    draft: &Draft,
    options: &Options,
    progress: &Progress,
) -> Vec<Range<u32>> {
    let advance = |symbols| progress.advance(symbols);
    let whole: Vec<u32> = (pool.first_new()..)
        .zip(&draft.facts)
        .filter(|(_, facts)| !facts.is_piece)
        .map(|(id, _)| id)
        .collect();
    let (edges, fullest_first) =
        forest::find_edges(pool, &stored.parents, &whole, options.search(), &advance);
    let mut forest = Forest::span(pool.first_new(), pool.end(), edges, &fullest_first);

    let budget = options.block_bits();
    let literal_bits = |index: usize| {
        let body = &pool.new[index].body;
        (body.len() - body.unknown_len()) as u64 * u64::from(body.symbols.alphabet().symbol_bits())
    };
    let bits = |index: usize, link: &Link| {
        let body = &pool.new[index].body;
        if draft.facts[index].is_piece {
            return budget / PIECES_TO_A_BLOCK * body.len() as u64 / crate::record::PIECE as u64
                + 16;
        }
        let masks = 20 * body.masks.unknown.len() + body.masks.gaps.len() / 4;
        // Copying takes time too, though it takes no bits.
        let fixed = 24 + masks + body.len() / 256;
        literal_bits(index).saturating_sub(link.similarity.shared_bits.into())
            + u64::from(link.similarity.edit_bits)
            + fixed as u64
    };
    let blocks = forest::partition(&mut forest, budget, literal_bits, bits, |index| {
        draft.facts[index].member
    });
    let mut costs = vec![0; blocks.count as usize];
    for (index, &block) in blocks.block_of.iter().enumerate() {
        costs[block as usize] += if draft.facts[index].is_piece {
            literal_bits(index) / 4
        } else {
            bits(index, &forest.links[index])
        };
    }
    let ranges = forest::grow(pool, &forest, blocks, options.gap_weight(), &advance);
    copies::add_copies(pool, &ranges, &costs, &stored.sources, options);
    ranges
}

fn encode(
    draft: &mut Draft,
    reference: &Reference,
    options: &Options,
    sink: &mut Sink,
    progress: &Progress,
) -> Result<Segment> {
    let (groups, mut stored) = (draft.groups(), reference.stored());
    let mut segment = Segment {
        text_len: draft.text_len,
        plain: std::mem::take(&mut draft.plain.blocks),
        ..Segment::default()
    };
    if groups.is_empty() {
        return Ok(segment);
    }
    let mut pool = Pool {
        stored: std::mem::take(&mut stored.bodies),
        new: std::mem::take(&mut draft.nodes),
    };
    let ranges = plan(&mut pool, &stored, draft, options, progress);
    if options.unordered {
        unorder::follow_the_forest(draft, &mut pool.new);
    }

    let first_new = pool.first_new();
    let own = ranges.iter().map(|range| NodeSlice {
        first: range.start,
        nodes: &pool.new[(range.start - first_new) as usize..][..range.len()],
    });
    let slices: Vec<NodeSlice> = stored
        .blocks
        .iter()
        .map(|block| block.slice)
        .chain(own)
        .collect();
    let mut places = vec![Place::default(); draft.facts.len()];
    let mut blocks = Vec::new();
    for (&slice, block) in slices[stored.blocks.len()..].iter().zip(0..) {
        for (node, index) in slice.nodes.iter().zip(0..) {
            node.record
                .into_iter()
                .for_each(|record| places[record as usize] = Place { block, index });
        }
        let referents = slice
            .nodes
            .iter()
            .flat_map(copies::referents)
            .filter(|&id| id < slice.first);
        let needed: BTreeSet<usize> = referents
            .map(|id| slices.partition_point(|other| other.first <= id) - 1)
            .collect();
        let need = |&number: &usize| match stored.blocks.get(number) {
            Some(stored) => Need {
                source: draft.source(stored.segment),
                block: stored.block,
            },
            None => Need {
                source: 0,
                block: (number - stored.blocks.len()) as u32,
            },
        };
        let needs: Vec<Need> = needed.iter().map(need).collect();
        blocks.push((
            slice,
            Vec::from_iter(needed.into_iter().map(|number| slices[number])),
            needs,
        ));
    }

    let packing = options.packing().for_nodes();
    let encode_nodes = || -> std::io::Result<Vec<Vec<u8>>> {
        let encode = |(slice, outside, _): &(NodeSlice, Vec<NodeSlice>, _)| {
            codec::encode_nodes(packing, *slice, outside, &|symbols| {
                progress.advance(symbols)
            })
        };
        blocks.par_iter().with_max_len(1).map(encode).collect()
    };
    let encode_headers = || {
        let above = blocks
            .iter()
            .map(|(slice, outside, needs)| kin::parents(*slice, outside, needs))
            .collect();
        headers::encode(
            draft,
            &groups,
            &Kinship {
                places: &places,
                above,
                reference,
            },
            options,
        )
    };
    let (nodes, headers) = rayon::join(encode_nodes, encode_headers);
    for ((slice, _, needs), payload) in blocks.into_iter().zip(nodes?) {
        segment.blocks.push(NodeBlock {
            blob: sink.put(packing.codec, &payload)?,
            nodes: slice.nodes.len() as u32,
            needs,
        });
    }
    if segment.blocks.len() > 1 {
        let block_index: Vec<u32> = places.iter().map(|place| place.block).collect();
        segment.block_index = Some(sink.put(
            packing.codec,
            &codec::encode_block_index(packing, &block_index)?,
        )?);
    }
    segment.groups = headers?
        .into_iter()
        .map(|group| group.write(sink))
        .collect::<Result<_>>()?;
    draft.nodes = pool.new;
    Ok(segment)
}
