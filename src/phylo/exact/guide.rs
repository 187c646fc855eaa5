//! The best tree known at the start. The search goes to it first, because other trees of its
//! length are most likely near it.

use serde::{Deserialize, Serialize};

use super::topology::{Edge, Topology};
use crate::phylo::tree::Tree;

/// A binary tree that hangs from the same taxon as the partial trees do.
#[derive(Clone, Serialize, Deserialize)]
pub struct Guide {
    /// Nodes are in preorder. For each, its parent and the end of its subtree.
    nodes: Vec<(usize, usize)>,
    node_of_taxon: Vec<usize>,
}

impl Guide {
    pub fn new(tree: &Tree, root: u16) -> Self {
        let tree = tree
            .rooted_on(&[root.into()])
            .expect("an edge parts any taxon from the rest");
        let mut node_of_taxon = vec![0; tree.leaf_count()];
        tree.leaves()
            .for_each(|(node, taxon)| node_of_taxon[taxon] = node);
        let describe = |node| (tree.parent(node).unwrap_or(0), tree.subtree(node).end);
        Self {
            nodes: tree.nodes().map(describe).collect(),
            node_of_taxon,
        }
    }

    /// Where `taxon` belongs in `partial`, which must be the guide less some taxa.
    pub fn edge_for(&self, taxon: u16, partial: &Topology) -> Edge {
        let mut ancestor = self.node_of_taxon[usize::from(taxon)];
        loop {
            ancestor = self.nodes[ancestor].0;
            let clade = ancestor..self.nodes[ancestor].1;
            let mut relatives = vec![0; partial.next_edge().into()];
            let mut total = 0;
            for leaf in &partial.leaves {
                let is_relative = clade.contains(&self.node_of_taxon[usize::from(leaf.taxon)]);
                relatives[usize::from(leaf.edge)] = usize::from(is_relative);
                total += usize::from(is_relative);
            }
            if total == 0 {
                continue;
            }
            for fork in partial.forks.iter().rev() {
                let left = usize::from(fork.left);
                relatives[usize::from(fork.edge)] = relatives[left] + relatives[left + 1];
            }
            let leaves = partial.leaves.iter().map(|leaf| leaf.edge);
            let mut upwards = leaves.chain(partial.forks.iter().rev().map(|fork| fork.edge));
            let lowest = upwards.find(|&edge| relatives[usize::from(edge)] == total);
            return lowest.expect("the top edge has every leaf below it");
        }
    }
}
