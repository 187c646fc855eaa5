//! Decodes the blocks that some records need, in parallel, and keeps them until told to let go.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::cache::Cache;
use super::headers::{ChunkKey, Headers};
use super::readers::Readers;
use super::retention::Retention;
use super::segments::{RecordId, RecordRange, Segments};
use crate::archive::engine::{Purpose, SequenceReader};
use crate::archive::relatives::Relatives;
use crate::archive::{ErrorKind, Result};
use crate::fasta::{self, Joiner};
use crate::record::{Body, BodyView};
use crate::threads::Threads;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Want {
    Ids,
    /// Ids and descriptions.
    Headers,
    Lengths,
    Bodies,
    Everything,
}

pub struct Loader {
    pub segments: Arc<Segments>,
    pub headers: Headers,
    pub readers: Readers,
    retention: Retention,
    /// As of the last [`Loader::start_threads`].
    pub threads: Threads,
}

/// Blocks that are to be decoded together.
#[derive(Default)]
struct Blocks {
    ids: BTreeSet<ChunkKey>,
    /// Only those that need nothing but some of the `ids`.
    descriptions: Vec<ChunkKey>,
    sequences: Vec<RecordRange>,
}

impl Loader {
    pub fn new(segments: &Arc<Segments>) -> Self {
        Self::sharing(segments, &Arc::default())
    }

    /// A loader that looks in `cache` first, and leaves there what it decodes.
    pub fn sharing(segments: &Arc<Segments>, cache: &Arc<Cache>) -> Self {
        Self::with_purpose(segments, cache, Purpose::Anything)
    }

    pub fn with_purpose(segments: &Arc<Segments>, cache: &Arc<Cache>, purpose: Purpose) -> Self {
        Self {
            segments: segments.clone(),
            headers: Headers::new(segments.clone(), cache.clone()),
            readers: Readers::new(segments, cache, purpose),
            retention: Retention::default(),
            threads: Threads::default(),
        }
    }

    /// Goes on with the `segments` of a reader that has grown.
    pub fn follow(&mut self, segments: &Arc<Segments>) {
        self.segments = segments.clone();
        self.headers.follow(segments);
        self.readers.follow(segments);
    }

    /// Those that the cap allows. It holds them from then on, since new threads would each fill
    /// another of the allocator's heaps.
    pub fn start_threads(&mut self) -> Result<Threads> {
        self.threads = self.segments.threads()?;
        Ok(self.threads.clone())
    }

    /// An engine's own reader, once a segment of its kind has been loaded.
    pub fn reader_as<T: SequenceReader>(&self) -> Option<&T> {
        self.readers.downcast()
    }

    /// Lets go of what has no more use, or would not fit beside `ranges`. Returns whether there was any.
    pub fn make_room_for(&mut self, ranges: &[RecordRange]) -> bool {
        self.make_room_within(self.segments.budget().records(), ranges)
    }

    /// As [`Loader::make_room_for`], with `room` bytes for the segments.
    pub fn make_room_within(&mut self, room: u64, ranges: &[RecordRange]) -> bool {
        let wanted = ranges.iter().map(|(segment, _)| *segment).collect();
        let kept = self.retention.choose(&self.segments, &wanted, room);
        kept.map(|kept| self.keep_only(&kept)).is_some()
    }

    /// Whether what was loaded of `segment` is still there, once room has been made for it.
    pub fn holds(&self, segment: usize) -> bool {
        self.retention.holds(segment)
    }

    /// Lets go of all but `these` segments and what they refer to, directly or not.
    pub fn keep_only(&mut self, these: &[usize]) {
        self.retention.reset(these);
        let kept = self.segments.with_whole_sources(these);
        self.headers.retain(|segment| kept.contains(&segment));
        self.readers.each().for_each(|reader| reader.retain(&kept));
    }

    /// Lets go of all that it can, since the writer needs the memory until the next frame is ready.
    pub fn rest(&mut self) {
        self.keep_only(&[]);
        self.readers.each().for_each(|reader| reader.rest());
    }

    /// Lets go of what only the records of `segment` before `record` need.
    pub fn release_before(&mut self, segment: usize, record: u32) -> Result<()> {
        self.headers.release_before(segment, record);
        self.readers.of_mut(segment).release_before(segment, record)
    }

    /// How far into `records` to load at once, when going through them in order.
    pub fn window_end(&mut self, segment: usize, records: Range<u32>) -> Result<u32> {
        self.readers.of_mut(segment).window_end(segment, records)
    }

    /// Makes what is wanted of the records in `ranges` available.
    pub fn load(&mut self, ranges: &[RecordRange], want: Want) -> Result<()> {
        let mut blocks = Blocks::default();
        for range in ranges {
            self.segments.require(range.0)?;
            let has_lengths = matches!(want, Want::Lengths | Want::Everything)
                && self.headers.load_lengths(range.0)?;
            match want {
                Want::Ids | Want::Headers => {}
                Want::Lengths if has_lengths => {}
                _ => blocks.sequences.push(range.clone()),
            }
        }
        if !matches!(want, Want::Bodies | Want::Lengths) {
            blocks.ids = self.headers.id_chunks_of(ranges);
        }
        if matches!(want, Want::Headers | Want::Everything) {
            self.load_with_descriptions(ranges, blocks, want)
        } else {
            self.load_blocks(blocks, want)
        }
    }

    /// Loads all of the records in `ranges`, or returns false if they turn out not to fit.
    pub fn load_if_room(&mut self, ranges: &[RecordRange]) -> Result<bool> {
        match self.load(ranges, Want::Everything) {
            Err(refusal) if refusal.kind() == ErrorKind::Refused => Ok(false),
            outcome => outcome.map(|()| true),
        }
    }

