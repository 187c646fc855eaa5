//! An unrooted binary tree that is cheap to rearrange.

use rand::RngExt;
use serde::{Deserialize, Serialize};

use crate::phylo::tables::HashMap;
use crate::phylo::tree::Tree;

/// The generator behind every random choice of a search.
pub type Rng = rand_xoshiro::Xoshiro256PlusPlus;

/// One end of an edge. Slot `t` below the number of taxa is that taxon's only one; the slots after
/// those belong to the inner nodes, three each.
pub type Slot = usize;

const LOOSE: u32 = u32::MAX;

/// At least three taxa.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Topology {
    taxa: usize,
    mates: Vec<u32>,
}

impl Topology {
    /// All the nodes of a tree, none of them joined.
    pub fn unjoined(taxa: usize) -> Self {
        Self {
            taxa,
            mates: vec![LOOSE; taxa + 3 * (taxa - 2)],
        }
    }

    /// `tree` must have each of the taxa once. Polytomies are resolved at random.
    pub fn resolving(tree: &Tree, rng: &mut Rng) -> Self {
        let mut topology = Self::unjoined(tree.leaf_count());
        let mut inner = (topology.taxa..topology.slots()).step_by(3);
        let mut tops = vec![0; tree.node_count()];
        let tree = tree.unrooted();
        for node in tree.nodes().rev() {
            let mut parts: Vec<Slot> = tree.children(node).map(|child| tops[child]).collect();
            while parts.len() > 1 + usize::from(node == 0)
                && let Some(top) = inner.next()
            {
                for slot in [top + 1, top + 2] {
                    topology.join(slot, parts.swap_remove(rng.random_range(0..parts.len())));
                }
                parts.push(top);
            }
            match parts[..] {
                [a, b] => topology.join(a, b),
                _ => tops[node] = tree.taxon(node).unwrap_or_else(|| parts[0]),
            }
        }
        topology
    }

    pub fn to_tree(&self) -> Tree {
        let edges = (0..self.slots()).filter(|&slot| slot < self.mate(slot));
        Tree::from_edges(
            self.taxa,
            edges.map(|slot| (self.node(slot), self.node(self.mate(slot)))),
        )
    }

    pub fn taxa(&self) -> usize {
        self.taxa
    }

    pub fn slots(&self) -> usize {
        self.mates.len()
    }

    #[inline]
    pub fn is_leaf(&self, slot: Slot) -> bool {
        slot < self.taxa
    }

    /// The taxa are the first nodes.
    #[inline]
    pub fn node(&self, slot: Slot) -> usize {
        if self.is_leaf(slot) {
            slot
        } else {
            self.taxa + (slot - self.taxa) / 3
        }
    }

    /// The other end of the edge.
    #[inline]
    pub fn mate(&self, slot: Slot) -> Slot {
        self.mates[slot] as Slot
    }

    /// The other two slots of an inner node.
    #[inline]
    pub fn siblings(&self, slot: Slot) -> [Slot; 2] {
        let place = (slot - self.taxa) % 3;
        let first = slot - place;
        [
            first + usize::from(place == 0),
            first + 2 - usize::from(place == 2),
        ]
    }

    /// The tops of the two subtrees that an inner node joins, seen from beyond `slot`.
    #[inline]
    pub fn children(&self, slot: Slot) -> [Slot; 2] {
        let [left, right] = self.siblings(slot);
        [self.mate(left), self.mate(right)]
    }

    pub fn join(&mut self, a: Slot, b: Slot) {
        (self.mates[a], self.mates[b]) = (b as u32, a as u32);
    }

    /// Puts the node of `slot` in the middle of the edge at `edge`.
    pub fn graft(&mut self, slot: Slot, edge: Slot) {
        let [left, right] = self.siblings(slot);
        self.join(left, self.mate(edge));
        self.join(right, edge);
    }

    /// Takes the node of `slot` out of the path that runs through its other two slots.
    pub fn prune(&mut self, slot: Slot) {
        let [left, right] = self.children(slot);
        self.join(left, right);
    }

