//! Scores places in the tree for one record, with masked sites free to be anything.

use super::history::{History, longest_path};
use super::patch::{Calls, Variant};
use super::tree::{Change, Placement, ROOT};

/// Roughly the bits that it takes to name one more change, and to split an edge.
const CHANGE_BITS: i32 = 12;
const SPLIT_BITS: i32 = 3;

/// What one thread needs for scoring, kept from record to record.
#[derive(Default)]
pub struct Scratch {
    /// The number of the record, which dates the entries below.
    now: u32,
    /// For each variant, the last record that looked at it, and the [`Scorer::effect`] of its gain.
    effects: Vec<(u32, i32)>,
    /// For each node, the last record that scored it, and how many more variants than the root it
    /// has wrong.
    scores: Vec<(u32, i32)>,
    /// For each column, whether the record hides it.
    hidden: Vec<bool>,
    path: Vec<u32>,
    /// For each variant. All are false between uses.
    is_odd: Vec<bool>,
}

pub struct Scorer<'a> {
    scratch: &'a mut Scratch,
    history: &'a History,
    calls: &'a Calls,
    /// The gains of the record's variants that have been seen before.
    own: &'a [Change],
    /// The best place so far, and its cost.
    pub node: u32,
    bits: i32,
    /// Whether the best place has just those variants, so that no other can need fewer changes.
    pub is_exact: bool,
}

impl<'a> Scorer<'a> {
    pub fn new(
        scratch: &'a mut Scratch,
        history: &'a History,
        calls: &'a Calls,
        own: &'a [Change],
    ) -> Self {
        scratch.now += 1;
        scratch.effects.resize(history.variants.len(), (0, 0));
        scratch.is_odd.resize(history.variants.len(), false);
        scratch.scores.resize(history.tree.len(), (0, 0));
        scratch.hidden.resize(history.reference.len(), false);
        scratch.scores[ROOT as usize] = (scratch.now, 0);
        for change in own {
            scratch.effects[*change as usize / 2] = (scratch.now, -1);
        }
        let mut scorer = Self {
            scratch,
            history,
            calls,
            own,
            node: ROOT,
            bits: history.recency.bits(ROOT),
            is_exact: own.is_empty(),
        };
        scorer.hide(true);
        scorer
    }

    fn hide(&mut self, is_hidden: bool) {
        for patch in self.calls.patches() {
            self.scratch.hidden[patch.columns()].fill(is_hidden);
        }
    }

    /// -1 if `change` brings a genotype nearer to the record's, 1 if further, and 0 if it is hidden.
    #[inline(always)]
    fn effect(&mut self, change: Change) -> i32 {
        let (number, gain) = (change as usize / 2, 1 - 2 * (change % 2) as i32);
        let Scratch {
            now,
            effects,
            hidden,
            ..
        } = self.scratch;
        let effect = &mut effects[number];
        if effect.0 != *now {
            let is_hidden = match &self.history.variants[number] {
                Variant::Substitution { column, .. } => hidden[*column as usize],
                Variant::Indel(indel) => indel.touches(&self.calls.traits.masks),
            };
            *effect = (*now, i32::from(!is_hidden));
        }
        effect.1 * gain
    }

    /// Scores `node` and those of its ancestors that have no score yet.
    pub fn score_path(&mut self, mut node: u32) {
        let (tree, now) = (&self.history.tree, self.scratch.now);
        let most_changes = longest_path(self.calls.variants.len());
        while self.scratch.scores[node as usize].0 != now {
            self.scratch.path.push(node);
            node = tree.parent(node);
        }
        let mut score = self.scratch.scores[node as usize].1;
        while let Some(node) = self.scratch.path.pop() {
            let (mut nearer, mut further) = (0, 0);
            for &change in tree.edge(node) {
                let effect = self.effect(change);
                nearer += i32::from(effect < 0);
                further += i32::from(effect > 0);
            }
            let split_bits = if further > 0 { SPLIT_BITS } else { 0 };
            let bits = (score - nearer) * CHANGE_BITS + split_bits;
            let is_exact = (nearer - score) as usize == self.own.len();
            score += further - nearer;
            self.scratch.scores[node as usize] = (now, score);
            if (nearer > 0 || further == 0) && bits < self.bits {
                let bits = bits + self.history.recency.bits(node);
                if bits < self.bits && tree.path_len(node) <= most_changes {
                    (self.bits, self.node, self.is_exact) = (bits, node, is_exact);
                }
            }
        }
    }

    /// What it takes to make the record from the best place, but for its new variants.
    pub fn placement(&mut self) -> Placement {
        let (tree, node) = (&self.history.tree, self.node);
        let mut shared = Vec::new();
        if tree
            .edge(node)
            .iter()
            .any(|&change| self.effect(change) > 0)
        {
            shared.extend(
                tree.edge(node)
                    .iter()
                    .map(|&change| self.effect(change) <= 0),
            );
        }
        let mut recurrent = Vec::new();
        if !self.is_exact {
            let mut numbers = std::mem::take(&mut self.scratch.path);
            let lowest = (tree.edge(node).iter().enumerate())
                .filter(|(at, _)| shared.get(*at) != Some(&false));
            let above = tree.path(node).skip(1).flat_map(|node| tree.edge(node));
            let own = self.own;
            let visible = (lowest.map(|(_, change)| change).chain(above))
                .filter(|&&change| self.effect(change) != 0);
            visible
                .chain(own)
                .for_each(|change| numbers.push(change / 2));
            let Scratch {
                is_odd, effects, ..
            } = self.scratch;
            (numbers.iter()).for_each(|&number| is_odd[number as usize] ^= true);
            for number in numbers.drain(..) {
                if std::mem::take(&mut is_odd[number as usize]) {
                    recurrent.push(2 * number + u32::from(effects[number as usize].1 > 0));
                }
            }
            recurrent.sort_unstable();
            self.scratch.path = numbers;
        }
        Placement {
            node,
            shared,
            recurrent,
            novel: Vec::new(),
        }
    }
}

impl Drop for Scorer<'_> {
    fn drop(&mut self) {
        self.hide(false);
    }
}