    fn load_blocks(&mut self, blocks: Blocks, want: Want) -> Result<()> {
        let has_work = self.readers.prepare(&blocks.sequences, want)?;
        let ids = Vec::from_iter(blocks.ids.iter().filter(|key| self.headers.lacks_ids(key)));
        // Most lookups find everything loaded, and should not wait for a pool.
        let has_work = has_work || ids.len() + blocks.descriptions.len() > 1;
        let threads = has_work.then(|| self.start_threads()).transpose()?;
        let (headers, readers) = (&mut self.headers, &mut self.readers);
        let mut decode_headers = || -> Result<()> {
            (ids.par_iter().with_max_len(1)).for_each(|key| headers.decode_ids(key));
            (blocks.ids.iter()).try_for_each(|key| headers.check_ids(key))?;
            (blocks.descriptions.iter()).for_each(|key| headers.arrange(key, None));
            (blocks.descriptions.par_iter().with_max_len(1))
                .for_each(|key| headers.decode_descriptions(key, &Relatives::default()));
            Ok(())
        };
        let (of_sequences, of_headers) = match threads {
            Some(threads) => threads.run(|| rayon::join(|| readers.decode(), decode_headers)),
            None => (readers.decode(), decode_headers()),
        };
        of_headers.and(of_sequences)
    }

    /// Loads `blocks`, and the descriptions of `ranges`. Those may need ids, nodes, and descriptions
    /// in earlier segments.
    fn load_with_descriptions(
        &mut self,
        ranges: &[RecordRange],
        mut blocks: Blocks,
        want: Want,
    ) -> Result<()> {
        let mut asked = self.headers.description_chunks_of(ranges);
        let (mut wanted, mut planned) = (asked.clone(), BTreeMap::new());
        // Each round finds the descriptions that prime those of the last round.
        loop {
            wanted.retain(|key| self.headers.lacks_descriptions(key) && !planned.contains_key(key));
            for key in std::mem::take(&mut wanted) {
                let (range, needs_nodes) = self.headers.needed_by(&key);
                if needs_nodes {
                    blocks.sequences.push(range.clone());
                    wanted.insert(key);
                } else {
                    blocks.descriptions.push(key);
                }
                blocks.ids.append(&mut self.headers.id_chunks_of(&[range]));
            }
            self.load_blocks(std::mem::take(&mut blocks), want)?;
            if wanted.is_empty() {
                break;
            }
            let pedigree = |key: &ChunkKey| self.readers.pedigree(key.0);
            let plans: Vec<(ChunkKey, Relatives)> = self.segments.threads()?.run(|| {
                (wanted.iter()).for_each(|key| self.headers.arrange(key, pedigree(key)));
                let plan = |key: &ChunkKey| (*key, self.headers.relatives(key, pedigree(key)));
                wanted.par_iter().map(plan).collect()
            });
            let primers: Vec<RecordRange> = (plans.iter())
                .flat_map(|(key, plan)| self.headers.primers(key.0, plan))
                .map(RecordId::alone)
                .collect();
            blocks.ids = self.headers.id_chunks_of(&primers);
            wanted = self.headers.description_chunks_of(&primers);
            asked.extend(&wanted);
            planned.extend(plans);
        }
        let headers = &self.headers;
        (asked.iter()).try_for_each(|key| headers.check_descriptions(key))?;
        for of_segment in Vec::from_iter(planned).chunk_by(|a, b| a.0.0 == b.0.0) {
            let each = of_segment.par_iter().with_max_len(1);
            (self.segments.threads()?)
                .run(|| each.for_each(|(key, plan)| headers.decode_descriptions(key, plan)));
            (of_segment.iter()).try_for_each(|(key, _)| headers.check_descriptions(key))?;
        }
        Ok(())
    }

    /// All of a loaded record but its header.
    #[inline]
    pub fn body(&self, id: RecordId) -> Result<Cow<'_, Body>> {
        self.readers.of(id.segment).body(id)
    }

    /// A loaded record, if its engine holds it spelled out.
    #[inline]
    pub fn view(&self, id: RecordId) -> Option<BodyView<'_>> {
        self.readers.of(id.segment).view(id)
    }

    /// A loaded record's body, to take several ranges from. `None` if its engine spells ranges alone.
    pub fn body_for_ranges(&self, id: RecordId) -> Result<Option<Cow<'_, Body>>> {
        let reader = self.readers.of(id.segment);
        (!reader.spells_ranges())
            .then(|| reader.body(id))
            .transpose()
    }

    /// Appends as much of a `range` of a loaded record's letters as there is.
    pub fn letters(
        &self,
        id: RecordId,
        range: Range<usize>,
        joiner: &mut Joiner,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        let (body, before) = self.readers.of(id.segment).part(id, range.clone())?;
        out.extend_from_slice(joiner.letters_in(
            &body,
            range.start - before..range.end.saturating_sub(before),
        ));
        Ok(())
    }

    /// The letters in a record whose length or body is loaded.
    pub fn length(&self, id: RecordId) -> Result<usize> {
        let stated = self.headers.length(id);
        stated.map_or_else(|| self.readers.of(id.segment).length(id), Ok)
    }

    /// Appends a part of a record's header. If that has marks, the record's body must be loaded.
    pub fn expand(
        &self,
        id: RecordId,
        template: &[u8],
        joiner: &mut Joiner,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        if !fasta::is_derived(template) {
            out.extend_from_slice(template);
            return Ok(());
        }
        (joiner.expand(template, &*self.body(id)?, out))
            .map_err(|cause| self.segments[id.segment].store.damaged(cause))
    }

    /// About how many letters a loaded record has. It must be cheap to say.
    #[inline]
    pub fn rough_len(&self, id: RecordId) -> usize {
        self.readers.of(id.segment).rough_len(id)
    }
}
