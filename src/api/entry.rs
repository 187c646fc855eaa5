//! A record that has been found, and has not been decoded.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use super::member::Member;
use super::shared::Shared;
use crate::archive::Result;
use crate::archive::format::printable;
use crate::archive::read::lookup::Found;

/// A record's place in an archive. Each method decodes only the blocks that it needs, through the
/// archive's cache. Positions count letters from 0, and a range leaves its end out.
#[derive(Clone)]
pub struct Entry {
    pub(super) shared: Arc<Shared>,
    pub(super) id: Box<[u8]>,
    pub(super) found: Found,
    /// Where they were read along with the id.
    pub(super) header: Option<Vec<u8>>,
    pub(super) length: Option<u64>,
}

impl Entry {
    /// The first word of the header.
    pub fn id(&self) -> &[u8] {
        &self.id
    }

    /// The file that it is in.
    pub fn member(&self) -> Member<'_> {
        Member(&self.shared.reader.directory.members[self.found.member])
    }

    /// The header line, without the `>` and the line end.
    pub fn header(&self) -> Result<Vec<u8>> {
        (self.header.clone()).map_or_else(|| self.shared.lookup.header(&self.found), Ok)
    }

    /// The number of its letters.
    pub fn length(&self) -> Result<u64> {
        (self.length).map_or_else(|| self.shared.lookup.length(&self.found), Ok)
    }

    /// The letters in `range`, as far as the record reaches.
    pub fn fetch(&self, range: Range<u64>) -> Result<Vec<u8>> {
        let mut sequence = Vec::new();
        self.shared
            .lookup
            .fetch_each([(&self.found, range)], |_, letters| {
                sequence.extend_from_slice(letters);
                Ok(())
            })?;
        Ok(sequence)
    }
}

impl fmt::Debug for Entry {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        (formatter.debug_tuple("Entry").field(&printable(&self.id))).finish()
    }
}
