//! Finding records by id, and by region as samtools spells it.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use foldhash::{HashMap, HashMapExt};

use super::archive::Archive;
use super::entry::{self, Entry};
use super::region;
use super::shared::Shared;
use crate::archive::read::lookup::{Detail, Found, Walk};
use crate::archive::{Error, Result};
use crate::text::printable;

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
    pub fn entries(&self) -> Entries {
        Entries {
            shared: self.shared.clone(),
            walk: self.shared.lookup.walk(&self.chosen, Detail::default()),
        }
    }

    /// The entry of every record with this id, in order. If there is none, `id@member` stands for
    /// those in that member, which may be given by the end of its name or by a folder.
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

    /// As [`Archive::find`] for each of `ids`. The first search is one pass over the archive's ids,
    /// and the second builds an index of them for all that follow.
    pub fn find_each(&self, ids: &[impl AsRef<[u8]>]) -> Result<Vec<Vec<Entry>>> {
        // Each id is sought once, since every assembly of thousands may have a record of it.
        let (mut sought, mut places) = (Vec::new(), HashMap::with_capacity(ids.len()));
        let mut seek = |id| {
            *places.entry(id).or_insert_with(|| {
                sought.push(id);
                sought.len() - 1
            })
        };
        // Each reading is an id's place in `sought`, and the members that it must be in. Those of
        // one text start with the one that has no members.
        let mut readings = Vec::with_capacity(ids.len());
        for text in ids.iter().map(AsRef::as_ref) {
            readings.push((seek(text), None));
            for at in memchr::memrchr_iter(b'@', text) {
                let members = self.shared.members_spelled(&text[at + 1..]);
                readings.extend((!members.is_empty()).then(|| (seek(&text[..at]), Some(members))));
            }
        }
        drop(places);
        let found = self.shared.lookup.find_each(&self.chosen, &sought)?;
        let entries = |&(id, members): &(usize, Option<&[usize]>)| {
            let all = &found[id][..];
            let entry = |found: &Found| Entry {
                shared: self.shared.clone(),
                id: sought[id].into(),
                found: found.clone(),
                header: None,
                length: None,
            };
            match members {
                None => Vec::from_iter(all.iter().map(entry)),
                Some(members) => Vec::from_iter(
                    in_members(all, members, |it| it.member)
                        .into_iter()
                        .map(entry),
                ),
            }
        };
        let first = |readings: &[_]| readings.iter().map(entries).find(|it| !it.is_empty());
        let by_text = readings.chunk_by(|_, (_, members)| members.is_some());
        Ok(by_text.map(|it| first(it).unwrap_or_default()).collect())
    }

    /// The records that each of the `intervals` is on: those in its member, or else all that have its
    /// id, since the seventh column of other people's files names no member.
    #[cfg(feature = "cli")]
    pub(crate) fn find_intervals(&self, intervals: &[crate::Interval]) -> Result<Vec<Vec<Entry>>> {
        // Every assembly of thousands may have a record of one id, so each id is listed only once.
        let mut ids = Vec::from_iter(intervals.iter().map(|it| &it.id));
        ids.sort_unstable();
        ids.dedup();
        let found = self.find_each(&ids)?;
        let entries = |interval: &crate::Interval| {
            let all = &found[ids.partition_point(|&id| *id < interval.id)];
            let members = interval.member.as_ref().map(String::as_bytes);
            let members = members.map_or(&[][..], |text| self.shared.members_spelled(text));
            let own = in_members(all, members, |entry| entry.found.member);
            match own.is_empty() {
                true => all.to_vec(),
                false => own.into_iter().cloned().collect(),
            }
        };
        Ok(intervals.iter().map(entries).collect())
    }

    /// Reads each of `texts` as `samtools faidx` does: `ID`, `ID:FROM`, `ID:FROM-TO` or `ID:-TO`,
    /// counted from 1 with both ends included, and with numbers such as `1,000`, `1k` and `1e3`.
    /// An id may be `ID@MEMBER`, as for [`Archive::find`].
    ///
    /// Each fails by itself if its id is unknown, its range ends before it starts, or it is both an
    /// id and a range of another. Braces settle that: `{a:1-2}` or `{a}:1-2`.
    pub fn regions(&self, texts: &[impl AsRef<[u8]>]) -> Result<Vec<Result<Region>>> {
        let texts = texts.iter().map(AsRef::as_ref);
        let divided: Vec<_> = texts.map(|text| (text, region::divide(text))).collect();
        let ids = (divided.iter())
            .flat_map(|(text, parts)| [*text, parts.as_ref().map_or(*text, |(id, _)| id)]);
        let mut found = self.find_each(&Vec::from_iter(ids))?;
        let read = |((text, parts), found): ((&[u8], _), &mut [Vec<Entry>])| {
            let refuse = |cause: &str| Err(Error::refused(cause).about(printable(text)));
            let (entries, range): (&mut Vec<Entry>, Range<u64>) = match (parts, found) {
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
                        Error::not_found(format_args!("has no record {id}")).about(self.name())
                    );
                }
            };
            if range.is_empty() {
                return refuse("the range ends before it starts");
            }
            let entries = std::mem::take(entries);
            Ok(Region { entries, range })
        };
        Ok(divided
            .into_iter()
            .zip(found.chunks_mut(2))
            .map(read)
            .collect())
    }

    /// As [`Entry::fetch`] for each request, and much quicker for many: blocks are decoded on every
    /// thread, and seldom twice, however small the cache is.
    ///
    /// `take` gets a request's number and some of its letters: in order, and at least once for each.
    pub fn fetch_each<'a>(
        &self,
        requests: impl IntoIterator<Item = (&'a Entry, Range<u64>)>,
        take: impl FnMut(usize, &[u8]) -> std::io::Result<()>,
    ) -> Result<()> {
        let requests = Vec::from_iter(requests);
        if !(requests.iter()).all(|(entry, _)| Arc::ptr_eq(&entry.shared, &self.shared)) {
            return Err(Error::refused("an entry is from another archive").about(self.name()));
        }
        entry::fetch_each(&self.shared, &requests, take)
    }
}

