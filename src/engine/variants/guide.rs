//! Places a segment's records by a parsimony tree, which the sparse engine builds on all of them at
//! once.
//!
//! Each variant is a character of two states, and is unknown in a record that hides it. The history
//! is the backbone of the search, since it has been paid for and cannot change. The tree is then
//! coded in input order: a record joins where its lineage meets what has been coded, and brings the
//! changes of its ancestors with it, those under its own masks too.

use super::call::MOST_VARIANTS;
use super::history::{History, Tip, longest_path};
use super::patch::Calls;
use super::sites::{ABSENT, PRESENT, Sites, odd_ones};
use super::tree::{Change, Placement, ROOT, Tree};
use crate::codec::entropy::Coder;
use crate::record::Damage;
use crate::sparse::{self, ChangeTree, Effort, NONE, SparseSearch, Stop, Variation};

/// Roughly the bits that a later record loses if the ancestor that it would join is missing.
const FORK_BITS: i32 = 6;

pub struct Guide {
    sites: Sites,
    tree: ChangeTree,
    /// The leaf of each record.
    leaves: Vec<u32>,
    /// For each node of `tree` that has been coded, a node of the history at or below it.
    coded: Vec<u32>,
}

impl Guide {
    /// A search that is stopped gives a longer tree, which serves as well.
    pub fn new(history: &History, calls: &[Calls], effort: Effort, stop: Stop) -> Self {
        let (sites, taxa) = Sites::new(&history.variants, calls);
        let variation = Variation {
            any: ABSENT | PRESENT,
            reference: vec![ABSENT; sites.variants.len()],
            taxa,
        };
        let search = SparseSearch {
            seed: 0,
            effort,
            start: None,
            solver: None,
            stop,
            report: &|_| (),
        };
        let tree = search.extend(&variation, backbone(&history.tree, &sites));
        let (mut leaves, mut coded) = (vec![0; calls.len()], vec![NONE; tree.nodes().len()]);
        for node in tree.nodes().rev() {
            if let Some(record) = tree.taxon(node) {
                leaves[record as usize] = node;
            }
            let foot = tree.anchor(node).unwrap_or(coded[node as usize]);
            coded[node as usize] = foot;
            if node != 0 && foot != NONE {
                coded[tree.parent(node) as usize] = foot;
            }
        }
        Self {
            sites,
            tree,
            leaves,
            coded,
        }
    }

    /// Codes a record's place, and adds it to `history`. Many trees are equally short, and the
    /// search does not know what each costs to name, so the record goes to the `nearest` place
    /// instead if that saves more bits than its heirs lose.
    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        history: &mut History,
        record: usize,
        calls: &Calls,
        nearest: Placement,
    ) -> Result<Tip, Damage> {
        let lineage = Vec::from_iter(self.tree.lineage(self.leaves[record]));
        let is_new = |node: &&u32| self.coded[**node as usize] == NONE;
        let (new, old) = lineage.split_at(lineage.iter().take_while(is_new).count());
        let (target, hidden) = (self.genotype(&lineage), self.sites.hidden(calls));
        let from = |(node, shared): (u32, Vec<bool>)| {
            let mut edge = self.differences(&history.tree, node, &shared, &target);
            if new.len() == 1 || edge.len() > MOST_VARIANTS || !self.sites.can_be_one_edge(&edge) {
                edge.retain(|&site| !sparse::covers(&hidden, site));
            }
            (self.sites.placement(node, shared, &edge, &target), edge)
        };
        let guided = from(self.fork(&history.tree, old));
        let nearest = from((nearest.node, nearest.shared));
        // Later records join between these edges, which only the guide's place is sure to have.
        let edges = new
            .iter()
            .filter(|&&node| !self.tree.changes(node).is_empty());
        let forks = edges.count().saturating_sub(1) as i32;
        let fits = history.tree.path_len(guided.0.node) <= longest_path(calls.variants.len())
            && guided.1.len() <= MOST_VARIANTS;
        let bits = |(placement, _): &(Placement, _)| history.bits(placement);
        let is_guided = fits && bits(&guided) < bits(&nearest) + forks * FORK_BITS;
        let (placement, mut edge) = if is_guided { guided } else { nearest };

        let tip = history.code(coder, &placement)?;
        edge.retain(|&site| self.sites.numbers[site as usize] == NONE);
        edge.iter().for_each(|&site| self.sites.number(site));
        (new.iter()).for_each(|&node| self.coded[node as usize] = tip.node);
        Ok(tip)
    }

    /// The sites that are present at the first node of `lineage`.
    fn genotype(&self, lineage: &[u32]) -> Vec<u32> {
        let changes = lineage.iter().flat_map(|&node| self.tree.changes(node));
        odd_ones(changes.map(|change| change.site).collect())
    }

    /// The sites at which `genotype` differs from a place in the history.
    fn differences(&self, tree: &Tree, node: u32, shared: &[bool], genotype: &[u32]) -> Vec<u32> {
        let left_out = tree.edge(node).iter().zip(shared).filter(|pair| !pair.1);
        let path = tree.path(node).flat_map(|node| tree.edge(node));
        let sites = (path.chain(left_out.map(|pair| pair.0))).map(|&change| self.sites.of(change));
        odd_ones(sites.chain(genotype.iter().copied()).collect())
    }

    /// The place in the history of the first node of `lineage`, which has been coded.
    fn fork(&self, tree: &Tree, lineage: &[u32]) -> (u32, Vec<bool>) {
        let below = self.coded[lineage[0] as usize];
        let wrong = self.differences(tree, below, &[], &self.genotype(lineage));
        let is_right = |&change: &Change| wrong.binary_search(&self.sites.of(change)).is_err();
        let node = (tree.path(below)).find(|&node| tree.edge(node).iter().any(is_right));
        let node = node.unwrap_or(ROOT);
        let shared = Vec::from_iter(tree.edge(node).iter().map(is_right));
        (
            node,
            if shared.contains(&false) {
                shared
            } else {
                Vec::new()
            },
        )
    }
}

/// The history's tree, with each node as the anchor of that number.
fn backbone(tree: &Tree, sites: &Sites) -> ChangeTree {
    let mut backbone = ChangeTree::anchored(ROOT);
    let (mut states, mut path) = (vec![ABSENT; sites.variants.len()], vec![0]);
    for (node, is_entering) in tree.walk() {
        let edge = tree.edge(node).iter();
        let edge = edge.map(|&change| sites.of(change));
        let changes = odd_ones(edge.collect()).into_iter().map(|site| {
            let from = states[site as usize];
            let to = from ^ (ABSENT | PRESENT);
            states[site as usize] = to;
            sparse::Change { site, from, to }
        });
        let changes = Vec::from_iter(changes);
        if changes.is_empty() {
            continue;
        } else if is_entering {
            path.push(backbone.push_anchor(path[path.len() - 1], node, &changes));
        } else {
            path.pop();
        }
    }
    backbone
}
