//! Rows of letters as a reader found them, and the checks that make them an alignment.

use std::collections::HashMap;
use std::ops::Range;

use super::characters::{Alignment, Cells, Partition};
use super::error::{AlignmentError, Result};
use super::options::{Dots, ReadOptions};
use super::row::Row;
use super::states::{Alphabet, Coding, Counts, DataType, GROUP_CELL};
use crate::text::{Hint, excerpt};

#[derive(Default)]
pub struct Matrix {
    pub rows: Vec<Row>,
    /// The number of sites, where the file declares it.
    pub sites: Option<usize>,
    pub coding: Coding,
}

impl Matrix {
    /// With every site unordered and of weight 1.
    pub fn into_alignment(mut self, options: &ReadOptions) -> Result<Alignment> {
        self.check_names()?;
        let sites = self.check_lengths()?;
        self.settle_dots(options.dots)?;
        let stretches = match &self.coding.mixed[..] {
            [] => vec![(0..sites, None)],
            mixed => (mixed.iter())
                .map(|(sites, kind)| (sites.clone(), Some(*kind)))
                .collect(),
        };
        let partitions: Vec<Partition> = (stretches.into_iter())
            .map(|(sites, declared)| self.partition(sites, options.data_type.or(declared)))
            .collect::<Result<_>>()?;
        let meaning = |(site, members): (usize, Vec<u8>)| {
            let partition = &partitions[partitions.partition_point(|p| p.sites.end <= site)];
            (site, partition.alphabet.meaning(&members))
        };
        let named_cells = |row: Row| {
            let groups = row.groups.into_iter().map(meaning).collect();
            let letters = row.cells;
            (row.name, Cells { letters, groups })
        };
        let (names, rows) = self.rows.into_iter().map(named_cells).unzip();
        Ok(Alignment {
            names,
            rows,
            partitions,
            weights: vec![1; sites],
            ordered: vec![false; sites],
            ..Alignment::default()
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
    pub fn copy_matches(&mut self, symbol: u8) -> Result<()> {
        self.check_lengths()?;
        let (first, others) = self.rows.split_at_mut(1);
        for row in others {
            for (site, (cell, &model)) in row.cells.iter_mut().zip(&first[0].cells).enumerate() {
                if cell.eq_ignore_ascii_case(&symbol) {
                    *cell = model;
                    if model == GROUP_CELL {
                        row.groups.push((site, first[0].members(site).to_vec()));
                    }
                }
            }
            row.groups.sort_unstable();
        }
        Ok(())
    }

    /// Dots that the file does not explain are gaps to some programs, and copies of the first taxon
    /// to others. If both readings are possible, the user must choose.
    fn settle_dots(&mut self, dots: Option<Dots>) -> Result<()> {
        let first_dot = |row: &Row| memchr::memchr(b'.', &row.cells);
        let is_declared = self
            .coding
            .synonyms
            .iter()
            .any(|&(letter, _)| letter == b'.')
            || self.coding.symbols.contains(&b'.');
        match dots {
            _ if is_declared => {}
            Some(Dots::First) => self.copy_matches(b'.')?,
            None if first_dot(&self.rows[0]).is_none() => {
                let dotted = |row| Some((row, first_dot(row)?));
                if let Some((row, site)) = self.rows.iter().find_map(dotted) {
                    let cause = "has dots, which may be gaps or may copy the first taxon";
                    return Err(row.error(row.line_of(site), cause).hinted(Hint::DotsFirst));
                }
            }
            _ => {}
        }
        Ok(())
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

    /// Finds the alphabet of some sites, and checks that it has all their letters.
    fn partition(&self, sites: Range<usize>, data_type: Option<DataType>) -> Result<Partition> {
        let counts = self.count_letters(&sites);
        let data_type = data_type.unwrap_or_else(|| self.coding.type_for(&counts));
        let alphabet = Alphabet::new(data_type, &self.coding, &counts);
        let alphabet = alphabet.ok_or(AlignmentError::TooManyStates)?;
        let is_unknown = |cells: &[u8]| alphabet.meaning(cells) == 0;
        if (0..=u8::MAX).any(|cell| counts[cell as usize] > 0 && is_unknown(&[cell])) {
            for row in &self.rows {
                if let Some(site) = sites.clone().find(|&site| is_unknown(row.members(site))) {
                    return Err(self.unknown_letter(row, site, data_type));
                }
            }
        }
        Ok(Partition { sites, alphabet })
    }

    /// The members of a group count in its place.
    fn count_letters(&self, sites: &Range<usize>) -> Counts {
        let mut counts = [0; 256];
        for row in &self.rows {
            let groups = row.groups.iter().filter(|(site, _)| sites.contains(site));
            let members = groups.flat_map(|(_, members)| members);
            let cells = row.cells[sites.clone()].iter().chain(members);
            cells.for_each(|&cell| counts[cell as usize] += 1);
        }
        counts[GROUP_CELL as usize] = 0;
        counts
    }

    fn unknown_letter(&self, row: &Row, site: usize, data_type: DataType) -> AlignmentError {
        let letters = match row.members(site) {
            &[letter] => char::from(letter).to_string(),
            members => format!("{{{}}}", members.escape_ascii()),
        };
        let hint = match data_type {
            DataType::Standard if !self.coding.symbols.is_empty() => "; SYMBOLS does not list it",
            _ => "",
        };
        let cause = format!(
            "has the unknown letter '{letters}' at site {}, in {} data{hint}",
            site + 1,
            data_type.name()
        );
        let error = row.error(row.line_of(site), cause);
        match data_type != DataType::Standard && row.cells[site].is_ascii_digit() {
            true => error.hinted(Hint::StandardType),
            false => error,
        }
    }
}
