//! A tree of changes: every node stands for one sequence, and holds how that differs from its
//! parent's.

use std::ops::Range;

use super::taxon::{States, Taxon, Variation, lowest};

/// The parent of the root, and the taxon of an inner node.
pub const NONE: u32 = u32::MAX;

/// In place of an anchor's number, marks a node as pinned.
const PINNED: u32 = NONE - 1;

/// One state replaced by another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Change {
    pub site: u32,
    pub from: States,
    pub to: States,
}

impl Change {
    pub fn reversed(self) -> Self {
        let (from, to) = (self.to, self.from);
        Self { from, to, ..self }
    }
}

#[derive(Clone, Debug)]
struct Node {
    parent: u32,
    taxon: u32,
    anchor: u32,
    changes: Range<u32>,
}

/// Node 0 is the root and an inner node. Its changes lead from the reference, and are no part of
/// the length. Taxa are leaves, and a leaf's sequence is one that its taxon allows. A node may have
/// any number of children, and its changes are in order of site.
///
/// An *anchor* is an inner node that the caller has given and numbered. The anchors and the nodes
/// between them are the *backbone*, which keeps its shape and its sequences.
///
/// A *pinned* node stays even if it has no change above it, but its sequence is free.
///
/// Editing may leave the nodes in any order. [`ChangeTree::tidied`] restores preorder, which is how
/// every tree leaves this module.
#[derive(Clone, Debug)]
pub struct ChangeTree {
    nodes: Vec<Node>,
    changes: Vec<Change>,
}

impl ChangeTree {
    /// A root alone, with the reference after these `changes`.
    pub(super) fn new(changes: &[Change]) -> Self {
        let mut tree = Self {
            nodes: Vec::new(),
            changes: Vec::new(),
        };
        tree.push(NONE, NONE, changes);
        tree
    }

    /// A backbone of one anchor, which has the reference's sequence.
    pub fn anchored(anchor: u32) -> Self {
        let mut tree = Self::new(&[]);
        tree.nodes[0].anchor = anchor;
        tree
    }

    /// Adds an anchor below the node of another, by some `changes`, and returns its node.
    pub fn push_anchor(&mut self, parent: u32, anchor: u32, changes: &[Change]) -> u32 {
        let node = self.push(parent, NONE, changes);
        self.nodes[node as usize].anchor = anchor;
        node
    }

    /// The number of an anchor.
    #[inline]
    pub fn anchor(&self, node: u32) -> Option<u32> {
        Some(self.nodes[node as usize].anchor).filter(|&anchor| anchor < PINNED)
    }

    pub(super) fn is_pinned(&self, node: u32) -> bool {
        self.nodes[node as usize].anchor == PINNED
    }

    /// For a node that is no anchor.
    pub(super) fn set_pinned(&mut self, node: u32, is_pinned: bool) {
        self.nodes[node as usize].anchor = if is_pinned { PINNED } else { NONE };
    }

    /// For each node of a tree in preorder, whether it is in the backbone.
    pub(super) fn backbone(&self) -> Vec<bool> {
        let mut is_fixed = vec![false; self.nodes.len()];
        for node in self.nodes().filter(|&node| self.anchor(node).is_some()) {
            for node in self.lineage(node) {
                if std::mem::replace(&mut is_fixed[node as usize], true) {
                    break;
                }
            }
        }
        is_fixed
    }

    /// Every node, parents first.
    pub fn nodes(&self) -> Range<u32> {
        0..self.nodes.len() as u32
    }

    /// [`NONE`] for the root.
    #[inline]
    pub fn parent(&self, node: u32) -> u32 {
        self.nodes[node as usize].parent
    }

    /// The taxon of a leaf.
    #[inline]
    pub fn taxon(&self, node: u32) -> Option<u32> {
        Some(self.nodes[node as usize].taxon).filter(|&taxon| taxon != NONE)
    }

    /// The changes on the edge above a node.
    #[inline]
    pub fn changes(&self, node: u32) -> &[Change] {
        let Range { start, end } = self.nodes[node as usize].changes;
        &self.changes[start as usize..end as usize]
    }

    /// The change at `site` on the edge above a node.
    pub fn change_at(&self, node: u32, site: u32) -> Option<Change> {
        let changes = self.changes(node);
        let found = changes.binary_search_by_key(&site, |change| change.site);
        found.ok().map(|index| changes[index])
    }

    /// The number of changes below the root.
    pub fn length(&self) -> u64 {
        let edges = self.nodes[1..].iter();
        edges.map(|node| node.changes.len() as u64).sum()
    }

    /// `node`, its parent, and so on to the root.
    pub fn lineage(&self, node: u32) -> impl Iterator<Item = u32> {
        std::iter::successors(Some(node), |&node| (node != 0).then(|| self.parent(node)))
    }

    /// For each node of a tree in preorder, the first node after its subtree.
    pub(super) fn subtree_ends(&self) -> Vec<u32> {
        let mut ends: Vec<u32> = self.nodes().map(|node| node + 1).collect();
        for node in self.nodes().skip(1).rev() {
            let parent = self.parent(node) as usize;
            ends[parent] = ends[parent].max(ends[node as usize]);
        }
        ends
    }

    /// Adds a node, and returns it.
    pub(super) fn push(&mut self, parent: u32, taxon: u32, changes: &[Change]) -> u32 {
        let changes = self.store(changes);
        self.nodes.push(Node {
            parent,
            taxon,
            anchor: NONE,
            changes,
        });
        self.nodes.len() as u32 - 1
    }

