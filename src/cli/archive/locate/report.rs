//! Prints places as they come.

use std::fmt::Display;
use std::io::{self, Write};

use crate::text::{TableWriter, printable};
use crate::{Archive, Member, MemberKind, Place, Query};

const COLUMNS: &str = "member\tid\tquery\tstrand\tstart\tend\tdifferences";
const LINE_WIDTH: usize = 60;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    /// If it `has_parts`, it says which letters of the query each place covers.
    Table {
        has_parts: bool,
    },
    Bed,
    Fasta,
    Counts,
}

pub struct Report<'a, W> {
    format: Format,
    out: W,
    /// Held back until there is a result, so that a refusal prints nothing.
    heading: Vec<u8>,
    /// Names as they are printed. There may be millions of rows, so each is escaped only once.
    queries: Vec<Vec<u8>>,
    member: Option<(Member<'a>, Vec<u8>)>,
    id: Option<(Vec<u8>, Vec<u8>)>,
    /// The files whose counts are still to be printed, and the counts of the first of them.
    files: std::iter::Peekable<std::vec::IntoIter<Member<'a>>>,
    counts: Vec<u64>,
    total: u64,
    row: Vec<u8>,
}

impl Format {
    /// A name as this format can hold it.
    fn escape(self, name: impl Display) -> io::Result<Vec<u8>> {
        if self == Self::Fasta {
            return Ok(printable(name.to_string()).into());
        }
        let mut cell = Vec::new();
        let mut table = TableWriter::new(&mut cell);
        table.row(&[&name])?;
        table.finish()?;
        cell.pop();
        Ok(cell)
    }
}

fn push_number(row: &mut Vec<u8>, separator: u8, number: impl itoa::Integer) {
    row.push(separator);
    row.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
}

fn push_all(row: &mut Vec<u8>, parts: &[&[u8]]) {
    parts.iter().for_each(|part| row.extend_from_slice(part));
}

impl<'a, W: Write> Report<'a, W> {
    pub fn new(
        format: Format,
        archive: &'a Archive,
        queries: &[Query],
        out: W,
    ) -> io::Result<Self> {
        let names = queries.iter().map(|query| format.escape(query.name()));
        let queries: Vec<_> = names.collect::<io::Result<_>>()?;
        let heading = match format {
            Format::Table { has_parts: true } => {
                format!("{COLUMNS}\tquery_start\tquery_end\n").into()
            }
            Format::Table { has_parts: false } => format!("{COLUMNS}\n").into(),
            Format::Counts => [b"member\t", &queries.join(&b'\t')[..], b"\n"].concat(),
            Format::Bed | Format::Fasta => Vec::new(),
        };
        let is_counted = |it: &Member| format == Format::Counts && it.kind() == MemberKind::File;
        Ok(Self {
            format,
            out,
            heading,
            counts: vec![0; queries.len()],
            queries,
            member: None,
            id: None,
            files: Vec::from_iter(archive.members().filter(is_counted))
                .into_iter()
                .peekable(),
            total: 0,
            row: Vec::new(),
        })
    }

    pub fn add(&mut self, member: Member<'a>, id: &[u8], place: &Place) -> io::Result<()> {
        self.total += 1;
        self.out.write_all(&std::mem::take(&mut self.heading))?;
        if self.format == Format::Counts {
            self.print_counts_before(Some(member))?;
            self.counts[place.query] += 1;
            return Ok(());
        }
        let (_, member) = match &mut self.member {
            Some(last) if last.0.is(member) => last,
            other => other.insert((member, self.format.escape(member)?)),
        };
        let (_, id) = match &mut self.id {
            Some(last) if last.0 == id => last,
            other => other.insert((id.into(), self.format.escape(printable(id))?)),
        };
        let (row, query) = (&mut self.row, &self.queries[place.query]);
        let strand = if place.is_reverse { b"\t-" } else { b"\t+" };
        row.clear();
        match self.format {
            Format::Table { has_parts } => {
                push_all(row, &[member, b"\t", id, b"\t", query, strand]);
                push_number(row, b'\t', place.range.start + 1);
                push_number(row, b'\t', place.range.end);
                push_number(row, b'\t', place.differences);
                if has_parts {
                    push_number(row, b'\t', place.query_range.start + 1);
                    push_number(row, b'\t', place.query_range.end);
                }
            }
            Format::Bed => {
                push_all(row, &[id]);
                push_number(row, b'\t', place.range.start);
                push_number(row, b'\t', place.range.end);
                push_all(row, &[b"\t", query]);
                push_number(row, b'\t', place.differences);
                push_all(row, &[strand, b"\t", member]);
            }
            Format::Fasta | Format::Counts => {
                push_all(row, &[b">", id]);
                push_number(row, b':', place.flanked.start + 1);
                push_number(row, b'-', place.flanked.end);
                let mark: &[u8] = if place.is_reverse { b"/rc" } else { b"" };
                push_all(row, &[mark, b" query=", query, b" differences"]);
                push_number(row, b'=', place.differences);
                push_all(row, &[b" member=", member]);
                (place.letters.chunks(LINE_WIDTH)).for_each(|line| push_all(row, &[b"\n", line]));
            }
        }
        row.push(b'\n');
        self.out.write_all(row)
    }

    /// Prints the rows of the files before `member`, or of all that are left.
    fn print_counts_before(&mut self, member: Option<Member>) -> io::Result<()> {
        while let Some(file) = (self.files).next_if(|&file| !member.is_some_and(|it| it.is(file))) {
            let mut row = self.format.escape(file)?;
            for count in self.counts.iter_mut().map(std::mem::take) {
                match file.is_plain() {
                    true => row.extend_from_slice(b"\tNA"),
                    false => push_number(&mut row, b'\t', count),
                }
            }
            row.push(b'\n');
            self.out.write_all(&row)?;
        }
        Ok(())
    }

    /// Returns the number of places.
    pub fn finish(mut self) -> io::Result<u64> {
        self.out.write_all(&self.heading)?;
        self.print_counts_before(None)?;
        Ok(self.total)
    }
}
