//! Decodes blocks of ids, of descriptions and of lengths, and holds them until told to let go.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::cache::{Cache, Footprint, Item};
use super::segments::{RecordId, RecordRange, Segments};
use super::slot::Slot;
use crate::archive::engine::Pedigree;
use crate::archive::format::{Chunks, Group, Order};
use crate::archive::relatives::{self, Place, Relatives};
use crate::archive::{Result, lengths};
use crate::codec::{self, Codec, Hints, Primer};
use crate::fasta::Header;
use crate::record::Lines;

/// An id that continues a record stands for no text, and takes at most this many bytes.
const CONTINUATION_LEN: u64 = 16;

/// A segment's number, the number of a group in it, and that of a block in the group.
pub type ChunkKey = (usize, usize, usize);

/// The ids that a lookup seeks, and which blocks may have any.
pub struct Sought<'a> {
    ids: &'a [&'a [u8]],
    answers: BTreeMap<ChunkKey, bool>,
}

impl<'a> Sought<'a> {
    pub fn new(ids: &'a [&'a [u8]]) -> Self {
        Self {
            ids,
            answers: BTreeMap::new(),
        }
    }
}

/// The order of a group's descriptions, if it is not the input's.
struct Arranged {
    record_of_line: Vec<u32>,
    line_of_record: Vec<u32>,
}

impl Footprint for Arranged {
    fn footprint(&self) -> usize {
        8 * self.record_of_line.len()
    }
}

impl Footprint for Lines {
    fn footprint(&self) -> usize {
        self.text_len() + size_of::<usize>() * self.len()
    }
}

struct LoadedGroup {
    ids: Vec<Slot<Lines>>,
    arranged: Option<Arc<Arranged>>,
    descriptions: Vec<Slot<Lines>>,
}

pub struct Headers {
    segments: Arc<Segments>,
    cache: Arc<Cache>,
    /// By segment, then by group.
    loaded: Vec<Vec<Option<Box<LoadedGroup>>>>,
    /// By segment.
    lengths: BTreeMap<usize, Arc<Vec<u32>>>,
}

fn id_chunks(group: &Group) -> Chunks {
    Chunks::new(group.records.len(), group.ids.len())
}

fn description_chunks(group: &Group) -> Chunks {
    Chunks::new(group.records.len(), group.descriptions.len())
}

impl Headers {
    pub fn new(segments: Arc<Segments>, cache: Arc<Cache>) -> Self {
        Self {
            segments,
            cache,
            loaded: Vec::new(),
            lengths: BTreeMap::new(),
        }
    }

    /// Goes on with `segments`, which start with those that it has had.
    pub fn follow(&mut self, segments: &Arc<Segments>) {
        self.segments = segments.clone();
    }

    /// Lets go of every segment that is not `is_kept`.
    pub fn retain(&mut self, is_kept: impl Fn(usize) -> bool) {
        self.lengths.retain(|&segment, _| is_kept(segment));
        let loaded = self.loaded.iter_mut().enumerate();
        (loaded.filter(|(segment, _)| !is_kept(*segment))).for_each(|(_, groups)| groups.clear());
    }

    /// Lets go of the headers that only records before `record` have.
    pub fn release_before(&mut self, segment: usize, record: u32) {
        let entry = &self.segments[segment].entry;
        let (current, Some(groups)) = (entry.group_of(record), self.loaded.get_mut(segment)) else {
            return;
        };
        groups.iter_mut().take(current).for_each(|one| *one = None);
        if let Some(Some(loaded)) = groups.get_mut(current)
            && let group = &entry.groups[current]
            && group.arrangement.order == Order::Input
        {
            let line = (record - group.records.start) as usize;
            let passed = description_chunks(group).locate(line).0;
            (loaded.descriptions.iter_mut().take(passed)).for_each(Slot::clear);
        }
    }

    fn group(&self, segment: usize, number: usize) -> &Group {
        &self.segments[segment].entry.groups[number]
    }

    fn open(&mut self, segment: usize, number: usize) -> &mut LoadedGroup {
        let groups = &self.segments[segment].entry.groups;
        if self.loaded.len() <= segment {
            self.loaded.resize_with(segment + 1, Vec::new);
        }
        self.loaded[segment].resize_with(groups.len(), || None);
        self.loaded[segment][number].get_or_insert_with(|| {
            Box::new(LoadedGroup {
                ids: Slot::many(groups[number].ids.len()),
                arranged: (self.cache).get((segment, Item::Arrangement { group: number })),
                descriptions: Slot::many(groups[number].descriptions.len()),
            })
        })
    }

