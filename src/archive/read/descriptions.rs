//! Decodes descriptions, which may need ids, the forest, and descriptions in earlier segments.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::OnceLock;

use rayon::prelude::*;

use super::RecordRange;
use super::loader::{BlockKey, ChunkKey, Loader, RecordId, failure, loaded};
use crate::archive::Result;
use crate::archive::format::{Chunks, Group, Order};
use crate::archive::kin::{self, Relatives};
use crate::codec::{self, Hints, Primer};
use crate::record::Lines;

const CONTENTS: &str = "descriptions";

/// The descriptions of one group.
pub struct Descriptions {
    /// Unless the order is the input's: the record of each line, and the line of each record.
    arranged: Option<[Vec<u32>; 2]>,
    pub chunks: Vec<OnceLock<Result<Lines>>>,
}

impl Descriptions {
    pub fn new(group: &Group) -> Self {
        Self {
            arranged: None,
            chunks: group.descriptions.iter().map(|_| OnceLock::new()).collect(),
        }
    }
}

fn chunks_of(group: &Group) -> Chunks {
    Chunks::new(group.records.len(), group.descriptions.len())
}

impl Loader<'_> {
    fn group(&self, segment: usize, group: usize) -> &Group {
        &self.reader.segments[segment].entry.groups[group]
    }

    #[inline]
    pub(super) fn description(&self, id: RecordId) -> &[u8] {
        let number = self.reader.segments[id.segment].entry.group_of(id.record);
        let (group, cache) = (
            self.group(id.segment, number),
            &self.caches[id.segment].descriptions[number],
        );
        if cache.chunks.is_empty() {
            return &[];
        }
        let own = (id.record - group.records.start) as usize;
        let (chunk, line) = chunks_of(group).locate(
            cache
                .arranged
                .as_ref()
                .map_or(own, |[_, lines]| lines[own] as usize),
        );
        loaded(&cache.chunks[chunk]).get(line)
    }

    /// The blocks of descriptions for `ranges`. Out of input order, that is all of a group's.
    fn description_chunks_of(&self, ranges: &[RecordRange]) -> BTreeSet<ChunkKey> {
        self.chunks_for(ranges, |group, lines| match group.arrangement.order {
            Order::Input if !group.descriptions.is_empty() => chunks_of(group).covering(lines),
            _ => 0..group.descriptions.len(),
        })
    }

    fn records_of(&self, (segment, number, chunk): ChunkKey) -> Vec<u32> {
        let group = self.group(segment, number);
        let lines = chunks_of(group).range(chunk);
        match &self.caches[segment].descriptions[number].arranged {
            Some([records, _]) => records[lines].to_vec(),
            None => lines
                .map(|line| group.records.start + line as u32)
                .collect(),
        }
    }

    /// Loads `blocks` and `ids`, and the descriptions of `ranges` with all that they need.
    pub(super) fn load_with_descriptions(
        &mut self,
        ranges: &[RecordRange],
        mut blocks: BTreeSet<BlockKey>,
        mut ids: BTreeSet<ChunkKey>,
    ) -> Result<()> {
        let mut asked = self.description_chunks_of(ranges);
        let (mut wanted, mut planned) = (asked.clone(), BTreeMap::new());
        // Each round finds the stored descriptions that those of the last round learn from.
        loop {
            wanted.retain(|key| {
                self.caches[key.0].descriptions[key.1].chunks[key.2]
                    .get()
                    .is_none()
                    && !planned.contains_key(key)
            });
            for &(segment, number, chunk) in &wanted {
                let group = self.group(segment, number);
                let (arrangement, lines, first) = (
                    group.arrangement,
                    chunks_of(group).range(chunk),
                    group.records.start,
                );
                let records = if arrangement.order == Order::Input {
                    first + lines.start as u32..first + lines.end as u32
                } else {
                    group.records.clone()
                };
                let range = [(segment, records)];
                ids.append(&mut self.id_chunks_of(&range));
                if arrangement.with_relatives || arrangement.order == Order::Tree {
                    blocks.append(&mut self.blocks_of(&range)?);
                }
            }
            self.load_blocks(std::mem::take(&mut blocks), std::mem::take(&mut ids))?;
            if wanted.is_empty() {
                break;
            }
            wanted
                .iter()
                .for_each(|&(segment, number, _)| self.arrange(segment, number));
            let plans: Vec<(ChunkKey, Relatives)> = wanted
                .par_iter()
                .map(|&key| (key, self.relatives(key)))
                .collect();
            let taught = plans.iter().flat_map(|(key, plan)| {
                plan.primers.iter().map(|primer| {
                    (
                        self.reader.segments[key.0].sources[primer.source as usize],
                        primer.record..primer.record + 1,
                    )
                })
            });
            let taught: Vec<RecordRange> = taught.collect();
            (ids, wanted) = (
                self.id_chunks_of(&taught),
                self.description_chunks_of(&taught),
            );
            asked.extend(&wanted);
            planned.extend(plans);
        }
        let check = |key: &ChunkKey| failure(&self.caches[key.0].descriptions[key.1].chunks[key.2]);
        asked.iter().try_for_each(check)?;
        for of_segment in Vec::from_iter(planned).chunk_by(|a, b| a.0.0 == b.0.0) {
            of_segment
                .par_iter()
                .with_max_len(1)
                .for_each(|(key, plan)| {
                    self.caches[key.0].descriptions[key.1].chunks[key.2]
                        .get_or_init(|| self.decode_descriptions(*key, plan));
                });
            of_segment.iter().try_for_each(|(key, _)| check(key))?;
        }
        Ok(())
    }

    fn arrange(&mut self, segment: usize, number: usize) {
        let group = self.group(segment, number);
        if group.arrangement.order == Order::Input
            || self.caches[segment].descriptions[number].arranged.is_some()
        {
            return;
        }
        let id = |record| RecordId { segment, record };
        let records = kin::arrange(
            group.records.clone(),
            group.arrangement.order,
            |record| self.id(id(record)),
            |record| self.place(id(record)),
        );
        let mut lines = vec![0; records.len()];
        for (&record, line) in records.iter().zip(0..) {
            lines[(record - group.records.start) as usize] = line;
        }
        self.caches[segment].descriptions[number].arranged = Some([records, lines]);
    }

    fn relatives(&self, key: ChunkKey) -> Relatives {
        let segment = key.0;
        if !self.group(segment, key.1).arrangement.with_relatives {
            return Relatives::default();
        }
        let places: Vec<_> = self
            .records_of(key)
            .into_iter()
            .map(|record| self.place(RecordId { segment, record }))
            .collect();
        kin::relatives(&places, |place| {
            self.block(segment, place.block as usize).above[place.index as usize]
        })
    }

    fn decode_descriptions(&self, key: ChunkKey, relatives: &Relatives) -> Result<Lines> {
        let (segment, records) = (key.0, self.records_of(key));
        let (open, blob) = (
            &self.reader.segments[segment],
            &self.group(segment, key.1).descriptions[key.2],
        );
        let taught = relatives.primers.iter().map(|primer| {
            self.header(RecordId {
                segment: open.sources[primer.source as usize],
                record: primer.record,
            })
        });
        let primers: Vec<Primer> = taught
            .map(|header| [header.id, header.description])
            .collect();
        let ids: Lines = records
            .iter()
            .map(|&record| self.id(RecordId { segment, record }))
            .collect();
        let hints = |line: usize| Hints {
            id: ids.get(line),
            relative: relatives.nearest.get(line).copied().flatten(),
        };
        let lines = codec::decode_lines(
            blob.codec,
            &open.store.payload(blob, CONTENTS)?,
            (records.len(), open.entry.text_len),
            &primers,
            hints,
        );
        lines.map_err(|cause| open.store.damaged_block(blob, CONTENTS, cause))
    }

    /// Lets go of the headers that only records before `record` have.
    pub(super) fn release_headers_before(&mut self, segment: usize, record: u32) {
        let (entry, cache) = (
            &self.reader.segments[segment].entry,
            &mut self.caches[segment],
        );
        let current = entry.group_of(record);
        for number in current.saturating_sub(1)..entry.groups.len().min(current + 1) {
            let group = &entry.groups[number];
            let passed = record.saturating_sub(group.records.start) as usize;
            let chunks = &mut cache.descriptions[number].chunks;
            let done = match group.arrangement.order {
                _ if number < current => chunks.len(),
                Order::Input => chunks_of(group).locate(passed).0.min(chunks.len()),
                _ => 0,
            };
            chunks[..done]
                .iter_mut()
                .for_each(|chunk| drop(chunk.take()));
        }
    }
}
