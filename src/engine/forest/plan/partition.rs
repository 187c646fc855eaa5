//! Divides a forest into blocks of whole subtrees, which are decoded in parallel or alone.

use std::collections::BTreeSet;

use super::kruskal::{Forest, Link};

/// The longest chain of blocks that parents may make a record need.
const LONGEST_CHAIN: u8 = 4;

/// Ratio of a block's budget to its bits, below which a new input starts a new block.
const NEW_INPUT_SHARE: u64 = 64;
/// Ratio of a block's budget to its head's bits as literals, below which it depends on its parent's.
const DEPENDENCY_SHARE: u64 = 100;

pub struct Blocks {
    /// For each new node. A parent's block never comes after its child's.
    pub block_of: Vec<u32>,
    pub count: u32,
}

impl Blocks {
    /// Moves `roots` into blocks of their own, of about `budget` bits, before all others. Returns
    /// how many those are.
    pub fn put_first(&mut self, roots: &[usize], budget: u64, bits: impl Fn(usize) -> u64) -> u32 {
        if roots.is_empty() {
            return 0;
        }
        let (mut moved, mut count, mut filled) = (vec![None; self.block_of.len()], 0, budget);
        let mut in_order = roots.to_vec();
        in_order.sort_unstable();
        for root in in_order {
            if filled >= budget {
                (count, filled) = (count + 1, 0);
            }
            (moved[root], filled) = (Some(count - 1), filled + bits(root));
        }
        let stayed = self
            .block_of
            .iter()
            .zip(&moved)
            .filter(|(_, new)| new.is_none());
        let others = Vec::from_iter(BTreeSet::from_iter(stayed.map(|(&old, _)| old)));
        for (block, new) in self.block_of.iter_mut().zip(moved) {
            *block =
                new.unwrap_or_else(|| count + others.partition_point(|old| old < block) as u32);
        }
        self.count = count + others.len() as u32;
        count
    }
}

/// Siblings whose subtrees fill a block between them.
struct Branch {
    parent: usize,
    heads: Vec<usize>,
}

/// Cuts `forest` into blocks of about `budget` bits, severing the links between blocks that do not
/// pay for the dependence. For each new node, `literal_bits` is its cost with no parent, `bits` its
/// cost where it is, and `group` names the input that it is best kept with.
pub fn partition(
    forest: &mut Forest,
    budget: u64,
    literal_bits: impl Fn(usize) -> u64,
    bits: impl Fn(usize, &Link) -> u64,
    group: impl Fn(usize) -> u32,
) -> Blocks {
    let count = forest.links.len();
    let top_down: Vec<usize> = forest
        .top_down
        .iter()
        .map(|id| (id - forest.first_new) as usize)
        .collect();
    // Bottom up: what still hangs from each node, as a size and as a linked list of children.
    let mut hanging = vec![0_u64; count];
    let (mut last_child, mut previous_sibling) = (vec![usize::MAX; count], vec![usize::MAX; count]);
    let mut branches = Vec::new();
    for &node in top_down.iter().rev() {
        hanging[node] += bits(node, &forest.links[node]);
        let Some(parent) = forest.new_parent(node) else {
            continue;
        };
        if hanging[node] >= budget * 3 / 4 {
            branches.push(Branch {
                parent,
                heads: vec![node],
            });
            continue;
        }
        previous_sibling[node] = std::mem::replace(&mut last_child[parent], node);
        hanging[parent] += hanging[node];
        if hanging[parent] >= 2 * budget {
            let siblings = std::iter::successors(Some(node), |&child| {
                Some(previous_sibling[child]).filter(|&next| next != usize::MAX)
            });
            branches.push(Branch {
                parent,
                heads: siblings.collect(),
            });
            (hanging[parent], last_child[parent]) = (0, usize::MAX);
        }
    }

    let mut block_of = vec![u32::MAX; count];
    let (mut blocks, mut filled, mut last_group) = (0, u64::MAX, 0);
    for root in (0..count).filter(|&node| forest.new_parent(node).is_none()) {
        // Unrelated inputs get blocks of their own, so that damage to one spares the other.
        if filled >= budget || (group(root) != last_group && filled >= budget / NEW_INPUT_SHARE) {
            (blocks, filled) = (blocks + 1, 0);
        }
        (block_of[root], filled, last_group) = (blocks - 1, filled + hanging[root], group(root));
    }
    let mut chain = vec![1; blocks as usize];
    branches.reverse();
    for (branch, block) in branches.iter().zip(blocks..) {
        branch.heads.iter().for_each(|&head| block_of[head] = block);
    }
    for &node in &top_down {
        if let (u32::MAX, Some(parent)) = (block_of[node], forest.new_parent(node)) {
            block_of[node] = block_of[parent];
        }
    }

    for Branch { parent, heads } in &branches {
        let above = chain[block_of[*parent] as usize];
        if above < LONGEST_CHAIN && literal_bits(heads[0]) > budget / DEPENDENCY_SHARE {
            chain.push(above + 1);
            continue;
        }
        chain.push(1);
        for &head in heads {
            forest.links[head].parent =
                (head != heads[0]).then_some(forest.first_new + heads[0] as u32);
        }
    }
    Blocks {
        block_of,
        count: chain.len() as u32,
    }
}
