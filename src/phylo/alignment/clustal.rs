//! Clustal, as ClustalW, Clustal Omega, MAFFT, MUSCLE and T-Coffee write it.

use super::error::{AlignmentError, Result};
use super::matrix::Matrix;
use super::row::Row;
use crate::text::excerpt;

pub fn is_header(line: &str) -> bool {
    let line = line.to_ascii_uppercase();
    ["CLUSTAL", "MUSCLE", "PROBCONS", "MSAPROBS", "KALIGN"]
        .iter()
        .any(|name| line.starts_with(name))
        || line.contains("MULTIPLE SEQUENCE ALIGNMENT")
}

pub fn read(text: &str) -> Result<Matrix> {
    let mut rows: Vec<Row> = Vec::new();
    let mut first_block = true;
    let mut after_break = false;
    let mut next = 0;
    let lines = (1..)
        .zip(text.lines())
        .skip_while(|(_, line)| line.trim().is_empty());
    for (line, content) in lines.skip(1) {
        // A line of conservation marks ends a block as a blank line does.
        if content
            .chars()
            .all(|mark| mark.is_whitespace() || "*:.".contains(mark))
        {
            after_break = true;
            continue;
        }
        let content = content.trim();
        let (name, letters) = content
            .split_once(char::is_whitespace)
            .unwrap_or((content, ""));
        if std::mem::take(&mut after_break) && rows.first().is_some_and(|row| row.name == name) {
            (first_block, next) = (false, 0);
        }
        if first_block {
            rows.push(Row::new(name, line));
        }
        let count = rows.len();
        let row = &mut rows[next % count];
        if row.name != name {
            let (name, expected) = (excerpt(name), excerpt(&row.name));
            return Err(AlignmentError::at(
                line,
                format!("found taxon '{name}' where '{expected}' comes next"),
            ));
        }
        row.push_letters(without_residue_count(letters, row.cells.len()), line)?;
        next += 1;
    }
    Ok(Matrix {
        rows,
        ..Matrix::default()
    })
}

/// A line may end with the count of the row's residues, of which at most `earlier` are on other lines.
fn without_residue_count(letters: &str, earlier: usize) -> &str {
    let Some((before, last)) = letters.trim_start().rsplit_once(char::is_whitespace) else {
        return letters;
    };
    // Where states are digits too, a block of them must not pass for a count.
    let has_digits = before.bytes().any(|byte| byte.is_ascii_digit());
    let could_count = |count| !last.starts_with('0') && count <= earlier + before.len();
    let is_number = last.bytes().all(|byte| byte.is_ascii_digit());
    match is_number && (!has_digits || last.parse::<usize>().is_ok_and(could_count)) {
        true => before,
        false => letters,
    }
}
