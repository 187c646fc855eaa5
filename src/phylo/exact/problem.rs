//! Everything that is prepared before a search and stays fixed during it.

use serde::{Deserialize, Serialize};

use super::guide::Guide;
use super::parts::{self, Part};
use super::sites::{MISSING, Site, Sites};
use super::walker::Walker;
use super::words::{Words, bits};
use super::{Bounds, Order};
use crate::fitch::Kernel;
use crate::phylo::tree::Tree;

#[derive(Clone, Serialize, Deserialize)]
pub struct Problem {
    pub taxa: usize,
    pub words: Words,
    pub bounds: Bounds,
    pub order: Order,
    /// The taxa that every search starts with, or all of them if the order is static.
    pub sequence: Vec<u16>,
    /// The length of the tree on the first two taxa, with the sites that were set aside.
    pub first_length: u64,
    /// A row of the states that cost a step when they first appear.
    pub novel: Vec<u64>,
    pub parts: Vec<Part>,
    /// The weight of a typical site is 2 to this power.
    pub typical_shift: u32,
    pub guide: Guide,
}

impl Problem {
    /// Needs three taxa. `guide` is a good binary tree on them all.
    pub fn new(sites: &Sites, guide: &Tree, order: Order, bounds: Bounds) -> Self {
        let (words, members) = Words::pack(sites);
        let sequence = most_distant_taxa(&words, sites.taxa as u16);
        let first = [sequence[0], sequence[1]];
        let mut novel = Vec::new();
        for (word, members) in words.words.iter().zip(&members) {
            let novel_states = |site: &Site| {
                let certain = if bounds.discrepancy {
                    site.certain_states()
                } else {
                    0
                };
                let seen = first.map(|taxon| site.sets[usize::from(taxon)]);
                match seen
                    .into_iter()
                    .filter(|&set| set != MISSING)
                    .reduce(|a, b| a | b)
                {
                    Some(seen) => certain & !seen,
                    // Whichever state comes first is free.
                    None => certain & certain.wrapping_sub(1),
                }
            };
            novel.extend(
                (0..word.planes)
                    .map(|state| bits(members, |site| novel_states(site) >> state & 1 == 1)),
            );
        }
        let mut problem = Self {
            taxa: sites.taxa,
            bounds,
            order,
            first_length: sites.fixed_length + distance(&words, first),
            novel,
            parts: parts::find(&members, guide, bounds),
            typical_shift: words
                .words
                .get(words.words.len() / 2)
                .map_or(0, |word| word.shift),
            guide: Guide::new(guide, first[0]),
            sequence,
            words,
        };
        if order == Order::Static {
            problem.sequence = Walker::new(&problem, Kernel::detect()).taxa_towards_guide();
        }
        problem
    }

    pub fn first_taxa(&self) -> [u16; 2] {
        [self.sequence[0], self.sequence[1]]
    }
}

fn distance(words: &Words, taxa: [u16; 2]) -> u64 {
    let steps = words
        .words
        .iter()
        .map(|word| u64::from(words.differing(taxa, word).count_ones()) << word.shift);
    steps.sum()
}

/// The two taxa that differ most, and the third that adds most to them.
fn most_distant_taxa(words: &Words, taxa: u16) -> Vec<u16> {
    let pairs = (0..taxa).flat_map(|a| (0..a).map(move |b| [a, b]));
    let [a, b] = pairs
        .max_by_key(|&pair| distance(words, pair))
        .unwrap_or([0, 1]);
    let added = |&third: &u16| -> u64 {
        let apart = |word| words.differing([a, third], word) & words.differing([b, third], word);
        words
            .words
            .iter()
            .map(|word| u64::from(apart(word).count_ones()) << word.shift)
            .sum()
    };
    let third = (0..taxa)
        .filter(|&taxon| taxon != a && taxon != b)
        .max_by_key(added);
    [a, b].into_iter().chain(third).collect()
}
