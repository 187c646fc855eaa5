//! Reads segments of variants: follows each history as far as it is needed, and decodes blocks of
//! traits. A record is spelled out only when it is asked for.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, mpsc};

use rayon::Scope;

use super::entry::VariantsEntry;
use crate::archive::Result;
use crate::archive::engine::{Purpose, SequenceReader};
use crate::archive::read::survey::{Bytes, Shape};
use crate::archive::read::{
    Cache, Footprint, Item, OpenSegment, RecordId, RecordRange, Segments, Slot, Want,
};
use crate::budget::Share;
use crate::engine::variants::{self, History, Tip, Traits};
use crate::record::{Body, Packed};

const CONTENTS: &str = "sequences";
/// A segment has too few blocks to keep the threads evenly busy, so those of the next segments are
/// decoded with them, up to this many records.
const RECORDS_AHEAD: u64 = 32 << 10;
/// About what the traits of one record take, in a genome with many runs of N.
const TRAITS_BYTES: u64 = 512;

/// A segment's number, and the number of a block of traits in it.
type TraitKey = (usize, usize);
type Decoded = mpsc::Sender<(TraitKey, Result<Vec<Traits>>)>;

/// A history, and the tips of each segment in it. Later segments change no earlier genotype.
#[derive(Clone)]
struct Chain {
    history: History,
    tips: BTreeMap<usize, Arc<[Tip]>>,
}

impl Chain {
    fn last(&self) -> Option<usize> {
        self.tips.keys().next_back().copied()
    }
}

impl Footprint for Chain {
    fn footprint(&self) -> usize {
        self.history.footprint()
    }
}

impl Footprint for Vec<Traits> {
    fn footprint(&self) -> usize {
        self.iter().map(Traits::footprint).sum()
    }
}

/// What is loaded of all segments of variants.
pub struct Histories {
    segments: Arc<Segments>,
    cache: Arc<Cache>,
    /// The most recently extended last.
    chains: Vec<Arc<Chain>>,
    traits: BTreeMap<usize, Vec<Slot<Vec<Traits>>>>,
    /// Whether every segment will be asked for, in order.
    reads_ahead: bool,
    /// One that has just been asked for, whose successors are to be decoded with it.
    leader: Option<usize>,
    /// The segments that are decoded before they are asked for. Damage to one shows only then.
    ahead: Vec<usize>,
    /// The blocks that were asked for last, and those that are still to be decoded.
    wanted: BTreeSet<TraitKey>,
    missing: Vec<TraitKey>,
}

impl Histories {
    pub fn new(segments: &Arc<Segments>, cache: &Arc<Cache>, purpose: Purpose) -> Self {
        Self {
            segments: segments.clone(),
            cache: cache.clone(),
            chains: Vec::new(),
            traits: BTreeMap::new(),
            reads_ahead: purpose == Purpose::AllText,
            leader: None,
            ahead: Vec::new(),
            wanted: BTreeSet::new(),
            missing: Vec::new(),
        }
    }

    fn entry(&self, segment: usize) -> &VariantsEntry {
        entry_of(&self.segments[segment])
    }

    fn chain(&self, segment: usize) -> Result<&Chain> {
        let mut chains = self.chains.iter().rev();
        match chains.find(|chain| chain.tips.contains_key(&segment)) {
            Some(chain) => Ok(chain),
            None => Err((self.segments[segment].store).damaged("a later segment is damaged")),
        }
    }

    /// Decodes the first `count` records of a segment's tree block.
    fn decode_tree(
        &self,
        segment: usize,
        history: Option<History>,
        count: u32,
    ) -> Result<(History, Vec<Tip>)> {
        let (store, blob) = (&self.segments[segment].store, &self.entry(segment).tree);
        variants::decode_tree(history, &store.payload(blob, CONTENTS)?, count as usize)
            .map_err(|cause| store.damaged_block(blob, CONTENTS, cause))
    }

