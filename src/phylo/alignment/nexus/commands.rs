//! The commands that change what counts: those of the SETS and ASSUMPTIONS blocks, and their like
//! in PAUP* and MrBayes blocks.
//!
//! They are obeyed in order, up to the first search that the file asks for. One that would change
//! the answer and cannot be obeyed gives a warning.

use std::collections::HashMap;

use super::lists::Universe;
use super::outline::{Command, DataBlock};
use super::sets::{self, Heading};
use super::settings::next_setting;
use crate::phylo::alignment::assumptions::{Assumptions, CharacterType};
use crate::phylo::alignment::characters::Alignment;
use crate::phylo::alignment::error::Result;
use crate::phylo::alignment::states::Gaps;
use crate::phylo::alignment::weights;
use crate::phylo::nexus::{Tokens, name_key};
use crate::phylo::text::{abbreviates, excerpt};

/// The commands that matter, and the fewest letters that PAUP* and MrBayes take for each.
#[rustfmt::skip]
const COMMANDS: &[(&str, usize)] = &[
    ("charset", 5), ("taxset", 4), ("charlabels", 10), ("charstatelabels", 15), ("codonposset", 11),
    ("wtset", 5), ("exset", 5), ("typeset", 7), ("assume", 3), ("options", 3), ("pset", 2),
    ("eliminate", 9), ("exclude", 3), ("include", 3), ("delete", 3), ("undelete", 3), ("restore", 4),
    ("ctype", 2), ("ord", 3), ("unord", 5), ("irrev", 5), ("dollo", 5), ("weights", 2), ("wts", 3),
    ("reweight", 3), ("constraints", 6), ("loadconstr", 5), ("outgroup", 4), ("execute", 3),
    ("ancstates", 3), ("ingroup", 3),
    ("hsearch", 2), ("bandb", 3), ("alltrees", 3), ("bootstrap", 4), ("jackknife", 4), ("mcmc", 4),
];

/// The other commands of an ASSUMPTIONS block that change nothing by themselves.
#[rustfmt::skip]
const DEFINITIONS: &[&str] = &[
    "", "title", "id", "blockid", "usertype", "stateset", "changeset", "treeset",
    "charpartition", "taxpartition", "treepartition",
];

const NO_ANCESTOR: &str = "trees are unrooted, and no ancestor's states are assumed";

const SEARCHES: [&str; 6] = [
    "hsearch",
    "bandb",
    "alltrees",
    "bootstrap",
    "jackknife",
    "mcmc",
];

