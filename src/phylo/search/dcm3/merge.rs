//! The strict consensus merger (Huson et al. 1999).
//!
//! The *backbone* is the strict consensus of the trees on their shared taxa. Each tree is
//! contracted until it agrees with the backbone, and its other taxa then hang where they did. Where
//! two trees hang taxa along one backbone edge, nothing says in which order, so those all meet at
//! one node.

use super::subtree::Subtree;
use crate::phylo::tables::HashMap;
use crate::phylo::tree::Tree;

/// A set of separator taxa, which names the backbone edge above them.
type Key = u32;

/// A tree hung from the separator's first taxon.
struct Hung<'a> {
    part: &'a Subtree,
    /// The tops of its subtrees, parents first.
    order: Vec<usize>,
    keys: Vec<Key>,
}

/// The trees of `parts` must share all of the `separator` (up to 32 taxa) and nothing else. Returns
/// all their taxa, ascending, and a tree whose leaves are places in that list.
pub fn strict_consensus_merger(parts: &[Subtree], separator: &[usize]) -> (Vec<usize>, Tree) {
    let mut taxa: Vec<usize> = parts.iter().flat_map(|part| &part.taxa).copied().collect();
    taxa.sort_unstable();
    taxa.dedup();
    let leaf = |taxon: usize| taxa.partition_point(|&other| other < taxon);
    let trees: Vec<Hung> = parts
        .iter()
        .map(|part| Hung::new(part, separator))
        .collect();
    let having = count_trees(&trees, |tree, slot| !tree.is_on_edge(slot));
    let hanging = count_trees(&trees, Hung::is_on_edge);

    let root = taxa.len();
    let mut parents = vec![None; root + 1];
    parents[leaf(separator[0])] = Some(root);
    let mut shared_nodes: HashMap<(Key, bool), usize> = HashMap::default();
    for tree in &trees {
        let topology = &tree.part.topology;
        // For each subtree, the merged node above it, and whether that lies along its own edge.
        let mut above = vec![(root, false); topology.slots()];
        for &slot in &tree.order {
            let (key, on_edge, (parent, parent_on_edge)) =
                (tree.keys[slot], tree.is_on_edge(slot), above[slot]);
            let mut new_node = || {
                parents.push(None);
                parents.len() - 1
            };
            let node = if topology.is_leaf(slot) {
                leaf(tree.part.taxa[slot])
            } else if key != 0 && having[&key] < trees.len() {
                parent
            } else if key == 0 || on_edge && hanging[&key] == 1 {
                new_node()
            } else {
                *shared_nodes.entry((key, on_edge)).or_insert_with(new_node)
            };
            if node != parent && (parent_on_edge || parents[node].is_none()) {
                parents[node] = Some(parent);
            }
            if !topology.is_leaf(slot) {
                topology
                    .children(slot)
                    .into_iter()
                    .for_each(|child| above[child] = (node, on_edge));
            }
        }
    }
    let tree = Tree::from_parents(taxa.len(), &parents).0;
    (taxa, tree.unrooted())
}

/// For each key, the number of trees with a node of that key that `counts`.
fn count_trees<'a>(
    trees: &[Hung<'a>],
    counts: impl Fn(&Hung<'a>, usize) -> bool,
) -> HashMap<Key, usize> {
    let mut totals = HashMap::default();
    for tree in trees {
        let slots = tree.order.iter().filter(|&&slot| counts(tree, slot));
        let mut keys: Vec<Key> = slots.map(|&slot| tree.keys[slot]).collect();
        keys.sort_unstable();
        keys.dedup();
        keys.into_iter()
            .for_each(|key| *totals.entry(key).or_default() += 1);
    }
    totals
}

impl<'a> Hung<'a> {
    fn new(part: &'a Subtree, separator: &[usize]) -> Self {
        let leaf = |taxon: usize| part.taxa.partition_point(|&other| other < taxon);
        let topology = &part.topology;
        let order = topology.preorder(leaf(separator[0]));
        let mut keys = vec![0; topology.slots()];
        for (bit, &taxon) in separator.iter().enumerate() {
            keys[leaf(taxon)] = 1 << bit;
        }
        for &slot in order.iter().rev().filter(|&&slot| !topology.is_leaf(slot)) {
            let [left, right] = topology.children(slot);
            keys[slot] = keys[left] | keys[right];
        }
        Self { part, order, keys }
    }

    /// Whether the node only hangs other taxa on an edge of this tree's backbone.
    fn is_on_edge(&self, slot: usize) -> bool {
        let topology = &self.part.topology;
        self.keys[slot] != 0
            && !topology.is_leaf(slot)
            && topology
                .children(slot)
                .iter()
                .any(|&child| self.keys[child] == 0)
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::super::{Rng, Topology, decompose, merge_parts};
    use super::*;
    use crate::phylo::tree::testing::{parse, random_tree};

    /// `newick` is on `a`, `b`, ..., which stand for the ascending `taxa`.
    fn part(newick: &str, taxa: &[usize]) -> Subtree {
        let topology = Topology::resolving(&parse(newick), &mut Rng::seed_from_u64(0));
        Subtree {
            taxa: taxa.into(),
            topology,
        }
    }

    fn assert_merges(first: &str, second: &str, expected: &str) {
        let parts = [
            part(first, &[0, 1, 2, 3, 4]),
            part(second, &[0, 1, 2, 3, 5]),
        ];
        let (_, merged) = strict_consensus_merger(&parts, &[0, 1, 2, 3]);
        assert_eq!(merged.splits(6), parse(expected).splits(6));
    }

    #[test]
    fn taxa_on_different_edges_keep_their_places() {
        assert_merges(
            "((a,e),b,(c,d));",
            "(a,b,(e,(c,d)));",
            "((a,e),b,(f,(c,d)));",
        );
    }

    #[test]
    fn taxa_on_one_edge_meet_at_one_node() {
        assert_merges("(a,b,(e,(c,d)));", "(a,b,(e,(c,d)));", "(a,b,(e,f,(c,d)));");
    }

    #[test]
    fn a_disputed_edge_is_contracted() {
        assert_merges("(a,b,(e,(c,d)));", "(a,c,(b,(d,e)));", "(a,b,c,e,(d,f));");
    }

    #[test]
    fn merging_the_unchanged_parts_of_a_tree_gives_the_tree_back() {
        let rng = &mut Rng::seed_from_u64(1);
        for taxa in [13, 40, 300] {
            let tree = random_tree(taxa, rng);
            let guide = Subtree {
                taxa: (0..taxa).collect(),
                topology: Topology::resolving(&tree, rng),
            };
            let mut parts = Vec::new();
            let plan = decompose::divide(guide, 12, &mut parts);
            assert!(parts.len() > 1 && parts.iter().all(|part| part.taxa.len() <= 12));
            assert_eq!(
                merge_parts(&plan, &parts, rng).1.splits(taxa),
                tree.splits(taxa)
            );
        }
    }
}
