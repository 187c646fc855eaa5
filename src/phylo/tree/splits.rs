//! A tree's splits as bit sets. These take quadratic space; `summary` hashes splits instead.

use super::nodes::Tree;

impl Tree {
    /// For each node, the taxa below it, 64 a word.
    pub fn clades(&self, taxon_count: usize) -> Vec<Vec<u64>> {
        let mut clades = vec![vec![0u64; taxon_count.div_ceil(64)]; self.node_count()];
        for (node, taxon) in self.leaves() {
            clades[node][taxon / 64] = 1 << (taxon % 64);
        }
        for (node, parent) in self.edges().rev() {
            let (before, from_node) = clades.split_at_mut(node);
            for (word, below) in before[parent].iter_mut().zip(&from_node[0]) {
                *word |= below;
            }
        }
        clades
    }

    /// The splits with at least two taxa on each side, sorted, each as the side that lacks the
    /// tree's smallest taxon.
    pub fn splits(&self, taxon_count: usize) -> Vec<Vec<u64>> {
        let mut sides = self.clades(taxon_count);
        let all = sides.swap_remove(0);
        let first = self.leaves().map(|(_, taxon)| taxon).min().unwrap_or(0);
        for side in &mut sides {
            if side[first / 64] >> (first % 64) & 1 == 1 {
                side.iter_mut()
                    .zip(&all)
                    .for_each(|(word, all)| *word ^= all);
            }
        }
        let size = |side: &[u64]| side.iter().map(|word| word.count_ones()).sum::<u32>();
        let total = size(&all);
        sides.retain(|side| size(side) > 1 && size(side) + 1 < total);
        sides.sort_unstable();
        sides.dedup();
        sides
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::parse;

    #[test]
    fn splits_do_not_depend_on_the_root() {
        for newick in ["((a,b),(c,(d,e)));", "(e,d,(c,(b,a)));"] {
            assert_eq!(parse(newick).splits(5), [[0b11000], [0b11100]]);
        }
    }
}
