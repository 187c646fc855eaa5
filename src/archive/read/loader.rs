//! Decodes the blocks that some records need, in parallel, and keeps them until told to let go.
//!
//! This is where the kinds of segment part ways: each `match` on [`Sequences`] asks that kind's
//! own reader.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::mem::discriminant;
use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::cache::Cache;
use super::forest::{BlockKey, Forests};
use super::genomes::GenomeReader;
use super::headers::{ChunkKey, Headers};
use super::segments::{RecordId, RecordRange, Segments};
use super::variants::{Histories, TraitKey};
use crate::archive::Result;
use crate::archive::format::Sequences;
use crate::archive::relatives::Relatives;
use crate::fasta::{self, Joiner};
use crate::record::{Body, BodyView};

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
    pub forests: Forests,
    pub genomes: GenomeReader,
    pub histories: Histories,
    /// The last segment of each kind that it has kept only for.
    kept_for: Vec<usize>,
}

/// Blocks that are to be decoded together.
#[derive(Default)]
struct Blocks {
    ids: BTreeSet<ChunkKey>,
    /// Only those that need nothing but some of the `ids`.
    descriptions: Vec<ChunkKey>,
    nodes: BTreeSet<BlockKey>,
    traits: BTreeSet<TraitKey>,
}

impl Loader {
    pub fn new(segments: &Arc<Segments>) -> Self {
        Self::sharing(segments, &Arc::default())
    }

    /// A loader that will be asked only for the text of records, and so can hold them more tightly.
    pub fn for_text(segments: &Arc<Segments>) -> Self {
        let mut loader = Self::new(segments);
        loader.forests.is_for_text = true;
        loader
    }

    /// A loader that looks in `cache` first, and leaves there what it decodes.
    pub fn sharing(segments: &Arc<Segments>, cache: &Arc<Cache>) -> Self {
        Self {
            segments: segments.clone(),
            headers: Headers::new(segments.clone(), cache.clone()),
            forests: Forests::new(segments.clone(), cache.clone()),
            genomes: GenomeReader::new(segments.clone(), cache.clone()),
            histories: Histories::new(segments.clone(), cache.clone()),
            kept_for: Vec::new(),
        }
    }

    /// Goes on with the `segments` of a reader that has grown.
    pub fn follow(&mut self, segments: &Arc<Segments>) {
        self.segments = segments.clone();
        self.headers.follow(segments);
        self.forests.follow(segments);
        self.genomes.follow(segments);
        self.histories.follow(segments);
    }

    #[inline]
    fn kind(&self, segment: usize) -> &Sequences {
        &self.segments[segment].entry.sequences
    }

    /// Lets go of all but `segment`, the last of each other kind, and what they refer to. Genomes and
    /// their proteins may take turns in the listing, and lie in segments of different kinds.
    pub fn keep_only_for(&mut self, segment: usize) {
        if !self.kept_for.contains(&segment) {
            let mut kept = std::mem::take(&mut self.kept_for);
            kept.retain(|&other| {
                discriminant(self.kind(other)) != discriminant(self.kind(segment))
            });
            kept.push(segment);
            self.keep_only(&kept);
            self.kept_for = kept;
        }
    }

    /// Lets go of all but `these` segments and what they refer to, directly or not.
    pub fn keep_only(&mut self, these: &[usize]) {
        self.kept_for.clear();
        let kept = self.segments.with_whole_sources(these);
        self.headers.retain(|segment| kept.contains(&segment));
        self.forests.retain(&kept);
        self.genomes.retain(&kept);
        self.histories.retain(&kept);
    }

    /// Lets go of all that it can, since the writer needs the memory until the next frame is ready.
    pub fn rest(&mut self) {
        self.keep_only(&[]);
        self.genomes.rest();
    }

    /// Lets go of what only the records of `segment` before `record` need.
    pub fn release_before(&mut self, segment: usize, record: u32) -> Result<()> {
        self.headers.release_before(segment, record);
        match self.kind(segment) {
            Sequences::Forest(_) => self.forests.release_before(segment, record),
            Sequences::Genomes(_) | Sequences::Variants(_) => Ok(()),
        }
    }

    /// How far into `records` to load at once, when going through them in order.
    pub fn window_end(&mut self, segment: usize, records: Range<u32>) -> Result<u32> {
        match self.kind(segment) {
            Sequences::Forest(_) => self.forests.window_end(segment, records),
            Sequences::Genomes(_) | Sequences::Variants(_) => Ok(records.end),
        }
    }

    /// Makes what is wanted of the records in `ranges` available.
    pub fn load(&mut self, ranges: &[RecordRange], want: Want) -> Result<()> {
        let mut blocks = Blocks::default();
        for range in ranges {
            self.segments.require(range.0)?;
            let has_lengths = matches!(want, Want::Lengths | Want::Everything)
                && self.headers.load_lengths(range.0)?;
            match self.kind(range.0) {
                _ if matches!(want, Want::Ids | Want::Headers) => {}
                _ if want == Want::Lengths && has_lengths => {}
                Sequences::Forest(_) => self.forests.want(range, &mut blocks.nodes)?,
                Sequences::Genomes(_) => {
                    self.genomes.load(range)?;
                    if want == Want::Everything {
                        self.genomes.preload(range);
                    }
                }
                Sequences::Variants(_) => self.histories.want(range, &mut blocks.traits)?,
            }
        }
        if !matches!(want, Want::Bodies | Want::Lengths) {
            blocks.ids = self.headers.id_chunks_of(ranges);
        }
        if matches!(want, Want::Headers | Want::Everything) {
            self.load_with_descriptions(ranges, blocks)
        } else {
            self.load_blocks(blocks)
        }
    }

