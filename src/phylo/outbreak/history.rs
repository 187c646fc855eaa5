//! What happened on a tree: each change, and each ancestor's sequence. It serves both engines.

use std::collections::HashSet;
use std::io::{self, Write};

use super::genomes::Genomes;
use super::shape::changes_on;
use crate::phylo::tree::Tree;
use crate::sparse::{Change, ChangeTree, States};

/// One most parsimonious reconstruction. A node keeps its parent's state wherever that is among its
/// best, so changes fall as late as they can.
pub struct History<'a> {
    genomes: &'a Genomes,
    changes: ChangeTree,
    /// One a node.
    names: Vec<String>,
}

impl<'a> History<'a> {
    /// Inner nodes are known by their labels if each has its own, and otherwise as `node_1`,
    /// `node_2` and so on, in the order in which their brackets open.
    pub fn new(genomes: &'a Genomes, tree: &Tree) -> Self {
        let changes = changes_on(tree, &genomes.variation);
        let inner = || {
            changes
                .nodes()
                .filter(|&node| changes.taxon(node).is_none())
        };
        let mut taken: HashSet<&str> = genomes.names.iter().map(String::as_str).collect();
        let mut prefix = String::from("node_");
        let is_numbered = |name: &str, prefix: &str| {
            (name.strip_prefix(prefix)).is_some_and(|rest| rest.parse::<u32>().is_ok())
        };
        while taken.iter().any(|name| is_numbered(name, &prefix)) {
            prefix.push('_');
        }
        // A number is a support value, and a name is one word in FASTA and one cell in a table.
        let is_name =
            |label: &str| label.parse::<f64>().is_err() && !label.contains(|c: char| c <= ' ');
        let are_labelled = inner().all(|node| {
            (tree.label(node as usize)).is_some_and(|label| is_name(label) && taken.insert(label))
        });
        let mut numbers = 1..;
        let name = |node: u32| match (changes.taxon(node), tree.label(node as usize)) {
            (Some(taxon), _) => genomes.names[taxon as usize].clone(),
            (_, Some(label)) if are_labelled => label.to_owned(),
            _ => format!("{prefix}{}", numbers.next().unwrap_or(0)),
        };
        Self {
            genomes,
            names: changes.nodes().map(name).collect(),
            changes,
        }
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
                let changes = self.changes.changes(node as u32).iter();
                let length: u64 = changes.map(|change| u64::from(weight(change))).sum();
                tree.set_length(node, length as f64);
            }
        }
    }

    /// A table with a line for each change, under the node below it.
    pub fn write_mutations(&self, out: &mut impl Write) -> io::Result<()> {
        let sites = &self.genomes.sites;
        writeln!(out, "node\tsite\told\tnew")?;
        for node in self.changes.nodes().skip(1) {
            let name = &self.names[node as usize];
            for change in self.changes.changes(node) {
                let [old, new] = [change.from, change.to].map(|s| char::from(sites.letter(s)));
                writeln!(out, "{name}\t{}\t{old}\t{new}", sites.position(change.site))?;
            }
        }
        Ok(())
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
        for node in changes.nodes().filter(|&n| changes.taxon(n).is_none()) {
            while let Some(left) = path.pop_if(|above| *above != changes.parent(node)) {
                for change in changes.changes(left) {
                    letters[change.site as usize] = letter(change.from);
                }
            }
            for change in changes.changes(node) {
                letters[change.site as usize] = letter(change.to);
            }
            path.push(node);
            writeln!(out, ">{}", self.names[node as usize])?;
            out.write_all(&letters)?;
            writeln!(out)?;
        }
        Ok(())
    }
}
