//! BED, and tables of intervals whose heading says which column is which.

use std::ops::Range;

use super::message::{Malformed, excerpt};
use super::table::{HEADING_WITHIN, Row, Table};

const SEQUENCE: &[&str] = &[
    "chrom",
    "chr",
    "chromosome",
    "contig",
    "scaffold",
    "seqid",
    "seqname",
    "sequence",
    "seq",
    "reference",
    "ref",
    "accession",
    "record",
    "replicon",
];
/// Words that name the sequence only where no column has one of [`SEQUENCE`].
const ID: &[&str] = &["id", "name"];
pub(super) const START: &[&str] = &["start", "chromstart", "txstart", "begin", "from"];
const END: &[&str] = &["end", "chromend", "txend", "stop", "to"];
/// Words that may stand beside those of [`START`] and [`END`], as in `chrom_start`.
const BESIDE: &[&str] = &["chrom", "chr", "seq", "position", "pos", "bp", "region"];
const NAME: &[&str] = &["name", "gene", "feature", "label", "locus", "tag", "id"];
const STRAND: &[&str] = &["strand", "orientation", "direction"];
/// The heading of the table that `locate` prints, whose places count from 1.
const LOCATED: [&str; 6] = ["member", "id", "query", "strand", "start", "end"];

/// A row of a BED file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Interval {
    /// Its line in the file, counted from 1.
    pub line: usize,
    /// The id of the sequence that it is on.
    pub id: String,
    /// Counted from 0, with the end left out.
    pub range: Range<u64>,
    /// Its own name, if it has one.
    pub name: Option<String>,
    /// Whether it is on the opposite strand.
    pub is_reverse: bool,
    /// The member that it is in, if the file says so as `locate` does: in a column with that heading,
    /// or in BED's seventh.
    pub member: Option<String>,
}

/// The intervals in [decoded](super::decode) text.
pub fn intervals(text: &str) -> Result<Vec<Interval>, Malformed> {
    let mut table = Table::read(text);
    let (separator, has_title) = (table.separator, table.has_title());
    (table.rows.iter_mut()).for_each(|row| split_at_blanks(row, separator));
    let is_setting = |row: &Row| {
        let first = row.cells[0].split_whitespace().next();
        matches!(first, Some("track" | "browser")) && Columns::BED.range(row).is_none()
    };
    let is_aside = |row: &Row| row.is_comment() || is_setting(row);
    let has_numbers =
        |row: &Row| !is_aside(row) && row.cells.iter().filter_map(|it| number(it)).count() > 1;
    let rows = &table.rows[..];
    let first = rows.iter().position(has_numbers).unwrap_or(rows.len());
    // A comment is a heading only if it names columns that the data have.
    let fits = |row: &Row, start| {
        let is_bed_like = column_of(row, END) == Some(start + 1);
        let has_them = |data: &Row| {
            number(data.cell(start)).is_some()
                && (is_bed_like || data.cells.len() == row.cells.len())
        };
        row.column_headed(SEQUENCE).is_some() && rows.get(first).is_some_and(has_them)
    };
    let is_heading =
        |row: &Row| column_of(row, START).is_some_and(|start| !is_aside(row) || fits(row, start));
    let top = first.saturating_sub(HEADING_WITHIN);
    let (columns, data) = match rows[top..first].iter().rposition(is_heading) {
        Some(at) => (Columns::headed(&rows[top + at])?, &rows[top + at + 1..]),
        None => (Columns::BED, &rows[usize::from(has_title && first > 0)..]),
    };
    let data = Vec::from_iter(data.iter().filter(|row| !is_aside(row)));
    columns.refuse_stray_strands(&data)?;
    (data.iter().map(|row| columns.interval(row, separator))).collect()
}

/// BED may have blanks for tabs, and then commas inside its last columns.
fn split_at_blanks(row: &mut Row, separator: u8) {
    if separator == b'\t' && row.cells.len() >= 3 {
        return;
    }
    let words = row.text.split_whitespace().filter(|&word| word != "#");
    let mut split = Row {
        cells: words.map(String::from).collect(),
        ..*row
    };
    if split.cells.len() >= 3 && (row.cells.len() < 3 || Columns::BED.range(&split).is_some()) {
        if row.is_comment() && !split.is_comment() {
            split.cells[0].insert(0, '#');
        }
        *row = split;
    }
}

/// The column that is headed by one of `words`, perhaps with some of [`BESIDE`].
fn column_of(heading: &Row, words: &[&str]) -> Option<usize> {
    let is_vague = |column: &usize| heading.columns_headed(BESIDE).any(|it| it == *column);
    (heading.columns_headed(&[words, BESIDE].concat())).find(|column| !is_vague(column))
}

struct Columns {
    id: usize,
    start: usize,
    end: usize,
    name: Option<usize>,
    strand: Option<usize>,
    member: Option<usize>,
    /// The number of a sequence's first letter.
    origin: u64,
    /// How many have a heading.
    headed: usize,
}

