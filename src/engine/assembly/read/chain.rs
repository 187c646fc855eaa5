//! A chain of segments of genomes, and the decoding of its blocks.

use crate::archive::Result;
use crate::archive::read::Segments;
use crate::engine::assembly::entry::{AssemblyEntry, ScriptBlock};
use crate::engine::assembly::{self, Block, History, Piece, Source};
use crate::record::Damage;

pub const CONTENTS: &str = "sequences";

/// A segment of genomes, with those that it continues.
#[derive(Clone, Copy)]
pub struct Chain<'a> {
    pub segments: &'a Segments,
    pub last: usize,
}

impl<'a> Chain<'a> {
    pub fn entry(self) -> &'a AssemblyEntry {
        let entry = self.segments[self.last]
            .entry
            .sequences_as::<AssemblyEntry>();
        entry.expect("only segments of genomes are asked for their blocks")
    }

    /// The chains that end at each of its segments, the shortest first.
    pub fn prefixes(self) -> Vec<Self> {
        let history = self.segments.history(self.last).into_iter();
        history.map(|last| Self { last, ..self }).collect()
    }

    /// About the memory that all its blocks take once decoded.
    pub fn footprint(self) -> u64 {
        self.prefixes()
            .iter()
            .map(|chain| chain.entry().footprint())
            .sum()
    }

    fn block(self, block: usize) -> &'a ScriptBlock {
        &self.entry().blocks[block]
    }

    pub fn damaged(self, block: usize, cause: Damage) -> crate::archive::Error {
        let store = &self.segments[self.last].store;
        store.damaged_block(&self.block(block).scripts, CONTENTS, cause)
    }

    fn scripts_payload(self, block: usize) -> Result<Vec<u8>> {
        self.segments[self.last]
            .store
            .payload(&self.block(block).scripts, CONTENTS)
    }

    /// The pieces of a block of the last segment.
    pub fn pieces(self, block: usize) -> Result<Vec<Piece>> {
        let ScriptBlock { scripts, size, .. } = *self.block(block);
        assembly::decode_pieces(scripts.codec, &self.scripts_payload(block)?, size)
            .map_err(|cause| self.damaged(block, cause))
    }

    /// The scripts of a block of the last segment. `first_number` gives the number by which they are
    /// to know the first block of a segment.
    pub fn scripts(self, block: usize, first_number: impl Fn(usize) -> u32) -> Result<Block> {
        let mut sources = Vec::new();
        for chain in self.prefixes() {
            let count = if chain.last == self.last {
                block + 1
            } else {
                usize::MAX
            };
            let numbered = chain
                .entry()
                .blocks
                .iter()
                .take(count)
                .zip(first_number(chain.last)..);
            sources.extend(numbered.map(|(block, number)| Source {
                number,
                size: block.size,
            }));
        }
        let (codec, payload) = (
            self.block(block).scripts.codec,
            self.scripts_payload(block)?,
        );
        History::new(sources)
            .and_then(|history| assembly::decode_scripts(codec, &payload, &history))
            .map_err(|cause| self.damaged(block, cause))
    }

    /// The literals of a block of the last segment.
    pub fn literals(self, block: usize) -> Result<Vec<u8>> {
        let (store, block) = (&self.segments[self.last].store, self.block(block));
        let table = block
            .table
            .map(|table| store.payload(&self.entry().tables[table as usize], CONTENTS));
        let (table, payload) = (
            table.transpose()?,
            store.payload(&block.literals, CONTENTS)?,
        );
        assembly::decode_literals(&payload, block.size.literals, table.as_deref())
            .map_err(|cause| store.damaged_block(&block.literals, CONTENTS, cause))
    }
}

/// The hashes that a segment of genomes adds to the sketch of its chain.
pub fn read_sketch(segments: &Segments, last: usize) -> Result<Vec<u32>> {
    let (store, blob) = (
        &segments[last].store,
        &Chain { segments, last }.entry().sketch,
    );
    crate::sketch::coding::decode(
        &store.payload(blob, "k-mers")?,
        assembly::SKETCH_BITS,
        usize::MAX,
    )
    .map_err(|cause| store.damaged_block(blob, "k-mers", cause))
}
