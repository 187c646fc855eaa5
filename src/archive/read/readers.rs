//! The engines' readers of one loader, each made when a segment of its kind is first asked for.

use std::any::Any;
use std::sync::Arc;

use rayon::prelude::*;

use super::cache::Cache;
use super::loader::Want;
use super::segments::{RecordRange, Segments};
use crate::archive::Result;
use crate::archive::engine::{Engine, Pedigree, Purpose, SequenceReader};

const HAS_RECORDS: &str = "only segments that have records are asked for them";

pub struct Readers {
    segments: Arc<Segments>,
    cache: Arc<Cache>,
    purpose: Purpose,
    /// Each with its kind, and whether it has been prepared since it last decoded.
    made: Vec<(u8, Box<dyn SequenceReader>, bool)>,
}

impl Readers {
    pub fn new(segments: &Arc<Segments>, cache: &Arc<Cache>, purpose: Purpose) -> Self {
        Self {
            segments: segments.clone(),
            cache: cache.clone(),
            purpose,
            made: Vec::new(),
        }
    }

    /// Goes on with `segments`, which start with those that it has had.
    pub fn follow(&mut self, segments: &Arc<Segments>) {
        self.segments = segments.clone();
        self.each().for_each(|reader| reader.follow(segments));
    }

    pub fn each(&mut self) -> impl Iterator<Item = &mut Box<dyn SequenceReader>> {
        self.made.iter_mut().map(|(_, reader, _)| reader)
    }

    #[inline]
    fn find(&self, segment: usize) -> Option<usize> {
        let kind = self.segments[segment].entry.kind()?;
        self.made.iter().position(|made| made.0 == kind)
    }

    fn find_or_make(&mut self, segment: usize) -> usize {
        self.find(segment).unwrap_or_else(|| {
            let kind = self.segments[segment].entry.kind().expect(HAS_RECORDS);
            let engine = Engine::of_kind(kind.into()).expect("its entry has been parsed");
            let reader = (engine.reader)(&self.segments, &self.cache, self.purpose);
            self.made.push((kind, reader, false));
            self.made.len() - 1
        })
    }

    /// That of a segment some of whose records are loaded.
    #[inline]
    pub fn of(&self, segment: usize) -> &dyn SequenceReader {
        let found = self.find(segment);
        &*self.made[found.expect("records are loaded before they are read")].1
    }

    pub fn of_mut(&mut self, segment: usize) -> &mut dyn SequenceReader {
        let number = self.find_or_make(segment);
        &mut *self.made[number].1
    }

    pub fn downcast<T: SequenceReader>(&self) -> Option<&T> {
        (self.made.iter()).find_map(|(_, reader, _)| (&**reader as &dyn Any).downcast_ref())
    }

    pub fn pedigree(&self, segment: usize) -> Option<&dyn Pedigree> {
        self.made[self.find(segment)?].1.pedigree()
    }

    /// Gives each reader its `ranges`. Returns whether any has blocks to decode.
    pub fn prepare(&mut self, ranges: &[RecordRange], want: Want) -> Result<bool> {
        let mut by_reader = Vec::<Vec<RecordRange>>::new();
        for range in ranges.iter().filter(|(_, records)| !records.is_empty()) {
            let number = self.find_or_make(range.0);
            by_reader.resize_with(self.made.len(), Vec::new);
            by_reader[number].push(range.clone());
        }
        self.made.iter_mut().for_each(|made| made.2 = false);
        let mut has_work = false;
        for ((_, reader, is_prepared), ranges) in self.made.iter_mut().zip(by_reader) {
            *is_prepared = !ranges.is_empty();
            has_work |= *is_prepared && reader.prepare(&ranges, want)?;
        }
        Ok(has_work)
    }

    /// Decodes what was prepared, and fails if some of it is damaged.
    pub fn decode(&mut self) -> Result<()> {
        let prepared = self.made.iter_mut().filter(|made| made.2);
        let mut prepared = Vec::from_iter(prepared.map(|made| &mut made.1));
        let outcomes: Vec<Result<()>> = prepared.par_iter_mut().map(|one| one.decode()).collect();
        outcomes.into_iter().collect()
    }
}