    /// Adds a leaf below `parent`, which has the root's sequence.
    pub(super) fn push_taxon(&mut self, parent: u32, variation: &Variation, number: u32) -> u32 {
        let taxon = &variation.taxa[number as usize];
        let mut path: Vec<Change> = self.changes(0).iter().map(|c| c.reversed()).collect();
        path.extend(taxon.cells().map(|cell| Change {
            site: cell.site,
            from: variation.reference[cell.site as usize],
            to: lowest(cell.states),
        }));
        compose(&mut path);
        keep_needed(&mut path, taxon);
        self.push(parent, number, &path)
    }

    /// Hangs `node` below `parent` by these `changes`.
    pub(super) fn attach(&mut self, node: u32, parent: u32, changes: &[Change]) {
        let changes = self.store(changes);
        let node = &mut self.nodes[node as usize];
        (node.parent, node.changes) = (parent, changes);
    }

    fn store(&mut self, changes: &[Change]) -> Range<u32> {
        let start = self.changes.len() as u32;
        self.changes.extend_from_slice(changes);
        start..self.changes.len() as u32
    }

    /// The tree in preorder, without the inner nodes that have no change above them or fewer than
    /// two children, anchors and pinned forks aside. It is no longer than before.
    pub(super) fn tidied(&self) -> Self {
        let count = self.nodes.len();
        // Children are linked only if a taxon or an anchor lies below them.
        let (mut first_child, mut next_sibling) = (vec![NONE; count], vec![NONE; count]);
        let is_given = |&node: &u32| self.taxon(node).or(self.anchor(node)).is_some();
        for mut node in self.nodes().rev().filter(is_given) {
            while node != 0 {
                let parent = self.parent(node);
                let sibling = std::mem::replace(&mut first_child[parent as usize], node);
                next_sibling[node as usize] = sibling;
                let is_new = sibling == NONE && self.anchor(parent).is_none();
                node = if is_new { parent } else { 0 };
            }
        }
        let mut tidy = Self {
            nodes: Vec::with_capacity(count),
            changes: Vec::with_capacity(self.changes.len()),
        };
        let (mut pending, mut path) = (vec![(0, NONE)], Vec::new());
        while let Some((top, parent)) = pending.pop() {
            if next_sibling[top as usize] != NONE {
                pending.push((next_sibling[top as usize], parent));
            }
            let (mut node, mut changes) = (top, self.changes(top));
            path.clear();
            while let child = first_child[node as usize]
                && child != NONE
                && self.anchor(node).is_none()
                && next_sibling[child as usize] == NONE
                && (top != 0 || self.taxon(child).is_none())
            {
                path.extend_from_slice(self.changes(child));
                node = child;
            }
            if node != top {
                path.splice(..0, changes.iter().copied());
                compose(&mut path);
                changes = &path;
            }
            let Node { taxon, anchor, .. } = self.nodes[node as usize];
            let is_kept = top == 0 || is_given(&node) || anchor == PINNED || !changes.is_empty();
            let kept = is_kept.then(|| tidy.push(parent, taxon, changes));
            if let Some(kept) = kept {
                tidy.nodes[kept as usize].anchor = anchor;
            }
            if first_child[node as usize] != NONE {
                pending.push((first_child[node as usize], kept.unwrap_or(parent)));
            }
        }
        tidy
    }

    /// The same tree, rooted at the fork that is nearest to the reference.
    pub(super) fn rooted_by_reference(&self, reference: &[States]) -> Self {
        let mut distances: Vec<isize> = vec![0; self.nodes.len()];
        for node in self.nodes().skip(1) {
            let steps = self.changes(node).iter().map(|change| {
                let state = reference[change.site as usize];
                isize::from(change.from == state) - isize::from(change.to == state)
            });
            distances[node as usize] = distances[self.parent(node) as usize] + steps.sum::<isize>();
        }
        // A root with two children is only a point on an edge.
        let is_root_a_fork = self.nodes().filter(|&n| self.parent(n) == 0).count() > 2;
        let nodes = self.nodes().skip(usize::from(!is_root_a_fork));
        let forks = nodes.filter(|&node| self.taxon(node).is_none());
        let nearest = forks.min_by_key(|&node| distances[node as usize]);
        let lineage: Vec<u32> = self.lineage(nearest.unwrap_or(0)).collect();
        let downwards = lineage.iter().rev().flat_map(|&node| self.changes(node));
        let mut path: Vec<Change> = downwards.copied().collect();
        compose(&mut path);
        // Every node moves up one number, to make room for the new root.
        let mut rooted = Self::new(&path);
        for node in self.nodes() {
            let Node { parent, taxon, .. } = self.nodes[node as usize];
            rooted.push(parent.wrapping_add(1), taxon, self.changes(node));
        }
        rooted.attach(lineage[0] + 1, 0, &[]);
        for pair in lineage.windows(2) {
            let back: Vec<Change> = self.changes(pair[0]).iter().map(|c| c.reversed()).collect();
            rooted.attach(pair[1] + 1, pair[0] + 1, &back);
        }
        rooted.tidied()
    }
}

/// Turns the changes along a path, in the order in which they happen, into those between its ends.
pub fn compose(path: &mut Vec<Change>) {
    path.sort_by_key(|change| change.site);
    path.dedup_by(|later, earlier| {
        let is_same_site = later.site == earlier.site;
        if is_same_site {
            earlier.to = later.to;
        }
        is_same_site
    });
    path.retain(|change| change.from != change.to);
}

/// Drops the changes above a leaf that start from a state which its taxon allows.
pub fn keep_needed(changes: &mut Vec<Change>, taxon: &Taxon) {
    if !taxon.is_certain() {
        changes.retain(|change| taxon.uncertainty(change.site) & change.from == 0);
    }
}
