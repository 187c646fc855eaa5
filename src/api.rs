//! The stable interface: compress, open, iterate and look up.

use std::io::{Cursor, Read, Write};
use std::path::Path;

use crate::archive::format::{MemberPart, Store};
use crate::archive::read::lookup::{Finder, Found, records_of};
use crate::archive::read::{Reader, RecordId, Restorer, Want};
use crate::archive::write::Writer;
use crate::archive::{Options, Result, Silent};
use crate::files::Feed;

/// Compresses any bytes into an archive with one member. FASTA gets the full method, inside a tar
/// stream too. Compressed input is not unwrapped.
///
/// ```
/// use supercoil::{Archive, Level, Options};
///
/// let fasta = b">a first\nACGT\n>b second\nACGA\n";
/// let mut packed = Vec::new();
/// supercoil::compress(&fasta[..], &mut packed, &Options::default().level(Level::Best))?;
///
/// let mut restored = Vec::new();
/// Archive::from_bytes(packed)?.decompress(&mut restored)?;
/// assert_eq!(restored, fasta);
/// # Ok::<(), supercoil::Error>(())
/// ```
pub fn compress(
    input: impl Read + Send,
    mut output: impl Write + Send,
    options: &Options,
) -> Result<()> {
    let mut writer = Writer::new(&mut output, options, None, &Silent)?;
    writer.add_file(b"", None, Feed::streamed(Box::new(input)), "the input")?;
    writer.finish()
}

/// An open archive. Only its directory is read until something is asked of it.
pub struct Archive(Reader);

const NO_BASES: &[&Path] = &[];

impl Archive {
    /// Opens the archive at `path`.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with_bases(path, NO_BASES)
    }

    /// Opens an increment, with every archive in its chain of bases, in any order.
    pub fn open_with_bases(path: impl AsRef<Path>, bases: &[impl AsRef<Path>]) -> Result<Self> {
        Reader::open(path.as_ref(), bases).map(Self)
    }

    /// Opens an archive that is in memory.
    pub fn from_bytes(bytes: Vec<u8>) -> Result<Self> {
        Reader::new(
            Store::of("the archive".into(), Cursor::new(bytes))?,
            NO_BASES,
        )
        .map(Self)
    }

    /// Writes the content of every member, one after another and byte for byte.
    ///
    /// After an error, what has been written is incomplete and must not be trusted.
    pub fn decompress(&self, mut output: impl Write) -> Result<()> {
        let members = self.0.select(&[])?;
        let mut restorer = Restorer::new(&self.0, &members, &Silent)?;
        members
            .iter()
            .try_for_each(|member| restorer.restore(member, &mut output))?;
        Ok(output.flush()?)
    }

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
            .0
            .directory
            .members
            .iter()
            .flat_map(|member| &member.parts)
            .collect();
        Records {
            reader: &self.0,
            finder: Finder::new(&self.0),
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
        let mut finder = Finder::new(&self.0);
        let found = finder.find(&self.0.select(&[])?, &[id.as_ref()])?;
        found
            .values()
            .flatten()
            .map(|found| Record::read(&mut finder, found))
            .collect()
    }
}

impl std::fmt::Debug for Archive {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter
            .debug_tuple("Archive")
            .field(&self.0.store.name)
            .finish()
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
