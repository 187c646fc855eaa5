//! Finds records that are stored already, unchanged.
//!
//! At first only the stored ids are read. A segment's records are spelled out and hashed when a new
//! record has one of its ids.

use std::ops::Range;

use rayon::prelude::*;
use twox_hash::XxHash3_64;

use super::repeats::key;
use crate::archive::Result;
use crate::archive::read::{Loader, RecordId, Segments, Want, record_hash};
use crate::fasta::{self, Joiner};
use crate::threads::Threads;

/// The records of one segment.
#[derive(Default)]
struct Keys {
    of_record: Vec<u128>,
    /// The records, sorted by their keys.
    sorted: Vec<u32>,
}

pub struct StoredRepeats {
    loader: Loader,
    /// Whether even those segments are searched whose engine would find the repeats by itself.
    is_thorough: bool,
    /// A hash of each stored id with its segment, sorted.
    ids: Vec<(u32, u32)>,
    /// By segment.
    keys: Vec<Option<Keys>>,
    /// A segment that would take more memory than this to read is not searched.
    room: u64,
}

/// Roughly the memory that a reader takes for `segment` and the sources that it needs whole.
fn memory_to_read(segments: &Segments, segment: usize) -> u64 {
    let needed = segments.with_whole_sources(&[segment]).into_iter();
    needed.map(|one| segments[one].entry.memory()).sum()
}

impl StoredRepeats {
    pub fn new(loader: Loader, room: u64, is_thorough: bool) -> Result<Self> {
        let mut repeats = Self {
            keys: Vec::from_iter(loader.segments.iter().map(|_| None)),
            loader,
            is_thorough,
            ids: Vec::new(),
            room,
        };
        for segment in 0..repeats.keys.len() {
            let (records, loader) = (repeats.searched(segment), &mut repeats.loader);
            loader.load(&[(segment, records.clone())], Want::Ids)?;
            let ids = records.map(|record| loader.headers.id(RecordId { segment, record }));
            let whole = ids.filter(|id| fasta::letters_before(id).is_none());
            (repeats.ids).extend(whole.map(|id| (XxHash3_64::oneshot(id) as u32, segment as u32)));
            loader.keep_only(&[]);
        }
        repeats.ids.par_sort_unstable();
        repeats.ids.dedup();
        Ok(repeats)
    }

    /// The records of a segment that may be repeated.
    fn searched(&self, segment: usize) -> Range<u32> {
        let entry = &self.loader.segments[segment].entry;
        let is_left_out = entry.sequences.iter().any(|own| own.finds_own_repeats());
        0..if is_left_out && !self.is_thorough {
            0
        } else {
            entry.records()
        }
    }

    /// The searched record that is stored after `id`.
    fn after(&self, RecordId { segment, record }: RecordId) -> Option<RecordId> {
        if self.searched(segment).contains(&(record + 1)) {
            return Some(RecordId {
                segment,
                record: record + 1,
            });
        }
        let segment =
            (segment + 1..self.keys.len()).find(|&next| !self.searched(next).is_empty())?;
        Some(RecordId { segment, record: 0 })
    }

    /// A stored record with this `key`: the one after `last`, if that will do. `id` is the template
    /// of its id. `make_room` is called before a segment has to be decoded.
    pub fn find(
        &mut self,
        (id, key): (&[u8], u128),
        last: Option<RecordId>,
        threads: &Threads,
        mut make_room: impl FnMut() -> Result<()>,
    ) -> Result<Option<RecordId>> {
        if self.ids.is_empty() {
            return Ok(None);
        }
        let next = last.and_then(|last| self.after(last));
        if let Some(next) = next
            && let Some(keys) = &self.keys[next.segment]
            && keys.of_record.get(next.record as usize) == Some(&key)
        {
            return Ok(Some(next));
        }
        let id_hash = XxHash3_64::oneshot(id) as u32;
        let with_id = self.ids[self.ids.partition_point(|&(other, _)| other < id_hash)..].iter();
        let with_id = (with_id.take_while(|&&(other, _)| other == id_hash))
            .map(|&(_, segment)| segment as usize);
        // A piece has no id of its own. It is sought where the last repeat leads, and wherever else
        // the keys are at hand.
        let is_piece = fasta::letters_before(id).is_some();
        let others = (0..if is_piece { self.keys.len() } else { 0 }).filter(|&segment| {
            self.keys[segment].is_some() || next.is_some_and(|next| next.segment == segment)
        });
        for segment in Vec::from_iter(with_id.chain(others)) {
            let keys = match &mut self.keys[segment] {
                Some(keys) => keys,
                absent if memory_to_read(&self.loader.segments, segment) > self.room => {
                    absent.insert(Keys::default())
                }
                absent => {
                    make_room()?;
                    let keys = absent.insert(threads.run(|| Keys::of(&mut self.loader, segment))?);
                    self.loader.rest();
                    keys
                }
            };
            let key_of = |record: &u32| keys.of_record[*record as usize];
            let first = keys.sorted.partition_point(|record| key_of(record) < key);
            if let Some(&record) = (keys.sorted.get(first)).filter(|record| key_of(record) == key) {
                return Ok(Some(RecordId { segment, record }));
            }
        }
        Ok(None)
    }
}

impl Keys {
    /// None, if the segment turns out not to fit in the loader's room.
    fn of(loader: &mut Loader, segment: usize) -> Result<Self> {
        let records = 0..loader.segments[segment].entry.records();
        if !loader.load_if_room(&[(segment, records.clone())])? {
            return Ok(Self::default());
        }
        let key_of = |(joiner, text): &mut (Joiner, Vec<u8>), record: u32| {
            let id = RecordId { segment, record };
            let header = loader.headers.header(id);
            let (body, store) = (loader.body(id)?, &loader.segments[segment].store);
            text.clear();
            let wrapping = joiner.join(header, &body, text).and(body.layout.wrapping());
            let hides_header = wrapping.map_err(|cause| store.damaged(cause))?.hides_header;
            let is_apart = hides_header || fasta::letters_before(header.id).is_some();
            let template = is_apart.then(|| [header.id, header.description].concat());
            Ok(key(record_hash(text), template.as_deref()))
        };
        let mut sorted = Vec::from_iter(records.clone());
        let keys = records.into_par_iter().map_init(Default::default, key_of);
        let of_record: Vec<u128> = keys.collect::<Result<_>>()?;
        sorted.par_sort_unstable_by_key(|&record| (of_record[record as usize], record));
        Ok(Self { of_record, sorted })
    }
}
