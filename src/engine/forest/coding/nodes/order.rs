//! Codes the input order: which block each record is in, and which node of that block it is.

use std::hint::select_unpredictable;

use crate::codec::entropy::magnitude;
use crate::engine::forest::Node;
use crate::engine::forest::coding::channel::{Channel, Field, Part};
use crate::record::varint::{unzigzag, zigzag};
use crate::record::{Damage, require};

const MISFIT: &str = "the order does not fit the records";

/// Codes the block of each of `count` records.
pub fn code_block_index<C: Channel>(
    channel: &mut C,
    truth: &[u32],
    count: usize,
) -> Result<Vec<u32>, Damage> {
    let (mut block_index, mut block, mut history) = (Vec::new(), 0, 0);
    while block_index.len() < count {
        let true_block = truth.get(block_index.len()).copied().unwrap_or(0);
        let moves = channel.flag(Field::Order, history, true_block != block);
        history = (history * 2 + usize::from(moves)) % 16;
        if moves {
            let high = channel.number(Field::Order, 0, true_block >> 8);
            block = high << 8 | u32::from(channel.byte(Field::Order, 0, true_block as u8));
        }
        require(!channel.is_exhausted(), MISFIT)?;
        block_index.push(block);
    }
    Ok(block_index)
}

/// The places of a list that have not been taken yet, as a Fenwick tree.
struct Remaining(Vec<u32>);

impl Remaining {
    /// It is padded to a power of two, so that a search needs no test of its end.
    fn all(len: usize) -> Self {
        let count = |node: usize| node.min(len).saturating_sub(node & node.wrapping_sub(1)) as u32;
        Self((0..(len + 1).next_power_of_two()).map(count).collect())
    }

    fn before(&self, place: usize) -> u32 {
        let nodes =
            std::iter::successors(Some(place), |&node| (node > 0).then(|| node & (node - 1)));
        nodes.map(|node| self.0[node]).sum()
    }

    /// Takes the remaining place that has `rank` others before it.
    fn take(&mut self, mut rank: u32) -> usize {
        let (mut place, mut step) = (0, self.0.len() / 2);
        while step > 0 {
            let count = &mut self.0[place + step];
            let is_passed = *count <= rank;
            rank -= select_unpredictable(is_passed, *count, 0);
            *count -= u32::from(!is_passed);
            (place, step) = (place + select_unpredictable(is_passed, step, 0), step / 2);
        }
        place
    }
}

/// The block's records in preorder, or by length: databases are often sorted that way.
fn listing(nodes: &[Node], by_length: bool) -> Vec<u32> {
    let mut list: Vec<u32> = (0..nodes.len() as u32)
        .filter(|&index| nodes[index as usize].record.is_some())
        .collect();
    if by_length {
        list.sort_by_cached_key(|&index| nodes[index as usize].body.letters());
    }
    list
}

/// For each record in input order, how many of those after it come before it in `list`.
fn ranks(nodes: &[Node], list: &[u32]) -> Vec<u32> {
    let mut places: Vec<usize> = (0..list.len()).collect();
    places.sort_by_key(|&place| nodes[list[place] as usize].record);
    let mut remaining = Remaining::all(list.len());
    let rank = |place| {
        let rank = remaining.before(place);
        remaining.take(rank);
        rank
    };
    places.into_iter().map(rank).collect()
}

fn step(from: u32, to: u32) -> u32 {
    zigzag(i64::from(to) - i64::from(from)) as u32
}

/// Returns the index of each record's node, in input order.
pub fn code_order<C: Channel>(channel: &mut C, nodes: &[Node]) -> Result<Vec<u32>, Damage> {
    let (mut true_method, mut true_ranks) = (0, Vec::new());
    if !C::READS {
        let [in_preorder, by_length] =
            [false, true].map(|by_length| ranks(nodes, &listing(nodes, by_length)));
        // Quarters of a bit. A step's own bits leave out the saying of how many they are.
        let stepping = |ranks: &[u32]| {
            ranks
                .windows(2)
                .map(|pair| 4 * u64::from((step(pair[0], pair[1]) + 1).ilog2()) + 11)
                .sum::<u64>()
        };
        let shuffled = (1..=in_preorder.len() as u64)
            .map(|left| u64::from((u128::from(left).pow(4)).ilog2()) + 1)
            .sum::<u64>();
        let in_order = in_preorder.iter().all(|&rank| rank == 0);
        let costs = [
            if in_order { 0 } else { stepping(&in_preorder) },
            stepping(&by_length),
            shuffled,
        ];
        true_method = (0..3)
            .min_by_key(|&method| costs[method as usize])
            .unwrap_or(0);
        true_ranks = if true_method == 1 {
            by_length
        } else {
            in_preorder
        };
    }
    let method = channel.number(Field::Order, 31, true_method);
    let list = listing(nodes, method == 1);
    let (mut remaining, mut rank, mut context) = (Remaining::all(list.len()), 0, 0);
    let mut by_rank = Vec::with_capacity(list.len());
    for left in (1..=list.len() as u32).rev() {
        let truth = true_ranks.get(by_rank.len()).copied().unwrap_or(0);
        rank = if method == 2 {
            channel.uniform(Field::Order, left, truth)
        } else {
            let coded = channel.number(Field::Order, context, step(rank, truth));
            context = magnitude(coded as usize, 12) / 3;
            (i64::from(rank) + unzigzag(coded.into())) as u32
        };
        require(rank < left, MISFIT)?;
        by_rank.push(list[remaining.take(rank)]);
    }
    channel.charge(Part::Order);
    Ok(by_rank)
}
