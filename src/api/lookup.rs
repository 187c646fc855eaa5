//! Finding records by id, and by region as samtools spells it.

use std::collections::HashMap;
use std::ops::Range;

use super::archive::Archive;
use super::entry::Entry;
use super::region;
use crate::archive::format::printable;
use crate::archive::read::lookup::{Finder, Found, Piece};
use crate::archive::{Error, Result};

/// What a text such as `chr1:100-350` stands for. See [`Archive::regions`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Region {
    /// The records that have the id, of which there is at least one.
    pub entries: Vec<Entry>,
    /// Counted from 0, with the end left out. An open end is `u64::MAX`.
    pub range: Range<u64>,
}

impl Archive {
    /// Every record's entry, in order. It ends after the first error.
    pub fn entries(&self) -> impl Iterator<Item = Result<Entry>> + Send + use<> {
        let (entries, failure) = match self.scan(None) {
            Ok(entries) => (entries, None),
            Err(failure) => (Vec::new(), Some(Err(failure))),
        };
        entries.into_iter().map(Ok).chain(failure)
    }

    /// The entry of every record with this id, in order.
    ///
    /// ```
    /// # let mut packed = Vec::new();
    /// # supercoil::compress(&b">a first\nGATT\nACA\n"[..], &mut packed, &Default::default())?;
    /// let archive = supercoil::Archive::from_bytes(packed)?;
    /// let entry = &archive.find("a")?[0];
    /// assert_eq!((entry.length()?, entry.fetch(2..5)?), (7, b"TTA".to_vec()));
    /// # Ok::<(), supercoil::Error>(())
    /// ```
    pub fn find(&self, id: impl AsRef<[u8]>) -> Result<Vec<Entry>> {
        Ok(self.find_each(&[id])?.pop().unwrap_or_default())
    }

    /// As [`Archive::find`] for each of `ids`, in one pass over the archive's ids.
    pub fn find_each(&self, ids: &[impl AsRef<[u8]>]) -> Result<Vec<Vec<Entry>>> {
        let mut found: HashMap<&[u8], Vec<Entry>> =
            ids.iter().map(|id| (id.as_ref(), Vec::new())).collect();
        for entry in self.scan(Some(&found))? {
            found
                .get_mut(entry.id())
                .into_iter()
                .for_each(|all| all.push(entry.clone()));
        }
        Ok(ids.iter().map(|id| found[id.as_ref()].clone()).collect())
    }

    /// Reads each of `texts` as `samtools faidx` does: `ID`, `ID:FROM`, `ID:FROM-TO` or `ID:-TO`,
    /// counted from 1 with both ends included, and with numbers such as `1,000`, `1k` and `1e3`.
    ///
    /// Each fails by itself if its id is unknown, its range ends before it starts, or it is both an
    /// id and a range of another. Braces settle that: `{a:1-2}` or `{a}:1-2`.
    pub fn regions(&self, texts: &[impl AsRef<[u8]>]) -> Result<Vec<Result<Region>>> {
        let texts = texts.iter().map(AsRef::as_ref);
        let divided: Vec<_> = texts.map(|text| (text, region::divide(text))).collect();
        let ids = (divided.iter())
            .flat_map(|(text, parts)| [*text, parts.as_ref().map_or(*text, |(id, _)| id)]);
        let found = self.find_each(&Vec::from_iter(ids))?;
        let read = |((text, parts), found): ((&[u8], _), &[Vec<Entry>])| {
            let refuse = |cause: &str| Err(Error::refused(cause).about(printable(text)));
            let (entries, range): (&Vec<Entry>, Range<u64>) = match (parts, found) {
                (Some((id, _)), [whole, part])
                    if !whole.is_empty() && !part.is_empty() && text.starts_with(id) =>
                {
                    let [id, range] = [id, &text[<[u8]>::len(id)..]].map(printable);
                    return refuse(&format!(
                        "is ambiguous; write {{{id}{range}}} for the record, or {{{id}}}{range} for the range"
                    ));
                }
                (_, [whole, _]) if !whole.is_empty() => (whole, 0..u64::MAX),
                (Some((_, range)), [_, part]) if !part.is_empty() => (part, range),
                (parts, _) => {
                    let id = printable(parts.map_or(text, |(id, _)| id));
                    return Err(
                        Error::refused(format_args!("has no record {id}")).about(self.name())
                    );
                }
            };
            if range.is_empty() {
                return refuse("the range ends before it starts");
            }
            let entries = entries.clone();
            Ok(Region { entries, range })
        };
        Ok(divided.into_iter().zip(found.chunks(2)).map(read).collect())
    }

    /// Decodes, on every thread at once, the blocks that these calls of [`Entry::fetch`] will need.
    /// That only makes them quicker, as far as the cache holds the blocks.
    pub fn prefetch<'a>(
        &self,
        requests: impl IntoIterator<Item = (&'a Entry, Range<u64>)>,
    ) -> Result<()> {
        let own = |(entry, _): &(&Entry, _)| std::sync::Arc::ptr_eq(&entry.shared, &self.shared);
        let requests = requests.into_iter().filter(own);
        (self.shared.finder()).prepare(requests.map(|(entry, range)| (&entry.found, range)))
    }

    fn scan(&self, wanted: Option<&HashMap<&[u8], Vec<Entry>>>) -> Result<Vec<Entry>> {
        let (mut entries, mut is_open) = (Vec::<Entry>::new(), false);
        let mut finder = Finder::new(&self.shared.reader);
        let may_matter = |template: &[u8]| {
            wanted.is_none_or(|ids| {
                ids.len() > 16
                    || ids
                        .keys()
                        .any(|id| crate::fasta::may_expand_to(template, id))
            })
        };
        for (&member, stored) in self.chosen.iter().zip(self.stored_members()) {
            finder.scan(&[stored], may_matter, |piece_id, piece| {
                match piece {
                    Piece::Continuation(letters) => (entries.last_mut().filter(|_| is_open))
                        .into_iter()
                        .for_each(|entry| entry.found.push(piece_id, letters)),
                    Piece::Start(id) if wanted.is_none_or(|ids| ids.contains_key(id)) => {
                        is_open = true;
                        entries.push(Entry {
                            shared: self.shared.clone(),
                            id: id.into(),
                            member,
                            found: Found::new(piece_id),
                        });
                    }
                    _ => is_open = false,
                }
                Ok(())
            })?;
        }
        Ok(entries)
    }
}
