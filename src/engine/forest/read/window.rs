//! Moves through a forest's records in order, with as few of its blocks in memory as will do.

use std::collections::BTreeSet;
use std::ops::Range;

use super::blocks::Forests;
use crate::archive::Result;

/// The count of records that are looked at to see whether they follow the order of the blocks.
const SAMPLE: usize = 4096;

impl Forests {
    /// How far into `records` to load at once: to their end, unless they follow the order of the
    /// blocks. A few blocks at a time then keep the threads busy and the memory small.
    pub(super) fn end_of_next_blocks(
        &mut self,
        segment: usize,
        records: Range<u32>,
    ) -> Result<u32> {
        let threads = self.segments.thread_count();
        let loaded = self.open(segment)?;
        let places = &loaded.index.of_record[records.start as usize..records.end as usize];
        if !places
            .iter()
            .take(SAMPLE)
            .is_sorted_by_key(|[block, _]| block)
        {
            return Ok(records.end);
        }
        let (mut fresh, mut last_block) = (BTreeSet::new(), 0);
        let is_too_many = |&[block, _]: &[u32; 2]| {
            if block < std::mem::replace(&mut last_block, block) {
                fresh.clear();
            }
            loaded.blocks[block as usize].is_empty() && fresh.insert(block) && fresh.len() > threads
        };
        let count = places.iter().position(is_too_many);
        Ok(count.map_or(records.end, |count| records.start + count as u32))
    }

    /// Lets go of the blocks that only records before `record` need.
    pub(super) fn release_blocks_before(&mut self, segment: usize, record: u32) -> Result<()> {
        if self.open(segment)?.last_uses.is_empty() {
            self.open(segment)?.last_uses = self.last_uses(segment)?;
        }
        let loaded = self.open(segment)?;
        let blocks = loaded.blocks.iter_mut().zip(&loaded.last_uses);
        (blocks.filter(|(_, last)| **last < record)).for_each(|(block, _)| block.clear());
        Ok(())
    }

    /// For each block of `segment`, the last record that needs it, directly or not.
    fn last_uses(&mut self, segment: usize) -> Result<Vec<u32>> {
        let of_block = self.open(segment)?.index.of_block.iter();
        let mut last: Vec<u32> = of_block
            .map(|records| records.last().copied().unwrap_or(0))
            .collect();
        for block in (0..last.len()).rev() {
            let dependencies = self.dependencies((segment, block));
            for (_, earlier) in dependencies.filter(|(source, _)| *source == segment) {
                last[earlier] = last[earlier].max(last[block]);
            }
        }
        Ok(last)
    }
}
