//! The commands that change what counts: those of the SETS and ASSUMPTIONS blocks, and their like
//! in PAUP* and MrBayes blocks.
//!
//! They are obeyed in order, up to the first search that the file asks for. One that would change
//! the answer and cannot be obeyed is refused.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::constraints::{Constraints, Definition};
use super::labels;
use super::lists::Universe;
use super::options::Objection;
use super::outline::{Command, DataBlock};
use super::sets::{self, Heading};
use super::settings::next_setting;
use super::types::Types;
use crate::phylo::alignment::assumptions::{Assumptions, CharacterType};
use crate::phylo::alignment::characters::Alignment;
use crate::phylo::alignment::directives::Group;
use crate::phylo::alignment::error::{AlignmentError, Result};
use crate::phylo::alignment::options::ReadOptions;
use crate::phylo::alignment::weights;
use crate::phylo::nexus::{Tokens, name_key};
use crate::phylo::text::keyword;
use crate::text::{Remark, excerpt};

/// The commands that matter, and the fewest letters that PAUP* and MrBayes take for each.
#[rustfmt::skip]
const COMMANDS: &[(&str, usize)] = &[
    ("charset", 5), ("taxset", 4), ("charlabels", 5), ("charstatelabels", 6), ("statelabels", 6),
    ("codonposset", 3), ("usertype", 4), ("wtset", 4), ("exset", 3), ("typeset", 2), ("assume", 2),
    ("options", 2), ("pset", 2), ("eliminate", 2), ("exclude", 3), ("include", 3), ("delete", 3),
    ("undelete", 3), ("restore", 4), ("ctype", 2), ("ord", 2), ("unord", 3), ("irrev", 2),
    ("dollo", 2), ("weights", 2), ("wts", 2), ("reweight", 3), ("constraints", 4),
    ("loadconstraints", 4), ("outgroup", 2), ("execute", 3), ("ancstates", 2), ("ingroup", 3),
    ("defaults", 3), ("prset", 3), ("set", 3),
    ("hsearch", 2), ("bandb", 2), ("alltrees", 2), ("bootstrap", 2), ("jackknife", 2), ("mcmc", 4),
];

/// The other commands of an ASSUMPTIONS block, which change nothing by themselves.
#[rustfmt::skip]
const DEFINITIONS: &[(&str, usize)] = &[
    ("title", 3), ("id", 2), ("blockid", 3), ("stateset", 6), ("changeset", 4), ("treeset", 5),
    ("charpartition", 5), ("taxpartition", 4), ("treepartition", 5), ("taxaset", 4),
];

#[rustfmt::skip]
const SEARCHES: [&str; 6] = ["hsearch", "bandb", "alltrees", "bootstrap", "jackknife", "mcmc"];

