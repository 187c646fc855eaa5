//! Turns a forest of links into one of edit scripts, from the roots down, and puts it in preorder.

use std::ops::Range;

use rayon::prelude::*;

use super::ancestors::{self, Star, Vertex};
use super::kruskal::Forest;
use super::partition::Blocks;
use crate::delta::Aligner;
use crate::engine::forest::inherit;
use crate::engine::forest::{Node, Pool};
use crate::record::{Body, BodyView, Buckets, Script};

/// Bounds the copies of bodies that exist at once.
const NODES_AT_ONCE: usize = 2048;
/// About how much a thread takes on at a time, so that short records' cache misses overlap.
const SYMBOLS_AT_ONCE: usize = 16_384;

/// Aligns every new node with its parent, inserts ancestors, which `gap_weight` helps to judge, and renumbers the
/// new nodes block by block in preorder. Returns each block's range of node numbers.
pub fn grow(
    pool: &mut Pool,
    forest: &Forest,
    mut blocks: Blocks,
    gap_weight: usize,
    advance: &(dyn Fn(usize) + Sync),
) -> Vec<Range<u32>> {
    let first_new = pool.first_new();
    for (node, link) in pool.new.iter_mut().zip(&forest.links) {
        node.parent = link.parent;
    }
    let children = children_of(pool, |_, _| true);
    let mut level: Vec<u32> = children.get(0).to_vec();
    align(pool, forest, &level, advance);
    while !level.is_empty() {
        let below = |id: u32| children.get((id - first_new) as usize + 1);
        let next: Vec<u32> = level.iter().flat_map(|&id| below(id)).copied().collect();
        align(pool, forest, &next, advance);
        let block_of = |id: u32| blocks.block_of[(id - first_new) as usize];
        let stars: Vec<(u32, u32, Star)> = (level.par_iter())
            .map(|&id| {
                let alongside = below(id)
                    .iter()
                    .copied()
                    .filter(|&child| block_of(child) == block_of(id));
                (
                    id,
                    block_of(id),
                    ancestors::infer(pool, id, &Vec::from_iter(alongside), gap_weight),
                )
            })
            .filter(|(_, _, star)| !star.ancestors.is_empty())
            .collect();
        for (centre, block, star) in stars {
            insert(pool, centre, below(centre), star);
            blocks.block_of.resize(pool.new.len(), block);
        }
        level = next;
    }
    put_in_preorder(pool, &blocks)
}

/// Bucket 0 has the new nodes with no new parent to which they are `attached`, and bucket `i + 1`
/// the children of new node `i`.
fn children_of(pool: &Pool, attached: impl Fn(usize, usize) -> bool + Sync) -> Buckets<u32> {
    Buckets::sort(pool.new.len() + 1, || {
        pool.new.iter().enumerate().map(|(index, node)| {
            let parent = node
                .parent
                .and_then(|parent| parent.checked_sub(pool.first_new()));
            let bucket = parent
                .filter(|&parent| attached(index, parent as usize))
                .map_or(0, |parent| parent + 1);
            (bucket as usize, pool.first_new() + index as u32)
        })
    })
}

fn align(pool: &mut Pool, forest: &Forest, ids: &[u32], advance: &(dyn Fn(usize) + Sync)) {
    thread_local!(static ALIGNER: std::cell::RefCell<Aligner> = Default::default());
    for ids in ids.chunks(NODES_AT_ONCE) {
        let mut taken: Vec<(u32, Node)> = ids
            .iter()
            .map(|&id| (id, std::mem::take(pool.node_mut(id))))
            .collect();
        let symbols = taken.iter().map(|(_, node)| node.body.len()).sum::<usize>();
        let at_once = (taken.len() * SYMBOLS_AT_ONCE / (symbols + 1)).clamp(1, 8);
        taken.par_chunks_mut(at_once).for_each(|nodes| {
            for (_, node) in nodes.iter() {
                BodyView::of(&node.body).prefetch();
                node.parent
                    .into_iter()
                    .for_each(|parent| BodyView::of(pool.body(parent)).prefetch());
            }
            for (id, node) in nodes {
                if forest.links[(*id - forest.first_new) as usize].flip {
                    node.body.flip();
                }
                if let Some(parent) = node.parent.map(|parent| pool.body(parent)) {
                    node.script =
                        ALIGNER.with_borrow_mut(|aligner| aligner.script(&node.body, parent));
                    inherit::inherit(&mut node.body, &node.script, &parent.symbols);
                }
                advance(node.body.len());
            }
        });
        taken
            .into_iter()
            .for_each(|(id, node)| *pool.node_mut(id) = node);
    }
}

