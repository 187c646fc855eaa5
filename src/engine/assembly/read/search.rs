//! Searches chains of segments block by block, and keeps the hits that later blocks may copy.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use super::carry::{self, BlockHits};
use super::chain::Chain;
use super::shared::{Allowance, SharedText};
use crate::archive::read::Segments;
use crate::budget::Share;
use crate::engine::assembly::Piece;
use crate::engine::assembly::entry::AssemblyEntry;
use crate::engine::matcher::{Findings, Hit, Matcher, drop_unknown, is_ambiguous};

/// The most memory in hits. With more, the time goes to reporting them, whichever way they are found.
const MOST_BYTES: u64 = 200 << 20;
/// The symbols in a row that can be spelled and scanned in about the time of going to one edit.
const SYMBOLS_PER_EDIT: u64 = 100;

/// Whether searching all the scripts in `segments` is quicker than scanning a count of `letters`.
pub fn is_quicker(segments: &Segments, reach: usize, letters: u64) -> bool {
    let entries = (segments.iter()).filter_map(|open| open.entry.sequences_as::<AssemblyEntry>());
    let sizes = entries
        .flat_map(|entry| &entry.blocks)
        .map(|block| block.size);
    let per_edit = SYMBOLS_PER_EDIT + 2 * reach as u64;
    let cost = sizes.map(|size| u64::from(size.literals) + u64::from(size.edits) * per_edit);
    cost.fold(0, u64::saturating_add) < letters
}

/// What one matcher has found so far.
#[derive(Default)]
pub struct ChainSearch {
    /// The hits in the whole text of each block that has been searched, by its number there.
    blocks: Vec<Option<Arc<BlockHits>>>,
    /// Those blocks' numbers, by segment.
    searched: BTreeMap<usize, Range<usize>>,
    /// The segments that are damaged or have too many hits.
    given_up: BTreeSet<usize>,
}

impl ChainSearch {
    /// The hits in each block of the last segment of `chain`, unless it gives up.
    pub fn hits(
        &mut self,
        text: &SharedText,
        chain: Chain,
        allowance: Allowance,
        matcher: &dyn Matcher,
    ) -> Option<Vec<Arc<BlockHits>>> {
        if !self.searched.contains_key(&chain.last) {
            let prefixes = chain.prefixes();
            if prefixes
                .iter()
                .any(|prefix| self.given_up.contains(&prefix.last))
            {
                return None;
            }
            let bytes = MOST_BYTES.min(chain.segments.budget().of(Share::Index));
            let most = bytes as usize / size_of::<Hit>();
            if self.held() > most / 2 {
                self.keep_only(&prefixes);
            }
            for prefix in prefixes {
                if !self.searched.contains_key(&prefix.last)
                    && self
                        .search(text, prefix, allowance, matcher, most)
                        .is_none()
                {
                    self.given_up.insert(prefix.last);
                    return None;
                }
            }
        }
        self.blocks[self.searched[&chain.last].clone()]
            .iter()
            .cloned()
            .collect()
    }

    fn held(&self) -> usize {
        self.blocks
            .iter()
            .flatten()
            .map(|hits| hits.all.len())
            .sum()
    }

    fn keep_only(&mut self, kept: &[Chain]) {
        self.searched.retain(|&segment, numbers| {
            let is_kept = kept.iter().any(|chain| chain.last == segment);
            if !is_kept {
                self.blocks[numbers.clone()].fill(None);
            }
            is_kept
        });
    }

    /// Searches the last segment of `chain`, after all the others. At `most` hits are held in all.
    fn search(
        &mut self,
        text: &SharedText,
        chain: Chain,
        allowance: Allowance,
        matcher: &dyn Matcher,
        most: usize,
    ) -> Option<()> {
        let (first, entries) = (text.first_number(chain), &chain.entry().blocks);
        let numbers = first..first + entries.len();
        let starts = |number: usize| {
            text.preload(chain, number - first);
            text.visit(chain, allowance, |text, supply| {
                let block = text.block(number as u32, supply).ok()?;
                Some(carry::novel_starts(block, matcher.reach()))
            })
        };
        let held = AtomicUsize::new(self.held());
        let scan = |number: usize, batch: &[Range<usize>]| {
            let len = entries[number - first].size.symbols as usize;
            let hits = text.visit(chain, allowance, |text, supply| {
                carry::scan(batch, len, matcher, |range, out, at| {
                    text.spell((number as u32, range, false), (out, at), supply)
                        .ok()
                })
            })?;
            (held.fetch_add(hits.len(), Relaxed) < most).then_some(hits)
        };
        let novel = numbers.clone().into_par_iter().map(|number| {
            let batches = starts(number)?;
            let found = batches
                .par_iter()
                .with_max_len(1)
                .map(|batch| scan(number, batch));
            Some(found.collect::<Option<Vec<_>>>()?.concat())
        });
        let novel: Vec<Vec<Hit>> = novel.with_max_len(1).collect::<Option<_>>()?;

        self.blocks.resize(self.blocks.len().max(numbers.end), None);
        for (number, novel) in numbers.clone().zip(novel) {
            let room = most.saturating_sub(self.held());
            let hits = text.visit(chain, allowance, |text, supply| {
                let earlier = |source: u32| {
                    let hits = self.blocks.get(source as usize)?.as_ref()?;
                    Some((text.block(source, supply).ok()?, &**hits))
                };
                let block = text.block(number as u32, supply).ok()?;
                carry::carry((number as u32, block), &novel, earlier, matcher, room)
            })?;
            self.blocks[number] = Some(Arc::new(hits));
        }
        self.searched.insert(chain.last, numbers);
        Some(())
    }
}

/// A block whose pieces are loaded.
pub struct SearchedBlock {
    pub records: Range<u32>,
    pub pieces: Arc<Vec<Piece>>,
    pub hits: Arc<BlockHits>,
}

impl Findings for Vec<SearchedBlock> {
    fn hits(&self, record: u32, matcher: &dyn Matcher) -> Option<Vec<Hit>> {
        let block = self.get(self.partition_point(|block| block.records.end <= record))?;
        let piece = &block.pieces[record.checked_sub(block.records.start)? as usize];
        let (masks, [(own, _), _]) = (&piece.masks, piece.parts());
        let is_plain =
            masks.gaps.is_empty() && masks.unknown.iter().all(|run| is_ambiguous(run.letter));
        if piece.other.is_some() || !is_plain {
            return None;
        }
        let (mut hits, reach) = (
            block.hits.starting_in(own.clone()).to_vec(),
            matcher.reach(),
        );
        hits.retain_mut(|hit| {
            hit.start -= piece.range.start;
            hit.start as usize + reach <= own.len() || matcher.range(*hit).end <= own.len()
        });
        drop_unknown(&mut hits, &masks.unknown, matcher);
        Some(hits)
    }
}