/// Applies commands to one matrix.
pub struct Interpreter<'a> {
    pub(super) alignment: Alignment,
    pub(super) assumptions: Assumptions,
    pub(super) types: Types,
    pub(super) sites: Universe,
    taxa: Universe,
    /// For each of `taxa`, its name.
    names: Vec<String>,
    pub(super) outgroup: BTreeSet<usize>,
    /// For each of `taxa`, the key of its name and whether it is deleted.
    deleted: Vec<(String, bool)>,
    /// These stay out whatever else is included.
    pub(super) eliminated: Vec<usize>,
    /// Each WTSET, EXSET and TYPESET, by its command and the key of its name.
    sets: HashMap<(&'static str, String), (Heading, Tokens<'a>)>,
    /// Those that have not been applied, in order.
    unapplied: Vec<(&'static str, String)>,
    /// Each with its line, and the setting as it was written.
    pub(super) objections: BTreeMap<Objection, (usize, String)>,
    /// The keys of the ANCSTATES that give no character a state.
    pub(super) blank_ancestors: Vec<String>,
    constraints: Constraints<'a>,
    /// The line of the first search, and the groups that it enforces.
    search: Option<(usize, Vec<Group>)>,
    /// The line and name of the first command since then that would change a further search.
    later_change: Option<(usize, String)>,
    /// That of the latest PRSET, which enforces constraints even where no search follows.
    last_line: usize,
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
            last_line: 1,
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
                self.last_line,
                self.constraints.in_force(&self.taxa, self.last_line)?,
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

    pub fn obey(&mut self, command: &Command<'a>, options: &ReadOptions) -> Result<()> {
        let (name, tokens) = (
            keyword(&command.name, COMMANDS),
            &mut command.tokens.clone(),
        );
        let (line, shown) = (tokens.line(), excerpt(command.name.to_uppercase()));
        let refuse = |reason: &str| Err(AlignmentError::at(line, format!("{shown} {reason}")));
        match name {
            "charlabels" | "statelabels" | "charstatelabels" => self.read_labels(name, tokens),
            _ if options.ignores_commands => {}
            "" | "set"
                if command.block == "assumptions"
                    && keyword(&command.name, DEFINITIONS).is_empty() =>
            {
                return refuse("is not supported");
            }
            "" => {}
            "set" | "pset" if self.search.is_some() => {
                if self.read_late_options(name, tokens)? {
                    self.later_change.get_or_insert((line, shown.clone()));
                }
            }
            "set" => self.read_general_options(tokens)?,
            // A set that cannot be read matters only if a later command names it, and is reported there.
            "charset" | "taxset" | "codonposset" => _ = self.define(name, tokens),
            "usertype" => self.types.define(tokens)?,
            "constraints" => {
                let own = tokens.token()?.text;
                let definition = match &*command.block {
                    "mrbayes" => Definition::MrBayes(tokens.clone()),
                    _ => Definition::Paup(tokens.clone()),
                };
                self.constraints.define(&own, definition);
            }
            "loadconstraints" => self.constraints.define("", Definition::Elsewhere(line)),
            "defaults" => {
                self.read_kept_trees(&mut tokens.clone())?;
                self.constraints.read_search_options(tokens)?;
            }
            "prset" => {
                self.constraints.read_priors(tokens)?;
                self.last_line = line;
            }
            _ if SEARCHES.contains(&name) => self.read_search(tokens)?,
            "outgroup" | "ingroup" => {
                let taxa = self.taxa.read_list(tokens, &|_| None)?;
                // PAUP* adds to its outgroup, and MrBayes has only one taxon there.
                if says_only(tokens)? || command.block == "mrbayes" {
                    self.outgroup = (0..self.taxa.count())
                        .filter(|_| name == "ingroup")
                        .collect();
                }
                self.outgroup
                    .retain(|taxon| taxa.binary_search(taxon).is_err());
                self.outgroup
                    .extend(taxa.iter().filter(|_| name == "outgroup"));
            }
            _ if self.search.is_some() => {
                _ = self.later_change.get_or_insert((line, shown.clone()))
            }
            "ancstates" => self.read_ancestor(tokens)?,
            "execute" => return refuse("is not supported, since no other file is read"),
            "reweight" => return refuse("is not supported: it asks for successive weighting"),
            "wtset" | "exset" | "typeset" => self.read_set(name, tokens)?,
            "assume" | "options" | "pset" => self.read_options(tokens)?,
            "eliminate" => self.eliminated = self.site_list(tokens, &[])?,
            "exclude" | "include" => {
                let (sites, excludes) = (self.site_list(tokens, &[])?, name == "exclude");
                if says_only(tokens)? {
                    self.assumptions.excluded.fill(!excludes);
                }
                (sites.iter()).for_each(|&site| self.assumptions.excluded[site] = excludes);
            }
            "delete" | "undelete" | "restore" => {
                let (taxa, deletes) = (self.taxa.read_list(tokens, &|_| None)?, name == "delete");
                if says_only(tokens)? {
                    self.deleted.iter_mut().for_each(|taxon| taxon.1 = !deletes);
                }
                (taxa.iter()).for_each(|&taxon| self.deleted[taxon].1 = deletes);
            }
            "ctype" => self.assign("typeset", &Heading::default(), tokens)?,
            "weights" | "wts" => self.assign("wtset", &Heading::default(), tokens)?,
            kind => {
                let sites = self.site_list(tokens, &[])?;
                self.set_type(&sites, kind, line);
            }
        }
        if matches!(name, "weights" | "wts") && tokens.accept_mark("/")? {
            return refuse("is supported only with the weights as they are written, unscaled");
        }
        Ok(())
    }

    /// Only the first search is run, so a later one must ask for the same.
    fn read_search(&mut self, tokens: &mut Tokens) -> Result<()> {
        let line = tokens.line();
        self.read_kept_trees(&mut tokens.clone())?;
        self.constraints.read_search_options(tokens)?;
        let groups = self.constraints.in_force(&self.taxa, line)?;
        let (first, its_groups) = self.search.get_or_insert_with(|| (line, groups.clone()));
        let (line, cause) = match &self.later_change {
            Some((line, name)) => (*line, format!("{name} comes between two searches")),
            None if *its_groups != groups => (
                line,
                format!("this search has other constraints than that of line {first}"),
            ),
            None => return Ok(()),
        };
        Err(AlignmentError::at(line, cause + ", and only one is run"))
    }

    /// Names that cannot be read change no tree, so they cost only a warning.
    fn read_labels(&mut self, command: &str, tokens: &mut Tokens) {
        let labels = &mut self.alignment.labels;
        if let Err(error) = labels::read(command, tokens, self.sites.count(), labels) {
            let warning = format!("{error}, so the names after it are not read");
            self.alignment.warnings.push(warning.into());
        }
        for (&site, labels) in &self.alignment.labels {
            if labels.name.starts_with(char::is_alphabetic) {
                self.sites.define(&labels.name, vec![site]);
            }
        }
    }

    /// An ancestor matters if it has a state and is marked `*`, or ASSUME names it later.
    fn read_ancestor(&mut self, tokens: &mut Tokens) -> Result<()> {
        let (heading, line) = (Heading::read(tokens)?, tokens.line());
        let lists = self.labelled_lists(&heading, tokens);
        if lists.is_ok_and(|lists| lists.iter().all(|(state, _)| state == "?")) {
            self.blank_ancestors.push(name_key(&heading.name));
        } else if heading.in_force {
            self.objections
                .insert(Objection::Ancestor, (line, "ANCSTATES".into()));
        }
        Ok(())
    }

    fn define(&mut self, command: &str, tokens: &mut Tokens) -> Result<()> {
        let heading = Heading::read(tokens)?;
        match command {
            "charset" => {
                let sites = self.sites_of(&heading, tokens)?;
                self.sites.define(&heading.name, sites);
            }
            "taxset" => {
                let taxa = match heading.vector {
                    true => self.taxa.read_flags(tokens)?,
                    false => self.taxa.read_list(tokens, &|_| None)?,
                };
                self.taxa.define(&heading.name, taxa);
            }
            _ => {
                for (position, sites) in self.labelled_lists(&heading, tokens)? {
                    match position.as_str() {
                        "n" | "N" => self.sites.define("noncoding", sites),
                        _ => self.sites.define(&format!("pos{position}"), sites),
                    }
                }
            }
        }
        Ok(())
    }

    /// NEXUS applies only a set that is marked `*`, or that ASSUME names later.
    fn read_set(&mut self, command: &'static str, tokens: &mut Tokens<'a>) -> Result<()> {
        let heading = Heading::read(tokens)?;
        let (name, in_force) = (heading.name.clone(), heading.in_force);
        self.sets
            .insert((command, name_key(&name)), (heading, tokens.clone()));
        self.unapplied.push((command, name.clone()));
        if in_force {
            self.apply_set(command, &name, tokens)?;
        }
        Ok(())
    }

    pub(super) fn apply_set(
        &mut self,
        command: &'static str,
        name: &str,
        at: &Tokens,
    ) -> Result<()> {
        let key = name_key(name);
        let Some((heading, mut tokens)) = self.sets.get(&(command, key.clone())).cloned() else {
            let cause = format!("there is no {} '{}'", command.to_uppercase(), excerpt(name));
            return Err(at.error(cause).into());
        };
        (self.unapplied).retain(|(other, name)| *other != command || name_key(name) != key);
        match command {
            "wtset" => self.assumptions.weights.fill(1),
            "typeset" => self.assumptions.clear_types(),
            _ => {
                self.assumptions.excluded.fill(false);
                let sites = self.sites_of(&heading, &mut tokens)?;
                (sites.iter()).for_each(|&site| self.assumptions.excluded[site] = true);
                return Ok(tokens.expect(";")?);
            }
        }
        self.assign(command, &heading, &mut tokens)
    }

    /// Gives sites their weights or their types, as `command` says.
    fn assign(&mut self, command: &str, heading: &Heading, tokens: &mut Tokens) -> Result<()> {
        let line = tokens.line();
        for (value, sites) in self.labelled_lists(heading, tokens)? {
            if command == "typeset" {
                self.set_type(&sites, &value, line);
            } else {
                let weight = weights::parse(&value, line)?;
                (sites.iter()).for_each(|&site| self.assumptions.weights[site] = weight);
            }
        }
        Ok(())
    }

    fn set_type(&mut self, sites: &[usize], name: &str, line: usize) {
        let kind = self.types.named(name, line);
        // Whether a character is informative depends on this.
        (sites.iter())
            .for_each(|&site| self.alignment.ordered[site] = kind == CharacterType::Ordered);
        self.assumptions.set_type(sites, kind);
    }

    /// Reads `value: list, value: list`, or a vector, up to a semicolon or a slash.
    fn labelled_lists(
        &self,
        heading: &Heading,
        tokens: &mut Tokens,
    ) -> Result<Vec<(String, Vec<usize>)>> {
        let mut lists: Vec<(String, Vec<usize>)> = Vec::new();
        while !tokens.accept(";")? && !tokens.clone().accept_mark("/")? {
            let value = tokens.token()?.text.into_owned();
            if !heading.vector {
                tokens.expect(":")?;
                let sites = self.site_list(tokens, &lists)?;
                lists.push((value, sites));
            } else if heading.no_tokens {
                (value.chars()).for_each(|digit| lists.push((digit.into(), vec![lists.len()])));
            } else {
                lists.push((value, vec![lists.len()]));
            }
            tokens.accept(",")?;
        }
        if heading.vector && lists.len() != self.sites.count() {
            let (found, sites) = (lists.len(), self.sites.count());
            let cause = format!("there are {found} values for {sites} characters");
            return Err(tokens.error(cause).into());
        }
        Ok(lists)
    }

    fn sites_of(&self, heading: &Heading, tokens: &mut Tokens) -> Result<Vec<usize>> {
        match heading.vector {
            true => self.sites.read_flags(tokens),
            false => self.site_list(tokens, &[]),
        }
    }

    /// `REMAINDER` is the sites in none of the `earlier` lists of the command.
    pub(super) fn site_list(
        &self,
        tokens: &mut Tokens,
        earlier: &[(String, Vec<usize>)],
    ) -> Result<Vec<usize>> {
        self.sites.read_list(tokens, &|name| match name {
            "remainder" => {
                let is_left =
                    |site: &usize| earlier.iter().all(|(_, s)| s.binary_search(site).is_err());
                Some((0..self.sites.count()).filter(is_left).collect())
            }
            _ if name.starts_with(char::is_alphabetic) => {
                let gone: HashMap<_, _> = self.deleted.iter().map(|(key, is)| (key, *is)).collect();
                let is_gone = |name: &String| gone.get(&name_key(name)) == Some(&true);
                let deleted: Vec<bool> = self.alignment.names().iter().map(is_gone).collect();
                sets::built_in(&self.alignment, &deleted, name)
            }
            _ => None,
        })
    }

    pub(super) fn note(&mut self, message: impl Into<Remark>) {
        let mut remark: Remark = message.into();
        remark.text.insert_str(0, &self.prefix);
        self.alignment.notes.push(remark);
    }
}

/// Whether a list is followed by PAUP*'s `/ONLY`, which gives all others the opposite.
fn says_only(tokens: &mut Tokens) -> Result<bool> {
    if tokens.clone().accept(",")? {
        return Err(tokens.error("a list has no commas").into());
    } else if tokens.clone().accept(":")? {
        return Err(tokens.error("a list has no colons").into());
    }
    tokens.accept_mark("/")?;
    let mut only = false;
    while let Some((key, value)) = next_setting(tokens)? {
        only |= keyword(&key, &[("only", 1)]) == "only" && !value.eq_ignore_ascii_case("no");
    }
    Ok(only)
}
