//! TNT and Hennig86 files: a script of commands, of which `xread` holds the matrix.
//!
//! Commands are obeyed in order, up to the first search. One that would change the answer and
//! cannot be obeyed is refused. Characters and taxa count from 0, as in TNT.

mod ccode;
mod costs;
mod force;
mod script;
mod xread;

use std::collections::HashSet;

use super::assumptions::Assumptions;
use super::characters::Alignment;
use super::directives::{Collapse, Labels};
use super::error::{AlignmentError, Result};
use super::implied::CONCAVITIES;
use super::options::ReadOptions;
use crate::phylo::text::keyword;
use crate::text::excerpt;
use costs::Costs;
use script::{Command, commands};
use xread::Kind;

/// The commands that matter, and the fewest letters that TNT takes for each.
#[rustfmt::skip]
const COMMANDS: &[(&str, usize)] = &[
    ("xread", 2), ("nstates", 2), ("ccode", 2), ("taxcode", 4), ("procedure", 1), ("run", 3),
    ("piwe", 2), ("xpiwe", 3), ("force", 2), ("constrain", 3), ("ancstates", 3), ("blocks", 2),
    ("outgroup", 2), ("dread", 2), ("zzz", 1), ("quit", 3), ("costs", 3), ("smatrix", 2),
    ("cnames", 2), ("cstree", 2), ("slfwt", 3), ("usminmax", 3), ("xinact", 2), ("xperm", 3),
    ("dmerge", 2), ("macro", 5), ("collapse", 3), ("subopt", 3),
    ("mult", 2), ("xmult", 2), ("ienum", 2), ("bbreak", 2), ("resample", 4), ("mhennig", 2),
    ("hennig", 3),
];

#[rustfmt::skip]
const SEARCHES: [&str; 7] = ["mult", "xmult", "ienum", "bbreak", "resample", "mhennig", "hennig"];

/// The constant of a `piwe=` that gives none.
const USUAL_CONCAVITY: f64 = 3.0;

pub fn has_matrix(text: &str) -> bool {
    commands(text).any(|command| full_name(&command) == Some("xread"))
}

fn full_name(command: &Command) -> Option<&'static str> {
    Some(keyword(command.name, COMMANDS)).filter(|name| !name.is_empty())
}

/// The matrix, and what the commands so far say of it.
struct Data<'a> {
    alignment: Alignment,
    codes: ccode::Codes,
    costs: Costs,
    is_active: Vec<bool>,
    /// The latest `force`.
    constraint: Option<Command<'a>>,
}

#[derive(Default)]
struct Interpreter<'a> {
    kind: Kind,
    data: Option<Data<'a>>,
    concavity: Option<f64>,
    collapse: Option<Collapse>,
    /// The `subopt` in force, if it keeps longer trees.
    slack: Option<Command<'a>>,
    /// The line of the `constrain=` in force.
    enforced_at: Option<usize>,
    has_searched: bool,
    /// The first command since then that would change a further search.
    later_change: Option<Command<'a>>,
}

pub fn read(text: &str, options: &ReadOptions) -> Result<Alignment> {
    let (mut interpreter, mut is_naming) = (Interpreter::default(), false);
    for command in commands(text) {
        let (name, body) = (full_name(&command), command.body.trim());
        // Each entry of `cnames` has a semicolon of its own, and one more ends the list.
        is_naming =
            name == Some("cnames") || is_naming && command.name.is_empty() && !body.is_empty();
        match (name, &mut interpreter.data) {
            (_, Some(data)) if is_naming => read_names(body, &mut data.alignment),
            (None, _) => {}
            (Some("procedure"), _) if body.starts_with(['/', '-']) => break,
            (Some("zzz" | "quit"), _) => break,
            (Some("nstates"), _) => interpreter.kind.update(body),
            (Some("xread"), None) => {
                let alignment = xread::read(&command, interpreter.kind, options)?;
                interpreter.data = Some(Data {
                    codes: ccode::Codes::new(alignment.sites()),
                    costs: Costs::default(),
                    is_active: vec![true; alignment.taxa()],
                    constraint: None,
                    alignment,
                });
            }
            (Some(name), _) if name == "xread" || !options.ignores_commands => interpreter
                .obey(name, command)
                .map_err(AlignmentError::of_command)?,
            _ => {}
        }
    }
    interpreter.finish(options)
}

