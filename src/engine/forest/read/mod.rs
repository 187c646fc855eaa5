//! Reads the sequences of forest segments: blocks of nodes, each coded against earlier nodes.

mod blocks;
mod compact;
mod index;
mod survey;
mod window;

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

pub use blocks::{Forests, LoadedBlock};

use crate::archive::Result;
use crate::archive::engine::{Pedigree, SequenceReader};
use crate::archive::read::survey::{Bytes, Shape};
use crate::archive::read::{RecordId, RecordRange, Segments, Want};
use crate::archive::relatives::{Above, Place};
use crate::record::{Body, BodyView};

impl SequenceReader for Forests {
    fn follow(&mut self, segments: &Arc<Segments>) {
        self.segments = segments.clone();
    }

    fn prepare(&mut self, ranges: &[RecordRange], _: Want) -> Result<bool> {
        self.want(ranges)
    }

    fn decode(&mut self) -> Result<()> {
        self.decode_wanted()
    }

    fn retain(&mut self, kept: &BTreeSet<usize>) {
        self.retain_blocks(kept);
    }

    fn window_end(&mut self, segment: usize, records: Range<u32>) -> Result<u32> {
        self.end_of_next_blocks(segment, records)
    }

    fn release_before(&mut self, segment: usize, record: u32) -> Result<()> {
        self.release_blocks_before(segment, record)
    }

    fn body(&self, id: RecordId) -> Result<Cow<'_, Body>> {
        let (block, rank) = self.locate(id);
        Ok(block.body(rank))
    }

    fn view(&self, id: RecordId) -> Option<BodyView<'_>> {
        let (block, rank) = self.locate(id);
        Some(block.view(rank))
    }

    fn rough_len(&self, id: RecordId) -> usize {
        let (block, rank) = self.locate(id);
        block.len_of(rank)
    }

    fn pedigree(&self) -> Option<&dyn Pedigree> {
        Some(self)
    }

    fn measure(&mut self, segment: usize, bytes: &mut Bytes, shape: &mut Shape) -> Result<()> {
        self.want(&[(segment, 0..self.segments[segment].entry.records())])?;
        self.decode_wanted()?;
        self.tally(segment, bytes, shape);
        Ok(())
    }
}

impl Pedigree for Forests {
    fn place(&self, id: RecordId) -> Place {
        let [block, rank] = self.opened(id.segment).index.of_record[id.record as usize];
        let index = self.block((id.segment, block as usize)).decoded.by_rank[rank as usize];
        Place { block, index }
    }

    fn above(&self, segment: usize, place: Place) -> Above {
        self.block((segment, place.block as usize)).above[place.index as usize]
    }
}
