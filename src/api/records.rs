//! Whole records, in order or by id.

use std::fmt;
use std::marker::PhantomData;

use super::archive::Archive;
use super::entry::Entry;
use crate::archive::Result;
use crate::archive::read::lookup::{Detail, Walk};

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
        let detail = Detail {
            header: true,
            letters: true,
            length: false,
        };
        Records(self.shared.lookup.walk(&self.chosen, detail), PhantomData)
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
}

/// The iterator of [`Archive::records`].
pub struct Records<'a>(Walk, PhantomData<&'a Archive>);

impl Iterator for Records<'_> {
    type Item = Result<Record>;

    fn next(&mut self) -> Option<Self::Item> {
        Some(self.0.next()?.map(|record| Record {
            header: record.header.unwrap_or_default(),
            sequence: record.letters,
        }))
    }
}

impl fmt::Debug for Records<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Records").finish_non_exhaustive()
    }
}
