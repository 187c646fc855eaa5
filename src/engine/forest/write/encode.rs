//! Codes a planned forest: its blocks of nodes, its block index, and its headers.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::reference::{Carried, Reference, Stored};
use super::unorder;
use crate::archive::engine::Coded;
use crate::archive::relatives::Place;
use crate::archive::write::headers::{self, Pedigree};
use crate::archive::write::{Draft, Progress};
use crate::archive::{Level, Options, Result};
use crate::codec::Codec;
use crate::engine::forest::coding::{self, NodeSlice};
use crate::engine::forest::entry::{Dependency, ForestEntry, NodeBlock};
use crate::engine::forest::{Node, Pool, parents, plan, sketch, tuning};
use crate::record::Body;

/// The symbols in a block of records that are coded whole.
const SIMPLE_BLOCK: usize = 4 << 20;

/// A segment with less text than this has no sketch, since it is quick to read.
const SKETCHED_TEXT: u64 = 16 << 20;
/// The bytes of nodes for each hash of a sketch, beyond its first few. A hash takes about three.
const BYTES_TO_A_HASH: u64 = 1200;
const LEAST_HASHES: usize = 24;

/// Ratio of the nodes' bytes to those that quickly decoded ids may add.
const SPARE_SHARE: u64 = 200;

/// A block of nodes, with the blocks that it refers to.
struct LinkedBlock<'a> {
    nodes: NodeSlice<'a>,
    outside: Vec<NodeSlice<'a>>,
    dependencies: Vec<Dependency>,
}

/// Codes the records of `draft` against each other and against the `reference`, and leaves there
/// the blocks that later segments may use.
pub fn encode(
    draft: &mut Draft,
    reference: &mut Reference,
    options: &Options,
    progress: &Progress,
) -> Result<Coded> {
    reference.hold_relatives_of(&draft.bodies, draft.is_last)?;
    let mut stored = reference.stored();
    let mut pool = Pool {
        stored: std::mem::take(&mut stored.bodies),
        new: take_nodes(draft),
    };
    let room_to_carry = if draft.is_last {
        0
    } else {
        reference.room_to_carry()
    };
    let plan = plan::plan(
        &mut pool,
        &stored.candidates,
        draft,
        room_to_carry,
        options,
        progress,
    );
    if options.unordered {
        unorder::follow_the_forest(draft, &mut pool.new);
    }
    let blocks = link(&pool.new, &plan.blocks, &stored, draft);
    let coded = code(&blocks, draft, reference, options, progress);
    let is_carried = |block: &LinkedBlock| block.dependencies.iter().any(|one| one.is_carried);
    let has_used_carried = blocks.iter().any(is_carried);
    let carried = Vec::from_iter(
        blocks
            .iter()
            .zip(0..plan.carried)
            .map(|(own, block)| Carried {
                segment: draft.number,
                block,
                nodes: own.nodes.nodes.to_vec(),
            }),
    );
    draft.bodies = bodies_of(pool.new);
    if !has_used_carried {
        reference.forget_carried_if_full();
    }
    carried.into_iter().for_each(|block| reference.carry(block));
    coded
}

/// Codes each record whole, with no parent and no model.
pub fn encode_simply(draft: &mut Draft, options: &Options, progress: &Progress) -> Result<Coded> {
    let options = Options {
        level: Level::Fast,
        codec: None,
        ..options.clone()
    };
    let nodes = take_nodes(draft);
    let (mut ranges, mut symbols) = (Vec::<Range<u32>>::new(), 0);
    for (node, id) in nodes.iter().zip(0..) {
        symbols += node.body.len() + node.body.masks.gaps.len() + 1;
        match ranges.last_mut() {
            Some(last) if symbols <= SIMPLE_BLOCK => last.end += 1,
            _ => {
                ranges.push(id..id + 1);
                symbols = node.body.len();
            }
        }
    }
    let blocks = link(&nodes, &ranges, &Stored::default(), draft);
    let coded = code(&blocks, draft, &Reference::default(), &options, progress);
    draft.bodies = bodies_of(nodes);
    coded
}

fn take_nodes(draft: &mut Draft) -> Vec<Node> {
    let node = |(body, record)| Node {
        body,
        record: Some(record),
        ..Node::default()
    };
    std::mem::take(&mut draft.bodies)
        .into_iter()
        .zip(0..)
        .map(node)
        .collect()
}

/// Those of the records among `nodes`, in the records' order.
fn bodies_of(nodes: Vec<Node>) -> Vec<Body> {
    let records = nodes
        .into_iter()
        .filter_map(|node| Some((node.record?, node.body)));
    let mut records = Vec::from_iter(records);
    records.par_sort_unstable_by_key(|(record, _)| *record);
    records.into_iter().map(|(_, body)| body).collect()
}

