//! Finding patterns and genes.

use std::borrow::Cow;
use std::io;
use std::path::Path;

use super::archive::Archive;
use super::entry;
use super::input_file::InputFile;
use super::member::Member;
use crate::archive::{Observer, Result, Silent};
use crate::locate::{self, Criteria, Finder, Locator, Place, Query};
use crate::record::reverse_complement;

impl Query {
    /// The queries in a file, which may be compressed: FASTA, a sequence a line, or a table of
    /// names and sequences.
    pub fn read(path: impl AsRef<Path>) -> Result<Vec<Self>> {
        Self::read_from(&InputFile::At(path.as_ref().into()), &Silent)
    }

    pub(crate) fn read_from(file: &InputFile, observer: &dyn Observer) -> Result<Vec<Self>> {
        file.parse(observer, |text| {
            Ok(locate::parse_queries(text, &file.to_string())?)
        })
    }
}

impl Archive {
    /// Calls `take` with each place of the `queries`, its member and its record's id: in the
    /// archive's order, and within a record by start and then by query. An error from `take` ends
    /// the search. Memory does not grow with the number of places.
    ///
    /// ```
    /// use supercoil::{Archive, Criteria, Query};
    ///
    /// # let mut packed = Vec::new();
    /// # supercoil::compress(&b">a\nTTGATTACATT\n>b\nCCTGTTATCC\n"[..], &mut packed, &Default::default())?;
    /// let (archive, mut found) = (Archive::from_bytes(packed)?, Vec::new());
    /// let criteria = Criteria::default().mismatches(1);
    /// archive.locate(&[Query::pattern("GATTACA")], &criteria, |_member, id, place| {
    ///     found.push((id.to_vec(), place.range, place.is_reverse));
    ///     Ok(())
    /// })?;
    /// assert_eq!(found, [(b"a".to_vec(), 2..9, false), (b"b".to_vec(), 2..9, true)]);
    /// # Ok::<(), supercoil::Error>(())
    /// ```
    pub fn locate<'a>(
        &'a self,
        queries: &[Query],
        criteria: &Criteria,
        mut take: impl FnMut(Member<'a>, &[u8], Place) -> io::Result<()>,
    ) -> Result<()> {
        let (finder, reader) = (Finder::new(queries, criteria)?, &*self.shared.reader);
        let locator = Locator {
            reader,
            members: &self.chosen,
            observer: self.shared.options.listener(),
        };
        locator.run(&finder, &mut |member, id, place| {
            Ok(take(Member(&reader.directory.members[member]), id, place)?)
        })?;
        self.require_whole()
    }

    /// Fails as [`Entry::fetch`](crate::Entry::fetch) does if a header is among a place's letters.
    pub(crate) fn require_only_letters(&self, id: &[u8], place: &Place) -> Result<()> {
        let mut letters = Cow::from(&place.letters);
        if place.is_reverse {
            reverse_complement(letters.to_mut());
        }
        entry::require_only_letters(&self.shared, id, &letters)
    }
}