impl Columns {
    const BED: Self = Self {
        id: 0,
        start: 1,
        end: 2,
        name: Some(3),
        strand: Some(5),
        member: Some(6),
        origin: 0,
        headed: 0,
    };

    fn headed(heading: &Row) -> Result<Self, Malformed> {
        let lacks = |what| Malformed::at(heading.line, format!("no column is headed '{what}'"));
        let start = column_of(heading, START).ok_or_else(|| lacks("start"))?;
        let end = column_of(heading, END).ok_or_else(|| lacks("end"))?;
        let either = [SEQUENCE, ID].concat();
        let is_vague = |column: &usize| heading.columns_headed(ID).any(|it| it == *column);
        let id = heading.columns_headed(&either).find(|it| !is_vague(it));
        let id = id
            .or((start == 1).then_some(0))
            .or(heading.column_headed(ID));
        let (id, headed) = (id.ok_or_else(|| lacks("chrom"))?, heading.cells.len());
        let is_in_order = [id, start, end] == [0, 1, 2];
        let strand = heading.column_headed(STRAND);
        let name = heading.columns_headed(NAME).find(|&column| column != id);
        Ok(Self {
            id,
            start,
            end,
            name: name.or(Self::BED
                .name
                .filter(|_| is_in_order && strand != Self::BED.name)),
            strand: strand.or(Self::BED.strand.filter(|&at| is_in_order && at >= headed)),
            member: heading.column_headed(&["member"]),
            origin: heading
                .cells
                .get(..LOCATED.len())
                .is_some_and(|cells| cells == LOCATED)
                .into(),
            headed,
        })
    }

    fn range(&self, row: &Row) -> Option<Range<u64>> {
        Some(number(row.cell(self.start))?.checked_sub(self.origin)?..number(row.cell(self.end))?)
    }

    fn interval(&self, row: &Row, separator: u8) -> Result<Interval, Malformed> {
        let refuse = |cause: &str| Err(Malformed::at(row.line, cause));
        let Some(range) = self.range(row).filter(|_| !row.cell(self.id).is_empty()) else {
            let found = excerpt(row.text);
            return refuse(&format!(
                "expected an id, a start and an end, not '{found}'"
            ));
        };
        if separator == b',' && (1..row.cells.len()).contains(&self.headed) {
            return refuse(
                "this row has more cells than the heading; a cell with a comma needs quotes",
            );
        } else if range.start > range.end {
            return refuse("the range ends before it starts");
        }
        let is_reverse = match self.strand.map(|column| (column + 1, row.cell(column))) {
            Some((_, "-" | "\u{2212}" | "\u{2013}")) => true,
            None | Some((_, "+" | "." | "*" | "")) => false,
            Some((column, _)) => {
                return refuse(&format!(
                    "expected +, - or . as the strand, in column {column}"
                ));
            }
        };
        let name = self.name.map(|column| row.cell(column));
        Ok(Interval {
            line: row.line,
            id: row.cell(self.id).into(),
            range,
            name: name
                .filter(|name| !matches!(*name, "" | "."))
                .map(String::from),
            is_reverse,
            member: (self.member.map(|column| row.cell(column)))
                .filter(|member| {
                    !member.is_empty() && (self.headed > 0 || number(member).is_none())
                })
                .map(String::from),
        })
    }

    /// Fails if the strands are in a column that would not be read as such.
    fn refuse_stray_strands(&self, rows: &[&Row]) -> Result<(), Malformed> {
        let any = |column, sign| rows.iter().any(|row| row.cell(column) == sign);
        if self
            .strand
            .is_some_and(|column| rows.iter().any(|row| !row.cell(column).is_empty()))
        {
            return Ok(());
        }
        // A column of nothing but `-` may be one of missing values, unless it is BED's score.
        let has_strands = |&column: &usize| {
            rows.iter()
                .all(|row| matches!(row.cell(column), "+" | "-" | "."))
                && any(column, "-")
                && (any(column, "+") || column == 4 && self.headed == 0)
        };
        match rows
            .first()
            .and_then(|row| (0..row.cells.len()).find(has_strands))
        {
            Some(column) => {
                let cause = format!("column {} looks like strands; head it 'strand'", column + 1);
                Err(Malformed::at(rows[0].line, cause))
            }
            None => Ok(()),
        }
    }
}

/// Also as R writes a large one, `1e+05`, as pandas may, `5.0`, and with commas between thousands.
/// Not `1.000`, which is a thousand to half of the world.
pub fn number(cell: &str) -> Option<u64> {
    let mut groups = cell.split(',').skip(1);
    let is_doubtful = cell
        .strip_suffix(".000")
        .is_some_and(|whole| whole.len() <= 3 && whole != "0");
    if is_doubtful || !groups.all(|group| group.len() == 3) {
        return None;
    }
    let number: f64 = cell.replace(',', "").parse().ok()?;
    (number.fract() == 0.0 && (0.0..9e15).contains(&number)).then_some(number as u64)
}
