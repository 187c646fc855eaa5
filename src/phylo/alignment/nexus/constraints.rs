//! PAUP*'s and MrBayes's constraints: their definitions, and the settings that enforce them.

use super::lists::Universe;
use crate::phylo::alignment::directives::{Brackets, Group, group_of};
use crate::phylo::alignment::error::{AlignmentError, Result};
use crate::phylo::nexus::{Tokens, name_key};
use crate::phylo::text::abbreviates;
use crate::text::excerpt;

#[derive(Default)]
pub struct Constraints<'a> {
    /// By the keys of their names. They are read only once they are enforced.
    defined: Vec<(String, Definition<'a>)>,
    /// The keys of those that are chosen; without any, the latest is.
    chosen: Vec<String>,
    is_enforced: bool,
    is_converse: bool,
}

#[derive(Clone)]
pub enum Definition<'a> {
    /// Each cursor is just after the name.
    Paup(Tokens<'a>),
    MrBayes(Tokens<'a>),
    /// By LOADCONSTR, on this line.
    Elsewhere(usize),
}

impl<'a> Constraints<'a> {
    pub fn define(&mut self, name: &str, definition: Definition<'a>) {
        self.defined.push((name_key(name), definition));
    }

    /// Takes ENFORCE, CONSTRAINTS and CONVERSE from the options of a search. They last, as in PAUP*.
    pub fn read_search_options(&mut self, tokens: &mut Tokens) -> Result<()> {
        const MARKS: &[u8] = b"=/;";
        while !tokens.accept(";")? {
            let key = tokens.token_ended_by(MARKS)?.text.to_ascii_lowercase();
            let value = match tokens.accept("=")? && !tokens.clone().accept(";")? {
                true => name_key(&tokens.token_ended_by(MARKS)?.text),
                false => "yes".into(),
            };
            let (key, is_on) = match key.strip_prefix("no") {
                Some(key) => (key, false),
                None => (&*key, !abbreviates(&value, "no", 1)),
            };
            if abbreviates(key, "enforce", 2) {
                self.is_enforced = is_on;
            } else if abbreviates(key, "converse", 4) {
                self.is_converse = is_on;
            } else if abbreviates(key, "constraints", 4) && value != "yes" && is_on {
                self.chosen = vec![value];
            }
        }
        Ok(())
    }

    /// Takes `topologypr = constraints(a, b)` from MrBayes's PRSET.
    pub fn read_priors(&mut self, tokens: &mut Tokens) -> Result<()> {
        while !tokens.accept(";")? {
            let key = tokens.token()?.text.to_ascii_lowercase();
            if !abbreviates(&key, "topologypr", 3) || !tokens.accept("=")? {
                continue;
            }
            let prior = tokens.token()?.text.to_ascii_lowercase();
            self.chosen.clear();
            self.is_enforced = abbreviates(&prior, "constraints", 1);
            if abbreviates(&prior, "fixed", 1) {
                let cause = format!("TOPOLOGYPR={} is not supported", excerpt(&prior));
                return Err(tokens.error(cause).into());
            }
            if self.is_enforced {
                tokens.expect("(")?;
                while !tokens.accept(")")? {
                    self.chosen.push(name_key(&tokens.token()?.text));
                    tokens.accept(",")?;
                }
            }
        }
        Ok(())
    }

    /// The groups that a search on this `line` must keep.
    pub fn in_force(&self, taxa: &Universe, line: usize) -> Result<Vec<Group>> {
        let refuse = |cause: String| AlignmentError::at(line, cause);
        if !self.is_enforced {
            return Ok(Vec::new());
        } else if self.is_converse {
            return Err(refuse("converse constraints are not supported".into()));
        } else if self.chosen.is_empty() {
            let latest = self.defined.last();
            let (_, latest) = latest.ok_or(refuse("no constraint is defined to enforce".into()))?;
            return latest.clone().groups(taxa);
        }
        let mut groups = Vec::new();
        for key in &self.chosen {
            let named = self.defined.iter().rfind(|(own, _)| own == key);
            let numbered = || self.defined.get(key.parse::<usize>().ok()?.checked_sub(1)?);
            let unknown = || refuse(format!("there is no constraint '{}'", excerpt(key)));
            groups.extend(
                named
                    .or_else(numbered)
                    .ok_or_else(unknown)?
                    .1
                    .clone()
                    .groups(taxa)?,
            );
        }
        Ok(groups)
    }

    pub fn is_defined(&self) -> bool {
        !self.defined.is_empty()
    }
}

impl Definition<'_> {
    fn groups(self, taxa: &Universe) -> Result<Vec<Group>> {
        match self {
            Self::Paup(mut tokens) => read_tree(&mut tokens, taxa),
            Self::MrBayes(mut tokens) => Ok(vec![read_group(&mut tokens, taxa)?]),
            Self::Elsewhere(line) => Err(AlignmentError::at(
                line,
                "LOADCONSTR is not supported, since no other file is read",
            )),
        }
    }
}

/// The words before the `=`, in lower case.
fn read_kind(tokens: &mut Tokens) -> Result<Vec<String>> {
    let mut words = Vec::new();
    while !tokens.accept("=")? {
        if tokens.accept(";")? {
            return Err(tokens
                .error("expected '=' after the name of the constraint")
                .into());
        }
        words.push(tokens.token()?.text.to_ascii_lowercase());
    }
    Ok(words)
}

/// Reads `(BACKBONE) = ((a,2-4),set)`.
fn read_tree(tokens: &mut Tokens, taxa: &Universe) -> Result<Vec<Group>> {
    const MARKS: &[u8] = b"(),:;";
    let is_backbone = (read_kind(tokens)?.iter()).any(|word| abbreviates(word, "backbone", 1));
    let (mut brackets, mut is_label) = (Brackets::default(), false);
    while !tokens.accept(";")? {
        let token = tokens.token_ended_by(MARKS)?;
        if token.is("(") {
            brackets.open();
        } else if token.is(")") && !brackets.close() {
            return Err(tokens
                .error("a bracket is closed that was never opened")
                .into());
        } else if !is_label && (token.quoted || !MARKS.contains(&token.text.as_bytes()[0])) {
            let unknown = || format!("there is no taxon '{}'", excerpt(&*token.text));
            brackets.add(
                taxa.members_of(&token.text)
                    .ok_or_else(|| tokens.error(unknown()))?,
            );
        }
        is_label = token.is(")") || token.is(":");
    }
    Ok((brackets.groups(taxa.count(), is_backbone)).map_err(|cause| tokens.error(cause))?)
}

/// Reads `hard = a b`, or `partial = a b : c d`.
fn read_group(tokens: &mut Tokens, taxa: &Universe) -> Result<Group> {
    if (read_kind(tokens)?.iter()).any(|word| abbreviates(word, "negative", 1)) {
        return Err(tokens
            .error("negative constraints are not supported")
            .into());
    }
    let inside = taxa.read_list(tokens, &|_| None)?;
    let mut free = Vec::new();
    if tokens.accept(":")? {
        let outside = taxa.read_list(tokens, &|_| None)?;
        free.extend((0..taxa.count()).filter(|taxon| outside.binary_search(taxon).is_err()));
    }
    tokens.expect(";")?;
    Ok(group_of(taxa.count(), &inside, free))
}
