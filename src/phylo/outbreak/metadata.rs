//! A table of what is known about each taxon, such as where and when it was sampled.

use std::cmp::Reverse;

use super::error::{GenomesError, Result};
use crate::phylo::tree::Taxa;
use crate::text::{self, Row, Table, excerpt, list};

#[derive(Default)]
pub struct Metadata {
    /// Each one's heading, and its cell for each taxon, which may be empty.
    pub(super) columns: Vec<(String, Vec<String>)>,
    /// The taxa that have no row.
    pub missing: Vec<usize>,
}

impl Metadata {
    /// The taxa are named in whichever column names most. Takes the columns that are `wanted`, or
    /// all the others if none is. Rows for other taxa are passed over.
    pub fn read(bytes: &[u8], taxa: &Taxa, wanted: &[String]) -> Result<Self> {
        let text = text::decode(bytes)?;
        let rows = Table::read(&text).rows;
        let width = rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
        let named = |column: usize| {
            let mut found =
                Vec::from_iter(rows.iter().filter_map(|row| taxa.find(row.cell(column))));
            found.sort_unstable();
            found.dedup();
            found.len()
        };
        let key = (0..width).min_by_key(|&column| Reverse(named(column)));
        let taxon_of = |row: &Row| taxa.find(row.cell(key?));
        let Some(first) = rows.iter().position(|row| taxon_of(row).is_some()) else {
            let examples = list(taxa.names().iter().take(3));
            return Err(GenomesError::unusable(format!(
                "no column has the taxa's names, such as {examples}"
            )));
        };
        let headings = heading(&rows[..first], &rows[first])?;
        let mut own: Vec<Option<&Row>> = vec![None; taxa.names().len()];
        for (row, taxon) in rows.iter().filter_map(|row| Some((row, taxon_of(row)?))) {
            let earlier = own[taxon].replace(row).filter(|it| it.cells != row.cells);
            if let Some(Row { line, .. }) = earlier {
                let name = excerpt(&taxa.names()[taxon]);
                return Err(GenomesError::at(
                    row.line,
                    format!("'{name}' has another row on line {line}"),
                ));
            } else if row.cells.len() > headings.len() {
                let cause = "this row has more cells than the heading; a cell with the separator needs quotes";
                return Err(GenomesError::at(row.line, cause));
            }
        }
        let find = |name: &String| {
            let exact = headings.iter().position(|it| it == name);
            let found = exact.or(headings
                .iter()
                .position(|it| it.eq_ignore_ascii_case(name.trim())));
            let cause = || {
                format!(
                    "no column is headed '{}', only {}",
                    excerpt(name),
                    list(&headings)
                )
            };
            found.ok_or_else(|| GenomesError::unusable(cause()))
        };
        let mut chosen = wanted.iter().map(find).collect::<Result<Vec<_>>>()?;
        if wanted.is_empty() {
            chosen.extend(
                (0..headings.len()).filter(|&at| Some(at) != key && !headings[at].is_empty()),
            );
        }
        let mut columns: Vec<(String, Vec<String>)> = Vec::new();
        for at in chosen {
            if columns.iter().any(|(heading, _)| *heading == headings[at]) {
                let heading = excerpt(&headings[at]);
                return Err(GenomesError::unusable(format!(
                    "the column '{heading}' is there twice"
                )));
            }
            let cells = own
                .iter()
                .map(|row| row.map_or("", |row| row.cell(at)).to_owned());
            columns.push((headings[at].clone(), cells.collect()));
        }
        let missing = Vec::from_iter((0..own.len()).filter(|&taxon| own[taxon].is_none()));
        Ok(Self { columns, missing })
    }
}

/// The cells of the first of the fullest rows `above` the `first` that names a taxon.
fn heading(above: &[Row], first: &Row) -> Result<Vec<String>> {
    let filled = |row: &Row| row.cells.iter().filter(|cell| !cell.is_empty()).count();
    // A heading may lack the cell above the names.
    let fullest = above.iter().map(filled).max().unwrap_or(0);
    let is_full = |row: &&Row| {
        filled(row) == fullest || filled(row) + 1 == fullest && row.cells[0].is_empty()
    };
    let Some(row) = above.iter().find(is_full) else {
        return Err(GenomesError::at(
            first.line,
            "the table needs a heading above this row",
        ));
    };
    let mut cells = row.cells.clone();
    cells[0] = cells[0].trim_start_matches(['#', ' ']).into();
    // R's `write.table` gives the names of rows no heading.
    if row.text.starts_with('"') && cells.len() + 1 == first.cells.len() {
        cells.insert(0, String::new());
    }
    Ok(cells)
}
