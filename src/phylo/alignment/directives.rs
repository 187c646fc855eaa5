//! What a file asks of the search as a whole, and what it calls its characters.

use std::collections::HashMap;

use super::characters::Alignment;
use super::error::{AlignmentError, Result};
use crate::phylo::nexus::name_key;

/// A split that trees must have: each taxon's side, or `None` for one that may go anywhere.
pub type Group = Vec<Option<bool>>;

/// Taxa are kept by name, since some may yet be deleted or joined.
#[derive(Clone, Debug, Default)]
pub struct Directives {
    /// The constant of implied weights.
    pub concavity: Option<f64>,
    pub outgroup: Vec<String>,
    pub collapse: Option<Collapse>,
    pub optimisation: Option<Optimisation>,
    /// The taxa that the groups are about.
    constrained: Vec<String>,
    groups: Vec<Group>,
}

/// Which edges of the best trees are contracted.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Collapse {
    Never,
    /// Those that no most parsimonious reconstruction puts a change on.
    Empty,
    /// A rule that is not supported: its line, and the setting as it was written.
    Other(usize, String),
}

/// Where a change falls, if several edges would do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Optimisation {
    /// ACCTRAN: as near the root as it can.
    Accelerated,
    /// DELTRAN: as far from the root as it can.
    Delayed,
}

/// The name of a character, and those of its states in the order of the symbols. Any may be empty.
#[derive(Clone, Debug, Default)]
pub struct Labels {
    pub name: String,
    pub states: Vec<String>,
}

impl Directives {
    /// `line` is where the `groups` of these `taxa` are enforced.
    pub fn constrain(&mut self, taxa: &[String], groups: Vec<Group>, line: usize) -> Result<()> {
        let clash = |a: &Group, b: &Group| {
            let corners = a.iter().zip(b).filter_map(|(a, b)| a.zip(*b));
            corners.fold(0, |seen, (a, b)| {
                seen | 1 << (2 * u8::from(a) + u8::from(b))
            }) == 15
        };
        for (number, group) in groups.iter().enumerate() {
            if let Some(other) = groups[..number]
                .iter()
                .position(|other| clash(group, other))
            {
                let (other, number) = (other + 1, number + 1);
                let cause =
                    format!("no tree has both group {other} and group {number} of the constraint");
                return Err(AlignmentError::at(line, cause));
            }
        }
        (self.constrained, self.groups) = (taxa.to_vec(), groups);
        Ok(())
    }

    /// Takes over what a `later` matrix of the file asks for.
    pub fn join(&mut self, later: Self) {
        self.concavity = later.concavity.or(self.concavity);
        self.collapse = later.collapse.or(self.collapse.take());
        self.optimisation = later.optimisation.or(self.optimisation);
        if !later.outgroup.is_empty() {
            self.outgroup = later.outgroup;
        }
        if !later.groups.is_empty() {
            (self.constrained, self.groups) = (later.constrained, later.groups);
        }
    }
}

/// The group of the taxa `inside`, among this many `taxa`. Those that are `free` may go anywhere.
pub fn group_of(taxa: usize, inside: &[usize], free: impl IntoIterator<Item = usize>) -> Group {
    let mut sides = vec![Some(false); taxa];
    free.into_iter().for_each(|taxon| sides[taxon] = None);
    inside.iter().for_each(|&taxon| sides[taxon] = Some(true));
    sides
}

/// Gathers the groups of a tree that is written with brackets.
#[derive(Default)]
pub struct Brackets {
    open: Vec<usize>,
    closed: Vec<std::ops::Range<usize>>,
    leaves: Vec<usize>,
}

impl Brackets {
    pub fn open(&mut self) {
        self.open.push(self.leaves.len());
    }

    /// False if no bracket is open.
    pub fn close(&mut self) -> bool {
        let start = self.open.pop();
        (self.closed).extend(start.map(|start| start..self.leaves.len()));
        start.is_some()
    }

