//! The MATRIX command.

use std::collections::HashMap;

use super::format::Format;
use super::{Declarations, next_name};
use crate::phylo::alignment::matrix::{Matrix, Row};
use crate::phylo::alignment::states::Alphabet;
use crate::phylo::alignment::{AlignmentError, Result};
use crate::phylo::nexus::Tokens;

struct Reader<'a, 'text> {
    tokens: &'a mut Tokens<'text>,
    declared: &'a Declarations,
    groups: Vec<Vec<u8>>,
}

pub fn read(tokens: &mut Tokens, declared: &Declarations) -> Result<Matrix> {
    let (format, line) = (&declared.format, tokens.line());
    let taxa = declared
        .taxa
        .or(Some(declared.labels.len()).filter(|&count| count > 0));
    let (Some(taxa), Some(sites)) = (taxa, declared.sites) else {
        return Err(tokens
            .error("MATRIX needs DIMENSIONS with NTAX and NCHAR before it")
            .into());
    };
    if format.transposed {
        return Err(tokens.error("a transposed MATRIX is not supported").into());
    }
    let mut reader = Reader {
        tokens,
        declared,
        groups: Vec::new(),
    };
    let rows = if format.interleaved {
        reader.read_interleaved(taxa)?
    } else {
        reader.read_sequential(sites)?
    };
    let mut matrix = Matrix {
        rows,
        sites: Some(sites),
        data_type: format.data_type,
        groups: reader.groups,
        ..Matrix::default()
    };
    matrix.check_taxon_count(taxa, line)?;
    if let Some(symbol) = format.match_symbol {
        matrix.copy_matches(symbol);
    }
    replace_synonyms(&mut matrix, format, line)?;
    Ok(matrix)
}

impl Reader<'_, '_> {
    fn read_interleaved(&mut self, taxa: usize) -> Result<Vec<Row>> {
        let mut rows: Vec<Row> = Vec::new();
        let mut numbers = HashMap::new();
        let mut count = 0;
        while let Some(row) = self.start_row(count % taxa.max(1))? {
            let number = match numbers.get(&row.name.to_lowercase()) {
                _ if count < taxa && rows.iter().take(1).all(|first| first.name != row.name) => {
                    count
                }
                Some(_) if count < taxa => {
                    let cause = format!(
                        "comes again after {count} of the {taxa} taxa declared: is it a duplicate name?"
                    );
                    return Err(row.error(row.line, cause));
                }
                _ if count >= taxa && taxa > 0 && rows[count % taxa].name == row.name => {
                    count % taxa
                }
                Some(&number) => number,
                None => {
                    return Err(row.error(
                        row.line,
                        format!("is not among the first {taxa} taxa, the number declared"),
                    ));
                }
            };
            if number == rows.len() {
                numbers.insert(row.name.to_lowercase(), number);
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
        if !self.declared.format.unlabelled {
            let name = next_name(self.tokens)?;
            return Ok(name.map(|name| Row::new(&name.text, self.tokens.line())));
        }
        if self.tokens.accept(";")? {
            return Ok(None);
        }
        self.tokens.skip_blanks()?;
        match self.declared.labels.get(number) {
            _ if self.tokens.rest().is_empty() => {
                Err(self.tokens.error("the file ends inside MATRIX").into())
            }
            Some(name) => Ok(Some(Row::new(name, self.tokens.line()))),
            None => Err(self
                .tokens
                .error("this row has no name in TAXLABELS")
                .into()),
        }
    }

    /// Reads a run of letters, a group or a comment. False at the end of the line or the matrix.
    fn read_word_on_this_line(&mut self, row: &mut Row) -> Result<bool> {
        let rest = self.tokens.rest();
        let word = rest.trim_start_matches(|letter: char| letter.is_whitespace() && letter != '\n');
        self.tokens.advance(rest.len() - word.len());
        let line = self.tokens.line();
        match word.chars().next() {
            None | Some('\n' | ';') => return Ok(false),
            Some('[') => self.tokens.skip_comment()?,
            Some('{' | '(') => {
                let end = word
                    .find(['}', ')', ';'])
                    .filter(|&end| !word[end..].starts_with(';'));
                let end = end
                    .ok_or_else(|| row.error(line, "has a group of states that is never closed"))?;
                let mut members = Row::new(&row.name, line);
                members
                    .push_letters(&self.tokens.advance(end + 1)[1..end].replace(',', ""), line)?;
                row.start_line(line);
                row.cells
                    .push(group_code(&mut self.groups, members.cells, line)?);
            }
            Some(_) => {
                let end = word.find(|letter: char| {
                    letter.is_whitespace() || matches!(letter, '[' | '{' | '(' | ';')
                });
                row.push_letters(self.tokens.advance(end.unwrap_or(word.len())), line)?;
            }
        }
        Ok(true)
    }
}

/// The cell for "any of these letters". A polymorphism, `(AG)`, is scored as an uncertainty, `{AG}`.
fn group_code(groups: &mut Vec<Vec<u8>>, mut letters: Vec<u8>, line: usize) -> Result<u8> {
    letters.sort_unstable();
    letters.dedup();
    match letters[..] {
        [] => return Err(AlignmentError::at(line, "a group of states is empty")),
        [letter] => return Ok(letter),
        _ => {}
    }
    let number = groups
        .iter()
        .position(|known| *known == letters)
        .unwrap_or_else(|| {
            groups.push(letters);
            groups.len() - 1
        });
    u8::try_from(number + usize::from(Alphabet::FIRST_GROUP))
        .map_err(|_| AlignmentError::at(line, "there are more than 128 different groups of states"))
}

fn replace_synonyms(matrix: &mut Matrix, format: &Format, line: usize) -> Result<()> {
    let mut meanings: [u8; 256] = std::array::from_fn(|cell| cell as u8);
    for (symbol, letters) in &format.synonyms {
        meanings[*symbol as usize] = group_code(&mut matrix.groups, letters.clone(), line)?;
    }
    for cell in matrix.rows.iter_mut().flat_map(|row| &mut row.cells) {
        *cell = meanings[*cell as usize];
    }
    Ok(())
}
