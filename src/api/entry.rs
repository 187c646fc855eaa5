//! A record that has been found, and has not been decoded.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use super::member::Member;
use super::shared::Shared;
use crate::archive::read::content::label;
use crate::archive::read::lookup::Found;
use crate::archive::{Error, Result};
use crate::fasta::swallowed_header;
use crate::text::{excerpt, printable};

/// The letters before a range that are looked at too, in case it starts inside a swallowed header.
const LOOK_BACK: u64 = 256;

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

    /// `id@member`, which tells it from records of its id in other members, and which
    /// [`Archive::find`](crate::Archive::find) takes. A blank in the member's name is `%20`.
    pub fn label(&self) -> Vec<u8> {
        [&self.id, &b"@"[..], label(self.member().0).as_bytes()].concat()
    }

    /// The number of letters on its first line, or 0 if it has only one line.
    pub fn line_width(&self) -> Result<usize> {
        self.shared.lookup.line_width(&self.found)
    }

    /// The header line, without the `>` and the line end.
    pub fn header(&self) -> Result<Vec<u8>> {
        (self.header.clone()).map_or_else(|| self.shared.lookup.header(&self.found), Ok)
    }

    /// The number of its letters.
    pub fn length(&self) -> Result<u64> {
        (self.length).map_or_else(|| self.shared.lookup.length(&self.found), Ok)
    }

    /// The letters in `range`, as far as the record reaches. Fails if another record's header is among
    /// them, for want of a line end before it.
    pub fn fetch(&self, range: Range<u64>) -> Result<Vec<u8>> {
        let mut sequence = Vec::new();
        fetch_each(&self.shared, &[(self, range)], |_, letters| {
            sequence.extend_from_slice(letters);
            Ok(())
        })?;
        Ok(sequence)
    }
}

/// Gives `take` the letters of each request, and never a header's text among them.
pub(super) fn fetch_each(
    shared: &Shared,
    requests: &[(&Entry, Range<u64>)],
    mut take: impl FnMut(usize, &[u8]) -> std::io::Result<()>,
) -> Result<()> {
    let before = |range: &Range<u64>| match range.is_empty() {
        true => 0,
        false => range.start.min(LOOK_BACK),
    };
    let wider = (requests.iter())
        .map(|(entry, range)| (&entry.found, range.start - before(range)..range.end));
    let (mut current, mut unwanted) = (usize::MAX, 0);
    shared.lookup.fetch_each(wider, |request, letters| {
        let (entry, range) = &requests[request];
        if std::mem::replace(&mut current, request) != request {
            unwanted = before(range) as usize;
        }
        require_only_letters(shared, &entry.id, letters)?;
        let (left_out, wanted) = letters.split_at(unwanted.min(letters.len()));
        unwanted -= left_out.len();
        Ok(take(request, wanted)?)
    })
}

pub(super) fn require_only_letters(shared: &Shared, id: &[u8], letters: &[u8]) -> Result<()> {
    let Some(at) = swallowed_header(letters) else {
        return Ok(());
    };
    let (id, header) = (
        excerpt(id),
        excerpt(&letters[at..letters.len().min(at + 20)]),
    );
    let cause = format_args!(
        "record {id} runs into another's header, at '{header}': its file lacks a line end there"
    );
    Err(Error::refused(cause).about(&shared.reader.store.name))
}

impl fmt::Debug for Entry {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        (formatter.debug_tuple("Entry").field(&printable(&self.id))).finish()
    }
}
