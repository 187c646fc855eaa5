//! Tab-separated tables that no name can break, and in which a spreadsheet finds no formula.

use std::fmt::Display;
use std::io::{self, Write};

use super::message::printable;

pub struct TableWriter<W: Write>(csv::Writer<W>);

impl<W: Write> TableWriter<W> {
    pub fn new(out: W) -> Self {
        let mut builder = csv::WriterBuilder::new();
        Self(builder.delimiter(b'\t').flexible(true).from_writer(out))
    }

    /// Writes cells of several types as a row: `table.row(&[&name, &length])`.
    pub fn row(&mut self, cells: &[&dyn Display]) -> io::Result<()> {
        self.row_of(cells)
    }

    /// Control characters are escaped, and a cell with a quote is quoted. One that a spreadsheet
    /// would run gets an apostrophe before it; numbers and a lone sign do not.
    pub fn row_of(&mut self, cells: impl IntoIterator<Item = impl Display>) -> io::Result<()> {
        let cells = cells.into_iter().map(|cell| {
            let cell = printable(cell.to_string());
            let is_formula = cell.len() > 1
                && cell.trim_start().starts_with(['=', '+', '-', '@'])
                && cell.parse::<f64>().is_err();
            if is_formula { format!("'{cell}") } else { cell }
        });
        (self.0.write_record(cells)).map_err(|error| match error.into_kind() {
            csv::ErrorKind::Io(cause) => cause,
            other => io::Error::other(format!("{other:?}")),
        })
    }

    /// Writes out what is buffered.
    pub fn finish(mut self) -> io::Result<()> {
        self.0.flush()
    }
}
