//! Blocks that an archive has already, and what an encoder indexes of them.
//!
//! Only the text near edits and literals is indexed. The rest is deep within copies, and has hardly
//! a stretch that has not occurred before.

use std::ops::Range;

use super::block::{Block, BlockSize};
use super::landmarks::Landmarks;
use super::parse::{self, Examined, Resident};
use super::text::Text;
use crate::record::{Alphabet, Damage, Packed, Sampler};

/// The symbols that are indexed on either side of an edit: half the length of the longest stretches.
const SURROUNDING: usize = 8192;

/// A decoded block, whose sources are numbered from 0 as the encoder will have them.
pub struct Stored {
    pub size: BlockSize,
    pub scripts: Block,
    pub literals: Vec<u8>,
}

/// A range of a block, with its edits and literals counted from its start.
type Surrounding = (Range<usize>, Vec<Range<usize>>);

/// The parts of `range` that lie near its `novel` ranges, which are in order and count from its start.
fn surroundings(novel: &[Range<usize>], range: Range<usize>) -> Vec<Surrounding> {
    let mut near = Vec::<Surrounding>::new();
    for own in novel {
        let own = range.start + own.start..range.start + own.end;
        let start = range.start.max(own.start.saturating_sub(SURROUNDING));
        if near.last().is_none_or(|(last, _)| last.end < start) {
            near.push((start..start, Vec::new()));
        }
        if let Some((part, within)) = near.last_mut() {
            part.end = part.end.max(range.end.min(own.end + SURROUNDING));
            within.push(own.start - part.start..own.end - part.start);
        }
    }
    near
}

/// What the indexes need of a `range` of the block that has this `number` and `start` in the `text`.
pub fn examine(
    text: &Text<Damage>,
    sampler: Sampler,
    (number, start): (u32, u64),
    range: Range<usize>,
) -> Result<Vec<Examined>, Damage> {
    let examine_one = |(part, novel): Surrounding| {
        let mut symbols = Packed::zeros(Alphabet::Nucleotide, part.len());
        let source = (number, part.clone(), false);
        text.spell(source, (symbols.bytes_mut(), 0), &Resident)?;
        let landmarks = Landmarks::of(&symbols).touching(&novel);
        let novel = novel.into_iter().map(|range| (range, true));
        Ok(Examined {
            start: start + part.start as u64,
            landmarks,
            kmers: parse::novel_kmers(sampler, (&symbols, &[]), novel),
        })
    };
    let novel = text.block(number, &Resident)?.novel(range.clone());
    surroundings(&novel, range)
        .into_iter()
        .map(examine_one)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn surroundings_join_where_they_meet_and_keep_within_their_range() {
        let novel = [5..6, 5..300, 16_684..16_685, 50_000..50_001, 59_000..60_000];
        let expected = [
            (1000..25_877, vec![5..6, 5..300, 16_684..16_685]),
            (42_808..61_000, vec![8192..8193, 17_192..18_192]),
        ];
        assert_eq!(surroundings(&novel, 1000..61_000), expected);
        assert!(surroundings(&[], 1000..61_000).is_empty());
    }
}
