//! What new records may refer to: stored segments that resemble them, in bases or in the archive being
//! added to, and the blocks that this writer has carried forward from its own earlier segments.

use rayon::prelude::*;

use crate::archive::engine::{Groundwork, Purpose};
use crate::archive::read::{Loader, RecordId, Segments};
use crate::archive::{Result, write};
use crate::budget::Share;
use crate::engine::forest::coding::NodeSlice;
use crate::engine::forest::entry::ForestEntry;
use crate::engine::forest::plan::Candidates;
use crate::engine::forest::read::{Forests, LoadedBlock};
use crate::engine::forest::{Node, sketch};
use crate::fasta::{self, Header};
use crate::record::Body;

/// The memory that a stored segment is taken to need until it is read, for each byte and each record.
const MEMORY_PER_BYTE: u64 = 1;
const MEMORY_PER_RECORD: u64 = 1000;
/// The most stored symbols at which every record is searched for copies, and not only the roots.
const SEARCHED_WHOLE: usize = 32 << 20;

/// A stored block among the pool's stored nodes.
pub struct StoredBlock<'a> {
    pub segment: usize,
    pub block: u32,
    pub slice: NodeSlice<'a>,
    pub is_carried: bool,
}

/// The stored nodes, as the planner numbers them.
#[derive(Default)]
pub struct Stored<'a> {
    pub blocks: Vec<StoredBlock<'a>>,
    pub bodies: Vec<&'a Body>,
    pub candidates: Candidates,
}

/// A block of one of this writer's earlier segments.
pub struct Carried {
    pub segment: usize,
    pub block: u32,
    pub nodes: Vec<Node>,
}

#[derive(Default)]
pub struct Reference {
    loader: Option<Loader>,
    /// The stored forests that are in memory, and those that have not been needed yet.
    held: Vec<usize>,
    unread: Vec<usize>,
    /// The memory that is set aside for stored forests, and what is left of the most they may have.
    reserved: u64,
    stored_room: u64,
    held_footprint: u64,
    carried: Vec<Carried>,
    most_carried: u64,
    carried_footprint: u64,
}

/// The memory that a stored node takes while new records are planned against it.
fn footprint(body: &Body) -> u64 {
    write::footprint(body, 0, false)
}

/// The memory of the proof's copy of a stored node, as far as that can be much: an alignment's
/// gaps may take many times what its symbols do.
fn footprint_in_proof(body: &Body) -> u64 {
    let masks = &body.masks;
    (size_of_val(&masks.gaps[..]) + size_of_val(&masks.case_changes[..])) as u64
}

fn estimate(segments: &Segments, segment: usize) -> u64 {
    let entry = &segments[segment].entry;
    MEMORY_PER_BYTE * entry.text_len + MEMORY_PER_RECORD * u64::from(entry.records())
}

fn loaded_blocks(loader: &Loader, segment: usize) -> impl Iterator<Item = (usize, &LoadedBlock)> {
    let forests = loader.reader_as::<Forests>().into_iter();
    forests.flat_map(move |forests| forests.loaded_blocks(segment))
}

impl Reference {
    /// Reads nothing yet.
    pub fn new(groundwork: &Groundwork) -> Self {
        let (segments, budget) = (groundwork.stored, groundwork.options.budget());
        let is_forest = |&one: &usize| segments[one].entry.sequences_as::<ForestEntry>().is_some();
        let unread = Vec::from_iter((0..segments.len()).filter(is_forest));
        let wanted: u64 = unread.iter().map(|&one| estimate(segments, one)).sum();
        let stored_room = budget.histories();
        let purpose = Purpose::Optional { room: stored_room };
        if wanted > stored_room {
            groundwork.observer.note(&"the stored records do not all fit in memory; some may go unused, which costs only size");
        }
        Self {
            loader: Some(Loader::with_purpose(segments, groundwork.cache, purpose)),
            unread,
            reserved: wanted.min(stored_room),
            stored_room,
            most_carried: budget.of(Share::History),
            ..Self::default()
        }
    }

    /// The memory that it takes, or may take at any time.
    pub fn footprint(&self) -> u64 {
        self.reserved + self.carried_footprint
    }

