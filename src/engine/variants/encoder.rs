//! Decides whether a segment's records are variants of one reference, and codes them if they are.

use std::ops::Range;

use foldhash::HashSet;
use rayon::prelude::*;

use super::call::Caller;
use super::guide::Guide;
use super::history::{History, MOST_SIZE, Tip};
use super::patch::{Calls, Variant};
use super::place::Placer;
use super::tuning::Tuning;
use super::{reference, traits};
use crate::codec::entropy;
use crate::record::{Alphabet, Body, Damage, Packed};
use crate::sparse::Stop;

/// Shorter records are better served by the forest.
pub const SHORTEST_REFERENCE: usize = 8192;
/// The fewest symbols, in all, that start a history.
pub const LEAST_SYMBOLS: usize = 16 << 20;
/// The fewest records that start one.
const LEAST_RECORDS: usize = 64;
/// Fewer records than this join even a history that is full.
const FEW_RECORDS: usize = 512;
/// Columns for each variant of the median record, below which the records are not close.
const COLUMNS_TO_A_VARIANT: usize = 100;
/// What may have no column: a share of the symbols, and some lengths of the reference besides.
const SYMBOLS_TO_AN_UNALIGNED: usize = 1024;
const UNALIGNED_REFERENCES: usize = 2;
/// The records that are tried before all are aligned.
const PROBES: usize = 15;

/// A segment's blocks.
pub struct Encoded {
    /// Whether the tree block continues the history of the last segment, or starts one.
    pub continues: bool,
    pub tree: Vec<u8>,
    /// Each with its number of records.
    pub traits: Vec<(u32, Vec<u8>)>,
}

/// Keeps the history from one segment to the next.
pub struct Encoder {
    tuning: Tuning,
    history: Option<History>,
    /// The index of the history, once a segment has been added to it.
    placer: Option<Placer>,
}

/// A segment's records as differences from a reference that suits them.
pub struct Called {
    /// `None` for that of the encoder's history.
    pub(super) reference: Option<Packed>,
    pub(super) calls: Vec<Calls>,
}

impl Encoder {
    /// Continues `history`, if there is one.
    pub fn new(tuning: Tuning, history: Option<History>) -> Self {
        let placer = None;
        Self {
            tuning,
            history,
            placer,
        }
    }

    /// Whether the reference of its history seems to fit `bodies`.
    pub fn has_reference_for(&self, bodies: &[&Body]) -> bool {
        (self.history.iter()).any(|history| seems_to_fit(&history.reference, bodies))
    }

    /// Whether a sample of `bodies` suggests that [`Encoder::call`] will take them.
    pub fn seems_to_suit(&self, bodies: &[&Body]) -> bool {
        self.has_reference_for(bodies) || draft_reference(bodies).is_some()
    }

    /// Aligns `bodies`, which have no flanks. Returns `None` if they are not variants of one genome.
    pub fn call(&self, bodies: &[&Body]) -> Option<Called> {
        let own = self.history.as_ref().map(|history| &history.reference);
        if let Some(calls) = own.and_then(|reference| call_all(reference, bodies)) {
            let reference = None;
            return Some(Called { reference, calls });
        }
        let reference = reference::complete(draft_reference(bodies)?, bodies);
        let calls = call_all(&reference, bodies)?;
        let reference = Some(reference);
        Some(Called { reference, calls })
    }

    /// Fails only on a fault of the encoder's own, and then forgets the history.
    pub fn encode(&mut self, called: Called, stop: Stop) -> Result<Encoded, Damage> {
        let Called { reference, calls } = called;
        let mut coder = entropy::Encoder::default();
        // A few records would not repay a new start, so they may make a history longer.
        let factor = if calls.len() < FEW_RECORDS { 2 } else { 1 };
        let most = (factor * self.tuning.history_size).min(MOST_SIZE / 2);
        let placer = self.placer.take();
        let (continues, mut history) = match (reference, self.history.take()) {
            (None, Some(history)) if history.size() < most => (true, history),
            (reference, history) => {
                let reference = reference.or(history.map(|history| history.reference));
                let history = History::start(&mut coder, &reference.unwrap_or_default())?;
                (false, history)
            }
        };
        let mut placer = (placer.filter(|_| continues))
            .unwrap_or_else(|| Placer::new(&mut history, self.tuning.candidates));
        let mut tips = Vec::with_capacity(calls.len());
        let mut guide =
            (self.tuning.search).map(|effort| Guide::new(&history, &calls, effort, stop));
        while tips.len() < calls.len() {
            for proposal in placer.propose(&history, &calls[tips.len()..]) {
                let (record, known) = (tips.len(), history.tree.change_count());
                let nearest = placer.place(&history, &calls[record], proposal);
                let tip = match &mut guide {
                    Some(guide) => {
                        guide.code(&mut coder, &mut history, record, &calls[record], nearest)?
                    }
                    None => history.code(&mut coder, &nearest)?,
                };
                if history.tree.change_count() > known {
                    placer.add(&history, tip.node);
                }
                tips.push(tip);
            }
        }
        let traits = encode_traits(&history.reference, &tips, &calls, self.tuning)?;
        (self.history, self.placer) = (Some(history), Some(placer));
        // They are many small allocations, which the next segment need not wait for.
        rayon::spawn(move || drop(calls));
        Ok(Encoded {
            continues,
            tree: coder.finish(),
            traits,
        })
    }
}

