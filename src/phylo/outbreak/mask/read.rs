//! The files that give a mask: lists of numbers and ranges, BED, VCF or GFF.

use std::ops::Range;

use super::{Along, Grouped, Mask, Stretch};
use crate::phylo::outbreak::error::{GenomesError, Result};
use crate::phylo::outbreak::files::Kind;
use crate::text::{self, Row, Table, bed, excerpt};

/// The FILTER by which the SARS-CoV-2 list of problematic sites marks those that may stay.
const KEPT_FILTER: &str = "caution";
const FILTER_COLUMN: usize = 6;

/// Words that head a column of sites. R calls an unnamed one `x`.
const SITE: &[&str] = &[
    "site", "position", "pos", "range", "region", "mask", "masked", "x",
];
const SEQUENCE: &[&str] = &[
    "chrom",
    "chr",
    "chromosome",
    "contig",
    "sequence",
    "seqid",
    "seqname",
];

impl Mask {
    pub fn read(bytes: &[u8]) -> Result<Self> {
        let text = text::decode(bytes)?;
        let lines = (1..).zip(text.lines().map(str::trim));
        let mut lines = lines.filter(|(_, line)| !line.is_empty() && !line.starts_with('#'));
        let stretches = if Kind::of(text.as_bytes()) == Kind::Vcf {
            lines.filter_map(vcf_line).collect::<Result<_>>()?
        } else if text.starts_with("##gff")
            || lines.clone().next().is_some_and(|it| gff_line(it).is_ok())
        {
            let features = lines
                .by_ref()
                .take_while(|(_, line)| !line.starts_with('>'));
            features.map(gff_line).collect::<Result<_>>()?
        } else {
            return Self::of_table(&text);
        };
        Ok(Self::of(stretches))
    }

    fn of(stretches: Vec<Stretch>) -> Self {
        Self {
            stretches,
            ..Self::default()
        }
    }

    fn of_table(text: &str) -> Result<Self> {
        let table = Table::read(text);
        let has_site = |at: usize| {
            table.rows[at]
                .cells
                .iter()
                .any(|it| listed(it, 0).is_some_and(|all| !all.is_empty()))
        };
        if let Some(at) = table.heading(SITE, has_site)
            && !table.rows[at].is_comment()
            && table.rows[at]
                .column_headed(&["start", "end", "position", "pos", "chrom"])
                .is_none_or(|_| bed::intervals(text).is_err())
        {
            return Self::of_column(&table.rows[at], &table.rows[at + 1..]);
        }
        let rows = &table.rows[usize::from(table.has_title() && !has_site(0))..];
        let rows = Vec::from_iter(rows.iter().filter(|row| !row.is_comment()));
        let numbers = |row: &&Row| words(row.text).iter().map(|it| number(it)).collect();
        let numbers: Vec<Vec<u64>> = rows
            .iter()
            .map(numbers)
            .collect::<Option<_>>()
            .unwrap_or_default();
        // Rows of numbers alone may be intervals, or BED on sequences that have numbers for names.
        let has_columns = |count: usize| {
            let fits = |row: &Vec<u64>| row.len() == count && row[count - 2] <= row[count - 1];
            !numbers.is_empty() && numbers.iter().all(fits)
        };
        let has_tabs = rows
            .first()
            .is_some_and(|row| row.text.trim().contains('\t'));
        if has_columns(2) && (has_tabs || rows.len() > 1) {
            let cause = "two numbers a line could be two sites or a range; write a range as 1-55";
            return Err(GenomesError::at(rows[0].line, cause));
        }
        let is_repeated = numbers
            .windows(2)
            .any(|two| two[0].first() == two[1].first());
        let is_list = |row: &&&Row| listed(row.text, row.line).is_some();
        let is_bed = has_tabs && rows[0].cells.len() > 2 && !rows[0].cells[1].contains('-')
            || has_columns(3) && (is_repeated || numbers.iter().any(|row| row[1] == 0));
        if !is_bed && rows.first().is_none_or(|row| is_list(&row)) {
            let mut mask = Self {
                name_if_bed: has_columns(3).then(|| numbers[0][0].to_string()),
                ..Self::default()
            };
            (rows.iter()).try_for_each(|row| mask.add_list(row.text, row.line))?;
            return Ok(mask);
        }
        let stretch = |interval: bed::Interval| match interval.range.is_empty() {
            true => Err(GenomesError::at(
                interval.line,
                "this gives no sites, since BED leaves out the end",
            )),
            false => Ok(Stretch {
                line: interval.line,
                along: Along::Named(interval.id),
                places: interval.range,
            }),
        };
        let intervals = bed::intervals(text).map_err(|mut fault| {
            fault.cause += "; a mask is BED, VCF, GFF, or a list of sites such as 1-55, 241";
            fault
        })?;
        let stretches: Result<_> = intervals.into_iter().map(stretch).collect();
        stretches.map(Self::of)
    }

