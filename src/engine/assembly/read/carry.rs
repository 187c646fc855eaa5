//! Finds a block's hits from its scripts.
//!
//! A word either lies within a stretch that is copied unchanged, and is then a hit in the source
//! too, or it touches an edit or a literal. Only the latter places are spelled out and scanned.

use std::ops::Range;

use crate::engine::assembly::block::{BLANK, Block, LITERAL, WINDOW};
use crate::engine::assembly::diagonal::NO_ANCHOR;
use crate::engine::matcher::{Hit, Matcher, starting_in};
use crate::record::{Alphabet, Packed};

/// A shorter run of starts is scanned with those round it, which is quicker than going past it.
const SHORTEST_CARRIED: usize = 64;
/// About how many symbols are spelled and scanned together, and what a range counts for besides.
const BATCH_SYMBOLS: usize = 1 << 18;
const RANGE_OVERHEAD: usize = 128;

/// The hits in the whole text of a block, in order.
pub struct BlockHits {
    pub all: Vec<Hit>,
    /// For each window of the block, and for its end, the number of hits before it.
    firsts: Vec<u32>,
}

impl BlockHits {
    fn new(mut all: Vec<Hit>, symbols: usize) -> Self {
        let mut firsts = vec![0; symbols / WINDOW + 2];
        (all.iter()).for_each(|hit| firsts[hit.start as usize / WINDOW + 1] += 1);
        (1..firsts.len()).for_each(|window| firsts[window] += firsts[window - 1]);
        all.shrink_to_fit();
        Self { all, firsts }
    }

    /// Those that start in a range of the block.
    pub fn starting_in(&self, starts: Range<usize>) -> &[Hit] {
        let [first, end] =
            [starts.start / WINDOW, starts.end / WINDOW + 1].map(|it| self.firsts[it] as usize);
        starting_in(&self.all[first..end], starts)
    }
}

/// Places at which every word would lie within one phrase, clear of its substitutions.
struct Copied {
    phrase: usize,
    starts: Range<usize>,
}

/// Those of `block`, in order, for words of up to `reach` symbols.
fn copied(block: &Block, reach: usize) -> impl Iterator<Item = Copied> {
    // Every match starts at an edit and ends at the next, or at a substitution before that.
    let mut phrase = 0;
    (0..block.edits.len()).filter_map(move |number| {
        let edit = block.edits[number];
        let start = (edit >> 2) as usize + usize::from(edit & 3 != 0);
        let next = block.edits.get(number + 1);
        let end = next.map_or(block.symbols, |next| (next >> 2) as usize);
        let starts = start..(end + 1).saturating_sub(reach);
        if starts.len() < SHORTEST_CARRIED {
            return None;
        }
        while (block.phrases.get(phrase + 1)).is_some_and(|next| next.start as usize <= start) {
            phrase += 1;
        }
        let is_match = ![LITERAL, BLANK].contains(&block.phrases[phrase].diagonal.block);
        is_match.then_some(Copied { phrase, starts })
    })
}

/// The starts in `block` that must be scanned, in order and in batches.
pub fn novel_starts(block: &Block, reach: usize) -> Vec<Vec<Range<usize>>> {
    let (mut batches, mut batch, mut size, mut at) = (Vec::new(), Vec::new(), 0, 0);
    let passed = copied(block, reach).map(|copied| copied.starts);
    for next in passed.chain(std::iter::once(block.symbols..block.symbols)) {
        for start in (at..next.start).step_by(BATCH_SYMBOLS) {
            let starts = start..next.start.min(start + BATCH_SYMBOLS);
            size += starts.len() + reach + RANGE_OVERHEAD;
            batch.push(starts);
            if size >= BATCH_SYMBOLS {
                batches.push(std::mem::take(&mut batch));
                size = 0;
            }
        }
        at = next.end;
    }
    batches.extend((size > 0).then_some(batch));
    batches
}

/// The hits at a `batch` of starts in a block of `len` symbols, in order. `spell` writes a range of
/// the block over zeros, from the given symbol on. `None` if that fails, or the hits are very many.
pub fn scan(
    batch: &[Range<usize>],
    len: usize,
    matcher: &dyn Matcher,
    mut spell: impl FnMut(Range<usize>, &mut [u8], usize) -> Option<()>,
) -> Option<Vec<Hit>> {
    let reach = matcher.reach();
    let window = |starts: &Range<usize>| starts.start..len.min(starts.end + reach - 1);
    let total = batch.iter().map(|starts| window(starts).len()).sum();
    let (mut text, mut at) = (Packed::zeros(Alphabet::Nucleotide, total), 0);
    for window in batch.iter().map(window) {
        spell(window.clone(), text.bytes_mut(), at)?;
        at += window.len();
    }
    let mut hits = matcher.scan(&text, 0..total, BATCH_SYMBOLS)?;
    let (mut number, mut offset) = (0, 0);
    hits.retain_mut(|hit| {
        while hit.start as usize >= offset + window(&batch[number]).len() {
            offset += window(&batch[number]).len();
            number += 1;
        }
        hit.start = (hit.start as usize - offset + batch[number].start) as u32;
        (hit.start as usize) < batch[number].end && matcher.range(*hit).end <= len
    });
    Some(hits)
}

/// All the hits of the block with this `number`, in order: the `novel` ones, and those that it
/// copies. `earlier` gives another block with its hits. `None` if there are more than `most`, or a
/// match lies outside its source.
pub fn carry<'a>(
    (number, block): (u32, &'a Block),
    novel: &[Hit],
    earlier: impl Fn(u32) -> Option<(&'a Block, &'a BlockHits)>,
    matcher: &dyn Matcher,
    most: usize,
) -> Option<BlockHits> {
    let (reach, mut novel, mut hits) = (matcher.reach(), novel, Vec::new());
    let mut fresh = Vec::new();
    for Copied { phrase, starts } in copied(block, reach) {
        let before = novel
            .iter()
            .take_while(|hit| (hit.start as usize) < starts.start);
        hits.extend(novel.split_off(..before.count())?);
        let (phrase, span) = (block.phrases[phrase], starts.start..starts.end + reach - 1);
        let diagonal = phrase.diagonal;
        let (source, theirs, limit) = match diagonal.block == number {
            true => (block, None, phrase.start as usize),
            false => {
                earlier(diagonal.block).map(|(other, hits)| (other, Some(hits), other.symbols))?
            }
        };
        let mut from = diagonal.source_start(span.clone());
        if diagonal.anchor() != NO_ANCHOR {
            from += i64::from(source.edits.get(diagonal.anchor() as usize)? >> 2);
        }
        let from = usize::try_from(from)
            .ok()
            .filter(|from| from + span.len() <= limit)?;
        let copy = from..from + span.len();
        let theirs = match theirs {
            Some(theirs) => theirs.starting_in(copy),
            None => starting_in(&hits, copy),
        };
        for &hit in theirs {
            let (start, label) = match diagonal.is_reverse() {
                true => (
                    (span.end + from).wrapping_sub(matcher.range(hit).end),
                    hit.label ^ 1,
                ),
                false => (span.start + hit.start as usize - from, hit.label),
            };
            if starts.contains(&start) {
                fresh.push(Hit {
                    start: start as u32,
                    label,
                });
            }
        }
        if diagonal.is_reverse() {
            fresh.sort_unstable();
        }
        hits.append(&mut fresh);
        if hits.len() > most {
            return None;
        }
    }
    hits.extend(novel);
    Some(BlockHits::new(hits, block.symbols))
}
