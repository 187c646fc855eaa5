//! Whole records, in order or by id.

use std::fmt;

use super::archive::Archive;
use super::entry::{Entry, require_only_letters};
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
        Records {
            archive: self,
            walk: Some(self.shared.lookup.walk(&self.chosen, detail)),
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
            let member = entry.member().name().to_vec();
            Ok(Record {
                header,
                sequence,
                member,
            })
        };
        self.find(id)?.iter().map(read).collect()
    }
}

/// One FASTA record.
#[derive(Clone, Debug, Eq)]
pub struct Record {
    header: Vec<u8>,
    sequence: Vec<u8>,
    member: Vec<u8>,
}

/// Records are equal whichever members they are in.
impl PartialEq for Record {
    fn eq(&self, other: &Self) -> bool {
        self.header == other.header && self.sequence == other.sequence
    }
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

    /// The name of the member that it is in.
    pub fn member(&self) -> &[u8] {
        &self.member
    }

    /// The letters as they stand in the file, without white space.
    pub fn sequence(&self) -> &[u8] {
        &self.sequence
    }
}

/// The iterator of [`Archive::records`].
pub struct Records<'a> {
    archive: &'a Archive,
    /// `None` after an error.
    walk: Option<Walk>,
}

impl Iterator for Records<'_> {
    type Item = Result<Record>;

    fn next(&mut self) -> Option<Self::Item> {
        let shared = &self.archive.shared;
        let record = self.walk.as_mut()?.next()?.and_then(|record| {
            require_only_letters(shared, &record.id, &record.letters)?;
            Ok(Record {
                header: record.header.unwrap_or_default(),
                sequence: record.letters,
                member: shared.reader.directory.members[record.found.member]
                    .name
                    .clone(),
            })
        });
        self.walk.take_if(|_| record.is_err());
        Some(record)
    }
}

impl fmt::Debug for Records<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Records").finish_non_exhaustive()
    }
}
