//! The MATRIX command.

use std::collections::{HashMap, HashSet};

use super::format::Format;
use super::outline::DataBlock;
use crate::phylo::alignment::error::{AlignmentError, Result};
use crate::phylo::alignment::matrix::Matrix;
use crate::phylo::alignment::row::Row;
use crate::phylo::nexus::next_name;
use crate::phylo::nexus::{Tokens, name_key};

struct Reader<'a, 'text> {
    tokens: Tokens<'text>,
    /// The names of rows that have none of their own, if they have none.
    unlabelled: Option<&'a dyn Fn(usize) -> Option<String>>,
}

pub fn read(block: &DataBlock) -> Result<Matrix> {
    let tokens = block.matrix.clone().ok_or(AlignmentError::NoMatrix)?;
    let (line, labels) = (tokens.line(), &block.taxon_labels);
    let (Some(taxa), Some(sites)) = (block.taxa.or(block.most_taxa), block.sites) else {
        let cause = "MATRIX needs DIMENSIONS with NTAX and NCHAR before it";
        return Err(AlignmentError::at(line, cause));
    };
    let mut format = Format::default();
    for command in &block.formats {
        format.read(&mut command.clone(), sites)?;
    }
    let name_of = |row: usize| match format.transposed {
        true => (row < sites).then(|| (row + 1).to_string()),
        false => labels.get(row).cloned(),
    };
    let mut reader = Reader {
        tokens,
        unlabelled: format.unlabelled.then_some(&name_of),
    };
    let (count, length) = if format.transposed {
        (sites, taxa)
    } else {
        (taxa, sites)
    };
    let rows = match format.interleaved {
        true => reader.read_interleaved(count, block.taxa.is_some() || format.transposed)?,
        false => reader.read_sequential(length)?,
    };
    let mut matrix = Matrix {
        rows,
        sites: Some(length),
        coding: format.coding,
    };
    if format.transposed {
        transpose(&mut matrix, labels, line)?;
        matrix.sites = Some(sites);
    }
    if block.taxa.is_some() || matrix.rows.len() > taxa {
        matrix.check_taxon_count(taxa, line)?;
    }
    name_numbered_rows(&mut matrix.rows, labels);
    if let Some(symbol) = format.match_symbol {
        matrix.copy_matches(symbol)?;
    }
    Ok(matrix)
}

/// Turns a row for each character into a row for each taxon.
fn transpose(matrix: &mut Matrix, labels: &[String], line: usize) -> Result<()> {
    if matrix.check_lengths()? != labels.len() {
        let cause = "a transposed MATRIX needs TAXLABELS with a name for each taxon";
        return Err(AlignmentError::at(line, cause));
    }
    let row_of = |(taxon, name): (usize, &String)| {
        let mut row = Row::new(name, line);
        (matrix.rows.iter()).for_each(|character| row.push_cell(character.members(taxon)));
        row
    };
    matrix.rows = labels.iter().enumerate().map(row_of).collect();
    Ok(())
}

/// A number that is nobody's name is a place in the list of taxa.
fn name_numbered_rows(rows: &mut [Row], labels: &[String]) {
    let names: HashSet<&String> = labels.iter().collect();
    for row in rows.iter_mut().filter(|row| !names.contains(&row.name)) {
        let place = row.name.parse().ok().and_then(|n: usize| n.checked_sub(1));
        if let Some(label) = place.and_then(|place| labels.get(place)) {
            row.name.clone_from(label);
        }
    }
}

impl Reader<'_, '_> {
    /// Each page has `taxa` rows if that number `is_exact`, and otherwise may have fewer.
    fn read_interleaved(&mut self, mut taxa: usize, is_exact: bool) -> Result<Vec<Row>> {
        let mut rows: Vec<Row> = Vec::new();
        let mut numbers = HashMap::new();
        let mut count = 0;
        while let Some(row) = self.start_row(count % taxa.max(1))? {
            if count < taxa && rows.first().is_some_and(|first| first.name == row.name) {
                if is_exact {
                    let cause = format!(
                        "comes again after {count} of the {taxa} taxa declared: is it a duplicate name?"
                    );
                    return Err(row.error(row.line, cause));
                }
                taxa = count;
            }
            let number = match numbers.get(&name_key(&row.name)) {
                _ if count < taxa => count,
                _ if taxa > 0 && rows[count % taxa].name == row.name => count % taxa,
                Some(&number) => number,
                None => {
                    let cause = format!("is not among the first {taxa} taxa, the number declared");
                    return Err(row.error(row.line, cause));
                }
            };
            if number == rows.len() {
                numbers.insert(name_key(&row.name), number);
                rows.push(row);
            }
            while self.read_word_on_this_line(&mut rows[number])? {}
            count += 1;
        }
        Ok(rows)
    }

    fn read_sequential(&mut self, sites: usize) -> Result<Vec<Row>> {
        let mut rows = Vec::new();
        while let Some(mut row) = self.start_row(rows.len())? {
            while row.cells.len() < sites.max(1) {
                self.tokens.skip_blanks()?;
                if !self.read_word_on_this_line(&mut row)? {
                    break;
                }
            }
            row.check_declared_length(sites)?;
            rows.push(row);
        }
        Ok(rows)
    }

    /// `None` at the end of the matrix.
    fn start_row(&mut self, number: usize) -> Result<Option<Row>> {
        let Some(name_of) = self.unlabelled else {
            let name = next_name(&mut self.tokens)?;
            return Ok(name.map(|name| Row::new(&name.text, self.tokens.line())));
        };
        if self.tokens.accept(";")? {
            return Ok(None);
        }
        self.tokens.skip_blanks()?;
        let cause = match name_of(number) {
            _ if self.tokens.rest().is_empty() => "the file ends inside MATRIX",
            Some(name) => return Ok(Some(Row::new(&name, self.tokens.line()))),
            None => "this row has no name in TAXLABELS",
        };
        Err(self.tokens.error(cause).into())
    }

    /// Reads a run of letters, a group or a comment. False at the end of the line or the matrix.
    /// A polymorphism, `(AG)`, is scored as an uncertainty, `{AG}`.
    fn read_word_on_this_line(&mut self, row: &mut Row) -> Result<bool> {
        let rest = self.tokens.rest();
        let word = rest.trim_start_matches(|letter: char| letter.is_whitespace() && letter != '\n');
        self.tokens.advance(rest.len() - word.len());
        let line = self.tokens.line();
        let end = match word.chars().next() {
            None | Some('\n' | ';') => return Ok(false),
            Some('[') => {
                self.tokens.skip_comment()?;
                return Ok(true);
            }
            Some('{' | '(') => word.find(['}', ')', ';']).map(|last| last + 1),
            Some(_) => word.find(|letter: char| letter.is_whitespace() || "[{(;".contains(letter)),
        };
        row.push_letters(self.tokens.advance(end.unwrap_or(word.len())), line)?;
        Ok(true)
    }
}
