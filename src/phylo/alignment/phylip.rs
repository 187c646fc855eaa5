//! PHYLIP. Nothing in a file says which of its four layouts it has, so each is tried.

use super::error::{AlignmentError, Result};
use super::matrix::Matrix;
use super::options::Dots;
use super::row::Row;

/// A line that is not blank, and its number.
type Line<'a> = (usize, &'a str);

/// Splits a taxon's first line into its name and its letters.
type NameRule = fn(&str) -> (&str, &str);

#[derive(Clone, Copy)]
pub struct Header {
    taxa: usize,
    sites: usize,
}

impl Header {
    pub fn parse(line: &str) -> Option<Self> {
        let mut numbers = line.split_whitespace().map(|word| word.parse().ok());
        Some(Self {
            taxa: numbers.next()??,
            sites: numbers.next()??,
        })
    }
}

/// A dot copies the first taxon, unless `dots` says otherwise.
pub fn read(text: &str, header: Header, dots: Option<Dots>) -> Result<Matrix> {
    let lines: Vec<Line> = (1..)
        .zip(text.lines())
        .filter(|(_, line)| !line.trim().is_empty())
        .collect();
    let (header_line, lines) = (lines[0].0, &lines[1..]);
    if header.taxa == 0 {
        return Err(AlignmentError::Empty);
    }
    let mut best: Option<(_, Result<Matrix>)> = None;
    for layout in [read_interleaved, read_sequential] {
        for name_rule in [relaxed_name, strict_name] {
            let mut matrix = Matrix {
                sites: Some(header.sites),
                ..Matrix::default()
            };
            let outcome = layout(lines, header, name_rule, &mut matrix.rows)
                .and_then(|()| matrix.check_taxon_count(header.taxa, header_line))
                .and_then(|()| matrix.check_lengths());
            let merit = (outcome.is_ok(), plausibility(&matrix.rows, header));
            if best.as_ref().is_none_or(|(most, _)| merit > *most) {
                best = Some((merit, outcome.map(|_| matrix)));
            }
        }
    }
    let mut matrix = best.map_or(Err(AlignmentError::Empty), |(_, outcome)| outcome)?;
    // Dots in the first taxon can only be gaps, and those below them stay so.
    if dots != Some(Dots::Gap) {
        matrix.copy_matches(b'.')?;
    }
    Ok(matrix)
}

/// A wrong layout gives rows of the wrong length or, where the lengths happen to fit, rows that
/// are shifted against each other. If none fits, the most plausible has the error worth showing.
fn plausibility(rows: &[Row], header: Header) -> (usize, usize) {
    let whole = rows
        .iter()
        .filter(|row| row.cells.len() == header.sites)
        .count();
    let agreeing = |pair: &[Row]| {
        pair[0]
            .cells
            .iter()
            .zip(&pair[1].cells)
            .filter(|(a, b)| a.eq_ignore_ascii_case(b))
            .count()
    };
    (whole, rows.windows(2).map(agreeing).sum())
}

fn relaxed_name(line: &str) -> (&str, &str) {
    let line = line.trim_start();
    line.split_once(char::is_whitespace).unwrap_or((line, ""))
}

fn strict_name(line: &str) -> (&str, &str) {
    let end = line
        .char_indices()
        .enumerate()
        .find(|&(count, (_, letter))| count == 10 || letter == '\t');
    let (name, letters) = line.split_at(end.map_or(line.len(), |(_, (at, _))| at));
    (name.trim(), letters)
}

fn start_row((line, content): Line, name_rule: NameRule) -> Result<Row> {
    let (name, letters) = name_rule(content);
    let mut row = Row::new(name, line);
    row.push_letters(letters, line)?;
    Ok(row)
}

fn read_interleaved(
    lines: &[Line],
    header: Header,
    name_rule: NameRule,
    rows: &mut Vec<Row>,
) -> Result<()> {
    let (first_block, rest) = lines.split_at(header.taxa.min(lines.len()));
    for &line in first_block {
        rows.push(start_row(line, name_rule)?);
    }
    // Some programs repeat the names in every block.
    let named = rest
        .iter()
        .zip(rows.iter().cycle())
        .all(|(line, row)| name_rule(line.1).0 == row.name);
    for (index, &(line, content)) in rest.iter().enumerate() {
        if index % header.taxa == 0 && rows.iter().all(|row| row.cells.len() == header.sites) {
            return Err(surplus(line, header));
        }
        let letters = if named { name_rule(content).1 } else { content };
        rows[index % header.taxa].push_letters(letters, line)?;
    }
    Ok(())
}

fn read_sequential(
    lines: &[Line],
    header: Header,
    name_rule: NameRule,
    rows: &mut Vec<Row>,
) -> Result<()> {
    let mut lines = lines.iter().copied();
    while let Some(first) = lines.next() {
        if rows.len() == header.taxa {
            return Err(surplus(first.0, header));
        }
        let mut row = start_row(first, name_rule)?;
        while row.cells.len() < header.sites
            && let Some((line, letters)) = lines.next()
        {
            row.push_letters(letters, line)?;
        }
        row.check_declared_length(header.sites)?;
        rows.push(row);
    }
    Ok(())
}

fn surplus(line: usize, Header { taxa, sites }: Header) -> AlignmentError {
    AlignmentError::at(
        line,
        format!("there is more text after the {taxa} taxa of {sites} sites that the file declares"),
    )
}
