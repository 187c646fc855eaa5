//! Lists of names, such as paths, ids or taxa: one a line, in a column, or with NUL between them.
//!
//! Names may have separators, quotes and any bytes in them, so the text alone cannot say how it is
//! to be read. A list offers each reading, and is read in the way that gives names which exist.

use std::ops::Range;

use super::decode::decode;
use super::message::Malformed;
use super::table::{HEADING_WITHIN, Row, Table};

/// The columns among which the names are sought if there is no heading.
const UNHEADED_WITHIN: usize = 4;

pub struct NameList {
    /// Every text that may be a name.
    pub readings: Vec<Vec<u8>>,
    /// The names between NULs, if the list can be read so.
    between_nuls: Range<usize>,
    text: Result<String, Malformed>,
    words: &'static [&'static str],
    /// The columns that may have the names.
    columns: Vec<usize>,
    rows: Vec<RowReadings>,
}

/// Places in [`NameList::readings`].
struct RowReadings {
    line: usize,
    /// The line as bytes, as text, and without the space around it.
    whole: [usize; 3],
    /// One for each of [`NameList::columns`].
    cells: Vec<usize>,
}

/// How a list was read.
#[derive(Debug, Default)]
pub struct Listed {
    /// Each name's line, and its place in [`NameList::readings`]. It need not exist.
    pub names: Vec<(usize, usize)>,
    /// What was left out, if more than comments.
    pub note: Option<String>,
    /// The first line that has, or heads, a start and an end beside the name.
    pub line_of_range: Option<usize>,
}

