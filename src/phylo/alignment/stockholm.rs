//! Stockholm, as Pfam, Rfam, HMMER and Infernal write it. The annotation is skipped.

use std::collections::HashMap;

use super::characters::Alignment;
use super::error::{AlignmentError, Result};
use super::matrix::Matrix;
use super::options::{ReadOptions, list_matrices};
use super::row::Row;
use super::states::GAP_CELL;
use crate::text::{Hint, Remark};

/// One alignment of a file.
#[derive(Default)]
struct Family<'a> {
    id: &'a str,
    /// Those with sequences, and their numbers.
    lines: Vec<(usize, &'a str)>,
}

pub fn is_header(line: &str) -> bool {
    let rest = line.strip_prefix('#').unwrap_or_default().trim_start();
    rest.get(..9)
        .is_some_and(|word| word.eq_ignore_ascii_case("stockholm"))
}

/// The alignments of one file are different families, so only the first is read unless asked.
pub fn read(text: &str, options: &ReadOptions) -> Result<Alignment> {
    let (entries, is_closed) = entries(text);
    if !is_closed {
        let cause = "the closing // is missing, so the file may be cut short; add it if it is not";
        return Err(AlignmentError::at(text.lines().count(), cause));
    }
    let ids: Vec<&str> = entries.iter().map(|entry| entry.id).collect();
    let chosen = options.chosen_matrices(&ids)?;
    let first = entries.get(chosen.first().copied().unwrap_or(0));
    let mut alignment = matrix(first.ok_or(AlignmentError::Empty)?)?.into_alignment(options)?;
    for &further in chosen.iter().skip(1) {
        alignment.join(matrix(&entries[further])?.into_alignment(options)?);
    }
    if chosen.is_empty() && entries.len() > 1 {
        let warning = format!(
            "only the first of its alignments is read, of {}",
            list_matrices(&ids)
        );
        (alignment.warnings).push(Remark::hinted(warning, Hint::Matrix));
    }
    Ok(alignment)
}

/// Also says whether the last ends as it should.
fn entries(text: &str) -> (Vec<Family<'_>>, bool) {
    let (mut entries, mut entry) = (Vec::new(), Family::default());
    for (number, line) in (1..).zip(text.lines().map(str::trim)) {
        let mut words = line.split_whitespace();
        match words.next() {
            Some("//") => entries.push(std::mem::take(&mut entry)),
            Some("#=GF") if words.next() == Some("ID") => entry.id = words.next().unwrap_or(""),
            Some(name) if !name.starts_with('#') => entry.lines.push((number, line)),
            _ => {}
        }
    }
    let is_closed = entry.lines.is_empty();
    entries.extend((!is_closed).then_some(entry));
    (entries, is_closed)
}

fn matrix(entry: &Family) -> Result<Matrix> {
    let mut matrix = Matrix::default();
    let mut numbers = HashMap::new();
    for &(line, content) in &entry.lines {
        let (name, letters) = content
            .split_once(char::is_whitespace)
            .unwrap_or((content, ""));
        let number = *numbers.entry(name).or_insert_with(|| {
            matrix.rows.push(Row::new(name, line));
            matrix.rows.len() - 1
        });
        matrix.rows[number].push_letters(letters, line)?;
    }
    matrix.coding.synonyms = [b'.', b'_'].map(|gap| (gap, vec![GAP_CELL])).into();
    Ok(matrix)
}
