//! Aligned FASTA.

use std::collections::HashSet;

use needletail::FastxReader;
use needletail::parser::FastaReader;

use super::error::{AlignmentError, Result};
use super::matrix::Matrix;
use super::row::Row;

pub fn read(text: &str) -> Result<Matrix> {
    let preamble = text
        .split_inclusive('\n')
        .take_while(|line| !line.trim_start().starts_with('>'));
    let (lines_before, start) = preamble.fold((0, 0), |(lines, bytes), line| {
        (lines + 1, bytes + line.len())
    });
    let records = text[start..].trim_start();
    // The blank lines make a last header without a sequence an empty record, not a read error.
    let mut reader = FastaReader::new(std::io::Read::chain(records.as_bytes(), &b"\n\n"[..]));
    let mut rows = Vec::new();
    while let Some(record) = reader.next() {
        let record = record.map_err(|error| {
            AlignmentError::at(lines_before + error.position.line as usize, error.msg)
        })?;
        let line = lines_before + record.start_line_number() as usize;
        let mut row = Row::new(String::from_utf8_lossy(record.id()).trim(), line);
        for (line, letters) in (line + 1..).zip(String::from_utf8_lossy(record.raw_seq()).lines()) {
            if !letters.starts_with(';') {
                row.push_letters(letters, line)?;
            }
        }
        rows.push(row);
    }
    shorten_names(&mut rows);
    Ok(Matrix {
        rows,
        ..Matrix::default()
    })
}

/// A name is its header's first word, unless it takes whole headers to tell the taxa apart, as
/// with `>Homo sapiens` and `>Homo erectus`.
fn shorten_names(rows: &mut [Row]) {
    let distinct = |name: fn(&str) -> &str| {
        let mut seen = HashSet::new();
        rows.iter().all(|row| seen.insert(name(&row.name)))
    };
    let whole = !distinct(first_word) && distinct(|header| header);
    for row in rows {
        row.name = if whole {
            row.name.replace('\t', " ")
        } else {
            first_word(&row.name).into()
        };
    }
}

fn first_word(header: &str) -> &str {
    header.split_whitespace().next().unwrap_or_default()
}