    /// The sites in the column that `heading` gives to them.
    fn of_column(heading: &Row, rows: &[Row]) -> Result<Self> {
        let [column] = Vec::from_iter(heading.columns_headed(SITE))[..] else {
            let cause = "several columns could be the sites";
            return Err(GenomesError::at(heading.line, cause));
        };
        let (mut mask, is_alone) = (Self::default(), heading.cells.len() == 1);
        for row in rows.iter().filter(|row| !row.is_comment()) {
            if row.cells.len() > heading.cells.len() && !is_alone {
                let cause = "this row has more cells than the heading";
                return Err(GenomesError::at(row.line, cause));
            }
            let before = mask.stretches.len();
            mask.add_list(if is_alone { row.text } else { row.cell(column) }, row.line)?;
            if mask.stretches.len() == before {
                let cause = format!("'{}' gives no site", excerpt(row.text));
                return Err(GenomesError::at(row.line, cause));
            }
            if let Some(sequence) = heading.column_headed(SEQUENCE) {
                let along = Along::Named(row.cell(sequence).into());
                (mask.stretches[before..].iter_mut()).for_each(|it| it.along = along.clone());
            }
        }
        Ok(mask)
    }

    fn add_list(&mut self, text: &str, line: usize) -> Result<()> {
        let stretches = listed(text, line).ok_or_else(|| {
            let cause = format!(
                "'{}' is not a list of sites such as 1-55, 241",
                excerpt(text)
            );
            GenomesError::at(line, cause)
        })?;
        self.stretches.extend(stretches);
        self.grouped.extend(grouped(text, line));
        Ok(())
    }
}

fn vcf_line((line, text): (usize, &str)) -> Option<Result<Stretch>> {
    let columns = Vec::from_iter(text.split_whitespace());
    let verdict = columns.get(FILTER_COLUMN);
    let length = columns.get(3).map_or(1, |usual| usual.len() as u64);
    let first = columns.get(1).and_then(|it| number(it)?.checked_sub(1));
    let stretch = first.map(|first| Stretch {
        line,
        along: Along::Named(columns[0].into()),
        places: first..first + length,
    });
    let stretch =
        stretch.ok_or_else(|| GenomesError::at(line, "POS is not a whole number from 1 up"));
    (!verdict.is_some_and(|it| it.eq_ignore_ascii_case(KEPT_FILTER))).then_some(stretch)
}

fn gff_line((line, text): (usize, &str)) -> Result<Stretch> {
    let read = || {
        let [name, source, kind, first, last, _, _, _, ..] = Vec::from_iter(text.split('\t'))[..]
        else {
            return None;
        };
        let along = match (name, source) {
            _ if number(source).or(number(kind)).is_some() => return None,
            ("SEQUENCE", "GUBBINS") => Along::Whole,
            _ => Along::Named(name.into()),
        };
        let places = places(first, last)?;
        Some(Stretch {
            line,
            along,
            places,
        })
    };
    read().ok_or_else(|| GenomesError::at(line, format!("'{}' is not GFF", excerpt(text))))
}

/// The runs of digits in a list that could be one number each.
fn grouped(text: &str, line: usize) -> impl Iterator<Item = Grouped> {
    let text = text.split('#').next().unwrap_or_default();
    let is_mark = |letter: char| letter == ',' || letter.is_whitespace();
    let runs = text.split(move |letter: char| !letter.is_ascii_digit() && !is_mark(letter));
    runs.flat_map(|run| run.split(", ")).filter_map(move |run| {
        let text = run.trim_matches(is_mark);
        let groups = Vec::from_iter(text.split(is_mark));
        let (first, rest) = groups.split_first()?;
        let is_grouped = first.len() <= 3 && rest.iter().all(|group| group.len() == 3);
        let site = match rest.iter().any(|group| group.starts_with('0')) {
            _ if rest.is_empty() || !is_grouped => return None,
            true => 0,
            // Plain blanks are what lists have.
            false if text.contains([' ', '\t']) => return None,
            false => groups.concat().parse().ok()?,
        };
        let text = text.into();
        Some(Grouped { line, text, site })
    })
}

/// The items of a list, up to a comment. A range may have a dash of any kind, and blanks round it.
fn words(text: &str) -> Vec<String> {
    let text = text.split('#').next().unwrap_or_default();
    let text = text
        .replace(['\u{2013}', '\u{2014}', '\u{2212}'], "-")
        .replace("..", "-");
    let text = Vec::from_iter(text.split('-').map(str::trim)).join("-");
    let words = text.split(|letter: char| letter.is_whitespace() || ",;\"".contains(letter));
    words
        .filter(|word| !word.is_empty())
        .map(String::from)
        .collect()
}

/// `241`, `1-55` and `plasmid:1-55`.
fn listed(text: &str, line: usize) -> Option<Vec<Stretch>> {
    let stretch = |word: &String| {
        let (along, range) = match word.rsplit_once(':') {
            Some((name, range)) => (Along::Named(name.into()), range),
            None => (Along::Unnamed, word.as_str()),
        };
        let (first, last) = range.split_once('-').unwrap_or((range, range));
        let places = places(first, last)?;
        Some(Stretch {
            line,
            along,
            places,
        })
    };
    words(text).iter().map(stretch).collect()
}

/// From two sites that count from 1, and are both meant.
fn places(first: &str, last: &str) -> Option<Range<u64>> {
    Some(number(first)?.checked_sub(1)?..number(last)?).filter(|places| !places.is_empty())
}

/// A list has commas between its items, so never inside one.
fn number(word: &str) -> Option<u64> {
    bed::number(word).filter(|_| !word.contains(','))
}
