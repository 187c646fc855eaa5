//! Tree weights as whole numbers, so that splits can be counted exactly.

use crate::phylo::tree::Tree;

/// Unequal weights are scaled to add up to about this.
const SCALED_TOTAL: f64 = 1e9;

/// How much each tree counts.
pub struct Votes {
    /// Empty if each counts once. Never 0, so that a strict consensus is that of all the trees.
    by_tree: Vec<u32>,
    pub total: u32,
}

impl Votes {
    pub fn equal(trees: usize) -> Self {
        Self {
            by_tree: Vec::new(),
            total: trees as u32,
        }
    }

    pub fn of(trees: &[Tree]) -> Self {
        if trees.iter().all(|tree| tree.weight() == trees[0].weight()) {
            return Self::equal(trees.len());
        }
        let heaviest = trees.iter().map(Tree::weight).fold(0.0, f64::max);
        let shares = || trees.iter().map(|tree| tree.weight() / heaviest);
        let scale = SCALED_TOTAL / shares().sum::<f64>();
        let by_tree: Vec<u32> = shares()
            .map(|share| ((share * scale).round() as u32).max(1))
            .collect();
        Self {
            total: by_tree.iter().sum(),
            by_tree,
        }
    }

    #[inline]
    pub fn of_tree(&self, tree: usize) -> u32 {
        self.by_tree.get(tree).copied().unwrap_or(1)
    }

    /// The most by which scaling can have moved a sum of votes.
    pub fn rounding(&self) -> u32 {
        self.by_tree.len() as u32
    }

    /// To the nearest whole number, except that only all the votes make 100.
    pub fn percentage(&self, votes: u32) -> u64 {
        let (votes, total) = (u64::from(votes), u64::from(self.total));
        ((200 * votes + total) / (2 * total).max(1)).min(100 - u64::from(votes < total))
    }
}