/// Puts a star's ancestors into the forest around `centre`.
fn insert(pool: &mut Pool, centre: u32, children: &[u32], star: Star) {
    let first = pool.end();
    let along = Script::along(pool.body(centre));
    let ancestor = |body: Body| Node {
        body,
        script: along.clone(),
        ..Node::default()
    };
    pool.new.extend(star.ancestors.into_iter().map(ancestor));
    let id = |vertex: Vertex| match vertex {
        Vertex::Child(id) => id,
        Vertex::Ancestor(number) => first + number as u32,
        _ => centre,
    };
    let mut joins_parent = None;
    for &(vertex, inward) in &star.inward {
        match vertex {
            Vertex::Parent => joins_parent = Some(id(inward)),
            _ => pool.node_mut(id(vertex)).parent = Some(id(inward)),
        }
    }
    // The path from the old parent to the centre points inwards so far, and must be turned round.
    let mut changed = Vec::new();
    if let Some(top) = joins_parent {
        let (mut above, mut here) = (pool.node(centre).parent, top);
        pool.node_mut(top).script = std::mem::replace(&mut pool.node_mut(centre).script, along);
        loop {
            changed.push(here);
            let inward = std::mem::replace(&mut pool.node_mut(here).parent, above);
            let Some(inward) = inward.filter(|_| here != centre) else {
                break;
            };
            (above, here) = (Some(here), inward);
        }
    }
    for id in changed
        .into_iter()
        .chain(first..pool.end())
        .chain(children.iter().copied())
    {
        let mut node = std::mem::take(pool.node_mut(id));
        if let Some(parent) = node.parent {
            inherit::refresh(&mut node.body, &node.script, &pool.body(parent).symbols);
        }
        *pool.node_mut(id) = node;
    }
}

fn put_in_preorder(pool: &mut Pool, blocks: &Blocks) -> Vec<Range<u32>> {
    let first_new = pool.first_new();
    let index = |id: u32| (id - first_new) as usize;
    let children = children_of(pool, |child, parent| {
        blocks.block_of[child] == blocks.block_of[parent]
    });
    let mut order = children.get(0).to_vec();
    for visited in 0..pool.new.len() {
        order.extend(children.get(index(order[visited]) + 1));
    }
    let mut sizes = vec![1_u32; pool.new.len()];
    for &id in order.iter().rev() {
        sizes[index(id)] += children
            .get(index(id) + 1)
            .iter()
            .map(|&child| sizes[index(child)])
            .sum::<u32>();
    }

    let mut stack = children.get(0).to_vec();
    stack.sort_by_key(|&id| blocks.block_of[index(id)]);
    stack.reverse();
    let (mut renumbered, mut next) = (vec![0; pool.new.len()], first_new);
    let mut ranges = vec![first_new..first_new; blocks.count as usize];
    while let Some(id) = stack.pop() {
        renumbered[index(id)] = next;
        let range = &mut ranges[blocks.block_of[index(id)] as usize];
        *range = if range.start == range.end {
            next
        } else {
            range.start
        }..next + 1;
        next += 1;
        // Small subtrees first: the coder then meets a node's close relatives close together.
        let pending = stack.len();
        stack.extend(children.get(index(id) + 1));
        stack[pending..].sort_by_key(|&child| std::cmp::Reverse((sizes[index(child)], child)));
    }
    for node in &mut pool.new {
        node.parent = node.parent.map(|parent| {
            if parent < first_new {
                parent
            } else {
                renumbered[index(parent)]
            }
        });
    }
    for place in 0..pool.new.len() {
        while index(renumbered[place]) != place {
            let target = index(renumbered[place]);
            pool.new.swap(place, target);
            renumbered.swap(place, target);
        }
    }
    ranges
}