    #[inline]
    fn opened(&self, segment: usize, number: usize) -> &LoadedGroup {
        let loaded = self.loaded[segment][number].as_ref();
        loaded.expect("records are loaded before they are read")
    }

    /// Opens each group that `ranges` reach. Returns its segment, its number, and its records that
    /// are wanted, counted from its first.
    fn groups_of(&mut self, ranges: &[RecordRange]) -> Vec<(usize, usize, Range<usize>)> {
        let (mut groups, segments) = (Vec::new(), self.segments.clone());
        for (segment, records) in ranges.iter().filter(|(_, records)| !records.is_empty()) {
            let entry = &segments[*segment].entry;
            for number in entry.group_of(records.start)..=entry.group_of(records.end - 1) {
                let Range { start, end } = entry.groups[number].records;
                let own = |record: u32| (record.clamp(start, end) - start) as usize;
                self.open(*segment, number);
                groups.push((*segment, number, own(records.start)..own(records.end)));
            }
        }
        groups
    }

    /// Divides `range` where its blocks of ids end, and says of each part whether it may have an id that is sought.
    pub fn sift(
        &self,
        (segment, records): &RecordRange,
        sought: &mut Sought,
    ) -> Vec<(RecordRange, bool)> {
        let (open, mut parts, mut start) = (&self.segments[*segment], Vec::new(), records.start);
        while start < records.end {
            let number = open.entry.group_of(start);
            let group = &open.entry.groups[number];
            let chunk = id_chunks(group)
                .locate((start - group.records.start) as usize)
                .0;
            let end = records
                .end
                .min(group.records.start + id_chunks(group).range(chunk).end as u32);
            // A block that cannot be read is left for its decoder to report.
            let blob = &group.ids[chunk];
            let ask =
                || {
                    blob.codec != Codec::Fields
                        || open.store.payload(blob, "ids").ok().is_none_or(|payload| {
                            codec::may_have_ids(blob.codec, &payload, sought.ids)
                        })
                };
            let may_have = *sought
                .answers
                .entry((*segment, number, chunk))
                .or_insert_with(ask);
            parts.push(((*segment, start..end), may_have));
            start = end;
        }
        parts
    }

    pub fn id_chunks_of(&mut self, ranges: &[RecordRange]) -> BTreeSet<ChunkKey> {
        let groups = self.groups_of(ranges);
        let chunks_of = |(segment, number, lines)| {
            let chunks = id_chunks(self.group(segment, number)).covering(lines);
            chunks.map(move |chunk| (segment, number, chunk))
        };
        groups.into_iter().flat_map(chunks_of).collect()
    }

    /// Out of input order, that is all of a group's blocks unless its order is known.
    pub fn description_chunks_of(&mut self, ranges: &[RecordRange]) -> BTreeSet<ChunkKey> {
        let (mut chunks, groups) = (BTreeSet::new(), self.groups_of(ranges));
        let wanted: usize = groups.iter().map(|(.., lines)| lines.len()).sum();
        for (segment, number, lines) in groups {
            let group = self.group(segment, number);
            let (all, even) = (0..group.descriptions.len(), description_chunks(group));
            let (order, key) = (group.arrangement.order, |chunk| (segment, number, chunk));
            // Any block will need all the ids. With those first, a few records need only a few blocks.
            let has_ids = || {
                let ids = Vec::from_iter((0..group.ids.len()).map(key));
                if wanted < all.len() {
                    self.decode_missing_ids(&ids);
                }
                ids.iter().all(|key| self.has_ids(key))
            };
            if order == Order::Id && self.opened(segment, number).arranged.is_none() && has_ids() {
                self.arrange(&key(0), None);
            }
            match &self.opened(segment, number).arranged {
                _ if all.is_empty() => {}
                _ if order == Order::Input => chunks.extend(even.covering(lines).map(key)),
                Some(arranged) if lines.len() < all.len() => {
                    let lines = arranged.line_of_record[lines].iter();
                    chunks.extend(lines.map(|&line| key(even.locate(line as usize).0)));
                }
                _ => chunks.extend(all.map(key)),
            }
        }
        chunks
    }

