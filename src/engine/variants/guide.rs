//! Places a segment's records by a parsimony tree, which the sparse engine builds on all of them at
//! once.
//!
//! Each variant is a character of two states, and is unknown in a record that hides it. The history
//! is the backbone of the search, since it has been paid for and cannot change. The tree is then
//! coded in input order: a record joins where its lineage meets what has been coded, and brings the
//! changes of its ancestors with it, those under its own masks too.

use std::ops::Range;

use foldhash::HashMap;

use super::call::MOST_VARIANTS;
use super::history::{History, Tip, longest_path};
use super::patch::{Calls, Patch, Variant};
use super::tree::{Change, Placement, ROOT, Tree};
use crate::codec::entropy::Coder;
use crate::record::Damage;
use crate::sparse::{self, ChangeTree, Effort, NONE, SparseSearch, States, Stop, Taxon, Variation};

const ABSENT: States = 0b01;
const PRESENT: States = 0b10;

/// The most indels that start before a mask and are asked whether they reach it. Any other is taken to
/// be absent, which is never wrong.
const INDELS_BEFORE: usize = 32;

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

/// The sites that occur an odd number of times, in order.
fn odd_ones(mut sites: Vec<u32>) -> Vec<u32> {
    sites.sort_unstable();
    let odd = (sites.chunk_by(|a, b| a == b)).filter(|same| same.len() % 2 == 1);
    odd.map(|same| same[0]).collect()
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

/// The variants of the history and of the segment, as sites: substitutions, then indels, each by
/// column, so that a mask hides a run of each.
struct Sites {
    variants: Vec<Variant>,
    first_indel: usize,
    /// For each site, its variant's number in the history once it has one, and the other way round.
    numbers: Vec<u32>,
    by_number: Vec<u32>,
}

fn columns(variant: &Variant) -> Range<u32> {
    match variant {
        Variant::Substitution { column, .. } => *column..column + 1,
        Variant::Indel(indel) => indel.start..indel.end,
    }
}

impl Sites {
    /// Also returns the taxon of each record.
    fn new(known: &[Variant], calls: &[Calls]) -> (Self, Vec<Taxon>) {
        // At first variants are counted in the order in which they come.
        let mut all = Vec::from_iter(known);
        let mut seen: HashMap<&Variant, usize> = known.iter().zip(0..).collect();
        for variant in calls.iter().flat_map(|calls| &calls.variants) {
            seen.entry(variant).or_insert_with(|| {
                all.push(variant);
                all.len() - 1
            });
        }
        let mut order = Vec::from_iter(0..all.len());
        order.sort_by_key(|&count| (all[count].is_indel(), columns(all[count]).start));
        let mut site_of = vec![0; all.len()];
        (order.iter().zip(0..)).for_each(|(&count, site)| site_of[count] = site);
        let mut sites = Self {
            variants: order.iter().map(|&count| all[count].clone()).collect(),
            first_indel: all.iter().filter(|variant| !variant.is_indel()).count(),
            numbers: vec![NONE; all.len()],
            by_number: Vec::new(),
        };
        (site_of[..known.len()].iter()).for_each(|&site| sites.number(site));

        let taxon = |calls: &Calls| {
            let own = calls.variants.iter().map(|variant| site_of[seen[variant]]);
            let mut taxon = Taxon {
                unknown: sites.hidden(calls),
                ..Taxon::default()
            };
            for site in odd_ones(own.collect()) {
                taxon.push(site, PRESENT, ABSENT | PRESENT);
            }
            taxon
        };
        let taxa = calls.iter().map(taxon).collect();
        (sites, taxa)
    }

    fn of(&self, change: Change) -> u32 {
        self.by_number[change as usize / 2]
    }

    /// From a place to `genotype`, by the changes at the sites of `edge`.
    fn placement(&self, node: u32, shared: Vec<bool>, edge: &[u32], genotype: &[u32]) -> Placement {
        let (mut recurrent, mut novel) = (Vec::new(), Vec::new());
        for site in edge {
            let is_loss = genotype.binary_search(site).is_err();
            match self.numbers[*site as usize] {
                NONE => novel.push(self.variants[*site as usize].clone()),
                number => recurrent.push(2 * number + u32::from(is_loss)),
            }
        }
        recurrent.sort_unstable();
        Placement {
            node,
            shared,
            recurrent,
            novel,
        }
    }

    /// Gives the variant at `site` the history's next number.
    fn number(&mut self, site: u32) {
        self.numbers[site as usize] = self.by_number.len() as u32;
        self.by_number.push(site);
    }

    /// The sites whose states make no difference to a record.
    fn hidden(&self, calls: &Calls) -> Vec<Range<u32>> {
        let (substitutions, indels) = self.variants.split_at(self.first_indel);
        let before = |variants: &[Variant], column: u32| {
            variants.partition_point(|variant| columns(variant).start < column) as u32
        };
        let runs =
            |patch: &Patch| before(substitutions, patch.start)..before(substitutions, patch.end);
        let mut hidden = Vec::from_iter(calls.patches().map(runs));
        for mask in &calls.traits.masks {
            let [start, end] = [mask.start, mask.end + 1]
                .map(|column| self.first_indel as u32 + before(indels, column));
            let earlier = (self.first_indel as u32..start).rev().take(INDELS_BEFORE);
            let reaches = |&site: &u32| columns(&self.variants[site as usize]).end >= mask.start;
            hidden.extend(earlier.filter(reaches).map(|site| site..site + 1));
            hidden.push(start..end);
        }
        hidden.retain(|sites| !sites.is_empty());
        hidden.sort_unstable_by_key(|sites| sites.start);
        hidden.dedup_by(|later, earlier| {
            let meets = later.start <= earlier.end;
            if meets {
                earlier.end = earlier.end.max(later.end);
            }
            meets
        });
        hidden
    }

    /// Whether the variants among these sites that have no number lie apart, as on an edge they must.
    /// A record's own do.
    fn can_be_one_edge(&self, sites: &[u32]) -> bool {
        let novel = (sites.iter()).filter(|&&site| self.numbers[site as usize] == NONE);
        let novel = novel.map(|&site| &self.variants[site as usize]);
        novel
            .is_sorted_by(|a, b| a.is_indel() != b.is_indel() || columns(a).end <= columns(b).start)
    }
}