    /// Decodes the history up to the end of `segment`, from as late a start as it has.
    fn decode_chain(&mut self, segment: usize) -> Result<Arc<Chain>> {
        let (mut missing, mut chain) = (Vec::new(), None);
        for earlier in self.segments.history(segment).into_iter().rev() {
            let held = (self.chains.iter()).position(|chain| chain.last() == Some(earlier));
            chain = held.map(|number| self.chains.remove(number));
            chain = chain.or_else(|| self.cache.get((earlier, Item::Segment)));
            if chain.is_some() {
                break;
            }
            missing.push(earlier);
        }
        for next in missing.into_iter().rev() {
            let before = chain.map(Arc::unwrap_or_clone);
            let (history, tips) = before.map(|chain| (chain.history, chain.tips)).unzip();
            let (history, own) =
                self.decode_tree(next, history, self.segments[next].entry.records())?;
            let mut tips = tips.unwrap_or_default();
            tips.insert(next, own.into());
            let longer = Chain { history, tips };
            chain = Some(match next == segment {
                true => self.cache.keep((segment, Item::Segment), longer),
                false => Arc::new(longer),
            });
        }
        Ok(chain.expect("a history has the segment itself"))
    }

    /// The reference of the history that `segment` is in. It takes only the start of one block.
    pub fn reference(&self, segment: usize) -> Result<Packed> {
        let first = self.segments.history(segment)[0];
        Ok(self.decode_tree(first, None, 0)?.0.reference)
    }

    /// The history as it is at the end of `segment`.
    pub fn take_history(&mut self, segment: usize) -> Result<History> {
        Ok(Arc::unwrap_or_clone(self.decode_chain(segment)?).history)
    }

    /// Loads the history of some records, and notes the blocks that have their traits.
    fn want(&mut self, range: &RecordRange) -> Result<()> {
        let (segment, records) = range.clone();
        if records.is_empty() {
            return Ok(());
        }
        if self.reads_ahead && !self.traits.contains_key(&segment) {
            self.leader = Some(segment);
        }
        self.open(segment)?;
        let entry = self.entry(segment);
        let own = entry.block_of(records.start)..=entry.block_of(records.end - 1);
        self.wanted.extend(own.map(|block| (segment, block)));
        Ok(())
    }

    /// Decodes a segment's history, and makes room for its traits.
    fn open(&mut self, segment: usize) -> Result<()> {
        if self.chain(segment).is_err() {
            let chain = self.decode_chain(segment)?;
            self.chains.push(chain);
        }
        let count = self.entry(segment).traits.len();
        (self.traits.entry(segment)).or_insert_with(|| Slot::many(count));
        Ok(())
    }

    /// Opens the next few segments that go on with the history of this one. Each one's traits are
    /// decoded while the history, which takes one thread, is followed through the next.
    fn look_ahead(&mut self, segment: usize, scope: &Scope, decoded: &Decoded) -> Result<()> {
        let most = RECORDS_AHEAD.min(self.segments.budget().of(Share::Cache) / TRAITS_BYTES);
        let (mut records, mut last) = (0, segment);
        self.ahead.clear();
        for next in segment + 1..self.segments.len() {
            records += u64::from(self.segments[next].entry.records());
            let goes_on = self.segments.continued_by(next) == Some(last);
            if records > most || (goes_on && self.open(next).is_err()) {
                break;
            } else if goes_on {
                let blocks = (0..self.traits[&next].len()).map(|block| (next, block));
                let unasked = blocks.filter(|key| !self.wanted.contains(key));
                self.start(&self.find_missing(unasked), scope, decoded)?;
                self.ahead.push(next);
                last = next;
            }
        }
        // A segment that fails takes its history with it.
        let asked = Vec::from_iter(self.wanted.iter().map(|(segment, _)| *segment));
        asked.into_iter().try_for_each(|segment| self.open(segment))
    }

    /// Those of `blocks` that are not decoded yet.
    fn find_missing(&self, blocks: impl Iterator<Item = TraitKey>) -> Vec<TraitKey> {
        let is_missing = |&(segment, block): &TraitKey| {
            let cached = || self.cache.get((segment, Item::Block(block)));
            self.traits[&segment][block].is_missing(cached)
        };
        blocks.filter(is_missing).collect()
    }

    /// Starts to decode `blocks`. They borrow nothing from their history, which may grow meanwhile.
    fn start(&self, blocks: &[TraitKey], scope: &Scope, decoded: &Decoded) -> Result<()> {
        for of_segment in blocks.chunk_by(|a, b| a.0 == b.0) {
            let segment = of_segment[0].0;
            let chain = self.chain(segment)?;
            let reference = Arc::new(chain.history.reference.clone());
            for &key in of_segment {
                let (open, tips) = (self.segments[segment].clone(), chain.tips[&segment].clone());
                let (reference, decoded) = (reference.clone(), decoded.clone());
                scope.spawn(move |_| {
                    _ = decoded.send((key, decode_traits(&open, key.1, &reference, &tips)));
                });
            }
        }
        Ok(())
    }
}

