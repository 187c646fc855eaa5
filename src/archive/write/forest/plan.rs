//! Plans a forest: each node's parent, its copies from further sources, and its block.

use std::ops::Range;

use super::reference::Stored;
use super::{copies, tuning};
use crate::archive::Options;
use crate::archive::write::draft::Draft;
use crate::archive::write::progress::Progress;
use crate::forest::{self, Forest, Link};
use crate::record::Pool;

/// Pieces of long records to a block, at each level.
const PIECES_TO_A_BLOCK: u64 = 6;

/// Chooses every node's parent and sources, and returns the blocks as ranges of nodes.
pub fn plan(
    pool: &mut Pool,
    stored: &Stored,
    draft: &Draft,
    options: &Options,
    progress: &Progress,
) -> Vec<Range<u32>> {
    let tuning = tuning::of(options);
    let advance = |symbols| progress.advance(symbols);
    let whole: Vec<u32> = (pool.first_new()..)
        .zip(&draft.facts)
        .filter(|(_, facts)| !facts.is_piece)
        .map(|(id, _)| id)
        .collect();
    let (edges, fullest_first) =
        forest::find_edges(pool, &stored.parents, &whole, tuning.search, &advance);
    let mut forest = Forest::span(pool.first_new(), pool.end(), edges, &fullest_first);

    let budget = tuning::block_bits(options);
    let literal_bits = |index: usize| {
        let body = &pool.new[index].body;
        (body.len() - body.unknown_len()) as u64 * u64::from(body.symbols.alphabet().symbol_bits())
    };
    let bits = |index: usize, link: &Link| {
        let body = &pool.new[index].body;
        if draft.facts[index].is_piece {
            return budget / PIECES_TO_A_BLOCK * body.len() as u64 / crate::record::PIECE as u64
                + 16;
        }
        let masks = 20 * body.masks.unknown.len() + body.masks.gaps.len() / 4;
        // Copying takes time too, though it takes no bits.
        let fixed = 24 + masks + body.len() / 256;
        literal_bits(index).saturating_sub(link.similarity.shared_bits.into())
            + u64::from(link.similarity.edit_bits)
            + fixed as u64
    };
    let blocks = forest::partition(&mut forest, budget, literal_bits, bits, |index| {
        draft.facts[index].member
    });
    let mut costs = vec![0; blocks.count as usize];
    for (index, &block) in blocks.block_of.iter().enumerate() {
        costs[block as usize] += if draft.facts[index].is_piece {
            literal_bits(index) / 4
        } else {
            bits(index, &forest.links[index])
        };
    }
    let ranges = forest::grow(pool, &forest, blocks, tuning.gap_weight, &advance);
    copies::add_copies(
        pool,
        &ranges,
        &costs,
        &stored.sources,
        tuning.copy_candidates,
    );
    ranges
}
