//! Splits as 128-bit keys: each taxon has a random key, and a set of taxa the XOR of theirs.
//!
//! Among a billion distinct splits, the chance that two share a key is below 10^-20.

use crate::phylo::tables::HashMap;
use crate::phylo::tree::Tree;

pub type Key = u128;
pub type KeyMap<V> = HashMap<Key, V>;

/// One step of SplitMix64.
#[inline]
pub fn mix(seed: u64) -> u64 {
    let mut z = seed.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}

/// A set of taxa.
#[derive(Clone, Copy, Default)]
pub struct Clade {
    pub key: Key,
    pub size: u32,
}

impl Clade {
    #[inline]
    pub fn of(taxon: usize) -> Self {
        let seed = 2 * taxon as u64;
        Self {
            key: Key::from(mix(seed)) << 64 | Key::from(mix(seed + 1)),
            size: 1,
        }
    }

    #[inline]
    pub fn add(&mut self, other: Self) {
        self.key ^= other.key;
        self.size += other.size;
    }

    #[inline]
    pub fn remove(&mut self, member: Self) {
        self.key ^= member.key;
        self.size -= member.size;
    }

    /// The key of the split between this and the rest of `all`: the same from either side.
    #[inline]
    pub fn split_key(self, all: Self) -> Key {
        self.key.min(self.key ^ all.key)
    }

    #[inline]
    pub fn smaller_side(self, all: Self) -> u32 {
        self.size.min(all.size - self.size)
    }

    /// The split's key, if it has at least two taxa on each side.
    #[inline]
    pub fn inner_split(self, all: Self) -> Option<Key> {
        (self.smaller_side(all) > 1).then(|| self.split_key(all))
    }
}

/// The clade below each node of one tree at a time, in a buffer that is used again.
#[derive(Clone, Default)]
pub struct Clades<'a> {
    /// Taxa to treat as absent; may be shorter than the list of taxa.
    ignored: &'a [bool],
    below: Vec<Clade>,
}

impl<'a> Clades<'a> {
    pub fn without(ignored: &'a [bool]) -> Self {
        let below = Vec::new();
        Self { ignored, below }
    }

    /// One clade a node; the root's, which comes first, is all the taxa.
    pub fn of(&mut self, tree: &Tree) -> &[Clade] {
        self.below.clear();
        self.below.resize(tree.node_count(), Clade::default());
        for node in tree.nodes().rev() {
            if let Some(taxon) = tree.taxon(node)
                && self.ignored.get(taxon) != Some(&true)
            {
                self.below[node] = Clade::of(taxon);
            }
            if let Some(parent) = tree.parent(node) {
                let clade = self.below[node];
                self.below[parent].add(clade);
            }
        }
        &self.below
    }

    /// Visits each inner split once, with a node whose edge makes it.
    pub fn for_each_split(&mut self, tree: &Tree, mut visit: impl FnMut(Key, usize)) {
        let below = self.of(tree);
        let all = below[0];
        let mut last_at_root = None;
        for (node, parent) in tree.edges() {
            let Some(key) = below[node].inner_split(all) else {
                continue;
            };
            // The two edges at a node of degree two make one split.
            let repeats = below[node].size == below[parent].size
                || (below[parent].size == all.size && last_at_root.replace(key) == Some(key));
            if !repeats {
                visit(key, node);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::phylo::tree::testing::parse;

    fn keys(newick: &str, ignored: &[bool]) -> Vec<Key> {
        let mut keys = Vec::new();
        Clades::without(ignored).for_each_split(&parse(newick), |key, _| keys.push(key));
        keys.sort_unstable();
        keys
    }

    #[test]
    fn each_split_is_seen_once_whatever_the_root() {
        let plain = keys("(b,c,(d,(e,f)));", &[]);
        assert_eq!(plain.len(), 2);
        assert_eq!(keys("((((b,c)),((f,e),d)));", &[]), plain);
        assert_eq!(keys("((b,c),a,((f,e),d));", &[true]), plain);
        assert_eq!(keys("(a,(((b,c),d),(f,e)));", &[true]), plain);
        assert_ne!(keys("(b,d,(c,(e,f)));", &[]), plain);
    }
}
