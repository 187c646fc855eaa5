//! Lists of paths, regions and BED intervals, as an editor, a script or a spreadsheet saves them.

use std::fs;
use std::ops::Range;
use std::path::PathBuf;

use super::archive::Archive;
use super::input_file::InputFile;
use super::lookup::Region;
use crate::archive::{Error, Observer, Result};
use crate::files::metadata::name_path;
use crate::files::table::{Row, Table};
use crate::phylo::text;

/// The words of which a column's heading may be made. A first row of anything else is data, so that
/// a mistyped id or path is never passed over as a header.
const ID_WORDS: &[&str] = &[
    "id",
    "name",
    "accession",
    "acc",
    "identifier",
    "region",
    "sequence",
    "seq",
    "seqid",
    "seqname",
    "record",
    "header",
    "contig",
    "scaffold",
    "chrom",
    "chr",
    "chromosome",
    "gene",
    "protein",
    "transcript",
    "locus",
    "tag",
    "genome",
    "sample",
    "strain",
    "isolate",
    "taxon",
    "genbank",
    "refseq",
    "version",
    "number",
    "x",
    "v1",
    "column1",
];
const PATH_WORDS: &[&str] = &[
    "path", "file", "filename", "filepath", "name", "input", "fasta", "assembly", "genome", "x",
    "v1",
];

/// The rows among which a header may be, below a title or some comments.
const HEADER_WITHIN: usize = 6;

/// Ids and paths are bytes, so a list is decoded only if it shows that it is Unicode.
fn read_text(list: &InputFile, observer: &dyn Observer) -> Result<Vec<u8>> {
    let mut bytes = list.read(observer)?;
    let is_unicode = match bytes[..] {
        [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [0, ..] => true,
        // UTF-16 with no mark, unless it is names with NUL between them and the first is one letter.
        [_, 0, ..] => bytes.contains(&b'\n') || !name_path(&bytes[..1]).exists(),
        _ => memchr::memmem::find(&bytes, b"\xef\xbb\xbf").is_some(),
    };
    if is_unicode {
        return Ok(text::decode(&bytes).as_bytes().to_vec());
    }
    // DOS ends a file with Ctrl-Z.
    bytes.pop_if(|last| *last == 0x1a);
    Ok(bytes)
}

fn place(list: &InputFile, row: &Row) -> String {
    format!("{list}: line {}", row.line)
}

fn refuse<T>(list: &InputFile, row: &Row, cause: &str) -> Result<T> {
    Err(Error::refused(cause).about(place(list, row)))
}

/// The paths in a list: one a line, in a column, or with NUL between them.
pub fn paths(list: &InputFile, observer: &dyn Observer) -> Result<Vec<PathBuf>> {
    let text = read_text(list, observer)?;
    let exists = |name: &[u8]| fs::symlink_metadata(name_path(name)).is_ok();
    let mut paths = Vec::new();
    if text.contains(&0) {
        let names = text.split(|&byte| byte == 0);
        paths.extend(
            names
                .filter(|name| !matches!(*name, b"" | b"\n"))
                .map(name_path),
        );
    } else {
        let rows = Table::read(&text).rows;
        let header = rows
            .first()
            .filter(|row| !exists(row.text) && !row.cells.iter().any(|cell| exists(cell)));
        let column = header.and_then(|row| row.column_headed(PATH_WORDS));
        for row in &rows[usize::from(column.is_some())..] {
            // A line that is a path as it stands is one, whatever it has in it.
            let cell = match (column, &row.cells[..]) {
                (Some(column), cells) => cells.get(column),
                (None, [only]) => Some(only),
                _ => None,
            };
            let mut names = [row.text].into_iter().chain(cell.map(Vec::as_slice));
            let Some(name) = names.find(|name| exists(name)) else {
                let path = name_path(cell.map_or(row.text, Vec::as_slice));
                let cause = fs::symlink_metadata(&path)
                    .err()
                    .unwrap_or(std::io::ErrorKind::NotFound.into());
                let failure = Error::in_file(text::excerpt(&path.to_string_lossy()), cause);
                return Err(failure.about(place(list, row)));
            };
            paths.push(name_path(name));
        }
    }
    if paths.is_empty() {
        return Err(Error::refused("lists no files").about(list));
    }
    Ok(paths)
}

/// The regions in a list, one a line or in a column, each with its text.
pub fn regions(
    list: &InputFile,
    archive: &Archive,
    observer: &dyn Observer,
) -> Result<Vec<(Vec<u8>, Result<Region>)>> {
    let mut text = read_text(list, observer)?;
    (text.iter_mut().filter(|byte| **byte == 0)).for_each(|byte| *byte = b'\n');
    let rows = Table::read(&text).rows;
    let mut headings = (rows.iter().take(HEADER_WITHIN).enumerate())
        .filter_map(|(at, row)| Some((at, row.column_headed(ID_WORDS)?)));
    let header = headings.next();
    // Ids may have commas, semicolons and quotes in them, so each line is also tried as it stands.
    // In most lists the three readings are one text, which is looked up once.
    let mut texts: Vec<&[u8]> = Vec::new();
    let readings = Vec::from_iter(rows.iter().map(|row| {
        let whole = without_description(row.text.trim_ascii());
        let (headed, first) = (
            id_in(row, header.map_or(0, |(_, column)| column)),
            texts.len(),
        );
        [whole, id_in(row, 0), headed].map(|text| {
            if texts[first..].last() != Some(&text) {
                texts.push(text);
            }
            texts.len() - 1
        })
    }));
    let mut found = Vec::from_iter(archive.regions(&texts)?.into_iter().map(Some));
    let is_found = Vec::from_iter(found.iter().flatten().map(Result::is_ok));
    let are_unknown = |rows: &[[usize; 3]]| rows.iter().flatten().all(|&at| !is_found[at]);
    let header = header.filter(|&(at, _)| are_unknown(&readings[..=at]));
    let is_table = header.is_some_and(|(at, _)| rows[at].cells.len() > 1);

    let (mut regions, mut has_others) = (Vec::new(), false);
    for (row, readings) in (rows.iter().zip(readings)).skip(header.map_or(0, |(at, _)| at + 1)) {
        let is_found = readings.map(|at| is_found[at]);
        let reading = match header {
            _ if !is_table && (is_found[0] || has_grouped_digits(row)) => 0,
            Some(_) => 2,
            None => 1,
        };
        let are_numbers = |cells: &[Vec<u8>]| cells.iter().all(|cell| number(cell).is_some());
        if !is_found[reading] && row.text.starts_with(b"#") {
            continue;
        } else if reading == 1 && row.cells.get(1..3).is_some_and(are_numbers) {
            let advice = "this looks like BED, which is read with --bed";
            return refuse(list, row, advice);
        }
        has_others |= reading > 0 && row.cells.len() > 1;
        let located = |cause: Error| cause.about(place(list, row));
        let (text, region) = (texts[readings[reading]], found[readings[reading]].take());
        let region = region.expect("no two rows share a reading");
        regions.push((text.to_vec(), region.map_err(located)));
    }
    match header {
        _ if regions.is_empty() => observer.warn(&format_args!("{list}: lists no regions")),
        Some((at, column)) => {
            let (column, line) = (column + 1, rows[at].line);
            observer.note(&format_args!(
                "{list}: reading column {column}, below line {line}"
            ));
        }
        None if has_others => observer.note(&format_args!("{list}: reading only column 1")),
        None => {}
    }
    Ok(regions)
}

/// Whether the first cell ends at a comma inside a number, as in `chr1:1,000-2,000`.
fn has_grouped_digits(row: &Row) -> bool {
    let rest = row.text.trim_ascii().strip_prefix(&row.cells[0][..]);
    row.cells[0].contains(&b':') && matches!(rest, Some([b',', b'0'..=b'9', ..]))
}

fn id_in<'a>(row: &'a Row, column: usize) -> &'a [u8] {
    without_description(row.cells.get(column).map_or(b"", Vec::as_slice))
}

