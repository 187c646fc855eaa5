//! What the writer knows of a chain of segments without decoding it, and how much of it a draft
//! should go on from.

use foldhash::HashMap;

use crate::archive::Result;
use crate::archive::read::Segments;
use crate::engine::assembly::entry::AssemblyEntry;
use crate::engine::assembly::read::{Chain, read_sketch};
use crate::engine::assembly::{BlockSize, ENGINE, Encoder};

/// The least percentage of a draft's sketch that segments have if they resemble it.
const RESEMBLING: usize = 10;

/// Sums over the segments of a chain, up to and with one.
#[derive(Clone, Copy, Default)]
pub struct Link {
    pub segment: usize,
    pub blocks: usize,
    pub footprint: u64,
    edits: u64,
    symbols: u64,
}

#[derive(Default)]
pub struct Outline {
    pub links: Vec<Link>,
    /// For each sampled k-mer, the first link that has it.
    sketch: HashMap<u32, u32>,
}

impl Outline {
    /// Of each chain that ends among the `stored` segments, the latest last.
    pub fn of_stored(stored: &Segments) -> Result<Vec<Self>> {
        let outline = |last: usize| {
            let mut outline = Self::default();
            let segments = stored;
            for prefix in (Chain { segments, last }).prefixes() {
                let novel = read_sketch(stored, prefix.last)?;
                outline.push(prefix.last, prefix.entry(), &novel);
            }
            Ok(outline)
        };
        let ends = stored.history_ends(ENGINE.kind);
        ends.into_iter().map(outline).collect()
    }

    /// The last link, or sums of nothing.
    pub fn end(&self) -> Link {
        self.links.last().copied().unwrap_or_default()
    }

    /// Those of `hashes` that it lacks.
    pub fn novel(&self, hashes: &[u32]) -> Vec<u32> {
        hashes
            .iter()
            .copied()
            .filter(|hash| !self.sketch.contains_key(hash))
            .collect()
    }

    pub fn push(&mut self, segment: usize, entry: &AssemblyEntry, novel: &[u32]) {
        let (mut link, number) = (self.end(), self.links.len() as u32);
        self.sketch.extend(novel.iter().map(|&hash| (hash, number)));
        for block in &entry.blocks {
            link.edits += u64::from(block.size.edits);
            link.symbols += u64::from(block.size.symbols);
        }
        self.links.push(Link {
            segment,
            blocks: link.blocks + entry.blocks.len(),
            footprint: link.footprint + entry.footprint(),
            ..link
        });
    }

    pub fn truncate(&mut self, links: usize) {
        self.links.truncate(links);
        self.sketch.retain(|_, link| (*link as usize) < links);
    }

    /// How many links a draft of `text_len` bytes can go on from, if the blocks of a chain may take
    /// `room`. A full chain keeps only its start, which has the genomes that the rest copy from, so
    /// that the draft and those after it have room to grow.
    pub fn usable(&self, room: u64, text_len: u64) -> usize {
        let most = text_len * BlockSize::SYMBOLS_TO_A_LETTER;
        let fits = |link: &Link, room: u64| {
            link.footprint <= room && Encoder::can_address(link.edits + most, link.symbols + most)
        };
        match fits(&self.end(), room) {
            true => self.links.len(),
            false => self.links.partition_point(|link| fits(link, room / 4 * 3)),
        }
    }

    /// How many of `hashes` its first `links` have, if that is enough to be a resemblance.
    /// An input too short to have any may resemble anything.
    pub fn resemblance(&self, links: usize, hashes: &[u32]) -> Option<usize> {
        let is_shared = |hash: &&u32| {
            self.sketch
                .get(hash)
                .is_some_and(|&link| (link as usize) < links)
        };
        let shared = hashes.iter().filter(is_shared).count();
        (links > 0 && 100 * shared >= RESEMBLING * hashes.len()).then_some(shared)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_chain_keeps_its_start_and_only_that_counts_as_resembling() {
        let mut outline = Outline::default();
        for (number, footprint) in (0..).zip([30, 50, 80, 110]) {
            outline.sketch.insert(number, number);
            outline.links.push(Link {
                footprint,
                ..Link::default()
            });
        }
        assert_eq!(
            [110, 100, 39].map(|room| outline.usable(room, 1)),
            [4, 2, 0]
        );
        assert_eq!(outline.usable(110, 1 << 31), 0);
        assert_eq!(outline.resemblance(2, &[0, 1, 2, 3]), Some(2));
        assert_eq!(outline.resemblance(2, &[2, 3]), None);
        outline.truncate(2);
        assert_eq!(outline.novel(&[1, 2]), [2]);
    }
}
