//! The block index: which block each record of a segment is in.

use std::ops::Range;

use crate::archive::Result;
use crate::archive::read::{Footprint, OpenSegment};
use crate::engine::forest::coding;
use crate::engine::forest::entry::ForestEntry;
use crate::record::require;

const CONTENTS: &str = "record order";

pub struct BlockIndex {
    /// For each record, its block and its rank among that block's records.
    pub of_record: Vec<[u32; 2]>,
    /// For each block, its records in order.
    pub of_block: Vec<Vec<u32>>,
}

impl Footprint for BlockIndex {
    fn footprint(&self) -> usize {
        16 * self.of_record.len() + 24 * self.of_block.len()
    }
}

impl BlockIndex {
    pub fn decode(open: &OpenSegment, forest: &ForestEntry) -> Result<Self> {
        let (count, blocks) = (open.entry.records() as usize, forest.blocks.len());
        let numbers = match &forest.index {
            None => vec![0; count],
            Some(blob) => {
                let payload = open.store.payload(blob, CONTENTS)?;
                let numbers = coding::decode_block_index(blob.codec, &payload, count);
                let checked = numbers.and_then(|numbers| {
                    let exist = numbers.iter().all(|&block| (block as usize) < blocks);
                    require(exist, "it names a block that does not exist").map(|()| numbers)
                });
                checked.map_err(|cause| open.store.damaged_block(blob, CONTENTS, cause))?
            }
        };
        let mut of_block = vec![Vec::new(); blocks];
        let enter = |(record, block): (u32, u32)| {
            of_block[block as usize].push(record);
            [block, of_block[block as usize].len() as u32 - 1]
        };
        let of_record = (0..).zip(numbers).map(enter).collect();
        Ok(Self {
            of_record,
            of_block,
        })
    }

    /// Calls `take` at least once with each block that has some of `records`.
    pub fn blocks_of(&self, records: Range<u32>, take: impl FnMut(usize)) {
        if records.len() <= 4 * self.of_block.len() {
            let block_of = |record: u32| self.of_record[record as usize][0] as usize;
            return records.map(block_of).for_each(take);
        }
        let has_some = |block: &usize| {
            let own = &self.of_block[*block];
            own.get(own.partition_point(|&record| record < records.start))
                .is_some_and(|&record| record < records.end)
        };
        (0..self.of_block.len()).filter(has_some).for_each(take);
    }
}
