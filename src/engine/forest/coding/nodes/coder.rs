//! The state that lasts through a block. The other files add the steps that use it.

use std::ops::Range;

use super::inserts::Inserts;
use super::lineage::Lineage;
use super::relatives::Earlier;
use crate::cpu::octets::CHUNK;
use crate::engine::forest::coding::channel::{Channel, Field, Prior, Wait, are_worth_measuring};
use crate::record::{Damage, Match, RecentLayouts, Source};

pub struct NodeCoder<C> {
    pub channel: C,
    /// Whether the last node was a single match with its parent, with no literals.
    pub was_one_copy: bool,
    pub(super) lineage: Lineage,
    /// The last node's alphabet, doubled, plus whether it was RNA.
    pub(super) kind: u32,
    pub(super) last_len: usize,
    pub(super) last_climb: usize,
    pub(super) last_slot: u32,
    pub(super) layouts: RecentLayouts,
    /// Only in a block of a profile alignment.
    pub(super) inserts: Option<Inserts>,
    pub(super) scratch: Scratch,
}

/// Buffers that are kept from node to node.
#[derive(Default)]
pub struct Scratch {
    pub(super) weights: Vec<u8>,
    pub(super) places: Vec<u32>,
    pub(super) spans: Vec<Span>,
    pub(super) matches: Vec<Match>,
    pub(super) recent: Vec<Match>,
    pub(super) shifts: Vec<(u32, u32, i8)>,
}

impl Scratch {
    /// Has the `channel` measure a copy of `weights`, if it can and `count` places repay that.
    #[inline]
    pub(super) fn measure<C: Channel>(
        &mut self,
        channel: &mut C,
        weights: &[u8],
        count: u32,
    ) -> bool {
        if !(C::MEASURES && are_worth_measuring(count, weights.len())) {
            return false;
        }
        self.weights.clear();
        self.weights.extend_from_slice(weights);
        self.weights.extend_from_slice(&[0; CHUNK]);
        channel.measure(self.weights.as_chunks().0);
        true
    }

    /// Codes the distance from column `first` to the next of the places that are `left`: under a
    /// `prior` or, with none, by the weights that were [measured](Scratch::measure) last.
    #[inline(always)]
    pub(super) fn distance(
        &self,
        channel: &mut impl Channel,
        (field, context): (Field, usize),
        (first, left): (u32, u32),
        prior: Option<Prior>,
        truth: u32,
    ) -> u32 {
        if let Some(prior) = prior {
            return channel.place(field, prior, truth);
        }
        let wait = Wait {
            weights: self.weights.as_chunks().0,
            first: first as usize,
            left: left as usize,
            context,
        };
        channel.wait(field, wait, truth)
    }
}

/// Known symbols that are all literal, or all from one match. Positions count flanks.
#[derive(Clone)]
pub struct Span {
    pub range: Range<usize>,
    pub copied: Option<(Source, usize)>,
}

impl<C: Channel> NodeCoder<C> {
    pub fn new(channel: C, has_inserts: bool) -> Self {
        let (lineage, layouts, scratch) = Default::default();
        Self {
            channel,
            was_one_copy: false,
            lineage,
            kind: 0,
            last_len: 0,
            last_climb: 0,
            last_slot: 0,
            layouts,
            inserts: has_inserts.then(Inserts::default),
            scratch,
        }
    }

    /// Codes the number of any earlier node: its block, then its place there.
    pub(super) fn address(&mut self, truth: u32, earlier: Earlier) -> Result<u32, Damage> {
        const NOWHERE: Damage = Damage("a source does not exist");
        let true_slot = if C::READS {
            0
        } else {
            earlier.slot_of(truth) as u32
        };
        if !earlier.outside.is_empty()
            && self
                .channel
                .flag(Field::Address, 0, true_slot != self.last_slot)
        {
            self.last_slot = self.channel.number(Field::Address, 0, true_slot);
        }
        let slice = earlier
            .slice(self.last_slot as usize)
            .filter(|slice| !slice.nodes.is_empty())
            .ok_or(NOWHERE)?;
        let count = slice.nodes.len() as u32;
        let index = self
            .channel
            .uniform(Field::Address, count, truth.wrapping_sub(slice.first));
        if index < count {
            Ok(slice.first + index)
        } else {
            Err(NOWHERE)
        }
    }
}