/// Finds the dependencies of the blocks whose `nodes` have the numbers in `ranges`.
fn link<'a>(
    nodes: &'a [Node],
    ranges: &[Range<u32>],
    stored: &Stored<'a>,
    draft: &mut Draft,
) -> Vec<LinkedBlock<'a>> {
    let first_new = ranges.first().map_or(0, |range| range.start);
    let own = ranges.iter().map(|range| NodeSlice {
        first: range.start,
        nodes: &nodes[(range.start - first_new) as usize..][..range.len()],
    });
    let slices = Vec::from_iter(stored.blocks.iter().map(|block| block.slice).chain(own));
    let link_one = |&nodes: &NodeSlice<'a>| {
        let referents = nodes.nodes.iter().flat_map(plan::referents);
        let needed: BTreeSet<usize> = referents
            .filter(|&id| id < nodes.first)
            .map(|id| slices.partition_point(|other| other.first <= id) - 1)
            .collect();
        let dependency = |&number: &usize| match stored.blocks.get(number) {
            Some(stored) => Dependency {
                source: draft.source(stored.segment),
                block: stored.block,
                is_carried: stored.is_carried,
            },
            None => Dependency {
                source: 0,
                block: (number - stored.blocks.len()) as u32,
                is_carried: false,
            },
        };
        LinkedBlock {
            nodes,
            dependencies: needed.iter().map(dependency).collect(),
            outside: needed.iter().map(|&number| slices[number]).collect(),
        }
    };
    slices[stored.blocks.len()..].iter().map(link_one).collect()
}

fn code(
    blocks: &[LinkedBlock],
    draft: &mut Draft,
    reference: &Reference,
    options: &Options,
    progress: &Progress,
) -> Result<Coded> {
    let mut places = vec![Place::default(); draft.facts.len()];
    for (nodes, block) in blocks.iter().map(|block| block.nodes.nodes).zip(0..) {
        for (node, index) in nodes.iter().zip(0..) {
            (node.record.iter())
                .for_each(|&record| places[record as usize] = Place { block, index });
        }
    }
    let packing = options.packing().for_nodes();
    let advance = |symbols| progress.advance(symbols);
    let encode_nodes = || -> Result<Vec<Vec<u8>>> {
        let encode = |block: &LinkedBlock| {
            progress.go_on()?;
            Ok(coding::encode_nodes(
                packing,
                block.nodes,
                &block.outside,
                tuning::table_memory(options),
                &advance,
            )?)
        };
        blocks.par_iter().with_max_len(1).map(encode).collect()
    };
    let encode_headers = || {
        let parents = |block: &LinkedBlock| {
            parents::parents(block.nodes, &block.outside, &block.dependencies)
        };
        let pedigree = Pedigree {
            places: &places,
            above: blocks.iter().map(parents).collect(),
            stored: &|id| reference.header(id),
        };
        headers::encode(draft, Some(&pedigree), options)
    };
    let (nodes, headers) = rayon::join(encode_nodes, encode_headers);
    let (payloads, mut forest) = (&mut draft.payloads, ForestEntry::default());
    for (block, payload) in blocks.iter().zip(nodes?) {
        forest.blocks.push(NodeBlock {
            blob: payloads.put(packing.codec, &payload),
            nodes: block.nodes.nodes.len() as u32,
            dependencies: block.dependencies.clone(),
        });
    }
    if blocks.len() > 1 {
        let index = Vec::from_iter(places.iter().map(|place| place.block));
        let payload = coding::encode_block_index(packing, &index)?;
        forest.index = Some(payloads.put(packing.codec, &payload));
    }
    let bytes: u64 = forest.blocks.iter().map(|block| block.blob.len).sum();
    if draft.text_len >= SKETCHED_TEXT {
        let nodes = blocks.par_iter().flat_map(|block| block.nodes.nodes);
        let records = nodes.filter(|node| node.record.is_some());
        let count = LEAST_HASHES + (bytes / BYTES_TO_A_HASH) as usize;
        let payload = sketch::encode(&sketch::sample(records.map(|node| &node.body)), count);
        forest.sketch = Some(payloads.put(Codec::Model, &payload));
    }
    let mut headers = headers?;
    headers::hasten_ids(&mut headers, bytes / SPARE_SHARE);
    let groups = headers.into_iter().map(|group| group.put(payloads));
    Ok((groups.collect(), Arc::new(forest)))
}
