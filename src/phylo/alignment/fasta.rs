//! Aligned FASTA.

use super::error::Result;
use super::matrix::Matrix;
use super::row::Row;
use crate::fasta::records;

pub fn read(text: &str) -> Result<Matrix> {
    let (mut line, fasta) = records::after_remarks(text.as_bytes());
    let mut rows = Vec::new();
    for record in records::split(fasta, &mut line, true).0 {
        let mut row = Row::new(&record.header(), record.line);
        for (line, letters) in record.lines().filter(|(_, letters)| !letters.is_empty()) {
            row.push_letters(&String::from_utf8_lossy(letters), line)?;
        }
        rows.push(row);
    }
    let names = records::names(rows.iter().map(|row| row.name.as_str()));
    (rows.iter_mut().zip(names)).for_each(|(row, name)| row.name = name);
    Ok(Matrix {
        rows,
        ..Matrix::default()
    })
}