    /// For each edge, parents first, its end that is further from the taxon `root`.
    pub fn preorder(&self, root: usize) -> Vec<Slot> {
        self.descend(self.mate(root), |_| true)
    }

    /// `top` and the tops of the subtrees below it, parents first, looking only inside those that
    /// `enter` accepts.
    pub fn descend(&self, top: Slot, enter: impl Fn(Slot) -> bool) -> Vec<Slot> {
        let (mut order, mut pending) = (Vec::new(), vec![top]);
        while let Some(slot) = pending.pop() {
            order.push(slot);
            if !self.is_leaf(slot) && enter(slot) {
                pending.extend(self.children(slot));
            }
        }
        order
    }

    /// A hash of the taxa below each top of `preorder(0)`.
    pub fn clade_hashes(&self) -> Vec<u64> {
        let mut hashes = vec![0u64; self.slots()];
        for slot in self.preorder(0).into_iter().rev() {
            hashes[slot] = if self.is_leaf(slot) {
                taxon_hash(slot)
            } else {
                let [left, right] = self.children(slot);
                hashes[left].wrapping_add(hashes[right])
            };
        }
        hashes
    }

    /// Each inner edge in preorder: the hash of the taxa on its side away from taxon 0, which
    /// stands for its split, and its end on that side.
    pub fn splits(&self) -> Vec<(u64, Slot)> {
        let hashes = self.clade_hashes();
        let tops = self.preorder(0).into_iter().skip(1);
        let inner = tops.filter(|&top| !self.is_leaf(top));
        inner.map(|top| (hashes[top], top)).collect()
    }

    /// For each top of `preorder(0)`, the top of the same clade in `other`, if it has that clade.
    pub fn shared_clades(&self, other: &Self) -> Vec<Option<Slot>> {
        let theirs = other
            .clade_hashes()
            .into_iter()
            .zip(0..)
            .filter(|&(hash, _)| hash != 0);
        let theirs: HashMap<u64, Slot> = theirs.collect();
        self.clade_hashes()
            .iter()
            .map(|hash| theirs.get(hash).copied())
            .collect()
    }

    /// Equal for equal trees, however their nodes are numbered.
    pub fn fingerprint(&self) -> u64 {
        self.clade_hashes()
            .into_iter()
            .map(scramble)
            .fold(0, u64::wrapping_add)
    }
}

/// The tree on up to three taxa, which have no other.
pub fn only_tree(taxa: usize) -> Option<Tree> {
    match taxa {
        0..=2 => Some(Tree::from_edges(taxa, (1..taxa).map(|taxon| (0, taxon)))),
        3 => Some(Tree::from_edges(3, (0..3).map(|taxon| (taxon, 3)))),
        _ => None,
    }
}

/// For each node of `tree`, the split of the edge above it as [`Topology::splits`] has it, if that
/// is an inner edge.
pub fn splits_of_nodes(tree: &Tree) -> Vec<Option<u64>> {
    let mut below = vec![(0u64, 0, false); tree.node_count()];
    for (node, taxon) in tree.leaves() {
        below[node] = (taxon_hash(taxon), 1, taxon == 0);
    }
    for (node, parent) in tree.edges().rev() {
        let ((hash, size, has_first), sum) = (below[node], below[parent]);
        below[parent] = (sum.0.wrapping_add(hash), sum.1 + size, sum.2 | has_first);
    }
    let (all, taxa, _) = below[0];
    let split = |(hash, size, has_first): (u64, usize, bool)| {
        (size > 1 && size + 1 < taxa).then(|| {
            if has_first {
                all.wrapping_sub(hash)
            } else {
                hash
            }
        })
    };
    below.into_iter().map(split).collect()
}

/// The hash of a set of taxa is the wrapping sum of theirs.
pub fn taxon_hash(taxon: usize) -> u64 {
    scramble(taxon as u64)
}

fn scramble(value: u64) -> u64 {
    twox_hash::XxHash3_64::oneshot(&value.to_le_bytes())
}
