//! Plans a forest: each node's parent, its copies from further sources, and its block.

use std::ops::Range;

use super::copies;
use super::edges::find_edges;
use super::grow::grow;
use super::kruskal::{Forest, Link};
use super::partition::partition;
use crate::archive::Options;
use crate::archive::write::{Draft, Progress, footprint};
use crate::engine::forest::{Pool, tuning};

/// Whole pieces of long records that fill one block.
const PIECES_TO_A_BLOCK: u64 = 6;

/// The bits that a record takes besides its edits.
const RECORD_BITS: usize = 24;
/// The bits that each run of unknown letters takes.
const UNKNOWN_RUN_BITS: usize = 20;
/// The alignment gaps that take one bit.
const GAPS_TO_A_BIT: usize = 4;
/// The copied symbols that count as one bit. Copying takes no bits, but it takes time.
const SYMBOLS_TO_A_BIT: usize = 256;

/// The stored nodes that new ones may use.
#[derive(Default)]
pub struct Candidates {
    pub parents: Vec<u32>,
    /// Those that may be copied from.
    pub sources: Vec<u32>,
}

pub struct Plan {
    /// As ranges of nodes.
    pub blocks: Vec<Range<u32>>,
    /// The count of first blocks that have only roots, which later segments may use.
    pub carried: u32,
}

/// Chooses every node's parent, sources and block. The roots that are carried forward may take
/// `room_to_carry` bytes of memory.
pub fn plan(
    pool: &mut Pool,
    stored: &Candidates,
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
    let (edges, fullest_first) = find_edges(pool, &stored.parents, &whole, tuning.search, &advance);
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
        let left = room.checked_sub(footprint(&pool.new[index].body, 0, false));
        let left = left.filter(|_| !draft.facts[index].is_piece);
        left.map(|left| room = left).is_some()
    });
    let mut blocks = partition(&mut forest, budget, literal_bits, bits, |index| {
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
    let ranges = grow(pool, &forest, blocks, tuning.gap_weight, &advance);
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