/// Those of `records` that are in `members`. Both are in the order of the members.
fn in_members<'a, T>(
    records: &'a [T],
    members: &[usize],
    member_of: fn(&T) -> usize,
) -> Vec<&'a T> {
    if members.len() >= records.len() {
        let is_meant = |record: &&T| members.binary_search(&member_of(record)).is_ok();
        return records.iter().filter(is_meant).collect();
    }
    let before = |member| records.partition_point(|record| member_of(record) < member);
    let of_member = |&member: &usize| &records[before(member)..before(member + 1)];
    members.iter().flat_map(of_member).collect()
}

/// The iterator of [`Archive::entries`].
pub struct Entries {
    shared: Arc<Shared>,
    walk: Walk,
}

impl Entries {
    /// Starts again, and reads each header along with its id, which is quicker if most are wanted.
    #[must_use]
    pub fn with_headers(mut self) -> Self {
        self.walk.restart(|detail| detail.header = true);
        self
    }

    /// As [`Entries::with_headers`], for each record's length.
    #[must_use]
    pub fn with_lengths(mut self) -> Self {
        self.walk.restart(|detail| detail.length = true);
        self
    }
}

impl Iterator for Entries {
    type Item = Result<Entry>;

    fn next(&mut self) -> Option<Self::Item> {
        Some(self.walk.next()?.map(|record| Entry {
            shared: self.shared.clone(),
            id: record.id.into(),
            found: record.found,
            header: record.header,
            length: record.length,
        }))
    }
}

impl fmt::Debug for Entries {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Entries").finish_non_exhaustive()
    }
}
