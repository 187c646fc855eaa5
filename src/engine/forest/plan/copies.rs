//! Adds copies from further sources to the scripts, and decides which blocks may depend on which.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use rayon::prelude::*;

use super::copy_finder::CopyFinder;
use super::copy_index::CopyIndex;
use crate::engine::forest::{Node, Pool};
use crate::record::{Match, Source};

/// Ratio of a block's bits to those saved by copying from another, above which it does not depend on
/// that one. Each dependency slows lookups, holds up parallel decoding and spreads damage.
const LEAST_GAIN: u64 = 30;

/// The nodes that `node` refers to.
pub fn referents(node: &Node) -> impl Iterator<Item = u32> {
    node.parent
        .into_iter()
        .chain(node.script.0.iter().filter_map(source_node))
}

fn source_node(matched: &Match) -> Option<u32> {
    if let Source::Node { node, .. } = matched.source {
        Some(node)
    } else {
        None
    }
}

/// `costs` has each block's bits before the copies.
pub fn add_copies(
    pool: &mut Pool,
    blocks: &[Range<u32>],
    costs: &[u64],
    stored_sources: &[u32],
    candidates: usize,
) {
    let index = CopyIndex::new(pool, stored_sources);
    let block_of =
        |id: u32| (id >= pool.first_new()).then(|| blocks.partition_point(|block| block.end <= id));
    let finder = || CopyFinder::new(pool, &index, candidates);
    let ids = pool.first_new()..pool.end();
    let mut found: Vec<Vec<Match>> = ids
        .clone()
        .into_par_iter()
        .with_max_len(if pool.new.len() < 4096 { 1 } else { 256 })
        .map_init(finder, |finder, id| finder.find(id, |_| true))
        .collect();

    let mut allowed = Vec::new();
    for (number, (block, &cost)) in blocks.iter().zip(costs).enumerate() {
        let mut dependencies: BTreeSet<usize> = block
            .clone()
            .filter_map(|id| block_of(pool.node(id).parent?))
            .collect();
        let mut gains = BTreeMap::new();
        for matched in block
            .clone()
            .flat_map(|id| &found[(id - ids.start) as usize])
        {
            if let Some(source) = source_node(matched)
                .and_then(block_of)
                .filter(|&source| source != number)
            {
                *gains.entry(source).or_insert(0) += 2 * u64::from(matched.len);
            }
        }
        gains.retain(|_, gain| *gain * LEAST_GAIN >= cost);
        dependencies.extend(gains.into_keys());
        dependencies.insert(number);
        allowed.push(dependencies);
    }
    found
        .par_iter_mut()
        .zip(ids)
        .for_each_init(finder, |finder, (matches, id)| {
            let dependencies = &allowed[block_of(id).unwrap_or(0)];
            let is_allowed =
                |source: u32| block_of(source).is_none_or(|block| dependencies.contains(&block));
            if !matches.iter().filter_map(source_node).all(is_allowed) {
                *matches = finder.find(id, is_allowed);
            }
        });
    for (node, matches) in pool
        .new
        .iter_mut()
        .zip(found)
        .filter(|(_, matches)| !matches.is_empty())
    {
        node.script.0.extend(matches);
        node.script.0.sort_by_key(|matched| matched.at);
    }
}
