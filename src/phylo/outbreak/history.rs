//! What happened to genomes on a tree: each change, and each ancestor's sequence.

use std::io::{self, Write};
use std::ops::Range;

use super::genomes::Genomes;
use super::shape::shape_of;
use crate::phylo::tree::Tree;
use crate::sparse::{self, Change, ChangeTree, NONE, Possible, States, covers};

pub struct Mutation {
    /// The one below it.
    pub node: u32,
    /// Among all the sites from 0, and on its sequence from 1.
    pub site: u32,
    pub position: u64,
    pub old: char,
    pub new: char,
    /// Whether every most parsimonious reconstruction has it.
    pub is_certain: bool,
}

/// One most parsimonious reconstruction. A node keeps its parent's state wherever that is among its
/// best, so changes fall as late as they can.
pub struct History<'a> {
    pub(super) genomes: &'a Genomes,
    /// It may differ from the tree round the root.
    changes: ChangeTree,
    /// For each node of the tree, its node there, and its name.
    places: Vec<u32>,
    names: Vec<String>,
}

impl<'a> History<'a> {
    /// If `tree` is rooted on the `outgroup`, the root has that side's states.
    pub fn new(genomes: &'a Genomes, taxa: &[String], tree: &Tree, outgroup: &[usize]) -> Self {
        let (mut shape, mut places) = (shape_of(tree), Vec::from_iter(0..tree.node_count() as u32));
        let is_outside = |&side: &usize| {
            let mut taxa = tree.subtree(side).filter_map(|node| tree.taxon(node));
            taxa.all(|taxon| outgroup.contains(&taxon))
        };
        let sides = Vec::from_iter(tree.children(0).take(3));
        match sides
            .iter()
            .copied()
            .find(is_outside)
            .filter(|_| sides.len() == 2)
        {
            // With a copy of itself, a leaf outvotes the other side.
            Some(side) if tree.is_leaf(side) => shape.push(shape[side]),
            // A group comes first, and the other side hangs from it.
            Some(side) => {
                places[1..].rotate_right(side - 1);
                for (node, parent) in tree.edges() {
                    let parent = if parent == 0 && node != side {
                        side
                    } else {
                        parent
                    };
                    let taxon = tree.taxon(node).map_or(NONE, |taxon| taxon as u32);
                    shape[places[node] as usize] = (places[parent], taxon);
                }
            }
            None => {}
        }
        Self {
            genomes,
            changes: sparse::reconstruct(&genomes.variation, &shape),
            places,
            names: tree.node_names(taxa),
        }
    }

    fn nodes(&self) -> Range<u32> {
        0..self.names.len() as u32
    }

    pub fn name(&self, node: u32) -> &str {
        &self.names[node as usize]
    }

    /// Puts the names on the tree that this is the history of, unless it has support values. If it
    /// has branch lengths they become this reconstruction's, with these site `weights`.
    pub fn annotate(&self, tree: &mut Tree, weights: Option<&[u32]>) {
        let has_labels = tree.nodes().any(|node| tree.label(node).is_some());
        let has_lengths = tree.has_lengths();
        let weight = |change: &Change| weights.map_or(1, |all| all[change.site as usize]);
        for node in tree.nodes() {
            if !has_labels && !tree.is_leaf(node) {
                tree.set_label(node, self.names[node].as_str());
            }
            if has_lengths && node != 0 {
                let changes = self.changes.changes(self.places[node]).iter();
                let length: u64 = changes.map(|change| u64::from(weight(change))).sum();
                tree.set_length(node, length as f64);
            }
        }
    }

    /// The changes on the edge above a node. The root's are from the user's reference, if any.
    pub(super) fn changes_above(&self, node: u32) -> impl Iterator<Item = Change> {
        let sites = &self.genomes.sites;
        let has_reference = !sites.coordinates.sequences.is_empty();
        let is_known = move |site| has_reference && !covers(&sites.unknown_in_reference, site);
        let changes = self
            .changes
            .changes(self.places[node as usize])
            .iter()
            .copied();
        changes.filter(move |change| node != 0 || is_known(change.site))
    }

    /// In the order of their nodes.
    pub fn mutations(&self) -> impl Iterator<Item = Mutation> {
        let sites = &self.genomes.sites;
        let possible = Possible::new(&self.genomes.variation, &self.changes);
        let changes = |node| self.changes_above(node).map(move |change| (node, change));
        (self.nodes().flat_map(changes)).map(move |(node, change)| Mutation {
            node,
            site: change.site,
            position: sites.coordinates.place(change.site).1,
            old: sites.letter(change.from).into(),
            new: sites.letter(change.to).into(),
            is_certain: possible.is_certain(self.places[node as usize], change),
        })
    }

    /// The sequence of each inner node as FASTA, the root first. Only one is held at a time.
    pub fn write_ancestors(&self, out: &mut impl Write) -> io::Result<()> {
        let (sites, changes) = (&self.genomes.sites, &self.changes);
        let letter = |state: States| sites.letter(state);
        let reference = self.genomes.variation.reference.iter();
        let mut letters: Vec<u8> = reference.map(|&state| letter(state)).collect();
        let unknown = self.genomes.variation.unknown_in_all();
        for masked in sites.masked.iter().chain(&unknown) {
            letters[masked.start as usize..masked.end as usize].fill(sites.unknown_letter);
        }
        let mut path: Vec<u32> = Vec::new();
        let mut named = Vec::from_iter(self.places.iter().copied().zip(&self.names));
        named.sort_unstable();
        for (node, name) in named.into_iter().filter(|it| changes.taxon(it.0).is_none()) {
            while let Some(left) = path.pop_if(|above| *above != changes.parent(node)) {
                for change in changes.changes(left) {
                    letters[change.site as usize] = letter(change.from);
                }
            }
            for change in changes.changes(node) {
                letters[change.site as usize] = letter(change.to);
            }
            path.push(node);
            writeln!(out, ">{name}")?;
            out.write_all(&letters)?;
            writeln!(out)?;
        }
        Ok(())
    }
}