    fn load_blocks(&mut self, blocks: Blocks) -> Result<()> {
        let nodes = self.forests.missing(&blocks.nodes)?;
        let (headers, forests) = (&mut self.headers, &self.forests);
        let ids = Vec::from_iter(blocks.ids.iter().filter(|key| headers.lacks_ids(key)));
        let (histories, traits) = (&self.histories, self.histories.missing(&blocks.traits));
        let mut decode_headers = || -> Result<()> {
            (ids.par_iter().with_max_len(1)).for_each(|key| headers.decode_ids(key));
            (blocks.ids.iter()).try_for_each(|key| headers.check_ids(key))?;
            (blocks.descriptions.iter()).for_each(|key| headers.arrange(key, forests));
            (blocks.descriptions.par_iter().with_max_len(1))
                .for_each(|key| headers.decode_descriptions(key, &Relatives::default()));
            Ok(())
        };
        let decode_sequences = || {
            forests.decode(&nodes);
            histories.decode(&traits);
        };
        // Most lookups find everything loaded, and should not wait for the pool.
        match nodes.is_empty() && traits.is_empty() {
            true => decode_headers()?,
            false => rayon::join(decode_sequences, decode_headers).1?,
        }
        histories.check(&blocks.traits)?;
        forests.check(&blocks.nodes)
    }

    /// Loads `blocks`, and the descriptions of `ranges`. Those may need ids, nodes, and descriptions
    /// in earlier segments.
    fn load_with_descriptions(&mut self, ranges: &[RecordRange], mut blocks: Blocks) -> Result<()> {
        let mut asked = self.headers.description_chunks_of(ranges);
        let (mut wanted, mut planned) = (asked.clone(), BTreeMap::new());
        // Each round finds the descriptions that prime those of the last round.
        loop {
            wanted.retain(|key| self.headers.lacks_descriptions(key) && !planned.contains_key(key));
            for key in std::mem::take(&mut wanted) {
                let (range, needs_nodes) = self.headers.needed_by(&key);
                if needs_nodes {
                    self.forests.want(&range, &mut blocks.nodes)?;
                    wanted.insert(key);
                } else {
                    blocks.descriptions.push(key);
                }
                blocks.ids.append(&mut self.headers.id_chunks_of(&[range]));
            }
            self.load_blocks(std::mem::take(&mut blocks))?;
            if wanted.is_empty() {
                break;
            }
            (wanted.iter()).for_each(|key| self.headers.arrange(key, &self.forests));
            let plans: Vec<(ChunkKey, Relatives)> = wanted
                .par_iter()
                .map(|key| (*key, self.headers.relatives(key, &self.forests)))
                .collect();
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
            (of_segment.par_iter().with_max_len(1))
                .for_each(|(key, plan)| headers.decode_descriptions(key, plan));
            (of_segment.iter()).try_for_each(|(key, _)| headers.check_descriptions(key))?;
        }
        Ok(())
    }

    /// All of a loaded record but its header.
    #[inline]
    pub fn body(&self, id: RecordId) -> Result<Cow<'_, Body>> {
        match self.kind(id.segment) {
            Sequences::Forest(_) => Ok(self.forests.body(id)),
            Sequences::Genomes(_) => Ok(Cow::Owned(self.genomes.part(id, 0..usize::MAX)?.0)),
            Sequences::Variants(_) => self.histories.body(id).map(Cow::Owned),
        }
    }

    /// A loaded record, if its kind holds it spelled out.
    #[inline]
    pub fn view(&self, id: RecordId) -> Option<BodyView<'_>> {
        matches!(self.kind(id.segment), Sequences::Forest(_)).then(|| self.forests.view(id))
    }

    /// A loaded record's body, to take several ranges from. `None` if its kind spells ranges alone.
    pub fn body_for_ranges(&self, id: RecordId) -> Result<Option<Cow<'_, Body>>> {
        match self.kind(id.segment) {
            Sequences::Genomes(_) => Ok(None),
            _ => self.body(id).map(Some),
        }
    }

    /// Appends as much of a `range` of a loaded record's letters as there is.
    pub fn letters(
        &self,
        id: RecordId,
        range: Range<usize>,
        joiner: &mut Joiner,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        let (body, before) = match self.kind(id.segment) {
            Sequences::Genomes(_) => (self.genomes.part(id, range.clone()))
                .map(|(body, before)| (Cow::Owned(body), before))?,
            _ => (self.body(id)?, 0),
        };
        out.extend_from_slice(joiner.letters_in(
            &body,
            range.start - before..range.end.saturating_sub(before),
        ));
        Ok(())
    }

    /// The letters in a record whose length or body is loaded.
    pub fn length(&self, id: RecordId) -> Result<usize> {
        match (self.headers.length(id), self.kind(id.segment)) {
            (Some(length), _) => Ok(length),
            (None, Sequences::Genomes(_)) => Ok(self.genomes.piece(id).1.letters()),
            _ => Ok(self.body(id)?.letters()),
        }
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
        match self.kind(id.segment) {
            Sequences::Forest(_) => self.forests.len_of(id),
            Sequences::Genomes(_) => self.genomes.piece(id).1.len(),
            Sequences::Variants(_) => {
                let entry = &self.segments[id.segment].entry;
                (entry.text_len / u64::from(entry.records())) as usize
            }
        }
    }
}
