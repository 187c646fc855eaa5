//! Decodes blocks of nodes, each after those that it needs.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::loader::{BlockKey, Loader};
use crate::archive::Result;
use crate::archive::format::MAX_NODES;
use crate::archive::kin::{self, Above};
use crate::codec::{self, Decoded, NodeSlice};

const CONTENTS: &str = "sequences";

pub struct LoadedBlock {
    /// With each record's number filled in.
    pub decoded: Decoded,
    pub above: Vec<Above>,
    /// The number of the first node: lower ones are outside the block.
    pub first: u32,
}

impl Loader<'_> {
    fn needs(&self, (segment, block): BlockKey) -> impl Iterator<Item = BlockKey> + use<'_> {
        let open = &self.reader.segments[segment];
        open.entry.blocks[block]
            .needs
            .iter()
            .map(|need| (open.sources[need.source as usize], need.block as usize))
    }

    /// Those of `blocks` and of all that they need which are not decoded yet, in a workable order.
    pub(super) fn with_needs(&mut self, blocks: &BTreeSet<BlockKey>) -> Result<Vec<BlockKey>> {
        let (mut missing, mut pending) = (BTreeSet::new(), Vec::from_iter(blocks.iter().copied()));
        while let Some(key) = pending.pop() {
            self.load_block_index(key.0)?;
            if self.caches[key.0].blocks[key.1].get().is_none() && missing.insert(key) {
                pending.extend(self.needs(key));
            }
        }
        // By depth, so that threads take blocks that are ready before ones that must wait.
        let mut missing: Vec<(usize, BlockKey)> = missing.into_iter().map(|key| (0, key)).collect();
        for number in 0..missing.len() {
            let depth_of = |need| {
                missing
                    .binary_search_by_key(&need, |(_, key)| *key)
                    .map_or(0, |found| missing[found].0 + 1)
            };
            missing[number].0 = self
                .needs(missing[number].1)
                .map(depth_of)
                .max()
                .unwrap_or(0);
        }
        let size =
            |(segment, block): BlockKey| self.reader.segments[segment].entry.blocks[block].blob.len;
        missing.sort_by_key(|&(depth, key)| (depth, std::cmp::Reverse(size(key))));
        Ok(missing.into_iter().map(|(_, key)| key).collect())
    }

    /// Blocks are taken strictly in order, so whatever one waits for is already being decoded.
    pub(super) fn decode_blocks(&self, blocks: &[BlockKey]) {
        let next = AtomicUsize::new(0);
        (0..rayon::current_num_threads().min(blocks.len()))
            .into_par_iter()
            .for_each(|_| {
                while let Some(&key) = blocks.get(next.fetch_add(1, Ordering::Relaxed)) {
                    self.caches[key.0].blocks[key.1].get_or_init(|| self.decode_block(key));
                }
            });
    }

    fn decode_block(&self, key: BlockKey) -> Result<LoadedBlock> {
        let open = &self.reader.segments[key.0];
        let entry = &open.entry.blocks[key.1];
        let damaged =
            |cause: &dyn std::fmt::Display| open.store.damaged_block(&entry.blob, CONTENTS, cause);
        let (mut outside, mut first) = (Vec::new(), 0_u32);
        for (segment, block) in self.needs(key) {
            let nodes = &self.caches[segment].blocks[block]
                .wait()
                .as_ref()
                .map_err(Clone::clone)?
                .decoded
                .nodes;
            outside.push(NodeSlice { first, nodes });
            first += nodes.len() as u32;
            if u64::from(first) > 4 * MAX_NODES {
                return Err(damaged(&"it needs too many nodes"));
            }
        }
        let payload = open.store.payload(&entry.blob, CONTENTS)?;
        let decoded = codec::decode_nodes(
            entry.blob.codec,
            &payload,
            entry.nodes as usize,
            &outside,
            open.entry.text_len,
        );
        let mut decoded = decoded.map_err(|cause| damaged(&cause))?;
        let records = self.caches[key.0]
            .block_index
            .as_ref()
            .map_or(&[][..], |block_index| &block_index.of_block[key.1]);
        if records.len() != decoded.by_rank.len() {
            return Err(damaged(&"it has the wrong number of records"));
        }
        for (&index, &record) in decoded.by_rank.iter().zip(records) {
            decoded.nodes[index as usize].record = Some(record);
        }
        let above = kin::parents(
            NodeSlice {
                first,
                nodes: &decoded.nodes,
            },
            &outside,
            &entry.needs,
        );
        Ok(LoadedBlock {
            decoded,
            above,
            first,
        })
    }

    /// For each block of `segment`, the last record that needs it, directly or not.
    pub(super) fn last_uses(&mut self, segment: usize) -> Result<Vec<u32>> {
        let of_block = &self.load_block_index(segment)?.of_block;
        let mut last: Vec<u32> = of_block
            .iter()
            .map(|records| records.last().copied().unwrap_or(0))
            .collect();
        for block in (0..last.len()).rev() {
            for (_, need) in self
                .needs((segment, block))
                .filter(|need| need.0 == segment)
            {
                last[need] = last[need].max(last[block]);
            }
        }
        Ok(last)
    }
}