impl NameList {
    /// A column's heading is made of `words`. A first row of anything else is data, so that a
    /// mistyped name is never passed over as a heading.
    pub fn new(bytes: &[u8], words: &'static [&'static str]) -> Self {
        let mut readings = Vec::new();
        if bytes.contains(&0) {
            let names = bytes.split(|&byte| byte == 0);
            readings.extend(
                names
                    .filter(|it| !matches!(*it, b"" | b"\n"))
                    .map(Vec::from),
            );
        }
        let between_nuls = 0..readings.len();
        let text = decode(bytes).map(String::from);
        let table = Table::read(text.as_deref().unwrap_or_default());
        let top = table.rows.iter().take(HEADING_WITHIN);
        let mut columns = Vec::from_iter(top.clone().flat_map(|row| row.columns_headed(words)));
        let width = top.map(|row| row.cells.len()).max().unwrap_or(1);
        columns.extend(0..width.min(UNHEADED_WITHIN));
        columns.sort_unstable();
        columns.dedup();

        let lines = Vec::from_iter(bytes.split(|&byte| byte == b'\n'));
        let read = |row: &Row| {
            let first = readings.len();
            let mut offer = |reading: &[u8]| {
                let known = readings[first..].iter().position(|known| known == reading);
                first
                    + known.unwrap_or_else(|| {
                        readings.push(reading.to_vec());
                        readings.len() - 1 - first
                    })
            };
            let bytes = lines.get(row.line - 1).filter(|_| !row.text.is_ascii());
            let bytes = bytes.map_or(row.text.as_bytes(), |line| line.trim_ascii_end());
            let whole = [bytes, row.text.as_bytes(), row.text.trim().as_bytes()].map(&mut offer);
            let cells = columns.iter().map(|&at| offer(row.cell(at).as_bytes()));
            let cells = cells.collect();
            RowReadings {
                line: row.line,
                whole,
                cells,
            }
        };
        let rows = table.rows.iter().map(read).collect();
        Self {
            readings,
            between_nuls,
            text,
            words,
            columns,
            rows,
        }
    }

    /// The cells of a `line` in the columns that may have names.
    pub fn cells(&self, line: usize) -> impl Iterator<Item = &[u8]> {
        let row = self.rows.binary_search_by_key(&line, |row| row.line).ok();
        let cells = row.into_iter().flat_map(|at| &self.rows[at].cells);
        cells.map(|&at| &self.readings[at][..])
    }

    /// Reads the list, given whether each of [`NameList::readings`] exists.
    pub fn choose(&self, exists: &[bool]) -> Result<Listed, Malformed> {
        let is_nul_list = match &self.text {
            Ok(text) => text.contains('\0'),
            Err(_) => {
                !self.between_nuls.is_empty() && self.between_nuls.clone().all(|at| exists[at])
            }
        };
        if is_nul_list {
            let names = (1..).zip(self.between_nuls.clone()).collect();
            return Ok(Listed {
                names,
                ..Listed::default()
            });
        }
        let text = self.text.as_deref().map_err(Clone::clone)?;
        let whole = |at: usize| self.rows[at].whole.into_iter().find(|&it| exists[it]);
        // Most lists, and all long ones, are nothing but names.
        let plain = (0..self.rows.len()).map(|at| Some((self.rows[at].line, whole(at)?)));
        if let Some(names) = plain.collect() {
            return Ok(Listed {
                names,
                ..Listed::default()
            });
        }
        let table = Table::read(text);
        let is_data =
            |at: usize| whole(at).is_some() || self.rows[at].cells.iter().any(|&it| exists[it]);
        let heading = table.heading(self.words, is_data);
        let has_title = table.has_title() && !is_data(0) && !table.rows[0].is_comment();
        let first = heading.map_or(usize::from(has_title), |at| at + 1);
        let heading = heading.map(|at| &table.rows[at]);
        let has_columns = heading.is_some_and(|row| row.cells.len() > 1);
        let data =
            (first..self.rows.len()).filter(|&at| is_data(at) || !table.rows[at].is_comment());
        let whole = |at: usize| whole(at).filter(|_| !has_columns);
        let split = Vec::from_iter(data.clone().filter(|&at| whole(at).is_none()));
        let place = self.best_column(&table, heading, &split, exists)?;
        let column = self.columns[place];

        let name = |at: usize| {
            let (row, readings) = (&table.rows[at], &self.rows[at]);
            let is_cell = (has_columns || exists[readings.cells[place]] || row.cells.len() == 1)
                && !ends_inside_number(row, column, heading);
            let otherwise = if is_cell {
                readings.cells[place]
            } else {
                readings.whole[2]
            };
            (row.line, whole(at).unwrap_or(otherwise))
        };
        let mut split = split.iter().map(|&at| &table.rows[at]);
        let is_number = |cell: &String| cell.parse::<f64>().is_ok();
        let has_range = |row: &&Row| {
            let next = row.cells.get(column + 1..column + 3);
            next.is_some_and(|cells| cells.iter().all(is_number))
                && !ends_inside_number(row, column, None)
        };
        let line_of_range = match heading {
            Some(row) => Some(row).filter(|row| row.column_headed(super::bed::START).is_some()),
            None => split.clone().find(has_range),
        };
        let note = match first.checked_sub(1).map(|above| table.rows[above].line) {
            Some(line) => Some(format!("reading column {}, below line {line}", column + 1)),
            None => split
                .any(|row| row.cells.len() > 1)
                .then(|| format!("reading only column {}", column + 1)),
        };
        Ok(Listed {
            names: data.map(name).collect(),
            note,
            line_of_range: line_of_range.map(|row| row.line),
        })
    }

    /// The place in `columns` of the one in which most of these `rows` have a name that exists.
    fn best_column(
        &self,
        table: &Table,
        heading: Option<&Row>,
        rows: &[usize],
        exists: &[bool],
    ) -> Result<usize, Malformed> {
        let is_headed = |row: &Row, place| {
            row.columns_headed(self.words)
                .any(|it| it == self.columns[place])
        };
        let places = (0..self.columns.len())
            .filter(|&place| heading.is_none_or(|row| is_headed(row, place)));
        let found = |place: usize| {
            rows.iter()
                .filter(|&&at| exists[self.rows[at].cells[place]])
                .count()
        };
        let best = (places
            .clone()
            .min_by_key(|&place| std::cmp::Reverse(found(place))))
        .unwrap_or(0);
        for rival in places.filter(|&place| found(place) > 0 && found(place) == found(best)) {
            let differs = |&&at: &&usize| self.rows[at].cells[rival] != self.rows[at].cells[best];
            if let Some(&at) = rows.iter().find(differs) {
                let [one, other] = [best, rival].map(|place| self.columns[place] + 1);
                let cause =
                    format!("columns {one} and {other} could each be the list; keep only one");
                return Err(Malformed::at(table.rows[at].line, cause));
            }
        }
        Ok(best)
    }
}

/// Whether a cell ends at a comma inside a range, as in `chr1:1,000-2,000` without quotes.
fn ends_inside_number(row: &Row, column: usize, heading: Option<&Row>) -> bool {
    let (cell, next) = (row.cell(column), row.cell(column + 1));
    heading.is_none_or(|heading| row.cells.len() > heading.cells.len())
        && cell.contains(':')
        && next.starts_with(|first: char| first.is_ascii_digit())
        && row.text.contains(&format!("{cell},{next}"))
}
