//! Finds records that are stored already, unchanged.
//!
//! At first only the stored ids are read. A segment's records are spelled out and hashed when a new
//! record has one of its ids.

use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_64;

use crate::archive::read::{Loader, RecordId, Segments, Want, record_hash};
use crate::archive::{Result, Threads};
use crate::fasta::{self, Joiner};

/// The memory that a record takes once its segment has been hashed.
const KEY_BYTES: u64 = 20;

/// The records of one segment.
#[derive(Default)]
struct Keys {
    of_record: Vec<u128>,
    /// The records, sorted by their keys.
    sorted: Vec<u32>,
}

#[derive(Default)]
pub struct Repeats {
    /// A hash of each stored id with its segment, sorted.
    ids: Vec<(u32, u32)>,
    /// By segment.
    keys: Vec<Option<Keys>>,
    /// A segment that would take more memory than this to read is not searched.
    room: u64,
}

/// A piece's text is not all that makes it: its id gives the length of the piece before it.
fn key(hash: u128, id: &[u8]) -> u128 {
    hash ^ fasta::letters_before(id).map_or(0, |letters| (u128::from(letters) + 1) << 64)
}

/// The records of a segment that may be repeated.
fn searched(loader: &Loader, segment: usize) -> std::ops::Range<u32> {
    let entry = &loader.segments[segment].entry;
    let is_searched = entry.sequences.iter().any(|own| !own.finds_own_repeats());
    0..if is_searched { entry.records() } else { 0 }
}

/// Roughly the memory that a reader takes for `segment` and the sources that it needs whole.
fn memory_to_read(segments: &Segments, segment: usize) -> u64 {
    let needed = segments.with_whole_sources(&[segment]).into_iter();
    needed.map(|one| segments[one].entry.memory()).sum()
}

impl Repeats {
    pub fn new(loader: &mut Loader, room: u64) -> Result<Self> {
        let mut repeats = Self {
            room,
            ..Self::default()
        };
        for segment in 0..loader.segments.len() {
            let records = searched(loader, segment);
            loader.load(&[(segment, records.clone())], Want::Ids)?;
            let ids = records.map(|record| loader.headers.id(RecordId { segment, record }));
            let whole = ids.filter(|id| fasta::letters_before(id).is_none());
            (repeats.ids).extend(whole.map(|id| (xxh3_64(id) as u32, segment as u32)));
            repeats.keys.push(None);
            loader.keep_only(&[]);
        }
        repeats.ids.par_sort_unstable();
        repeats.ids.dedup();
        Ok(repeats)
    }

    /// The most memory that it may come to take.
    pub fn footprint(&self) -> u64 {
        self.ids.len() as u64 * (size_of::<(u32, u32)>() as u64 + KEY_BYTES)
    }

    /// A stored record whose text has this `hash`: the one after `last`, if that will do. `id` is
    /// the template of its id. `tidy` is called after each segment that had to be loaded.
    pub fn find(
        &mut self,
        loader: &mut Loader,
        (id, hash): (&[u8], u128),
        last: Option<RecordId>,
        threads: &Threads,
        mut tidy: impl FnMut(&mut Loader),
    ) -> Result<Option<RecordId>> {
        let key = key(hash, id);
        let next = last.map(|RecordId { segment, record }| match record + 1 {
            record if searched(loader, segment).contains(&record) => RecordId { segment, record },
            _ => RecordId {
                segment: segment + 1,
                record: 0,
            },
        });
        if let Some(next) = next
            && let Some(Some(keys)) = self.keys.get(next.segment)
            && keys.of_record.get(next.record as usize) == Some(&key)
        {
            return Ok(Some(next));
        }
        let id_hash = xxh3_64(id) as u32;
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
                absent if memory_to_read(&loader.segments, segment) > self.room => {
                    absent.insert(Keys::default())
                }
                absent => {
                    let keys = absent.insert(threads.run(|| Keys::of(loader, segment))?);
                    tidy(loader);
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
    fn of(loader: &mut Loader, segment: usize) -> Result<Self> {
        let records = searched(loader, segment);
        loader.load(&[(segment, records.clone())], Want::Everything)?;
        let key_of = |(joiner, text): &mut (Joiner, Vec<u8>), record: u32| {
            let id = RecordId { segment, record };
            let header = loader.headers.header(id);
            text.clear();
            (joiner.join(header, &*loader.body(id)?, text))
                .map_err(|cause| loader.segments[segment].store.damaged(cause))?;
            Ok(key(record_hash(text), header.id))
        };
        let mut sorted = Vec::from_iter(records.clone());
        let keys = records.into_par_iter().map_init(Default::default, key_of);
        let of_record: Vec<u128> = keys.collect::<Result<_>>()?;
        sorted.par_sort_unstable_by_key(|&record| (of_record[record as usize], record));
        Ok(Self { of_record, sorted })
    }
}
