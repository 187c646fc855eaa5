//! Whole records, in order or by id.

use super::archive::Archive;
use super::entry::Entry;
use crate::archive::Result;
use crate::archive::format::MemberPart;
use crate::archive::read::lookup::{Finder, Found, records_of};
use crate::archive::read::{Reader, RecordId, Want};

impl Archive {
    /// Iterates over the records of every member, in order. It ends after the first error.
    ///
    /// ```
    /// # let mut packed = Vec::new();
    /// # supercoil::compress(&b">a first\nAC\nGT\n>b\nACGA\n"[..], &mut packed, &Default::default())?;
    /// let archive = supercoil::Archive::from_bytes(packed)?;
    /// let records = archive.records().collect::<Result<Vec<_>, _>>()?;
    /// assert_eq!(records[0].header(), b"a first");
    /// assert_eq!(records[0].sequence(), b"ACGT");
    /// assert_eq!(records[1].id(), b"b");
    /// # Ok::<(), supercoil::Error>(())
    /// ```
    pub fn records(&self) -> Records<'_> {
        let parts: Vec<&MemberPart> = self
            .stored_members()
            .into_iter()
            .flat_map(|member| &member.parts)
            .collect();
        Records {
            reader: &self.shared.reader,
            finder: Finder::new(&self.shared.reader),
            parts: parts.into_iter(),
            pieces: Vec::new().into_iter(),
            open: None,
        }
    }

    /// Every record with this id, in order; none if there is no such record.
    ///
    /// ```
    /// # let mut packed = Vec::new();
    /// # supercoil::compress(&b">a first\nACGT\n>b second\nACGA\n"[..], &mut packed, &Default::default())?;
    /// let archive = supercoil::Archive::from_bytes(packed)?;
    /// assert_eq!(archive.get("b")?[0].sequence(), b"ACGA");
    /// assert!(archive.get("c")?.is_empty());
    /// # Ok::<(), supercoil::Error>(())
    /// ```
    pub fn get(&self, id: impl AsRef<[u8]>) -> Result<Vec<Record>> {
        let read = |entry: &Entry| {
            let (header, sequence) = (entry.header()?, entry.fetch(0..u64::MAX)?);
            Ok(Record { header, sequence })
        };
        self.find(id)?.iter().map(read).collect()
    }
}

/// One FASTA record.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Record {
    header: Vec<u8>,
    sequence: Vec<u8>,
}

impl Record {
    /// The header line, without the `>` and the line end.
    pub fn header(&self) -> &[u8] {
        &self.header
    }

    /// The first word of the header.
    pub fn id(&self) -> &[u8] {
        crate::fasta::Header::divide(&self.header)
            .id
            .trim_ascii_start()
    }

    /// The letters as they stand in the file, without white space.
    pub fn sequence(&self) -> &[u8] {
        &self.sequence
    }

    fn read(finder: &mut Finder, found: &Found) -> Result<Self> {
        let mut record = Self {
            header: finder.header(found)?,
            sequence: Vec::new(),
        };
        record.extend(finder, found).map(|()| record)
    }

    fn extend(&mut self, finder: &mut Finder, found: &Found) -> Result<()> {
        finder.letters(found, 0..u64::MAX, |letters| {
            self.sequence.extend_from_slice(letters);
            Ok(())
        })
    }
}

/// The iterator of [`Archive::records`].
pub struct Records<'a> {
    reader: &'a Reader,
    finder: Finder<'a>,
    parts: std::vec::IntoIter<&'a MemberPart>,
    pieces: std::vec::IntoIter<RecordId>,
    /// The last record, which the next piece may continue.
    open: Option<Record>,
}

impl Records<'_> {
    fn advance(&mut self) -> Result<Option<Record>> {
        loop {
            let Some(piece) = self.pieces.next() else {
                let Some(part) = self.parts.next() else {
                    return Ok(self.open.take());
                };
                self.finder.load_part(part, Want::Everything)?;
                self.pieces = Vec::from_iter(records_of(self.reader, part)).into_iter();
                continue;
            };
            let found = Found::new(piece);
            if let Some(record) = self
                .open
                .as_mut()
                .filter(|_| self.finder.letters_before(piece).is_some())
            {
                record.extend(&mut self.finder, &found)?;
            } else if let Some(complete) =
                self.open.replace(Record::read(&mut self.finder, &found)?)
            {
                return Ok(Some(complete));
            }
        }
    }
}

impl Iterator for Records<'_> {
    type Item = Result<Record>;

    fn next(&mut self) -> Option<Self::Item> {
        let next = self.advance();
        if next.is_err() {
            (self.parts, self.pieces, self.open) = Default::default();
        }
        next.transpose()
    }
}
