//! The commands that change what counts: those of the SETS and ASSUMPTIONS blocks, and their like
//! in PAUP* and MrBayes blocks.
//!
//! They are obeyed in order, up to the first search that the file asks for. One that would change
//! the answer and cannot be obeyed is refused.

use super::constraints::Definition;
use super::interpreter::Interpreter;
use super::outline::Command;
use super::sets::Heading;
use crate::phylo::alignment::error::{AlignmentError, Result};
use crate::phylo::alignment::options::ReadOptions;
use crate::phylo::nexus::Tokens;
use crate::phylo::nexus::next_setting;
use crate::phylo::text::keyword;
use crate::text::excerpt;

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

impl<'a> Interpreter<'a> {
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
                self.priors_line = line;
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
            "assume" | "options" | "pset" => self.read_options(name, tokens)?,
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