    pub fn add(&mut self, taxa: impl IntoIterator<Item = usize>) {
        self.leaves.extend(taxa);
    }

    pub fn leaf_count(&self) -> usize {
        self.leaves.len()
    }

    /// In a backbone the taxa that the tree lacks may go anywhere; otherwise they are outside all
    /// its groups. The error is a cause.
    pub fn groups(
        mut self,
        taxa: usize,
        is_backbone: bool,
    ) -> std::result::Result<Vec<Group>, String> {
        let mut is_absent = vec![true; taxa];
        if !(self.leaves.iter()).all(|&taxon| std::mem::take(&mut is_absent[taxon])) {
            return Err("a taxon occurs twice in the tree".into());
        } else if !self.open.is_empty() {
            return Err("a bracket of the tree is never closed".into());
        }
        self.closed.dedup();
        let free = || (0..taxa).filter(|&taxon| is_backbone && is_absent[taxon]);
        let clades = self.closed.into_iter().filter(|clade| clade.len() > 1);
        Ok(Vec::from_iter(
            clades.map(|clade| group_of(taxa, &self.leaves[clade], free())),
        ))
    }
}

impl Alignment {
    /// The constant of implied weights, if those are in force.
    pub fn concavity(&self) -> Option<f64> {
        self.directives.concavity
    }

    pub fn collapse(&self) -> Option<&Collapse> {
        self.directives.collapse.as_ref()
    }

    pub fn optimisation(&self) -> Option<Optimisation> {
        self.directives.optimisation
    }

    /// The taxa of the file's outgroup, unless that leaves none for the ingroup.
    pub fn outgroup(&self) -> Vec<usize> {
        let places = self.places_of(&self.directives.outgroup).into_iter();
        let outgroup = Vec::from_iter(places.flatten());
        Some(outgroup)
            .filter(|taxa| taxa.len() < self.taxa())
            .unwrap_or_default()
    }

    /// The groups of the file's constraint that some tree lacks.
    pub fn constraint(&self) -> Vec<Group> {
        let places = self.places_of(&self.directives.constrained);
        let on_taxa = |group: &Group| {
            let mut sides = vec![None; self.taxa()];
            let placed = places
                .iter()
                .zip(group)
                .filter_map(|(at, side)| at.zip(Some(*side)));
            placed.for_each(|(taxon, side)| sides[taxon] = side);
            let has_two = |side| sides.iter().filter(|&&own| own == Some(side)).count() > 1;
            (has_two(true) && has_two(false)).then_some(sides)
        };
        self.directives.groups.iter().filter_map(on_taxa).collect()
    }

    pub(super) fn note_directives(&mut self) {
        if !self.directives.groups.is_empty() {
            let note = match self.constraint().len() {
                0 => "the file's constraint rules out no unrooted tree".into(),
                1 => "the file enforces 1 group".into(),
                count => format!("the file enforces {count} groups"),
            };
            self.notes.push(note.into());
        }
    }

    /// Whether the file names any character or state.
    pub fn has_labels(&self) -> bool {
        !self.labels.is_empty()
    }

    pub fn character_name(&self, site: usize) -> Option<&str> {
        Some(&*self.labels.get(&site)?.name).filter(|name| !name.is_empty())
    }

    pub fn state_name(&self, site: usize, letter: u8) -> Option<&str> {
        let place = self.alphabet(site).place_among_symbols(letter)?;
        Some(&**self.labels.get(&site)?.states.get(place)?).filter(|name| !name.is_empty())
    }

    fn places_of(&self, names: &[String]) -> Vec<Option<usize>> {
        if names.is_empty() {
            return Vec::new();
        }
        let exact: HashMap<&String, usize> = self.names.iter().zip(0..).collect();
        let loose: HashMap<String, usize> =
            self.names.iter().map(|n| name_key(n)).zip(0..).collect();
        let place = |name: &String| exact.get(name).or(loose.get(&name_key(name))).copied();
        names.iter().map(place).collect()
    }
}
