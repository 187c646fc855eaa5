//! The commands that name characters, gather them into sets, and give them weights and types.

use std::collections::HashMap;

use super::interpreter::Interpreter;
use super::labels;
use super::options::Objection;
use super::sets::{self, Heading};
use crate::phylo::alignment::assumptions::CharacterType;
use crate::phylo::alignment::error::Result;
use crate::phylo::alignment::weights;
use crate::phylo::nexus::{Tokens, name_key};
use crate::text::excerpt;

impl<'a> Interpreter<'a> {
    /// Names that cannot be read change no tree, so they cost only a warning.
    pub(super) fn read_labels(&mut self, command: &str, tokens: &mut Tokens) {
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
    pub(super) fn read_ancestor(&mut self, tokens: &mut Tokens) -> Result<()> {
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

    pub(super) fn define(&mut self, command: &str, tokens: &mut Tokens) -> Result<()> {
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
    pub(super) fn read_set(
        &mut self,
        command: &'static str,
        tokens: &mut Tokens<'a>,
    ) -> Result<()> {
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
    pub(super) fn assign(
        &mut self,
        command: &str,
        heading: &Heading,
        tokens: &mut Tokens,
    ) -> Result<()> {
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

    pub(super) fn set_type(&mut self, sites: &[usize], name: &str, line: usize) {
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
}