impl<'a> Interpreter<'a> {
    fn obey(&mut self, name: &str, command: Command<'a>) -> Result<()> {
        let body = command.body.trim();
        let refuse = |reason: &str| Err(command.error(reason));
        let is_idle = body.is_empty() && !["xinact", "xperm"].contains(&name);
        match (name, &mut self.data) {
            _ if SEARCHES.contains(&name) && body.starts_with(':') => {}
            _ if SEARCHES.contains(&name) => {
                if let Some(change) = &self.later_change {
                    return Err(change.error("it comes between two searches, and only one is run"));
                }
                self.has_searched = true;
            }
            _ if is_idle => {}
            ("xread" | "dread" | "dmerge", _) if body.len() > 1 => {
                return refuse("only one matrix, in one xread, is supported");
            }
            ("outgroup", Some(Data { alignment, .. })) => {
                let taxa = body.trim_start_matches(['[', '/']).trim_end_matches(']');
                let taxa = ccode::taxa_named(&command, taxa.trim(), alignment.names())?;
                alignment.directives.outgroup = alignment.names()[taxa].to_vec();
            }
            ("force", Some(data)) if self.enforced_at.is_none() && !self.has_searched => {
                data.constraint = Some(command);
            }
            _ if self.has_searched => _ = self.later_change.get_or_insert(command),
            ("procedure" | "run", _) => return refuse("no other file is read"),
            ("piwe", _) => self.concavity = read_concavity(&command)?,
            ("collapse", _) => self.collapse = read_collapse(&command).or(self.collapse.take()),
            ("subopt", _) => {
                let is_some = body.contains(|digit| ('1'..='9').contains(&digit));
                self.slack = is_some.then_some(command);
            }
            ("constrain", _) if body.starts_with(['=', '-']) => {
                self.enforced_at = body.starts_with('=').then_some(command.line);
            }
            ("xpiwe" | "slfwt" | "macro" | "usminmax" | "ancstates", _)
                if body.starts_with('-') => {}
            ("xpiwe" | "slfwt", _) => return refuse("only plain implied weights are supported"),
            ("macro", _) if body.starts_with('=') => return refuse("scripts are not run"),
            ("ancstates", _) => return refuse("trees are unrooted, and no ancestor is assumed"),
            ("blocks", _) if body.starts_with(['=', '&']) => {
                return refuse("all blocks count; leave characters out with ccode ]");
            }
            ("cstree" | "usminmax" | "xinact" | "xperm", _) => {
                return refuse("it is not supported");
            }
            ("force", Some(data)) => data.constraint = Some(command),
            ("ccode", Some(data)) => data.codes.read(&command)?,
            ("costs", Some(data)) => data.costs.read_costs(&command, data.alignment.sites())?,
            ("smatrix", Some(data)) => data.costs.read_smatrix(&command, data.alignment.sites())?,
            ("taxcode", Some(data)) => {
                ccode::read_taxcode(&command, data.alignment.names(), &mut data.is_active)?
            }
            ("ccode" | "costs" | "smatrix" | "taxcode" | "force" | "outgroup", None) => {
                return refuse("it comes before the matrix");
            }
            _ => {}
        }
        Ok(())
    }

