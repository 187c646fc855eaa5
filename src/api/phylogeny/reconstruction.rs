//! The changes of the characters on a tree.

use std::io::Write;

use super::alignment::Alignment;
use super::search::SearchResult;
use super::tree::{NO_OUTGROUP_EDGE, Tree, find_taxa};
use crate::api::output::Output;
use crate::archive::{Error, Result};
use crate::phylo::analysis::{Basis, Data};
use crate::phylo::outbreak::{Genomes, History};
use crate::phylo::{alignment, reconstruction, tree};
use crate::text::TableWriter;

/// A tree with the changes of one most parsimonious reconstruction. Those that are [`Change::certain`] are the unambiguous synapomorphies.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reconstruction {
    /// Its inner nodes are labelled with their names, unless it has support values.
    pub tree: Tree,
    /// In the order of their nodes, and then of their sites. The root's lead from the reference, if
    /// there is one.
    pub changes: Vec<Change>,
}

/// A change of state on one branch.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Change {
    /// The node below the branch: a taxon, or the label of an inner node, or else `node_1`, `node_2`
    /// and so on in the order in which the tree's brackets open.
    pub node: String,
    /// The character's number, from 1.
    pub site: u64,
    /// The sequence that it is on, if the reference has several.
    pub sequence: Option<String>,
    /// The letter of the state above the branch.
    pub old: char,
    /// The letter of the state below it.
    pub new: char,
    /// Whether every most parsimonious reconstruction has this very change.
    pub certain: bool,
    /// Whether the new state arises nowhere else on the tree.
    pub unique: bool,
    /// What it costs, before the character's weight.
    pub steps: u32,
    /// The character's name, if the file gives one.
    pub character: Option<String>,
    /// The name of the old state, if the file gives one.
    pub old_name: Option<String>,
    /// The name of the new state, if the file gives one.
    pub new_name: Option<String>,
    pub(super) node_number: usize,
}