/// Applies commands to one matrix.
pub struct Interpreter<'a> {
    alignment: Alignment,
    assumptions: Assumptions,
    sites: Universe,
    taxa: Universe,
    /// For each of `taxa`, the key of its name and whether it is deleted.
    deleted: Vec<(String, bool)>,
    /// These stay out whatever else is included.
    eliminated: Vec<usize>,
    /// Each WTSET, EXSET and TYPESET, by its command and the key of its name.
    sets: HashMap<(&'static str, String), (Heading, Tokens<'a>)>,
    /// Those that have not been applied, in order.
    unapplied: Vec<(&'static str, String)>,
    has_searched: bool,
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
            has_searched: false,
            prefix,
            alignment,
        }
    }

    /// The alignment under its assumptions, and the keys of the names of the deleted taxa.
    pub fn finish(mut self) -> (Alignment, impl Iterator<Item = String> + use<>) {
        for (command, name) in std::mem::take(&mut self.unapplied) {
            let (command, name) = (command.to_uppercase(), excerpt(&name));
            self.note(format!(
                "{command} '{name}' is not applied, because it is not marked with *"
            ));
        }
        (self.eliminated.iter()).for_each(|&site| self.assumptions.excluded[site] = true);
        self.assumptions.apply(&mut self.alignment, &self.prefix);
        let deleted = self
            .deleted
            .into_iter()
            .filter_map(|(key, is)| is.then_some(key));
        (self.alignment, deleted)
    }

    pub fn obey(&mut self, command: &Command<'a>) -> Result<()> {
        let is_meant = |&&(full, least): &&(&str, usize)| abbreviates(&command.name, full, least);
        let Some(&(name, _)) = COMMANDS.iter().find(is_meant) else {
            if command.block == "assumptions" && !DEFINITIONS.contains(&&*command.name) {
                let (name, line) = (excerpt(&command.name), command.tokens.clone().line());
                self.warn(&name, line, "it is not known here");
            }
            return Ok(());
        };
        let tokens = &mut command.tokens.clone();
        let line = tokens.line();
        match name {
            // A set that cannot be read matters only if a later command names it, and is reported there.
            "charset" | "taxset" | "charlabels" | "charstatelabels" | "codonposset" => {
                let _ = self.define(name, tokens);
            }
            _ if SEARCHES.contains(&name) => self.has_searched = true,
            "outgroup" | "ingroup" => self.note(format!(
                "{} is not applied; --outgroup roots the trees",
                name.to_uppercase()
            )),
            "ancstates" => self.warn(name, line, NO_ANCESTOR),
            "constraints" | "loadconstr" => self.warn(name, line, "--constraint takes a tree"),
            "execute" => self.warn(name, line, "no other file is read"),
            _ if self.has_searched => {
                self.warn(name, line, "it comes after the file's first search")
            }
            "reweight" => self.warn(name, line, "successive weighting is not supported"),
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
                self.set_type(&sites, kind);
            }
        }
        if command.block == "paup" && name == "weights" && tokens.accept_mark("/")? {
            self.warn(
                "the scaling of weights",
                line,
                "they count as they are written",
            );
        }
        Ok(())
    }

    fn define(&mut self, command: &str, tokens: &mut Tokens) -> Result<()> {
        if command.ends_with("labels") {
            return sets::read_labels(tokens, command == "charstatelabels", &mut self.sites);
        }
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

    fn apply_set(&mut self, command: &'static str, name: &str, at: &Tokens) -> Result<()> {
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
                self.set_type(&sites, &value);
            } else {
                let weight = weights::parse(&value, line)?;
                (sites.iter()).for_each(|&site| self.assumptions.weights[site] = weight);
            }
        }
        Ok(())
    }

    fn set_type(&mut self, sites: &[usize], name: &str) {
        let kind = CharacterType::named(name);
        // Whether a character is informative depends on this.
        (sites.iter())
            .for_each(|&site| self.alignment.ordered[site] = kind == CharacterType::Ordered);
        self.assumptions.set_type(sites, kind);
    }

    /// The settings of OPTIONS, PSET and ASSUME.
    fn read_options(&mut self, tokens: &mut Tokens) -> Result<()> {
        while let Some((key, value)) = next_setting(tokens)? {
            let (lower, line) = (value.to_ascii_lowercase(), tokens.line());
            let key_is = |full, least| abbreviates(&key, full, least);
            let value_is = |full| abbreviates(&lower, full, 1);
            let setting = excerpt(&format!("{key}={value}"));
            if let Some(command) = ["wtset", "exset", "typeset"]
                .into_iter()
                .find(|c| key_is(c, 2))
            {
                self.apply_set(command, &value, tokens)?;
            } else if key_is("gapmode", 3) && value_is("newstate") {
                self.alignment.set_gaps(Gaps::State);
                self.note("the file makes gaps a state; --gaps overrides it".into());
            } else if key_is("gapmode", 3) && value_is("missing") {
                self.alignment.set_gaps(Gaps::Missing);
            } else if key_is("gapmode", 3) {
                self.warn(&setting, line, "a gap is MISSING or a NEWSTATE");
            } else if key_is("deftype", 3) {
                self.assumptions.default_type = CharacterType::named(&value);
            } else if key == "zap" {
                let list = format!("{value};");
                self.eliminated = self.site_list(&mut Tokens::new(&list), &[])?;
            } else if key == "ignore" && !value_is("none") {
                self.warn(&setting, line, "all characters count towards the length");
            } else if key_is("mstaxa", 2) && !value_is("uncertain") {
                self.warn(
                    &setting,
                    line,
                    "a cell with several states counts as any one of them",
                );
            } else if key_is("polytcount", 5) && !value_is("minsteps") {
                self.warn(&setting, line, "a polytomy counts as one ancestor");
            } else if key_is("ancstates", 3) && !value_is("standard") {
                self.warn(&setting, line, NO_ANCESTOR);
            } else if key_is("goloboff", 3) && !value_is("no") {
                self.warn(&setting, line, "implied weighting is not supported");
            }
        }
        Ok(())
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
    fn site_list(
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

    fn note(&mut self, message: String) {
        self.alignment
            .notes
            .push(format!("{}{message}", self.prefix));
    }

    fn warn(&mut self, what: &str, line: usize, reason: &str) {
        let warning = format!(
            "line {line}: {} is not applied: {reason}",
            what.to_uppercase()
        );
        self.alignment.warnings.push(warning);
    }
}

/// Whether a list is followed by PAUP*'s `/ONLY`, which gives all others the opposite.
fn says_only(tokens: &mut Tokens) -> Result<bool> {
    if tokens.clone().accept(",")? {
        return Err(tokens.error("a list has no commas").into());
    }
    tokens.accept_mark("/")?;
    let mut only = false;
    while let Some((key, value)) = next_setting(tokens)? {
        only |= key == "only" && !value.eq_ignore_ascii_case("no");
    }
    Ok(only)
}
