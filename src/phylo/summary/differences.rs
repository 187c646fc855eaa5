//! Frequency differences (GC; Goloboff et al. 2003): how much more often a split occurs than the most
//! frequent one that contradicts it. A group that is common only because nothing decides between it
//! and a rival comes out near 0, and one that the data speak against comes out negative.

use rayon::prelude::*;

use super::hashing::{Clades, KeyMap};
use super::profile::{Profile, Split};
use super::votes::Votes;
use crate::phylo::tree::Tree;

/// `tree`, each inner edge labelled with its difference in percent of the `replicates`.
pub fn frequency_differences(tree: &Tree, replicates: &[Tree]) -> Tree {
    let votes = Votes::of(replicates);
    let splits = Profile::new(replicates, &[]).into_splits(&votes);
    let counts: KeyMap<u32> = splits
        .iter()
        .map(|split| (split.key, split.count))
        .collect();
    let mut clades = Clades::default();
    let clades = clades.of(tree);
    let leaf_of = tree.leaf_of_each_taxon();
    let none = || vec![0; tree.node_count()];
    // For each edge, the count of the most frequent split that contradicts it.
    let contradict = |mut rivals: Vec<u32>, split: &Split| {
        let (source, mut shared) = (&replicates[split.tree as usize], none());
        let members = source
            .subtree(split.node as usize)
            .filter_map(|node| source.taxon(node));
        members.for_each(|taxon| shared[leaf_of[taxon] as usize] = 1);
        (tree.edges().rev()).for_each(|(node, parent)| shared[parent] += shared[node]);
        for (node, rival) in rivals.iter_mut().enumerate() {
            let (both, own, other) = (shared[node], clades[node].size, shared[0]);
            if 0 < both && both < own.min(other) && own + other - both < clades[0].size {
                *rival = split.count.max(*rival);
            }
        }
        rivals
    };
    let greater = |a: Vec<u32>, b: Vec<u32>| a.into_iter().zip(b).map(|(a, b)| a.max(b)).collect();
    let rivals = splits
        .par_iter()
        .fold(none, contradict)
        .reduce(none, greater);
    let mut labelled = tree.clone();
    labelled.clear_labels();
    for (node, (clade, rival)) in clades.iter().zip(rivals).enumerate() {
        if let Some(key) = clade.inner_split(clades[0]) {
            let own = counts.get(&key).copied().unwrap_or(0);
            let percent = votes.percentage(own.abs_diff(rival)) as i64;
            labelled.set_label(
                node,
                (if own < rival { -percent } else { percent }).to_string(),
            );
        }
    }
    labelled
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::phylo::tree::testing::related_trees;

    #[test]
    fn differences_agree_with_bit_sets() {
        let mut negative = 0;
        for seed in 0..40 {
            let mut trees = related_trees(9, 21, 3, seed);
            let tree = trees.pop().unwrap();
            trees[0] = trees[0].contracted(|node| node % 2 == 0);
            let all = Vec::from_iter(
                trees
                    .iter()
                    .flat_map(|it| it.splits(9))
                    .map(|split| split[0]),
            );
            let count = |split: u64| all.iter().filter(|&&other| other == split).count() as i64;
            let labelled = frequency_differences(&tree, &trees);
            for (node, clade) in tree.clades(9).into_iter().enumerate() {
                let own = clade[0] ^ (0x1ff * (clade[0] & 1));
                let rivals = all
                    .iter()
                    .filter(|&&other| ![0, own, other].contains(&(own & other)));
                let difference = count(own) - rivals.map(|&rival| count(rival)).max().unwrap_or(0);
                let is_inner = (2..8).contains(&own.count_ones());
                let expected = is_inner.then(|| (5 * difference).to_string());
                assert_eq!(labelled.label(node), expected.as_deref(), "seed {seed}");
                negative += usize::from(is_inner && difference < 0);
            }
        }
        assert!(negative > 0);
    }
}