    /// Loads the stored forests that resemble `bodies`, the most alike first, as far as they fit. One
    /// that is too small to have a sketch counts as barely alike. Unless the round `is_last`, they
    /// are still held while its proof decodes them again.
    pub fn hold_relatives_of(&mut self, bodies: &[Body], is_last: bool) -> Result<()> {
        let Some(loader) = &mut self.loader else {
            return Ok(());
        };
        let (segments, mut sample, mut alike) = (loader.segments.clone(), None, Vec::new());
        for &segment in &self.unread {
            let open = &segments[segment];
            let Some(blob) = open
                .entry
                .sequences_as::<ForestEntry>()
                .and_then(|forest| forest.sketch.as_ref())
                // Format 2's had another codec, and count as none.
                .filter(|blob| blob.codec == crate::codec::Codec::Model)
            else {
                alike.push((1, segment));
                continue;
            };
            let sample = sample.get_or_insert_with(|| sketch::sample(bodies.par_iter()));
            let shared = sketch::shared(&open.store.payload(blob, "sketch")?, sample)
                .map_err(|cause| open.store.damaged_block(blob, "sketch", cause))?;
            alike.extend((shared > 0).then_some((shared, segment)));
        }
        alike.sort_unstable();
        for (_, segment) in alike.into_iter().rev() {
            let mut wanted = Vec::from_iter(segments.with_whole_sources(&[segment]));
            wanted.retain(|one| self.unread.contains(one));
            let expected: u64 = wanted.iter().map(|&one| estimate(&segments, one)).sum();
            if expected > self.stored_room {
                continue;
            }
            let whole = |&one: &usize| (one, 0..segments[one].entry.records());
            let ranges = Vec::from_iter(wanted.iter().map(whole));
            let is_loaded = loader.load_if_room(&ranges)?;
            let blocks = wanted.iter().flat_map(|&one| loaded_blocks(loader, one));
            let nodes = blocks.flat_map(|(_, block)| &block.decoded.nodes);
            let cost = |body| footprint(body) + u64::from(!is_last) * footprint_in_proof(body);
            let taken: u64 = nodes.map(|node| cost(&node.body)).sum();
            self.unread.retain(|one| !wanted.contains(one));
            if is_loaded && taken <= self.stored_room {
                self.stored_room -= taken;
                self.held_footprint += taken;
                self.reserved += taken.saturating_sub(expected);
                self.held.extend(wanted);
            } else {
                loader.keep_only(&self.held);
            }
        }
        self.held.sort_unstable();
        Ok(())
    }

    /// The memory that further carried blocks may take.
    pub fn room_to_carry(&self) -> u64 {
        self.most_carried.saturating_sub(self.carried_footprint)
    }

    pub fn carry(&mut self, block: Carried) {
        let nodes = block.nodes.iter();
        self.carried_footprint += nodes.map(|node| footprint(&node.body)).sum::<u64>();
        self.carried.push(block);
    }

    /// Drops the carried blocks if they fill their room, to make way for others.
    pub fn forget_carried_if_full(&mut self) {
        if self.room_to_carry() < self.most_carried / 2 {
            self.forget_carried();
        }
    }

    /// Forgets the new segments, and lets go of the stored ones until they are needed again.
    pub fn forget(&mut self) {
        self.forget_carried();
        self.unread.append(&mut self.held);
        self.stored_room += std::mem::take(&mut self.held_footprint);
        self.loader.iter_mut().for_each(Loader::rest);
    }

    fn forget_carried(&mut self) {
        (self.carried, self.carried_footprint) = Default::default();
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
            for (block, loaded) in loaded_blocks(loader, segment) {
                let slice = NodeSlice {
                    first: stored.bodies.len() as u32,
                    nodes: &loaded.decoded.nodes,
                };
                for (node, id) in slice.nodes.iter().zip(slice.first..) {
                    stored.bodies.push(&node.body);
                    stored
                        .candidates
                        .sources
                        .extend(node.parent.is_none().then_some(id));
                    stored.candidates.parents.extend(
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
                    is_carried: false,
                });
            }
        }
        if everything
            .iter()
            .map(|&id| stored.bodies[id as usize].len())
            .sum::<usize>()
            <= SEARCHED_WHOLE
        {
            stored.candidates.sources = everything;
        }
        for Carried {
            segment,
            block,
            nodes,
        } in &self.carried
        {
            let first = stored.bodies.len() as u32;
            stored.bodies.extend(nodes.iter().map(|node| &node.body));
            stored
                .candidates
                .parents
                .extend(first..stored.bodies.len() as u32);
            stored
                .candidates
                .sources
                .extend(first..stored.bodies.len() as u32);
            stored.blocks.push(StoredBlock {
                segment: *segment,
                block: *block,
                slice: NodeSlice { first, nodes },
                is_carried: true,
            });
        }
        stored
    }
}