    /// If no threads can be had, the blocks stay missing, and loading them reports why.
    fn decode_missing_ids(&self, keys: &[ChunkKey]) {
        let missing = Vec::from_iter(keys.iter().filter(|key| self.lacks_ids(key)));
        if !missing.is_empty()
            && let Ok(threads) = self.segments.threads()
        {
            let each = missing.par_iter().with_max_len(1);
            threads.run(|| each.for_each(|key| self.decode_ids(key)));
        }
    }

    fn has_ids(&self, key: &ChunkKey) -> bool {
        !self.lacks_ids(key) && self.check_ids(key).is_ok()
    }

    pub fn lacks_ids(&self, &(segment, group, chunk): &ChunkKey) -> bool {
        let cached = || self.cache.get((segment, Item::Ids { group, chunk }));
        self.opened(segment, group).ids[chunk].is_missing(cached)
    }

    pub fn lacks_descriptions(&self, &(segment, group, chunk): &ChunkKey) -> bool {
        let loaded = self.opened(segment, group);
        // Lines are of no use without their order.
        let is_arranged = loaded.arranged.is_some()
            || self.group(segment, group).arrangement.order == Order::Input;
        let key = (segment, Item::Descriptions { group, chunk });
        loaded.descriptions[chunk].is_missing(|| self.cache.get(key).filter(|_| is_arranged))
    }

    /// Fails if a block of ids could not be decoded.
    pub fn check_ids(&self, &(segment, group, chunk): &ChunkKey) -> Result<()> {
        self.opened(segment, group).ids[chunk].check()
    }

    pub fn check_descriptions(&self, &(segment, group, chunk): &ChunkKey) -> Result<()> {
        self.opened(segment, group).descriptions[chunk].check()
    }

    pub fn decode_ids(&self, &(segment, group, chunk): &ChunkKey) {
        let (open, entry) = (&self.segments[segment], self.group(segment, group));
        let (blob, count) = (&entry.ids[chunk], id_chunks(entry).range(chunk).len());
        let size = (count, open.entry.text_len + CONTINUATION_LEN * count as u64);
        let ids = open.store.payload(blob, "ids").and_then(|payload| {
            codec::decode_lines(blob.codec, &payload, size, &[], |_| Hints::default())
                .map_err(|cause| open.store.damaged_block(blob, "ids", cause))
        });
        let key = (segment, Item::Ids { group, chunk });
        self.opened(segment, group).ids[chunk].fill(ids.map(|ids| self.cache.keep(key, ids)));
    }

    /// The records whose ids a block of descriptions needs, and whether it needs their nodes too.
    pub fn needed_by(&self, &(segment, number, chunk): &ChunkKey) -> (RecordRange, bool) {
        let group = self.group(segment, number);
        let (lines, first) = (description_chunks(group).range(chunk), group.records.start);
        let records = match group.arrangement.order {
            Order::Input => first + lines.start as u32..first + lines.end as u32,
            _ => group.records.clone(),
        };
        ((segment, records), group.arrangement.needs_pedigree())
    }

    /// Works out the order of a group's descriptions, once what is [needed](Self::needed_by) is loaded.
    pub fn arrange(&mut self, &(segment, number, _): &ChunkKey, pedigree: Option<&dyn Pedigree>) {
        let group = self.group(segment, number);
        if group.arrangement.order == Order::Input
            || self.opened(segment, number).arranged.is_some()
        {
            return;
        }
        let id = |record| RecordId { segment, record };
        let record_of_line = relatives::arrange(
            group.records.clone(),
            group.arrangement.order,
            |record| self.id(id(record)),
            |record| pedigree.map_or_else(Place::default, |trees| trees.place(id(record))),
        );
        let mut line_of_record = vec![0; record_of_line.len()];
        for (&record, line) in record_of_line.iter().zip(0..) {
            line_of_record[(record - group.records.start) as usize] = line;
        }
        let arranged = Arranged {
            record_of_line,
            line_of_record,
        };
        let key = (segment, Item::Arrangement { group: number });
        self.open(segment, number).arranged = Some(self.cache.keep(key, arranged));
    }

    /// The records of a block of descriptions, line by line.
    fn records_of(&self, &(segment, number, chunk): &ChunkKey) -> Vec<RecordId> {
        let group = self.group(segment, number);
        let record_of = |line: usize| match &self.opened(segment, number).arranged {
            Some(arranged) => arranged.record_of_line[line],
            None => group.records.start + line as u32,
        };
        let records = description_chunks(group).range(chunk).map(record_of);
        records.map(|record| RecordId { segment, record }).collect()
    }