    fn finish(self, options: &ReadOptions) -> Result<Alignment> {
        let mut data = self.data.ok_or(AlignmentError::Empty)?;
        let alignment = &mut data.alignment;
        options
            .gaps
            .into_iter()
            .for_each(|gaps| alignment.set_gaps(gaps));
        if let (Some(concavity), None) = (self.concavity, options.concavity) {
            let note = format!("the file asks for implied weights, with the constant {concavity}");
            alignment.notes.push(note.into());
        }
        alignment.directives.concavity = self.concavity;
        alignment.directives.collapse = self.collapse;
        let assume = || {
            if let Some(command) = &self.slack {
                return Err(command.error("a file cannot ask for longer trees to be kept"));
            }
            let is_implied = self.concavity.or(options.concavity).is_some();
            if let Some(line) = data.codes.extra_steps_at.filter(|_| is_implied) {
                return Err(AlignmentError::at(
                    line,
                    "ccode: extra steps, after =, are not supported",
                ));
            }
            match (&data.constraint, self.enforced_at) {
                (Some(command), Some(line)) => {
                    let groups = force::read(command, &alignment.names)?;
                    (alignment.directives).constrain(&alignment.names, groups, line)?;
                }
                (Some(_), None) => {
                    let warning = "as in TNT, `force` has no effect without `constrain=`";
                    alignment.warnings.push(warning.to_owned().into());
                }
                (None, _) => {}
            }
            let mut assumptions: Assumptions = data.codes.assumptions;
            (data.costs).apply(&data.codes.is_sankoff, alignment, &mut assumptions);
            assumptions.apply(alignment, "")
        };
        assume().map_err(AlignmentError::of_command)?;
        let mut alignment = data.alignment;
        let names = alignment.names().iter().zip(data.is_active);
        let kept = names.filter(|(_, is)| *is).map(|(name, _)| name.clone());
        let kept: HashSet<String> = kept.collect();
        alignment.retain_taxa(|name| kept.contains(name));
        if let Some(Command { name, line, .. }) = self.later_change {
            let warning = format!(
                "line {line}: {name} comes after the file's search, so has no effect on it"
            );
            alignment.warnings.push(warning.into());
        }
        Ok(alignment)
    }
}

/// Reads `=`, `=5` or `-`.
fn read_concavity(command: &Command) -> Result<Option<f64>> {
    let body = command.body.trim();
    match body.strip_prefix('=').map(str::trim) {
        None if body == "-" => Ok(None),
        Some("") => Ok(Some(USUAL_CONCAVITY)),
        number => {
            let concavity = number.and_then(|number| number.parse().ok());
            let concavity = concavity.filter(|k| CONCAVITIES.contains(k)).map(Some);
            let (body, most) = (excerpt(body), CONCAVITIES.end());
            concavity.ok_or_else(|| {
                command.error(format_args!(
                    "'{body}' is not supported, only =K with K up to {most}"
                ))
            })
        }
    }
}

/// `None` if it says only when trees are collapsed, and not by which rule.
fn read_collapse(command: &Command) -> Option<Collapse> {
    let body = command.body.trim().to_ascii_lowercase();
    let mut words = body.split(|letter: char| letter.is_whitespace() || "[]".contains(letter));
    match words.find(|word| !["", "temp", "notemp", "auto", "noauto"].contains(word))? {
        "0" | "-" | "none" => Some(Collapse::Never),
        _ => Some(Collapse::Other(
            command.line,
            excerpt(format!("collapse {body}")),
        )),
    }
}

/// Reads one entry of `cnames`, such as `{3 tail_length short long`. Those in `[` name blocks.
fn read_names(entry: &str, alignment: &mut Alignment) {
    let Some((_, entry)) = entry.split_once('{') else {
        return;
    };
    let mut words = entry.split_whitespace();
    let site = words.next().and_then(|number| number.parse().ok());
    if let Some(site) = site.filter(|&site| site < alignment.sites()) {
        let mut names = words.map(|word| word.replace('_', " ").trim().to_owned());
        let (name, states) = (names.next().unwrap_or_default(), names.collect());
        alignment.labels.insert(site, Labels { name, states });
    }
}
