//! The partial tree, which grows and shrinks one taxon at a time.

use serde::{Deserialize, Serialize};

use crate::phylo::tree::Tree;

/// An edge, and the node below it. Siblings are `2n` and `2n + 1`.
pub type Edge = u16;

/// The edge of the taxon that the tree hangs from. Its sibling, 0, stands for that taxon.
pub const TOP: Edge = 1;

/// An edge to insert a taxon on, ordered as the search tries them: the edge that leads towards
/// the best tree known, then the others by number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Choice(u16);

impl Choice {
    const ASTRAY: u16 = 1 << 15;

    /// The edge that leads towards the best tree known.
    pub fn guided(edge: Edge) -> Self {
        Self(edge)
    }

    /// Any other edge.
    pub fn astray(edge: Edge) -> Self {
        Self(edge | Self::ASTRAY)
    }

    #[inline]
    pub fn edge(self) -> Edge {
        self.0 & !Self::ASTRAY
    }

    pub fn is_guided(self) -> bool {
        self.0 & Self::ASTRAY == 0
    }
}

/// One insertion. A list of them makes a tree, and lists compare as the search meets them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Step(pub Choice, pub u16);

/// A node that has children: its edge, and the first child's.
#[derive(Clone, Copy)]
pub struct Fork {
    pub edge: Edge,
    pub left: Edge,
}

#[derive(Clone, Copy)]
pub struct Leaf {
    pub edge: Edge,
    pub taxon: u16,
}

#[derive(Clone)]
pub struct Topology {
    /// The taxon above [`TOP`].
    pub root: u16,
    /// Parents come before their children.
    pub forks: Vec<Fork>,
    pub leaves: Vec<Leaf>,
    /// The edge above each pair of siblings.
    parents: Vec<Edge>,
}

impl Topology {
    pub fn new([root, taxon]: [u16; 2]) -> Self {
        let leaves = vec![Leaf { edge: TOP, taxon }];
        Self {
            root,
            forks: Vec::new(),
            leaves,
            parents: vec![0],
        }
    }

    /// The number that the next new edge will have.
    #[inline(always)]
    pub fn next_edge(&self) -> Edge {
        2 * self.parents.len() as Edge
    }

    #[inline(always)]
    pub fn parent(&self, edge: Edge) -> Edge {
        self.parents[usize::from(edge / 2)]
    }

    /// Cuts `edge` in two. The upper half keeps the number, the lower half gets the next one, and
    /// the taxon's own edge the one after that.
    #[inline]
    pub fn insert(&mut self, taxon: u16, edge: Edge) {
        let left = self.next_edge();
        let place = self.renumber(edge, left).unwrap_or(self.forks.len());
        self.forks.insert(place, Fork { edge, left });
        self.leaves.push(Leaf {
            edge: left + 1,
            taxon,
        });
        self.parents.push(edge);
    }

    /// Undoes the last [`Topology::insert`].
    #[inline]
    pub fn remove(&mut self) {
        let (Some(edge), Some(_)) = (self.parents.pop(), self.leaves.pop()) else {
            return;
        };
        let left = self.next_edge();
        self.forks.retain(|fork| fork.left != left);
        self.renumber(left, edge);
    }

    /// Returns the node's place among the forks, if it is one.
    #[inline]
    fn renumber(&mut self, old: Edge, new: Edge) -> Option<usize> {
        for leaf in &mut self.leaves {
            leaf.edge = if leaf.edge == old { new } else { leaf.edge };
        }
        let place = self.forks.iter().position(|fork| fork.edge == old)?;
        self.forks[place].edge = new;
        self.parents[usize::from(self.forks[place].left / 2)] = new;
        Some(place)
    }

    /// The tree that `steps` make of the first two taxa.
    pub fn build(first: [u16; 2], steps: &[Step]) -> Tree {
        let taxa = steps.len() + 2;
        // The upper and the lower end of each edge. Inner nodes are numbered after the taxa.
        let mut ends = Vec::with_capacity(2 * taxa);
        ends.push((usize::from(first[0]), usize::from(first[1])));
        for (fork, &Step(choice, taxon)) in (taxa..).zip(steps) {
            let lower = std::mem::replace(&mut ends[usize::from(choice.edge() - TOP)].1, fork);
            ends.extend([(fork, lower), (fork, taxon.into())]);
        }
        Tree::from_edges(taxa, ends)
    }
}
