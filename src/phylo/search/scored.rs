//! A tree with the state sets of its subtrees, kept up to date as the tree changes.
//!
//! Each node holds the sets for one direction only: towards one edge, the *focus*. Those are all
//! that a rearrangement at the focus reads, and moving the focus turns just the nodes on the way.
//! So the work of a move does not grow with the tree.

use serde::{Deserialize, Serialize};

use super::topology::{Slot, Topology, taxon_hash};
use crate::fitch::Block;
use crate::phylo::cost::Problem;
use crate::phylo::cost::{ColumnSteps, Homoplasy, Ruler};

const STALE: Slot = Slot::MAX;

/// A tree and its length on the packed sites.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Candidate {
    pub topology: Topology,
    pub length: u64,
}

pub struct ScoredTree<'a> {
    pub problem: &'a Problem,
    /// The weights in force, which the ratchet changes.
    pub ruler: Ruler,
    /// Under implied weights. Whoever changes the topology must count the steps that come and go, or
    /// call [`Self::recount`].
    pub homoplasy: Option<Homoplasy>,
    steps: Vec<ColumnSteps>,
    /// Call [`Self::repair`] after changing it.
    pub topology: Topology,
    focus: Slot,
    /// For each node, its slot that leads to the focus.
    facing: Vec<Slot>,
    /// For each inner node, the Fitch sets of the subtree behind that slot.
    rows: Vec<Block>,
    row_len: usize,
    /// For each node, the hash of the taxa behind that slot.
    clades: Vec<u64>,
    /// The hashes of the two sides of a split that no move may make.
    forbidden: Option<[u64; 2]>,
    turning: Vec<Slot>,
}

impl<'a> ScoredTree<'a> {
    /// No nodes are joined yet.
    pub fn empty(problem: &'a Problem) -> Self {
        let (taxa, row_len) = (problem.taxa, problem.ruler.row_len());
        Self {
            problem,
            ruler: problem.ruler.clone(),
            homoplasy: problem.homoplasy.clone(),
            steps: Vec::new(),
            topology: Topology::unjoined(taxa),
            focus: 0,
            facing: (0..taxa).chain((2..taxa).map(|_| STALE)).collect(),
            rows: vec![Block::FULL; (taxa - 2) * row_len],
            row_len,
            clades: (0..2 * taxa - 2).map(taxon_hash).collect(),
            forbidden: None,
            turning: Vec::new(),
        }
    }

    pub fn new(problem: &'a Problem, topology: &Topology) -> Self {
        let mut tree = Self::empty(problem);
        tree.reset(topology);
        tree
    }

    pub fn reset(&mut self, topology: &Topology) {
        self.topology.clone_from(topology);
        self.facing[self.problem.taxa..].fill(STALE);
        self.focus_on(0);
        self.recount();
    }

    /// Puts other weights in force, or with `None` the problem's own.
    pub fn reweigh(&mut self, weights: Option<&[u32]>) {
        match (&mut self.homoplasy, weights) {
            (Some(own), _) => *own = own.reweighted(weights.unwrap_or(&self.problem.weights)),
            (None, Some(weights)) => self.ruler = self.ruler.reweighted(weights),
            (None, None) => self.ruler = self.problem.ruler.clone(),
        }
    }

    /// Counts all steps anew, under the problem's own weights.
    pub fn recount(&mut self) {
        if let Some(mut homoplasy) = self.problem.homoplasy.clone() {
            let inner = self.facing[self.problem.taxa..].iter();
            self.count_part(inner.filter(|&&slot| slot != STALE), 1, &mut homoplasy);
            self.homoplasy = Some(homoplasy);
        }
    }

    /// Without the steps of the edge in focus and of the `inner` nodes around it.
    pub fn homoplasy_outside(&self, inner: &[Slot]) -> Option<Homoplasy> {
        let mut homoplasy = self.homoplasy.as_ref()?.reweighted(&self.problem.weights);
        self.count_part(inner.iter(), -1, &mut homoplasy);
        Some(homoplasy)
    }

    /// Counts the steps of the edge in focus, or with a `sign` of -1 takes them away. Returns the
    /// difference that makes to the length, if there are implied weights.
    #[inline]
    pub fn count_focus(&mut self, sign: i32) -> Option<u64> {
        let before = self.homoplasy.as_ref()?.total();
        let mut steps = std::mem::take(&mut self.steps);
        let ends = [self.focus, self.topology.mate(self.focus)];
        (self.ruler).list_steps(self.view(ends[0]), self.view(ends[1]), &mut steps);
        self.steps = steps;
        let homoplasy = self.homoplasy.as_mut()?;
        homoplasy.count(&self.steps, sign);
        Some(homoplasy.total().abs_diff(before))
    }

    /// Under implied weights, has the ruler weigh each character's next step.
    #[inline]
    pub fn update_ruler(&mut self) {
        if let Some(homoplasy) = &mut self.homoplasy {
            homoplasy.update(&mut self.ruler);
        }
    }

