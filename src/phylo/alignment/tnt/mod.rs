//! TNT and Hennig86 files: a script of commands, of which `xread` holds the matrix.
//!
//! Commands are obeyed in order, up to the first search. One that would change the answer and
//! cannot be obeyed gives a warning. Characters and taxa count from 0, as in TNT.

mod ccode;
mod script;
mod xread;

use std::collections::HashSet;

use super::assumptions::Assumptions;
use super::characters::Alignment;
use super::error::{AlignmentError, Result};
use super::options::ReadOptions;
use crate::phylo::text::abbreviates;
use script::{Command, commands};
use xread::Kind;

/// The commands that matter, and the fewest letters that TNT takes for each.
#[rustfmt::skip]
const COMMANDS: &[(&str, usize)] = &[
    ("xread", 2), ("nstates", 2), ("ccode", 2), ("taxcode", 4), ("procedure", 1), ("run", 3),
    ("piwe", 2), ("xpiwe", 3), ("force", 3), ("constrain", 3), ("ancstates", 3), ("blocks", 3),
    ("outgroup", 3), ("dread", 2), ("zzz", 1),
    ("mult", 2), ("xmult", 2), ("ienum", 2), ("bbreak", 2), ("resample", 4),
];

const SEARCHES: [&str; 5] = ["mult", "xmult", "ienum", "bbreak", "resample"];

pub fn has_matrix(text: &str) -> bool {
    commands(text).any(|command| full_name(&command) == Some("xread"))
}

fn full_name(command: &Command) -> Option<&'static str> {
    let name = command.name.to_ascii_lowercase();
    let meant = COMMANDS
        .iter()
        .find(|(full, least)| abbreviates(&name, full, *least));
    meant.map(|&(full, _)| full)
}

pub fn read(text: &str, options: &ReadOptions) -> Result<Alignment> {
    let (mut kind, mut has_searched) = (Kind::default(), false);
    let mut data: Option<(Alignment, Assumptions, Vec<bool>)> = None;
    let (mut warnings, mut notes) = (Vec::new(), Vec::new());
    for command in commands(text) {
        let Some(name) = full_name(&command) else {
            continue;
        };
        let (line, body) = (command.line, command.body.trim());
        let mut warn = |reason: &str| {
            warnings.push(format!("line {line}: {name} is not applied: {reason}"));
        };
        match (name, &mut data) {
            ("procedure", _) if body.starts_with('/') => break,
            ("zzz", _) => break,
            ("procedure" | "run", _) => warn("no other file is read"),
            ("nstates", _) => kind.update(body),
            ("xread", None) => {
                let alignment = xread::read(&command, kind, options)?;
                let (sites, taxa) = (alignment.sites(), alignment.taxa());
                data = Some((alignment, Assumptions::new(sites), vec![true; taxa]));
            }
            ("xread" | "dread", _) if body.len() > 1 => warn("only the first xread is"),
            ("piwe" | "xpiwe", _) if !body.is_empty() && !body.starts_with('-') => {
                warn("implied weighting is not supported")
            }
            ("force", _) if !body.is_empty() => warn("--constraint takes a tree"),
            ("ancstates", _) if !body.is_empty() => warn("trees are scored as unrooted"),
            ("blocks", _) if body.starts_with(['=', '&']) => warn("all blocks count"),
            ("outgroup", _) => {
                notes.push("outgroup is not applied; --outgroup roots the trees".into())
            }
            _ if SEARCHES.contains(&name) => has_searched |= !body.starts_with(':'),
            ("ccode" | "taxcode", _) if has_searched => {
                warn("it comes after the file's first search")
            }
            ("ccode", Some((_, assumptions, _))) => ccode::read_ccode(&command, assumptions)?,
            ("taxcode", Some((alignment, _, active))) => {
                ccode::read_taxcode(&command, alignment.names(), active)?
            }
            _ => {}
        }
    }
    let (mut alignment, assumptions, active) = data.ok_or(AlignmentError::Empty)?;
    assumptions.apply(&mut alignment, "");
    let names = alignment.names().iter().zip(active);
    let kept: HashSet<String> = names
        .filter(|(_, is)| *is)
        .map(|(name, _)| name.clone())
        .collect();
    alignment.retain_taxa(|name| kept.contains(name));
    alignment.notes.append(&mut notes);
    alignment.warnings.append(&mut warnings);
    Ok(alignment)
}
