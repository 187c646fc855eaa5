//! What the commands about one matrix have set so far, and the alignment that results.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::constraints::Constraints;
use super::lists::Universe;
use super::options::Objection;
use super::outline::DataBlock;
use super::sets::Heading;
use super::types::Types;
use crate::phylo::alignment::assumptions::Assumptions;
use crate::phylo::alignment::characters::Alignment;
use crate::phylo::alignment::directives::Group;
use crate::phylo::alignment::error::Result;
use crate::phylo::alignment::options::ReadOptions;
use crate::phylo::nexus::{Tokens, name_key};
use crate::text::{Remark, excerpt};

/// Applies commands to one matrix.
pub struct Interpreter<'a> {
    pub(super) alignment: Alignment,
    pub(super) assumptions: Assumptions,
    pub(super) types: Types,
    pub(super) sites: Universe,
    pub(super) taxa: Universe,
    /// For each of `taxa`, its name.
    names: Vec<String>,
    pub(super) outgroup: BTreeSet<usize>,
    /// For each of `taxa`, the key of its name and whether it is deleted.
    pub(super) deleted: Vec<(String, bool)>,
    /// Sites that stay out whatever is included later.
    pub(super) eliminated: Vec<usize>,
    /// Each WTSET, EXSET and TYPESET, by its command and the key of its name.
    pub(super) sets: HashMap<(&'static str, String), (Heading, Tokens<'a>)>,
    /// The command and name of each set that has not been applied, in order.
    pub(super) unapplied: Vec<(&'static str, String)>,
    /// The settings that cannot be obeyed, each with its line and as it was written.
    pub(super) objections: BTreeMap<Objection, (usize, String)>,
    /// The keys of the ANCSTATES that give no character a state.
    pub(super) blank_ancestors: Vec<String>,
    pub(super) constraints: Constraints<'a>,
    /// The line of the first search, and the groups that it enforces.
    pub(super) search: Option<(usize, Vec<Group>)>,
    /// The line and name of the first command since then that would change a further search.
    pub(super) later_change: Option<(usize, String)>,
    /// The line of the latest PRSET, which enforces constraints even where no search follows.
    pub(super) priors_line: usize,
    /// What messages start with.
    prefix: String,
}

impl<'a> Interpreter<'a> {
    pub fn new(alignment: Alignment, block: &DataBlock, prefix: String) -> Self {
        let names = match &block.taxon_labels[..] {
            [] => alignment.names(),
            labels => labels,
        };
        let mut taxa = Universe::new("taxon", names.len());
        (names.iter().enumerate()).for_each(|(taxon, name)| taxa.define(name, vec![taxon]));
        Self {
            assumptions: Assumptions::new(alignment.sites()),
            sites: Universe::new("character", alignment.sites()),
            taxa,
            deleted: names.iter().map(|name| (name_key(name), false)).collect(),
            eliminated: Vec::new(),
            sets: HashMap::new(),
            unapplied: Vec::new(),
            types: Types::default(),
            names: names.to_vec(),
            outgroup: BTreeSet::new(),
            objections: BTreeMap::new(),
            blank_ancestors: Vec::new(),
            constraints: Constraints::default(),
            search: None,
            later_change: None,
            priors_line: 1,
            prefix,
            alignment,
        }
    }

    /// The alignment under its assumptions, and the keys of the names of the deleted taxa.
    pub fn finish(mut self, options: &ReadOptions) -> Result<(Alignment, Vec<String>)> {
        for (command, name) in std::mem::take(&mut self.unapplied) {
            let (command, name) = (command.to_uppercase(), excerpt(&name));
            self.note(format!(
                "{command} '{name}' is not applied, because it is not marked with *"
            ));
        }
        (self.eliminated.iter()).for_each(|&site| self.assumptions.excluded[site] = true);
        (options.gaps.into_iter()).for_each(|gaps| self.alignment.set_gaps(gaps));
        self.raise_objections(options)?;
        let (line, groups) = match self.search.take() {
            Some(search) => search,
            None => (
                self.priors_line,
                self.constraints.in_force(&self.taxa, self.priors_line)?,
            ),
        };
        if groups.is_empty() && self.constraints.is_defined() {
            let warning = "its constraints have no effect, since no search enforces them";
            self.alignment.warnings.push(warning.to_owned().into());
        }
        if let Some((line, name)) = self.later_change {
            let warning = format!(
                "line {line}: {name} comes after the file's search, so has no effect on it"
            );
            self.alignment.warnings.push(warning.into());
        }
        let directives = &mut self.alignment.directives;
        directives.constrain(&self.names, groups, line)?;
        directives.outgroup = self
            .outgroup
            .iter()
            .map(|&at| self.names[at].clone())
            .collect();
        self.assumptions.apply(&mut self.alignment, &self.prefix)?;
        if let Some((line, setting)) = self.objections.get(&Objection::InnerStates)
            && self.alignment.has_step_matrices()
        {
            return Err(Objection::InnerStates.error(*line, setting));
        }
        let deleted = self
            .deleted
            .into_iter()
            .filter_map(|(key, is)| is.then_some(key));
        Ok((self.alignment, deleted.collect()))
    }

    pub(super) fn note(&mut self, message: impl Into<Remark>) {
        let mut remark: Remark = message.into();
        remark.text.insert_str(0, &self.prefix);
        self.alignment.notes.push(remark);
    }
}
