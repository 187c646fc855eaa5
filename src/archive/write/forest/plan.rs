//! Plans a forest: each node's parent, its copies from further sources, and its block.

use std::ops::Range;

use super::reference::{self, Stored};
use super::{copies, tuning};
use crate::archive::Options;
use crate::archive::write::draft::Draft;
use crate::archive::write::progress::Progress;
use crate::engine::forest::{self, Forest, Link};
use crate::record::Pool;

/// Pieces of long records to a block, at each level.
const PIECES_TO_A_BLOCK: u64 = 6;

/// The bits that a record takes besides its edits: in all, for each run of unknown letters, and one
/// for every so many gaps. Copying takes no bits, but it takes time, so long records count for more.
const RECORD_BITS: usize = 24;
const UNKNOWN_RUN_BITS: usize = 20;
const GAPS_TO_A_BIT: usize = 4;
const SYMBOLS_TO_A_BIT: usize = 256;

pub struct Plan {
    /// As ranges of nodes.
    pub blocks: Vec<Range<u32>>,
    /// So many of the first blocks have only roots, which later segments may use.
    pub carried: u32,
}

/// Chooses every node's parent, sources and block. The roots that are carried forward may take
/// `room_to_carry` bytes of memory.
pub fn plan(
    pool: &mut Pool,
    stored: &Stored,
    draft: &Draft,
    room_to_carry: u64,
    options: &Options,
    progress: &Progress,
) -> Plan {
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
        let masks =
            UNKNOWN_RUN_BITS * body.masks.unknown.len() + body.masks.gaps.len() / GAPS_TO_A_BIT;
        let fixed = RECORD_BITS + masks + body.len() / SYMBOLS_TO_A_BIT;
        literal_bits(index).saturating_sub(link.similarity.shared_bits.into())
            + u64::from(link.similarity.edit_bits)
            + fixed as u64
    };
    let mut room = room_to_carry;
    let mut roots = if room > 0 {
        forest.roots_by_size()
    } else {
        Vec::new()
    };
    roots.retain(|&index| {
        let left = room.checked_sub(reference::footprint(&pool.new[index].body));
        let left = left.filter(|_| !draft.facts[index].is_piece);
        left.map(|left| room = left).is_some()
    });
    let mut blocks = forest::partition(&mut forest, budget, literal_bits, bits, |index| {
        draft.facts[index].member
    });
    let carried = blocks.put_first(&roots, budget, literal_bits);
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
    Plan {
        blocks: ranges,
        carried,
    }
}