/// `text`, or its id if it is a FASTA header line.
fn without_description(text: &[u8]) -> &[u8] {
    match text {
        [b'>', header @ ..] => (header.split(u8::is_ascii_whitespace).next()).unwrap_or(header),
        _ => text,
    }
}

pub struct Interval {
    /// The file and the line.
    pub place: String,
    pub id: Vec<u8>,
    /// Counted from 0, with the end left out.
    pub range: Range<u64>,
    pub is_reverse: bool,
}

/// Also as R writes a large one, `1e+05`, and as pandas may, `5.0`.
fn number(cell: &[u8]) -> Option<u64> {
    let number: f64 = str::from_utf8(cell).ok()?.parse().ok()?;
    (number.fract() == 0.0 && (0.0..9e15).contains(&number)).then_some(number as u64)
}

/// The intervals of a BED file.
pub fn intervals(list: &InputFile, observer: &dyn Observer) -> Result<Vec<Interval>> {
    let text = read_text(list, observer)?;
    let mut intervals = Vec::new();
    for row in Table::read(&text).rows {
        let words = || {
            row.text
                .split(u8::is_ascii_whitespace)
                .filter(|word| !word.is_empty())
        };
        let span = |fields: &[&[u8]]| Some(number(fields.get(1)?)?..number(fields.get(2)?)?);
        let mut fields: Vec<&[u8]> = row.cells.iter().map(Vec::as_slice).collect();
        let is_comment = fields[0].starts_with(b"#");
        let is_setting = matches!(
            fields[0].split(u8::is_ascii_whitespace).next(),
            Some(b"track" | b"browser")
        );
        if span(&fields).is_none() {
            fields = words().collect();
        }
        let is_header = intervals.is_empty()
            && row.column_headed(&["start", "chromstart", "begin", "from"]) == Some(1);
        let range = match span(&fields) {
            _ if is_comment => continue,
            None if is_setting || is_header => continue,
            None => return refuse(list, &row, "expected an id, a start and an end"),
            Some(range) if range.start > range.end => {
                return refuse(list, &row, "the range ends before it starts");
            }
            Some(range) => range,
        };
        let is_reverse = match fields.get(5).copied() {
            Some(b"-") => true,
            None | Some(b"+" | b"." | b"") => false,
            Some(_) => return refuse(list, &row, "expected +, - or . as the strand, in column 6"),
        };
        intervals.push(Interval {
            place: place(list, &row),
            id: fields[0].to_vec(),
            range,
            is_reverse,
        });
    }
    if intervals.is_empty() {
        observer.warn(&format_args!("{list}: lists no regions"));
    }
    Ok(intervals)
}
