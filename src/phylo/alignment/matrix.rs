//! Rows of letters as a reader found them, and the checks that make them an alignment.

use std::collections::HashMap;

use super::states::Alphabet;
use super::{Alignment, AlignmentError, DataType, ReadOptions, Result, weights};
use crate::phylo::text::excerpt;

#[derive(Default)]
pub struct Matrix {
    pub rows: Vec<Row>,
    /// The number of sites, where the file declares it.
    pub sites: Option<usize>,
    pub data_type: Option<DataType>,
    pub weights: Option<Vec<u32>>,
    /// The letters of each code from [`Alphabet::FIRST_GROUP`] on.
    pub groups: Vec<Vec<u8>>,
    pub notes: Vec<String>,
}

pub struct Row {
    pub name: String,
    /// Where the name stands.
    pub line: usize,
    pub cells: Vec<u8>,
    /// The first site on each line and that line's number, for messages.
    line_starts: Vec<(usize, usize)>,
}

impl Row {
    pub fn new(name: &str, line: usize) -> Self {
        Self {
            name: name.into(),
            line,
            cells: Vec::new(),
            line_starts: Vec::new(),
        }
    }

    /// Appends the letters of `text` in upper case, leaving out white space.
    pub fn push_letters(&mut self, text: &str, line: usize) -> Result<()> {
        self.start_line(line);
        if text
            .bytes()
            .fold(true, |plain, byte| plain & byte.is_ascii_graphic())
        {
            self.cells
                .extend(text.bytes().map(|byte| byte.to_ascii_uppercase()));
            return Ok(());
        }
        for letter in text.chars().filter(|letter| !letter.is_whitespace()) {
            if !letter.is_ascii_graphic() {
                let site = self.cells.len() + 1;
                return Err(self.error(
                    line,
                    format!("has the unknown letter {letter:?} at site {site}"),
                ));
            }
            self.cells.push(letter.to_ascii_uppercase() as u8);
        }
        Ok(())
    }

    /// Notes that the cells appended next stand on `line`.
    pub fn start_line(&mut self, line: usize) {
        if self
            .line_starts
            .last()
            .is_none_or(|&(_, last)| last != line)
        {
            self.line_starts.push((self.cells.len(), line));
        }
    }

    pub fn error(&self, line: usize, cause: impl Into<String>) -> AlignmentError {
        AlignmentError::BadTaxon {
            line,
            taxon: excerpt(&self.name),
            cause: cause.into(),
        }
    }

    /// For layouts where only the declared length says where a row ends. A short row runs on into
    /// the next taxon, so the message gives the length both with and without its last line.
    pub fn check_declared_length(&self, sites: usize) -> Result<()> {
        let found = self.cells.len();
        let cause = match self.line_starts.last() {
            _ if found == sites => return Ok(()),
            Some(&(before @ 1.., line)) if found > sites => format!(
                "has {before} sites before line {line} and more than the declared {sites} with it"
            ),
            _ => format!("has {found} sites, but the file declares {sites}"),
        };
        Err(self.error(self.line, cause))
    }

    fn line_of(&self, site: usize) -> usize {
        let started = self
            .line_starts
            .iter()
            .take_while(|&&(first, _)| first <= site);
        started.last().map_or(self.line, |&(_, line)| line)
    }
}

impl Matrix {
    pub fn into_alignment(self, options: ReadOptions) -> Result<Alignment> {
        self.check_names()?;
        let sites = self.check_lengths()?;
        let data_type = options
            .data_type
            .or(self.data_type)
            .unwrap_or_else(|| self.guess_type());
        let alphabet = Alphabet::new(data_type, options.gaps, &self.groups);
        self.check_letters(&alphabet, data_type)?;
        let weights = self.weights.unwrap_or_else(|| vec![1; sites]);
        weights::check(&weights, sites)?;
        let (names, rows) = self
            .rows
            .into_iter()
            .map(|row| (row.name, row.cells))
            .unzip();
        Ok(Alignment {
            names,
            rows,
            weights,
            data_type,
            alphabet,
            notes: self.notes,
        })
    }

    pub fn check_taxon_count(&self, declared: usize, line: usize) -> Result<()> {
        match self.rows.len() {
            found if found == declared => Ok(()),
            found => Err(AlignmentError::at(
                line,
                format!("the file declares {declared} taxa, but has {found}"),
            )),
        }
    }

    /// Replaces `symbol` by the first taxon's cell at the same site.
    pub fn copy_matches(&mut self, symbol: u8) {
        let Some((first, others)) = self.rows.split_first_mut() else {
            return;
        };
        for row in others {
            for (cell, &model) in row.cells.iter_mut().zip(&first.cells) {
                *cell = if *cell == symbol { model } else { *cell };
            }
        }
    }

    fn check_names(&self) -> Result<()> {
        let mut lines = HashMap::new();
        for row in &self.rows {
            if row.name.is_empty() {
                return Err(AlignmentError::at(row.line, "a sequence has no name"));
            }
            if row.name.contains(char::is_control) {
                return Err(row.error(row.line, "has a control character in its name"));
            }
            if let Some(first) = lines.insert(&row.name, row.line) {
                return Err(row.error(
                    row.line,
                    format!("is a duplicate of the name on line {first}"),
                ));
            }
        }
        Ok(())
    }

    /// Returns the number of sites.
    pub fn check_lengths(&self) -> Result<usize> {
        // The odd one out may be the first, so the median is the length to expect.
        let mut by_length: Vec<&Row> = self.rows.iter().collect();
        by_length.sort_by_key(|row| row.cells.len());
        let typical = by_length
            .get(by_length.len() / 2)
            .ok_or(AlignmentError::Empty)?;
        let sites = self.sites.unwrap_or(typical.cells.len());
        if let Some(row) = self.rows.iter().find(|row| row.cells.len() != sites) {
            let expected = match self.sites {
                Some(_) => format!("the file declares {sites}"),
                None => format!(
                    "'{}' has {sites}; the sequences must be aligned",
                    excerpt(&typical.name)
                ),
            };
            return Err(row.error(
                row.line,
                format!("has {} sites, but {expected}", row.cells.len()),
            ));
        }
        if sites == 0 {
            return Err(typical.error(typical.line, "has no sites"));
        }
        Ok(sites)
    }

    fn guess_type(&self) -> DataType {
        let mut counts = [0; 256];
        for &cell in self.rows.iter().flat_map(|row| &row.cells) {
            counts[cell as usize] += 1;
        }
        DataType::guess(&counts)
    }

    fn check_letters(&self, alphabet: &Alphabet, data_type: DataType) -> Result<()> {
        for row in &self.rows {
            let Some(site) = row.cells.iter().position(|&cell| alphabet.set(cell) == 0) else {
                continue;
            };
            let cell = row.cells[site];
            let letters = match cell.checked_sub(Alphabet::FIRST_GROUP) {
                Some(group) => format!("{{{}}}", self.groups[group as usize].escape_ascii()),
                None => char::from(cell).to_string(),
            };
            let hint = if cell.is_ascii_digit() {
                "; only DNA, RNA and protein are supported"
            } else {
                ""
            };
            let cause = format!(
                "has the unknown letter '{letters}' at site {}, in {} data{hint}",
                site + 1,
                data_type.name()
            );
            return Err(row.error(row.line_of(site), cause));
        }
        Ok(())
    }
}
