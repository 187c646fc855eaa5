//! Support values and mean lengths for the edges of a given tree.

use super::hashing::{Clades, KeyMap};
use super::profile::{Split, count_splits};
use super::votes::Votes;
use crate::phylo::tree::Tree;

/// `tree`, each inner edge labelled with the percentage of `replicates` that have its split.
pub fn support(tree: &Tree, replicates: &[Tree]) -> Tree {
    support_without(tree, replicates, &[])
}

/// As [`support`], but splits are compared without the `ignored` taxa, which stay in the tree. An
/// edge that only sets ignored taxa apart gets no label.
pub fn support_without(tree: &Tree, replicates: &[Tree], ignored: &[bool]) -> Tree {
    let mut keys = Vec::new();
    Clades::without(ignored).for_each_split(tree, |key, _| keys.push(key));
    let votes = Votes::of(replicates);
    let splits = count_splits(&keys, replicates, &votes, ignored);
    let mut labelled = tree.clone();
    label_with_counts(&mut labelled, &splits, &votes, ignored);
    labelled
}

/// Replaces the labels of `tree` by the percentages of those of its splits that are in `splits`.
pub(super) fn label_with_counts(
    tree: &mut Tree,
    splits: &[Split],
    votes: &Votes,
    ignored: &[bool],
) {
    let counts: KeyMap<u32> = splits.iter().map(|s| (s.key, s.count)).collect();
    let mut clades = Clades::without(ignored);
    let clades = clades.of(tree);
    tree.clear_labels();
    for (node, clade) in clades.iter().enumerate() {
        if let Some(count) = clade
            .inner_split(clades[0])
            .and_then(|key| counts.get(&key))
        {
            tree.set_label(node, votes.percentage(*count).to_string());
        }
    }
}

/// The unrooted `tree` with each edge as long as its mean over the `trees` that have it.
pub fn with_mean_lengths(mut tree: Tree, trees: &[Tree]) -> Tree {
    let mut clades = Clades::default();
    let own = clades.of(&tree);
    let key_of = |node: usize| own[node].split_key(own[0]);
    let keys: Vec<_> = tree.nodes().map(key_of).collect();
    let votes = Votes::of(trees);
    // A sum, the votes of the trees in it, and the last of them, whose edge may come in two parts.
    let mut sums: KeyMap<(f64, u32, usize)> = keys.iter().map(|&key| (key, (0.0, 0, 0))).collect();
    for (other, number) in trees.iter().zip(1..) {
        let below = clades.of(other);
        for (node, _) in other.edges() {
            let entry = sums.get_mut(&below[node].split_key(below[0]));
            if let (Some((sum, count, last)), Some(length)) = (entry, other.length(node)) {
                let votes = votes.of_tree(number - 1);
                *sum += length * f64::from(votes);
                *count += votes * u32::from(std::mem::replace(last, number) != number);
            }
        }
    }
    // The two leaves of a two-taxon tree share one edge.
    let parts = if tree.node_count() == 3 { 2.0 } else { 1.0 };
    for node in tree.nodes().skip(1) {
        let (sum, count, _) = sums[&keys[node]];
        tree.set_length(node, sum / f64::from(count) / parts);
    }
    tree
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::phylo::tree::testing::{parse, text};

    #[test]
    fn support_keeps_the_root_and_the_lengths() {
        let replicates = ["(a,b,(c,(d,e)));", "(a,b,(d,(c,e)));", "(a,c,(d,(b,e)));"].map(parse);
        let tree = parse("((a:1,b:1)old:2,(e:1,(c:1,d:1):3):2)root;");
        let expected = "((a:1,b:1)67:2,(e:1,(c:1,d:1)0:3)67:2);";
        assert_eq!(text(&support(&tree, &replicates)), expected);
    }

    #[test]
    fn an_ignored_taxon_stops_hiding_support() {
        let replicates = ["((a,b),c,(d,e));", "(b,c,((a,d),e));"].map(parse);
        let tree = support_without(&replicates[0], &replicates, &[true]);
        assert_eq!(text(&tree), "((a,b),c,(d,e)100);");
    }

    #[test]
    fn lengths_are_means_over_the_trees_that_have_the_edge() {
        let trees = [
            "((a:1,b:1):1,(c:1,d:1):2);",
            "(a:2,b:1,(c:1,d:1):5);",
            "(a:6,c:1,(b:1,d:1):9);",
        ];
        let tree = with_mean_lengths(parse("(a,b,(c,d));"), &trees.map(parse));
        assert_eq!(text(&tree), "(a:3,b:1,(c:1,d:1):4);");
    }
}
