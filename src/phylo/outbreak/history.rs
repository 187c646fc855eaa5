//! What happened to genomes on a tree: each change, and each ancestor's sequence.

use std::collections::HashMap;
use std::io::{self, Write};

use super::genomes::Genomes;
use super::shape::shape_of;
use crate::phylo::reconstruction::Change;
use crate::phylo::tree::Tree;
use crate::sparse::{self, ChangeTree, NONE, Possible, States, covers};

/// One most parsimonious reconstruction. A node keeps its parent's state wherever that is among the
/// best for the taxa below it.
pub struct History<'a> {
    genomes: &'a Genomes,
    /// It may differ from the tree round the root.
    changes: ChangeTree,
    /// For each node of the tree, its node there.
    places: Vec<u32>,
}

impl<'a> History<'a> {
    /// If `tree` is rooted on the `outgroup`, the root has that side's states.
    pub fn new(genomes: &'a Genomes, tree: &Tree, outgroup: &[usize]) -> Self {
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
        }
    }

    /// In the order of their nodes. The root's are from the user's reference, if there is one.
    pub fn changes(&self) -> Vec<Change> {
        let sites = &self.genomes.sites;
        let has_reference = !sites.coordinates.sequences.is_empty();
        let is_known = |site| has_reference && !covers(&sites.unknown_in_reference, site);
        let possible = Possible::new(&self.genomes.variation, &self.changes);
        let (mut all, mut origins) = (Vec::new(), HashMap::<(usize, u8), usize>::new());
        for (node, &place) in self.places.iter().enumerate() {
            let own = self.changes.changes(place).iter();
            all.extend(
                own.filter(|it| node != 0 || is_known(it.site))
                    .map(|&it| Change {
                        node,
                        site: it.site as usize,
                        old: sites.letter(it.from),
                        new: sites.letter(it.to),
                        steps: 1,
                        is_certain: possible.is_certain(place, it),
                        is_unique: false,
                    }),
            );
        }
        // The root's state is one origin too.
        let mut root = self.genomes.variation.reference.clone();
        for it in self.changes.changes(self.places[0]) {
            root[it.site as usize] = it.to;
        }
        for it in all.iter().filter(|it| it.node != 0) {
            *origins.entry((it.site, it.new)).or_default() += 1;
        }
        for it in &mut all {
            let at_root = usize::from(sites.letter(root[it.site]) == it.new);
            it.is_unique = origins.get(&(it.site, it.new)).unwrap_or(&0) + at_root == 1;
        }
        all
    }

    /// The sequence of each inner node as FASTA, the root first, given the `names` of all the nodes.
    /// Only one is held at a time.
    pub fn write_ancestors(&self, names: &[String], out: &mut impl Write) -> io::Result<()> {
        let (sites, changes) = (&self.genomes.sites, &self.changes);
        let letter = |state: States| sites.letter(state);
        let reference = self.genomes.variation.reference.iter();
        let mut letters: Vec<u8> = reference.map(|&state| letter(state)).collect();
        let unknown = self.genomes.variation.unknown_in_all();
        for masked in sites.masked.iter().chain(&unknown) {
            letters[masked.start as usize..masked.end as usize].fill(sites.unknown_letter);
        }
        let mut path: Vec<u32> = Vec::new();
        let mut named = Vec::from_iter(self.places.iter().copied().zip(names));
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
