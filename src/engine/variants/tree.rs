//! A mutation-annotated tree: each edge lists the variants that it gains or loses, so a node's
//! genotype is the variants that occur an odd number of times on its path from the root.

use std::ops::Range;

/// A variant's number, doubled. The encoder adds 1 where the edge loses the variant.
pub type Change = u32;

pub const ROOT: u32 = 0;

#[derive(Clone)]
struct Node {
    parent: u32,
    /// Its place in [`Tree::changes`].
    edge: Range<u32>,
    /// The number of changes on the path from the root.
    path_len: u32,
}

#[derive(Clone)]
pub struct Tree {
    nodes: Vec<Node>,
    changes: Vec<Change>,
}

impl Default for Tree {
    fn default() -> Self {
        let root = Node {
            parent: ROOT,
            edge: 0..0,
            path_len: 0,
        };
        Self {
            nodes: vec![root],
            changes: Vec::new(),
        }
    }
}

impl Tree {
    /// The number of nodes.
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// The number of changes on all edges.
    pub fn change_count(&self) -> usize {
        self.changes.len()
    }

    #[inline]
    pub fn parent(&self, node: u32) -> u32 {
        self.nodes[node as usize].parent
    }

    #[inline]
    pub fn path_len(&self, node: u32) -> usize {
        self.nodes[node as usize].path_len as usize
    }

    #[inline]
    pub fn edge(&self, node: u32) -> &[Change] {
        let edge = &self.nodes[node as usize].edge;
        &self.changes[edge.start as usize..edge.end as usize]
    }

    pub fn edge_mut(&mut self, node: u32) -> &mut [Change] {
        let edge = &self.nodes[node as usize].edge;
        &mut self.changes[edge.start as usize..edge.end as usize]
    }

    /// `node` and its ancestors, but for the root.
    #[inline]
    pub fn path(&self, node: u32) -> impl Iterator<Item = u32> {
        std::iter::successors(Some(node), |&node| Some(self.parent(node)))
            .take_while(|&node| node != ROOT)
    }

    /// Each node as a walk from the root enters it, with `true`, and again as the walk leaves it.
    pub fn walk(&self) -> impl Iterator<Item = (u32, bool)> + use<> {
        let (mut first_child, mut next_sibling) = (vec![ROOT; self.len()], vec![ROOT; self.len()]);
        for node in 1..self.len() {
            let first = &mut first_child[self.nodes[node].parent as usize];
            next_sibling[node] = std::mem::replace(first, node as u32);
        }
        let mut pending = vec![(ROOT, true)];
        std::iter::from_fn(move || {
            let (node, is_entering) = pending.pop()?;
            let next = if is_entering {
                pending.push((node, false));
                first_child[node as usize]
            } else {
                next_sibling[node as usize]
            };
            pending.extend((next != ROOT).then_some((next, true)));
            Some((node, is_entering))
        })
    }

    /// Returns the new node.
    pub fn add_child(&mut self, parent: u32, changes: &[Change]) -> u32 {
        let start = self.changes.len() as u32;
        self.changes.extend(changes);
        self.nodes.push(Node {
            parent,
            edge: start..self.changes.len() as u32,
            path_len: (self.path_len(parent) + changes.len()) as u32,
        });
        self.nodes.len() as u32 - 1
    }

    /// Puts a new node on the edge above `node`, with the changes that are `shared`, and returns it.
    /// No genotype changes.
    pub fn split(&mut self, node: u32, shared: &[bool]) -> u32 {
        let mut sorted = Vec::from_iter(shared.iter().zip(self.edge(node).iter().copied()));
        sorted.sort_by_key(|(is_shared, _)| !**is_shared);
        for (place, (_, change)) in self.edge_mut(node).iter_mut().zip(sorted) {
            *place = change;
        }
        let count = shared.iter().filter(|&&is_shared| is_shared).count() as u32;
        let (new, lower) = (self.nodes.len() as u32, &mut self.nodes[node as usize]);
        lower.edge.start += count;
        let upper = Node {
            parent: std::mem::replace(&mut lower.parent, new),
            edge: lower.edge.start - count..lower.edge.start,
            path_len: lower.path_len - lower.edge.len() as u32,
        };
        self.nodes.push(upper);
        new
    }
}

/// Where a record joins the tree.
#[derive(Default)]
pub struct Placement {
    pub node: u32,
    /// If the record branches off within the node's edge, which of its changes it shares.
    pub shared: Vec<bool>,
    /// The further changes, of variants that have been seen before, in rising order.
    pub recurrent: Vec<Change>,
    /// The variants that are new: substitutions, then indels, each by column.
    pub novel: Vec<super::patch::Variant>,
}
