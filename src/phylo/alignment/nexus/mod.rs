//! The NEXUS blocks that make up an alignment (Maddison, Swofford and Maddison 1997).
//!
//! `outline` finds the matrices and the commands about them without reading either. The chosen
//! matrices are then read by `format` and `rows`, each is given its `commands`, and they are joined
//! by taxon.

mod characters;
mod commands;
mod constraints;
mod format;
mod interpreter;
mod labels;
mod lists;
mod options;
mod outline;
mod rows;
mod sets;
mod types;

use std::collections::HashSet;

pub use lists::read_site_list;

use super::characters::Alignment;
use super::error::{AlignmentError, Result};
use super::options::{ReadOptions, list_matrices};
use crate::phylo::nexus::name_key;
use crate::text::{Hint, Remark, excerpt, list};
use interpreter::Interpreter;
use outline::Outline;

pub fn read(text: &str, options: &ReadOptions) -> Result<Alignment> {
    let outline = Outline::of(text)?;
    let titles: Vec<&str> = outline.matrices.iter().map(|m| &*m.title).collect();
    if titles.is_empty() {
        return Err(AlignmentError::NoMatrix);
    }
    let mut chosen = options.chosen_matrices(&titles)?;
    if chosen.is_empty() {
        chosen.extend(0..titles.len());
    }
    let with_choice = |cause| match chosen.len() {
        1 => cause,
        _ => AlignmentError::AmongSeveral(Box::new(cause), list_matrices(&titles)),
    };
    let mut joined = Alignment::default();
    let (mut deleted, mut row_counts) = (HashSet::new(), Vec::new());
    for &number in &chosen {
        let block = &outline.matrices[number];
        let alignment = rows::read(block).and_then(|matrix| matrix.into_alignment(options));
        let alignment = alignment.map_err(with_choice)?;
        let prefix = match (titles.len(), titles[number]) {
            (1, _) => String::new(),
            (_, "") => format!("matrix {}: ", number + 1),
            (_, title) => format!("matrix '{}': ", excerpt(title)),
        };
        row_counts.push(alignment.taxa());
        let mut interpreter = Interpreter::new(alignment, block, prefix);
        let mut commands = outline.commands_about(number);
        let obeyed = commands.try_for_each(|command| interpreter.obey(command, options));
        let finished = obeyed.and_then(|()| interpreter.finish(options));
        let (alignment, its_deleted) = finished.map_err(AlignmentError::of_command)?;
        deleted.extend(its_deleted);
        joined.join(alignment);
    }
    if chosen.len() > 1 {
        let fewest = row_counts.iter().min().unwrap_or(&0);
        let note = format!(
            "{} matrices are joined by taxon, and each has at least {fewest} of the {} taxa; \
             they are {}",
            chosen.len(),
            joined.taxa(),
            list_matrices(&titles)
        );
        joined.notes.push(Remark::hinted(note, Hint::Matrix));
    }
    let present: HashSet<String> = joined.names.iter().map(|name| name_key(name)).collect();
    let labels = outline.matrices[chosen[0]].taxon_labels.iter();
    let absent: Vec<_> = labels
        .filter(|name| !present.contains(&name_key(name)))
        .collect();
    if !absent.is_empty() {
        let warning = format!("taxa that have no row are left out: {}", list(absent));
        joined.warnings.push(warning.into());
    }
    for (line, name) in outline.unused_blocks {
        let text = format!("the {} block is not used", name.to_uppercase());
        if name != "distances" && options.matrices.is_empty() {
            let cause = text + ", so the matrices to use must be chosen";
            return Err(with_choice(AlignmentError::at(line, cause)).hinted(Hint::Matrix));
        }
        joined.notes.push(text.into());
    }
    joined.retain_taxa(|name| !deleted.contains(&name_key(name)));
    Ok(joined)
}
