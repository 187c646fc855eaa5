//! The `xread` command: the numbers of characters and taxa, then the rows, perhaps in blocks.

use std::collections::HashMap;

use super::script::Command;
use crate::phylo::alignment::characters::Alignment;
use crate::phylo::alignment::error::{AlignmentError, Result};
use crate::phylo::alignment::matrix::Matrix;
use crate::phylo::alignment::options::ReadOptions;
use crate::phylo::alignment::row::Row;
use crate::phylo::alignment::states::{DataType, Gaps};
use crate::phylo::text::abbreviates;
use crate::text::{Hint, Remark};

/// A line's number and text.
type Line<'a> = (usize, &'a str);

/// What `nstates`, or a block's `&[...]`, says of the data.
#[derive(Clone, Copy, Default)]
pub struct Kind {
    data_type: Option<DataType>,
    /// Continuous characters and landmarks.
    is_unsupported: bool,
    gaps_are_missing: bool,
}

impl Kind {
    pub fn update(&mut self, words: &str) {
        for word in words.to_ascii_lowercase().split_whitespace() {
            let is = |full| abbreviates(word, full, 3);
            let types = [
                ("dna", DataType::Nucleotide),
                ("proteins", DataType::Protein),
                ("numeric", DataType::Standard),
            ];
            if let Some((_, data_type)) = types.into_iter().find(|(name, _)| is(name)) {
                (self.data_type, self.is_unsupported) = (Some(data_type), false);
            } else if is("continuous") || is("landmark") {
                self.is_unsupported = true;
            } else if is("gaps") || is("nogaps") {
                self.gaps_are_missing = is("nogaps");
            }
        }
    }
}

pub fn read(command: &Command, kind: Kind, options: &ReadOptions) -> Result<Alignment> {
    let mut rest = command.body;
    let mut count = || {
        let (word, after) = split_word(rest);
        rest = after;
        word.parse::<usize>()
    };
    let (Ok(sites), Ok(taxa)) = (count(), count()) else {
        return Err(command.error("expected the numbers of characters and of taxa"));
    };
    let skipped = command.body[..command.body.len() - rest.len()].matches('\n');
    let lines = (command.line + skipped.count()..).zip(rest.lines().map(str::trim));
    let lines: Vec<Line> = lines.filter(|(_, line)| !line.is_empty()).collect();
    let mut alignment = Alignment::default();
    let mut has_gap_state = false;
    for block in lines.chunk_by(|_, (_, next)| !next.starts_with('&')) {
        let (mut kind, mut block) = (kind, block.to_vec());
        let mut matrix = Matrix::default();
        if let Some(heading) = block[0].1.strip_prefix('&').map(str::trim_start) {
            let words = heading
                .strip_prefix('[')
                .and_then(|words| words.split_once(']'));
            let (words, first_row) = words.unwrap_or(("", heading));
            kind.update(words);
            block[0].1 = first_row;
            check_supported(kind, block[0].0)?;
            matrix.rows = read_page(&block)?;
        } else {
            check_supported(kind, block[0].0)?;
            matrix.rows = match lines.iter().any(|(_, line)| line.starts_with('&')) {
                true => read_page(&block)?,
                false => read_sequential(&block, sites)?,
            };
        }
        matrix.coding.data_type = kind.data_type;
        let mut part = matrix.into_alignment(options)?;
        if part.data_type() != Some(DataType::Standard) && !kind.gaps_are_missing {
            part.set_gaps(Gaps::State);
            has_gap_state |= part.rows.iter().any(|row| row.letters.contains(&b'-'));
        }
        alignment.join(part);
    }
    if has_gap_state && options.gaps.is_none() {
        let note = "gaps in sequences are a state, as in TNT";
        alignment.notes.push(Remark::hinted(note, Hint::Gaps));
    }
    match (alignment.sites(), alignment.taxa()) {
        found if found == (sites, taxa) => Ok(alignment),
        (found_sites, found_taxa) => Err(command.error(format_args!(
            "it declares {sites} characters and {taxa} taxa, but has {found_sites} and {found_taxa}"
        ))),
    }
}

fn check_supported(kind: Kind, line: usize) -> Result<()> {
    let cause = "continuous characters and landmarks are not supported";
    match kind.is_unsupported {
        true => Err(AlignmentError::at(line, cause)),
        false => Ok(()),
    }
}

fn split_word(text: &str) -> (&str, &str) {
    let text = text.trim_start();
    text.split_at(text.find(char::is_whitespace).unwrap_or(text.len()))
}

/// A name may end in `@` and the taxon's classification.
fn start_row(name: &str, line: usize) -> Row {
    let own = name
        .split_once('@')
        .map(|(own, _)| own.trim_end_matches('_'));
    Row::new(own.unwrap_or(name), line)
}

/// A block of interleaved data has one line a taxon, and need not have every taxon.
fn read_page(lines: &[Line]) -> Result<Vec<Row>> {
    let mut rows: Vec<Row> = Vec::new();
    let mut numbers = HashMap::new();
    for &(line, text) in lines.iter().filter(|(_, text)| !text.is_empty()) {
        let (name, letters) = split_word(text);
        let number = *numbers.entry(name).or_insert_with(|| {
            rows.push(start_row(name, line));
            rows.len() - 1
        });
        rows[number].push_letters(letters, line)?;
    }
    Ok(rows)
}

/// A row ends when it has all its characters, wherever the lines end.
fn read_sequential(lines: &[Line], sites: usize) -> Result<Vec<Row>> {
    let mut rows: Vec<Row> = Vec::new();
    for &(line, mut text) in lines {
        while !text.is_empty() {
            match rows.last_mut() {
                Some(row) if row.cells.len() < sites => {
                    let end = end_of_cells(text, sites - row.cells.len());
                    row.push_letters(&text[..end], line)?;
                    text = text[end..].trim_start();
                }
                _ => {
                    let (name, letters) = split_word(text);
                    rows.push(start_row(name, line));
                    text = letters;
                }
            }
        }
    }
    (rows.iter()).try_for_each(|row| row.check_declared_length(sites))?;
    Ok(rows)
}

/// Where the word of `text` that holds its `count`th cell ends.
fn end_of_cells(text: &str, count: usize) -> usize {
    let (mut cells, mut in_group) = (0, false);
    for (at, letter) in text.char_indices() {
        match letter {
            '[' | '(' | '{' => in_group = true,
            ']' | ')' | '}' => (cells, in_group) = (cells + 1, false),
            _ if in_group => {}
            _ if !letter.is_whitespace() => cells += 1,
            _ if cells >= count => return at,
            _ => {}
        }
    }
    text.len()
}