/// The form in which changes are traced.
#[derive(Clone, Copy)]
enum Traced<'a> {
    Characters(&'a alignment::Alignment),
    /// Their history knows their reference, and spells nothing out.
    Genomes(&'a Genomes),
}

impl Alignment {
    /// The changes on `tree`, which must have all the taxa. It is first rooted on the `outgroup`, or
    /// if that is empty on the file's own, so that they lead away from the outgroup's states.
    pub fn reconstruct(&self, tree: &Tree, outgroup: &[&str]) -> Result<Reconstruction> {
        let mut tree = self.named(self.whole(tree)?);
        let basis = Basis {
            outgroup: match outgroup {
                [] => self.data.outgroup(),
                names => find_taxa(&self.taxa, names)?,
            },
            summarised: Vec::new(),
        };
        if !basis.outgroup.is_empty() {
            let rooted = tree.nodes.with_root_on(&basis.outgroup);
            tree.nodes = rooted.ok_or_else(|| Error::refused(NO_OUTGROUP_EDGE))?;
        }
        Ok(self.reconstruct_on(tree, &basis))
    }

    /// `tree` is on this alignment's list of taxa, and is rooted as the `basis` says. If it has branch
    /// lengths they become those of the changes, unless it is a consensus.
    pub(super) fn reconstruct_on(&self, mut tree: Tree, basis: &Basis) -> Reconstruction {
        let (found, nodes) = (self.changes_on(&tree.nodes, basis), &mut tree.nodes);
        let names = nodes.node_names(self.taxa());
        if nodes.has_lengths() && basis.summarised.is_empty() {
            reconstruction::set_lengths(nodes, &found, self.data.weights());
        }
        if nodes.nodes().all(|node| nodes.label(node).is_none()) {
            let inner = Vec::from_iter(nodes.nodes().filter(|&node| !nodes.is_leaf(node)));
            (inner.into_iter()).for_each(|node| nodes.set_label(node, names[node].as_str()));
        }
        let labelled = match self.traced() {
            Traced::Characters(alignment) => Some(alignment),
            Traced::Genomes(_) => None,
        };
        let state_name = |site, letter| Some(labelled?.state_name(site, letter)?.to_owned());
        let named = |it: reconstruction::Change| Change {
            node: names[it.node].clone(),
            site: self.number_of(it.site),
            sequence: self.sequence_of(it.site),
            old: it.old.into(),
            new: it.new.into(),
            certain: it.is_certain,
            unique: it.is_unique,
            steps: it.steps,
            character: labelled.and_then(|own| own.character_name(it.site).map(String::from)),
            old_name: state_name(it.site, it.old),
            new_name: state_name(it.site, it.new),
            node_number: it.node,
        };
        let changes = found.into_iter().map(named).collect();
        Reconstruction { tree, changes }
    }

    /// Every table and picture of a tree takes its changes from here, so that they all agree.
    pub(super) fn changes_on(
        &self,
        tree: &tree::Tree,
        basis: &Basis,
    ) -> Vec<reconstruction::Change> {
        let outgroup = &basis.outgroup;
        let on = |tree: &tree::Tree| match self.traced() {
            Traced::Genomes(genomes) => History::new(genomes, tree, outgroup).changes(),
            Traced::Characters(own) => {
                reconstruction::Reconstruction::new(own, tree, outgroup).changes
            }
        };
        match basis.summarised.is_empty() {
            true => on(tree),
            false => reconstruction::in_common(tree, &basis.summarised, on),
        }
    }

    fn traced(&self) -> Traced<'_> {
        match &self.data {
            Data::Sparse(genomes) => Traced::Genomes(genomes),
            Data::Dense(_, Some(genomes)) if self.data.is_plain() => Traced::Genomes(genomes),
            Data::Dense(alignment, _) => Traced::Characters(alignment),
        }
    }

    /// Writes the letters of each inner node as FASTA, and finishes the output.
    pub(super) fn write_ancestors(
        &self,
        tree: &Tree,
        basis: &Basis,
        mut out: Output,
    ) -> Result<()> {
        let (tree, outgroup) = (&tree.nodes, &basis.outgroup);
        let names = tree.node_names(self.taxa());
        match self.traced() {
            Traced::Genomes(genomes) => {
                History::new(genomes, tree, outgroup).write_ancestors(&names, &mut out)?;
            }
            Traced::Characters(alignment) => {
                let found = reconstruction::Reconstruction::new(alignment, tree, outgroup);
                found.for_each_ancestor(tree, |node, letters| {
                    out.write_all(&[b">", names[node].as_bytes(), b"\n", letters, b"\n"].concat())
                })?;
            }
        }
        out.finish()
    }
}

impl SearchResult {
    /// The changes on the first tree, given the `alignment` that was searched. On a consensus they are
    /// those that the first of its trees has on the branches that remain, and one is certain only if
    /// it is so on all its trees.
    pub fn reconstruct(&self, alignment: &Alignment) -> Result<Reconstruction> {
        if self.trees[0].taxa.names() != alignment.taxa() {
            return Err(Error::refused(
                "this is not the alignment that was searched",
            ));
        }
        Ok(alignment.reconstruct_on(self.trees[0].clone(), &self.basis))
    }
}

impl Reconstruction {
    /// Writes a row for each change, and finishes the output. It `has_names` if the file does.
    pub(super) fn write(&self, has_names: bool, mut out: Output) -> Result<()> {
        let mut table = TableWriter::new(&mut out);
        let heading = "node site old new certain character old_name new_name".split(' ');
        let columns = if has_names { 8 } else { 5 };
        let has_sequences = self.changes.iter().any(|it| it.sequence.is_some());
        table.row_of(
            heading
                .take(columns)
                .chain(has_sequences.then_some("sequence")),
        )?;
        for it in &self.changes {
            let names = [&it.character, &it.old_name, &it.new_name];
            let [character, old, new] = names.map(|name| name.as_deref().unwrap_or_default());
            let certain = if it.certain { "yes" } else { "no" };
            let cells: [&dyn std::fmt::Display; 8] = [
                &it.node, &it.site, &it.old, &it.new, &certain, &character, &old, &new,
            ];
            let sequence = it
                .sequence
                .iter()
                .map(|name| name as &dyn std::fmt::Display);
            table.row_of(cells[..columns].iter().copied().chain(sequence))?;
        }
        table.finish()?;
        out.finish()
    }
}