    /// Whose description each line of an arranged block is coded against.
    pub fn relatives(&self, key: &ChunkKey, pedigree: Option<&dyn Pedigree>) -> Relatives {
        let with_relatives = self.group(key.0, key.1).arrangement.with_relatives;
        let Some(pedigree) = pedigree.filter(|_| with_relatives) else {
            return Relatives::default();
        };
        let records = self.records_of(key).into_iter();
        let places = Vec::from_iter(records.map(|id| pedigree.place(id)));
        relatives::find(&places, |place| pedigree.above(key.0, place))
    }

    /// The records of other segments whose headers prime the model of a block in `segment`.
    pub fn primers<'a>(
        &'a self,
        segment: usize,
        relatives: &'a Relatives,
    ) -> impl Iterator<Item = RecordId> + 'a {
        relatives.primers.iter().map(move |primer| RecordId {
            segment: self.segments[segment].sources[primer.source as usize],
            record: primer.record,
        })
    }

    /// For a block whose [primers](Self::primers) are loaded.
    pub fn decode_descriptions(&self, key: &ChunkKey, relatives: &Relatives) {
        const CONTENTS: &str = "descriptions";
        let &(segment, group, chunk) = key;
        let open = &self.segments[segment];
        let blob = &self.group(segment, group).descriptions[chunk];
        let primers: Vec<Primer> = (self.primers(segment, relatives))
            .map(|id| [self.id(id), self.description(id)])
            .collect();
        let ids: Lines = (self.records_of(key).iter().map(|&id| self.id(id))).collect();
        let hints = |line: usize| Hints {
            id: ids.get(line),
            relative: relatives.nearest.get(line).copied().flatten(),
        };
        let size = (ids.len(), open.entry.text_len);
        let lines = open.store.payload(blob, CONTENTS).and_then(|payload| {
            codec::decode_lines(blob.codec, &payload, size, &primers, hints)
                .map_err(|cause| open.store.damaged_block(blob, CONTENTS, cause))
        });
        let item = (segment, Item::Descriptions { group, chunk });
        self.opened(segment, group).descriptions[chunk]
            .fill(lines.map(|lines| self.cache.keep(item, lines)));
    }

    /// Returns false if the segment does not store its records' lengths.
    pub fn load_lengths(&mut self, segment: usize) -> Result<bool> {
        let (open, key) = (&self.segments[segment], (segment, Item::Lengths));
        let Some(blob) = &open.entry.lengths else {
            return Ok(false);
        };
        if !self.lengths.contains_key(&segment) {
            let decode = || {
                let payload = open.store.payload(blob, "lengths")?;
                lengths::decode(blob.codec, &payload, open.entry.records() as usize)
                    .map(|lengths| self.cache.keep(key, lengths))
                    .map_err(|cause| open.store.damaged_block(blob, "lengths", cause))
            };
            let lengths = self.cache.get(key).map_or_else(decode, Ok)?;
            self.lengths.insert(segment, lengths);
        }
        Ok(true)
    }

    /// The letters in a record, if its segment's lengths are loaded.
    #[inline]
    pub fn length(&self, id: RecordId) -> Option<usize> {
        Some(self.lengths.get(&id.segment)?[id.record as usize] as usize)
    }

    /// A loaded record's group, and its place there.
    #[inline]
    fn locate(&self, id: RecordId) -> (&Group, &LoadedGroup, usize) {
        let entry = &self.segments[id.segment].entry;
        let number = entry.group_of(id.record);
        let group = &entry.groups[number];
        let own = (id.record - group.records.start) as usize;
        (group, self.opened(id.segment, number), own)
    }

    /// The template of a record's id.
    #[inline]
    pub fn id(&self, id: RecordId) -> &[u8] {
        let (group, loaded, own) = self.locate(id);
        let (chunk, line) = id_chunks(group).locate(own);
        loaded.ids[chunk].loaded().get(line)
    }

    #[inline]
    fn description(&self, id: RecordId) -> &[u8] {
        let (group, loaded, own) = self.locate(id);
        if loaded.descriptions.is_empty() {
            return &[];
        }
        let arranged = loaded.arranged.as_ref();
        let (chunk, line) = description_chunks(group)
            .locate(arranged.map_or(own, |arranged| arranged.line_of_record[own] as usize));
        loaded.descriptions[chunk].loaded().get(line)
    }

    #[inline]
    pub fn header(&self, id: RecordId) -> Header<'_> {
        Header {
            id: self.id(id),
            description: self.description(id),
        }
    }
}
