//! Identical taxa, which are one leaf while a search runs.

use foldhash::HashMap;

use super::taxon::{Taxon, Variation};
use super::tree::{ChangeTree, NONE};

pub struct Twins {
    /// For each taxon, the one that stands for it. That is in the starting tree if any is.
    first: Vec<u32>,
    /// For each taxon, how many it stands for.
    counts: Vec<u32>,
}

impl Twins {
    /// Each taxon that `is_started` has a place already, and stands for itself.
    pub fn new(variation: &Variation, is_started: &[bool]) -> Self {
        let count = variation.taxa.len();
        let mut order = Vec::from_iter(0..count);
        order.sort_by_key(|&taxon| !is_started[taxon]);
        let mut seen: HashMap<&Taxon, usize> = HashMap::default();
        let (mut first, mut counts) = (vec![NONE; count], vec![0; count]);
        for taxon in order {
            let twin = *seen.entry(&variation.taxa[taxon]).or_insert(taxon);
            let twin = if is_started[taxon] { taxon } else { twin };
            first[taxon] = twin as u32;
            counts[twin] += 1;
        }
        Self { first, counts }
    }

    pub fn is_first(&self, taxon: u32) -> bool {
        self.first[taxon as usize] == taxon
    }

    /// How many taxa these stand for.
    pub fn count(&self, taxa: &[u32]) -> usize {
        let counts = taxa.iter().map(|&taxon| self.counts[taxon as usize]);
        counts.sum::<u32>() as usize
    }

    /// Puts each taxon beside the one that stood for it.
    pub fn add_to(&self, tree: &mut ChangeTree) {
        let mut joints = vec![NONE; self.first.len()];
        for leaf in tree.nodes() {
            if let Some(taxon) = tree.taxon(leaf).filter(|&t| self.counts[t as usize] > 1) {
                let changes = tree.changes(leaf).to_vec();
                joints[taxon as usize] = tree.push(tree.parent(leaf), NONE, &changes);
                tree.attach(leaf, joints[taxon as usize], &[]);
            }
        }
        for (taxon, &first) in (0..).zip(&self.first).filter(|&(t, &first)| t != first) {
            tree.push(joints[first as usize], taxon, &[]);
        }
    }
}