    /// Counts the steps of the edge in focus, and those that each of the `inner` nodes adds.
    pub fn count_part<'s>(
        &self,
        inner: impl Iterator<Item = &'s Slot>,
        sign: i32,
        homoplasy: &mut Homoplasy,
    ) {
        let (mut steps, focus) = (Vec::new(), [self.focus, self.topology.mate(self.focus)]);
        for [a, b] in (inner.map(|&slot| self.topology.children(slot))).chain([focus]) {
            (self.ruler).list_steps(self.view(a), self.view(b), &mut steps);
            homoplasy.count(&steps, sign);
        }
    }

    /// The slot of the same node as `slot` that leads to the focus.
    pub fn towards_focus(&self, slot: Slot) -> Slot {
        self.facing[self.topology.node(slot)]
    }

    /// The sets of the subtree behind `slot`, which must lead to the focus.
    #[inline]
    pub fn view(&self, slot: Slot) -> &[Block] {
        let node = self.topology.node(slot);
        debug_assert_eq!(self.facing[node], slot);
        let (rows, row) = match node.checked_sub(self.problem.taxa) {
            Some(inner) => (&self.rows, inner),
            None => (&self.problem.tips, node),
        };
        &rows[row * self.row_len..][..self.row_len]
    }

    /// From now on no swap makes the split that has the taxa of this hash on one side.
    pub fn forbid(&mut self, side: u64) {
        let all = (self.clades[..self.problem.taxa].iter())
            .fold(0u64, |sum, &hash| sum.wrapping_add(hash));
        self.forbidden = Some([side, all.wrapping_sub(side)]);
    }

    /// Breaks the split of an inner edge by one of its two nearest-neighbour interchanges, and
    /// forbids it.
    pub fn break_and_forbid(&mut self, edge: Slot, interchange: bool) {
        self.focus_on(edge);
        self.forbid(self.clade(edge));
        let far_end = self.topology.mate(edge);
        let near = self.topology.siblings(edge)[0];
        let far = self.topology.siblings(far_end)[usize::from(interchange)];
        let subtrees = [near, far].map(|slot| self.topology.mate(slot));
        self.topology.join(near, subtrees[1]);
        self.topology.join(far, subtrees[0]);
        self.repair(&[edge, far_end]);
        self.recount();
    }

    /// Whether the subtrees behind two slots, which lead to the focus, must not become one clade.
    #[inline]
    pub fn may_not_join(&self, a: Slot, b: Slot) -> bool {
        let is_joined =
            |sides: [u64; 2]| sides.contains(&self.clade(a).wrapping_add(self.clade(b)));
        self.forbidden.is_some_and(is_joined)
    }

    #[inline]
    fn clade(&self, slot: Slot) -> u64 {
        self.clades[self.topology.node(slot)]
    }

    /// The changes on the edge in focus, as the ruler weighs them.
    pub fn focus_length(&self) -> u64 {
        self.distance([self.focus, self.topology.mate(self.focus)])
    }

    /// The changes that an inner node adds to the two subtrees behind `slot`.
    pub fn joining_cost(&self, slot: Slot) -> u64 {
        self.distance(self.topology.children(slot))
    }

    /// On the packed sites, under the weights in force.
    pub fn length(&self) -> u64 {
        if let Some(homoplasy) = &self.homoplasy {
            return homoplasy.total() as u64;
        }
        let inner = &self.facing[self.problem.taxa..];
        inner
            .iter()
            .map(|&slot| self.joining_cost(slot))
            .sum::<u64>()
            + self.focus_length()
    }

    pub fn candidate(&self) -> Candidate {
        Candidate {
            topology: self.topology.clone(),
            length: self.length(),
        }
    }

    /// Moves the focus to the edge at `slot`.
    pub fn focus_on(&mut self, slot: Slot) {
        self.focus = slot;
        let mut turning = std::mem::take(&mut self.turning);
        let mut tops = [slot, self.topology.mate(slot)];
        for next in 0.. {
            turning.extend(
                tops.into_iter()
                    .filter(|&top| self.facing[self.topology.node(top)] != top),
            );
            match turning.get(next) {
                Some(&top) => tops = self.topology.children(top),
                None => break,
            }
        }
        while let Some(top) = turning.pop() {
            self.turn(top);
        }
        self.turning = turning;
    }

    /// `rewired` has a slot of each node of a connected group of inner nodes, towards which every
    /// other node faced before the change. The focus moves to the first.
    pub fn repair(&mut self, rewired: &[Slot]) {
        rewired
            .iter()
            .for_each(|&slot| self.facing[self.topology.node(slot)] = STALE);
        self.focus_on(rewired[0]);
    }

    fn distance(&self, [left, right]: [Slot; 2]) -> u64 {
        self.ruler
            .distance(self.view(left), self.view(right), u64::MAX)
    }

    fn turn(&mut self, slot: Slot) {
        let (len, taxa, node) = (self.row_len, self.problem.taxa, self.topology.node(slot));
        let (before, rest) = self.rows.split_at_mut((node - taxa) * len);
        let (row, after) = rest.split_at_mut(len);
        let row_of = |child: Slot| match self.topology.node(child) {
            leaf if leaf < taxa => &self.problem.tips[leaf * len..][..len],
            earlier if earlier < node => &before[(earlier - taxa) * len..][..len],
            later => &after[(later - node - 1) * len..][..len],
        };
        let [left, right] = self.topology.children(slot);
        self.ruler.merge(row_of(left), row_of(right), row);
        self.facing[node] = slot;
        self.clades[node] = self.clade(left).wrapping_add(self.clade(right));
    }
}