/// The record from which a new reference would be made, if `bodies` are worth one.
fn draft_reference<'a>(bodies: &[&'a Body]) -> Option<&'a Body> {
    let symbols: usize = bodies.iter().map(|body| body.len()).sum();
    let is_enough = symbols >= LEAST_SYMBOLS && bodies.len() >= LEAST_RECORDS;
    let draft = is_enough.then(|| reference::fullest(bodies))?;
    draft.filter(|draft| seems_to_fit(&draft.symbols, bodies))
}

fn encode_traits(
    reference: &Packed,
    tips: &[Tip],
    calls: &[Calls],
    tuning: Tuning,
) -> Result<Vec<(u32, Vec<u8>)>, Damage> {
    let encode = |records: Range<usize>| {
        let mut coder = entropy::Encoder::default();
        let truth = Vec::from_iter(calls[records.clone()].iter().map(|calls| &calls.traits));
        traits::code(
            &mut coder,
            reference,
            &tips[records],
            &truth,
            u64::MAX,
            tuning.masks,
        )?;
        Ok((truth.len() as u32, coder.finish()))
    };
    let blocks = trait_blocks(calls, tuning.block_masks);
    blocks.into_par_iter().with_max_len(1).map(encode).collect()
}

/// Divides the records into blocks with about equal numbers of masks. Unless the masks are few, the
/// number of blocks is even, to keep a pair of threads busy.
fn trait_blocks(calls: &[Calls], block_masks: usize) -> Vec<Range<usize>> {
    let work = |calls: &Calls| calls.traits.masks.len() + 1;
    let total: usize = calls.iter().map(work).sum();
    let count = match total.div_ceil(block_masks) {
        _ if total <= block_masks / 2 => 1,
        count => count.next_multiple_of(2),
    };
    let (mut blocks, mut start, mut done) = (Vec::new(), 0, 0);
    for (calls, end) in calls.iter().zip(1..) {
        done += work(calls);
        if done * count >= total * (blocks.len() + 1) || done == total {
            blocks.push(std::mem::replace(&mut start, end)..end);
        }
    }
    blocks
}

/// Whether most of a sample of `bodies` are close to `reference`.
pub fn seems_to_fit(reference: &Packed, bodies: &[&Body]) -> bool {
    let is_nucleotide = |symbols: &Packed| symbols.alphabet() == Alphabet::Nucleotide;
    if reference.len() < SHORTEST_REFERENCE
        || bodies.is_empty()
        || !(is_nucleotide(reference) && bodies.iter().all(|body| is_nucleotide(&body.symbols)))
    {
        return false;
    }
    let probes = bodies.iter().step_by(bodies.len().div_ceil(PROBES));
    let (mut caller, most_misfits) = (Caller::new(reference), (probes.len() - 1) / 2);
    let mut misfits = probes.filter(|body| {
        !(reference.len() / 2..2 * reference.len()).contains(&body.len()) || {
            let calls = caller.call(body);
            let masks = calls.traits.masks.iter();
            let unaligned: usize = masks.map(|mask| mask.fill.symbols().len()).sum();
            (calls.variants.len() + unaligned / 4) * COLUMNS_TO_A_VARIANT > reference.len()
        }
    });
    misfits.nth(most_misfits).is_none()
}

/// The calls of `bodies`, unless too much of them is unlike `reference`.
fn call_all(reference: &Packed, bodies: &[&Body]) -> Option<Vec<Calls>> {
    if !seems_to_fit(reference, bodies) {
        return None;
    }
    let calls: Vec<Calls> = (bodies.par_iter())
        .map_init(|| Caller::new(reference), |caller, body| caller.call(body))
        .collect();
    let variants = calls.iter().flat_map(|calls| &calls.variants);
    let insertions = HashSet::from_iter(variants.filter_map(|variant| match variant {
        Variant::Indel(indel) if !indel.fill.symbols().is_empty() => Some(&**indel),
        _ => None,
    }));
    let masks = calls.iter().flat_map(|calls| &calls.traits.masks);
    let patches = masks.chain(insertions);
    let unaligned: usize = patches.map(|patch| patch.fill.symbols().len()).sum();
    let symbols: usize = bodies.iter().map(|body| body.len()).sum();
    let changes: usize = calls.iter().map(|calls| calls.variants.len() + 1).sum();
    let most = UNALIGNED_REFERENCES * reference.len() + symbols / SYMBOLS_TO_AN_UNALIGNED;
    (unaligned <= most && changes + unaligned <= MOST_SIZE / 2).then_some(calls)
}
