//! Kruskal's maximum spanning forest (1956), on edges weighted by the bits that they save. Nodes that
//! are stored already count as one vertex, since they cannot be given new parents.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::edges::Edge;
use crate::delta::Similarity;
use crate::record::Buckets;

/// A new node's place in the forest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Link {
    pub parent: Option<u32>,
    /// Whether the node must be flipped to lie on its root's strand.
    pub flip: bool,
    pub similarity: Similarity,
}

pub struct Forest {
    /// The number of stored nodes, which come before the new ones.
    pub first_new: u32,
    /// For each new node.
    pub links: Vec<Link>,
    /// The new nodes, each after its parent.
    pub top_down: Vec<u32>,
}

/// Sixteenths of a bit that a shared bit gains, and that a bit of edits loses.
/// Overlap counts for less than its size as literals, because a node that lacks an end inherits it.
const SHARED_WEIGHT: i64 = 12;
const EDIT_WEIGHT: i64 = 16;

fn weight(edge: &Edge) -> i64 {
    i64::from(edge.similarity.shared_bits) * SHARED_WEIGHT
        - i64::from(edge.similarity.edit_bits) * EDIT_WEIGHT
}

struct UnionFind(Vec<u32>);

impl UnionFind {
    fn find(&mut self, mut item: u32) -> u32 {
        while self.0[item as usize] != item {
            let grandparent = self.0[self.0[item as usize] as usize];
            self.0[item as usize] = grandparent;
            item = grandparent;
        }
        item
    }

    /// Returns whether the two were apart.
    fn unite(&mut self, a: u32, b: u32) -> bool {
        let (a, b) = (self.find(a), self.find(b));
        self.0[a.max(b) as usize] = a.min(b);
        a != b
    }
}

impl Forest {
    /// Spans the nodes `first_new..end`. Each tree hangs from a stored node if it can, and is
    /// otherwise rooted at its first node in `roots_first`, or at its only node.
    pub fn span(first_new: u32, end: u32, mut edges: Vec<Edge>, roots_first: &[u32]) -> Self {
        // All stored nodes count as one, numbered 0: they cannot be given new parents.
        let vertex = |id: u32| (id + 1).saturating_sub(first_new);
        let count = (end - first_new) as usize;
        edges.par_sort_unstable_by_key(|edge| (Reverse(weight(edge)), edge.nodes, edge.reverse));
        let mut components = UnionFind((0..=count as u32).collect());
        edges.retain(|edge| components.unite(vertex(edge.nodes[0]), vertex(edge.nodes[1])));
        let incident = Buckets::sort(count + 1, || {
            let numbered = edges.iter().zip(0_u32..);
            numbered.flat_map(|(edge, number)| edge.nodes.map(|id| (vertex(id) as usize, number)))
        });

        let mut forest = Self {
            first_new,
            links: vec![Link::default(); count],
            top_down: Vec::with_capacity(count),
        };
        let (mut seen, mut queue) = (vec![false; count + 1], std::collections::VecDeque::new());
        let roots = roots_first
            .iter()
            .copied()
            .chain(first_new..end)
            .map(vertex);
        for root in [0].into_iter().chain(roots) {
            if !std::mem::replace(&mut seen[root as usize], true) {
                queue.push_back(root);
            }
            while let Some(here) = queue.pop_front() {
                let flipped = here > 0 && forest.links[here as usize - 1].flip;
                forest
                    .top_down
                    .extend((here > 0).then(|| first_new + here - 1));
                for &number in incident.get(here as usize) {
                    let Edge {
                        nodes: [a, b],
                        reverse,
                        similarity,
                    } = edges[number as usize];
                    let (parent, child) = if vertex(a) == here {
                        (a, vertex(b))
                    } else {
                        (b, vertex(a))
                    };
                    if !std::mem::replace(&mut seen[child as usize], true) {
                        forest.links[child as usize - 1] = Link {
                            parent: Some(parent),
                            flip: flipped != reverse,
                            similarity,
                        };
                        queue.push_back(child);
                    }
                }
            }
        }
        forest
    }

    /// The indexes of the new nodes that have no parent, the one with the most descendants first.
    pub fn roots_by_size(&self) -> Vec<usize> {
        let mut sizes = vec![1_u32; self.links.len()];
        for index in (self.top_down.iter().rev()).map(|id| (id - self.first_new) as usize) {
            if let Some(parent) = self.new_parent(index) {
                sizes[parent] += sizes[index];
            }
        }
        let indexes = 0..self.links.len();
        let mut roots = Vec::from_iter(indexes.filter(|&index| self.links[index].parent.is_none()));
        roots.sort_by_key(|&root| Reverse(sizes[root]));
        roots
    }

    /// The parent of the new node at `index` among the new nodes, if that is new too.
    pub fn new_parent(&self, index: usize) -> Option<usize> {
        Some(self.links[index].parent?.checked_sub(self.first_new)? as usize)
    }
}
