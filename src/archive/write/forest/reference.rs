//! What is already stored, in bases or in the archive being added to, for new records to refer to.

use std::sync::Arc;

use foldhash::HashMap;
use rayon::prelude::*;

use crate::archive::read::{Loader, RecordId, Segments, Want, record_hash};
use crate::archive::write::draft;
use crate::archive::{Observer, Result};
use crate::codec::NodeSlice;
use crate::fasta::{self, Header, Joiner};
use crate::record::Body;

/// Up to this many symbols, every stored record is searched for copies, not only the roots.
const SEARCHED_WHOLE: usize = 32 << 20;

/// A stored block among the pool's stored nodes.
pub struct StoredBlock<'a> {
    pub segment: usize,
    pub block: u32,
    pub slice: NodeSlice<'a>,
}

/// The stored nodes, as the planner numbers them.
#[derive(Default)]
pub struct Stored<'a> {
    pub blocks: Vec<StoredBlock<'a>>,
    pub bodies: Vec<&'a Body>,
    /// Those that may be parents, and those that may be copied from.
    pub parents: Vec<u32>,
    pub sources: Vec<u32>,
}

#[derive(Default)]
pub struct Reference {
    loader: Option<Loader>,
    /// The segments held in memory. Of the others, only unchanged records can be used.
    held: Vec<usize>,
    /// For each segment, a key for the text of each record.
    keys: Vec<Vec<u128>>,
    first_with: HashMap<u128, RecordId>,
    pub footprint: u64,
}

/// A piece's text is not all: its id says how long the piece before it is.
fn key(hash: u128, letters_before: Option<usize>) -> u128 {
    hash ^ letters_before.map_or(0, |letters| (letters as u128 + 1) << 64)
}

impl Reference {
    /// Holds the latest segments that fit in `room`.
    pub fn load(segments: &Arc<Segments>, room: u64, observer: &dyn Observer) -> Result<Self> {
        (0..segments.len()).try_for_each(|segment| segments.require(segment))?;
        let (mut reference, mut loader) = (Self::default(), Loader::new(segments));
        // Segments of other kinds count as empty.
        let whole = |segment: usize| {
            let entry = &segments[segment].entry;
            (segment, 0..entry.forest().map_or(0, |_| entry.records()))
        };
        let mut footprints = Vec::new();
        for segment in 0..segments.len() {
            // A segment is let go only if it and those before it might not all fit.
            if footprints.iter().sum::<u64>() > room {
                loader.keep_only_for(segment);
            }
            loader.load(&[whole(segment)], Want::Everything)?;
            let describe = |(joiner, text): &mut (Joiner, Vec<u8>), record: u32| {
                let id = RecordId { segment, record };
                let (header, body) = (loader.headers.header(id), &*loader.body(id)?);
                text.clear();
                joiner
                    .join(header, body, text)
                    .map_err(|cause| segments[segment].store.damaged(cause))?;
                let before = fasta::letters_before(header.id).map(|letters| letters as usize);
                Ok((
                    key(record_hash(text), before),
                    draft::footprint(body, header.description.len(), before.is_some()),
                ))
            };
            let described: Vec<(u128, u64)> = whole(segment)
                .1
                .into_par_iter()
                .map_init(Default::default, describe)
                .collect::<Result<_>>()?;
            for (&(key, _), record) in described.iter().zip(0..) {
                reference
                    .first_with
                    .entry(key)
                    .or_insert(RecordId { segment, record });
            }
            footprints.push(described.iter().map(|(_, footprint)| footprint).sum());
            reference
                .keys
                .push(described.into_iter().map(|(key, _)| key).collect());
        }

        reference.footprint = 64 * reference.first_with.len() as u64;
        for (segment, &footprint) in footprints.iter().enumerate().rev() {
            if reference.footprint + footprint <= room {
                reference.footprint += footprint;
                reference.held.insert(0, segment);
            }
        }
        if reference.held.len() < footprints.len() {
            loader = Loader::new(segments);
            loader.load(
                &Vec::from_iter(reference.held.iter().map(|&segment| whole(segment))),
                Want::Everything,
            )?;
            let (held, all) = (reference.held.len(), footprints.len());
            observer.note(&format_args!("only {held} of {all} stored segments fit in memory; of the others, only unchanged records are used"));
        }
        Ok(Self {
            loader: Some(loader),
            ..reference
        })
    }

    /// A stored record with this text: the one after `last`, if that will do.
    pub fn find(
        &self,
        hash: u128,
        letters_before: Option<usize>,
        last: Option<RecordId>,
    ) -> Option<RecordId> {
        let key = key(hash, letters_before);
        let next = last.map(|last| RecordId {
            record: last.record + 1,
            ..last
        });
        next.filter(|next| self.keys[next.segment].get(next.record as usize) == Some(&key))
            .or_else(|| self.first_with.get(&key).copied())
    }

    /// The header of a record in a segment that is held.
    pub fn header(&self, id: RecordId) -> Header<'_> {
        self.loader
            .as_ref()
            .map(|loader| loader.headers.header(id))
            .unwrap_or_default()
    }

    pub fn stored(&self) -> Stored<'_> {
        let mut stored = Stored::default();
        let Some(loader) = &self.loader else {
            return stored;
        };
        let mut everything = Vec::new();
        for &segment in &self.held {
            let records = loader.segments[segment].entry.records();
            let continues = |record| {
                record < records
                    && fasta::letters_before(loader.headers.id(RecordId { segment, record }))
                        .is_some()
            };
            let forest = loader.segments[segment].entry.forest();
            for block in 0..forest.map_or(0, |forest| forest.blocks.len()) {
                let Some(loaded) = loader.forests.block_if_loaded((segment, block)) else {
                    continue;
                };
                let slice = NodeSlice {
                    first: stored.bodies.len() as u32,
                    nodes: &loaded.decoded.nodes,
                };
                for (node, id) in slice.nodes.iter().zip(slice.first..) {
                    stored.bodies.push(&node.body);
                    stored.sources.extend(node.parent.is_none().then_some(id));
                    stored.parents.extend(
                        node.record
                            .filter(|&record| !continues(record) && !continues(record + 1))
                            .map(|_| id),
                    );
                    everything.extend(node.record.map(|_| id));
                }
                stored.blocks.push(StoredBlock {
                    segment,
                    block: block as u32,
                    slice,
                });
            }
        }
        if everything
            .iter()
            .map(|&id| stored.bodies[id as usize].len())
            .sum::<usize>()
            <= SEARCHED_WHOLE
        {
            stored.sources = everything;
        }
        stored
    }
}