fn entry_of(open: &OpenSegment) -> &VariantsEntry {
    let entry = open.entry.sequences_as::<VariantsEntry>();
    entry.expect("only segments of variants are asked for their blocks")
}

/// Decodes a block of the segment whose records are at `tips`.
fn decode_traits(
    open: &OpenSegment,
    block: usize,
    reference: &Packed,
    tips: &[Tip],
) -> Result<Vec<Traits>> {
    let block = &entry_of(open).traits[block];
    let tips = &tips[block.records.start as usize..block.records.end as usize];
    let (blob, text_len) = (&block.blob, open.entry.text_len);
    let payload = open.store.payload(blob, CONTENTS)?;
    variants::decode_traits(reference, &payload, tips, text_len, blob.codec)
        .map_err(|cause| open.store.damaged_block(blob, CONTENTS, cause))
}

impl SequenceReader for Histories {
    fn follow(&mut self, segments: &Arc<Segments>) {
        self.segments = segments.clone();
    }

    fn prepare(&mut self, ranges: &[RecordRange], _: Want) -> Result<bool> {
        self.wanted.clear();
        self.leader = None;
        ranges.iter().try_for_each(|range| self.want(range))?;
        self.missing = self.find_missing(self.wanted.iter().copied());
        Ok(!self.missing.is_empty())
    }

    fn decode(&mut self) -> Result<()> {
        let (missing, leader) = (std::mem::take(&mut self.missing), self.leader.take());
        if !missing.is_empty() {
            let (decoded, outcomes) = mpsc::channel();
            rayon::scope(|scope| {
                self.start(&missing, scope, &decoded)?;
                leader.map_or(Ok(()), |leader| self.look_ahead(leader, scope, &decoded))
            })?;
            for ((segment, block), outcome) in outcomes.try_iter() {
                let keep = |traits| self.cache.keep((segment, Item::Block(block)), traits);
                self.traits[&segment][block].fill(outcome.map(keep));
            }
        }
        (self.wanted.iter()).try_for_each(|(segment, block)| self.traits[segment][*block].check())
    }

    /// Keeps the latest history too, and those that a later segment is known to continue.
    fn retain(&mut self, kept: &BTreeSet<usize>) {
        (self.traits).retain(|segment, _| kept.contains(segment) || self.ahead.contains(segment));
        let latest = self.chains.pop();
        self.chains.retain(|chain| {
            let mut later = chain.last().map_or(0, |last| last + 1)..self.segments.len();
            chain.tips.keys().any(|segment| kept.contains(segment))
                || later.any(|segment| self.segments.continued_by(segment) == chain.last())
        });
        self.chains.extend(latest);
    }

    fn rough_len(&self, id: RecordId) -> usize {
        let entry = &self.segments[id.segment].entry;
        (entry.text_len / u64::from(entry.records())) as usize
    }

    fn body(&self, RecordId { segment, record }: RecordId) -> Result<Cow<'_, Body>> {
        let (chain, entry) = (self.chain(segment)?, self.entry(segment));
        let block = entry.block_of(record);
        let line = record - entry.traits[block].records.start;
        let traits = &self.traits[&segment][block].loaded()[line as usize];
        let node = chain.tips[&segment][record as usize].node;
        variants::spell(&chain.history, node, traits)
            .map(Cow::Owned)
            .map_err(|cause| {
                let store = &self.segments[segment].store;
                store.damaged(format_args!("a record is damaged: {cause}"))
            })
    }

    fn measure(&mut self, segment: usize, bytes: &mut Bytes, shape: &mut Shape) -> Result<()> {
        let entry = self.entry(segment);
        bytes.edits += entry.tree.len;
        bytes.masks += entry.traits.iter().map(|block| block.blob.len).sum::<u64>();
        shape.nodes += u64::from(self.segments[segment].entry.records());
        shape.trees += u64::from(entry.previous.is_none());
        shape.grafts += u64::from(entry.previous.is_some());
        let chain = self.segments.history(segment).len() as u32 + 1;
        shape.longest_chain = shape.longest_chain.max(chain);
        Ok(())
    }
}
