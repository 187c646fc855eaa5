//! The state sets on the edges of eight sibling trees at once, one tree in each lane.
//!
//! The siblings are one tree with one taxon added in eight places. So a single pass down and up
//! that tree serves them all, if at each edge it merges the taxon into the lane that has it there.
//! After that, any further insertion is scored in constant time.

use super::frame::Frame;
use super::problem::Problem;
use super::topology::{Choice, Edge, Topology};
use super::words::{Word, Words, with_planes};
use crate::cpu::Lanes;
use crate::fitch::{Block, Sets};

/// A waiting taxon and the edges that it could go on.
#[derive(Clone, Copy)]
pub struct Query<'a> {
    pub words: &'a Words,
    pub novel: &'a [u64],
    pub taxon: u16,
    pub edges: &'a [Edge],
}

impl<'a> Query<'a> {
    #[inline(always)]
    pub fn new(problem: &'a Problem, frame: &'a Frame, rank: usize) -> Self {
        let waiting = &frame.waiting[rank];
        Self {
            words: &problem.words,
            novel: &frame.novel,
            taxon: waiting.taxon,
            edges: &frame.edges[waiting.edges.clone()],
        }
    }
}

/// Runs `$body` for each edge of a query, with its `$place` in the query and those of `$among` at
/// which the taxon adds a step there. Sites where the taxon has a novel state are left out, since
/// those steps are counted already. A closure might not be inlined into the kernel.
macro_rules! for_each_edge {
    ($table:expr, $query:expr, $word:expr, $among:expr, |$place:ident, $sites:ident| $body:block) => {
        super::words::with_planes!($word, PLANES => {
            use crate::fitch::Sets;
            let sets = Sets::<L, PLANES>::splat($query.words.planes($query.taxon, $word));
            let among = sets.disjoint(Sets::splat(&$query.novel[$word.offset..]), $among);
            let table = $table.of::<PLANES>($word);
            for ($place, &edge) in $query.edges.iter().enumerate() {
                let $sites = sets.disjoint(Sets::load(&table[usize::from(edge)]), among);
                $body
            }
        })
    };
}
pub(super) use for_each_edge;

/// State sets for every word and edge.
pub struct EdgeSets {
    blocks: Vec<Block>,
    edges: usize,
}

impl EdgeSets {
    #[inline(always)]
    pub fn of<const PLANES: usize>(&self, word: &Word) -> &[[Block; PLANES]] {
        self.blocks[word.offset * self.edges..].as_chunks().0
    }

    #[inline(always)]
    fn of_mut<const PLANES: usize>(&mut self, word: &Word) -> &mut [[Block; PLANES]] {
        self.blocks[word.offset * self.edges..].as_chunks_mut().0
    }
}

pub struct Siblings {
    /// For each edge, the lane whose tree has the taxon on it, as a mask.
    lanes: Vec<u8>,
    /// For one word at a time, what each edge passes up and passes down.
    from_below: Vec<Block>,
    from_above: Vec<Block>,
    /// The states that are best in the middle of an edge.
    pub middles: EdgeSets,
    /// On request, the states that cost at most one step more there.
    pub near: EdgeSets,
    /// For each word, the sites at which the taxon added a step.
    pub steps: Vec<Block>,
}

impl Siblings {
    pub fn new(problem: &Problem) -> Self {
        let (words, edge_capacity) = (&problem.words, 2 * problem.taxa);
        let planes = words
            .words
            .iter()
            .map(|word| word.planes)
            .max()
            .unwrap_or(0);
        let edge_sets = || EdgeSets {
            blocks: vec![Block::EMPTY; edge_capacity * words.row_len],
            edges: edge_capacity,
        };
        Self {
            lanes: vec![0; edge_capacity],
            from_below: vec![Block::EMPTY; edge_capacity * planes],
            from_above: vec![Block::EMPTY; edge_capacity * planes],
            middles: edge_sets(),
            near: edge_sets(),
            steps: vec![Block::EMPTY; words.words.len()],
        }
    }

    /// Adds `taxon` to `tree` at each of up to eight `choices`, and returns the steps that adds.
    #[inline(always)]
    pub fn grow<L: Lanes>(
        &mut self,
        problem: &Problem,
        words: &[Word],
        tree: &Topology,
        taxon: u16,
        choices: &[Choice],
        with_near: bool,
    ) -> L {
        for (lane, choice) in choices.iter().enumerate() {
            self.lanes[usize::from(choice.edge())] = 1 << lane;
        }
        let mut total = L::splat(0);
        for (index, word) in words.iter().enumerate() {
            let steps = with_planes!(word, PLANES => self.grow_word::<L, PLANES>(problem, word, tree, taxon, with_near));
            self.steps[index] = steps.store();
            total = total.add(steps.count_ones().shift_left(word.shift));
        }
        for choice in choices {
            self.lanes[usize::from(choice.edge())] = 0;
        }
        total
    }

    #[inline(always)]
    fn grow_word<L: Lanes, const PLANES: usize>(
        &mut self,
        problem: &Problem,
        word: &Word,
        tree: &Topology,
        taxon: u16,
        with_near: bool,
    ) -> L {
        let count = usize::from(tree.next_edge());
        let lanes = &self.lanes[..count];
        let from_below = &mut self.from_below.as_chunks_mut::<PLANES>().0[..count];
        let from_above = &mut self.from_above.as_chunks_mut::<PLANES>().0[..count];
        let middles = &mut self.middles.of_mut::<PLANES>(word)[..count + 2];
        let near = &mut self.near.of_mut::<PLANES>(word)[..count + 2];
        macro_rules! set_edge {
            ($edge:expr, $one_side:expr, $other_side:expr) => {
                let (one_side, other_side) = ($one_side, $other_side);
                one_side.merge(other_side).store(&mut middles[$edge]);
                if with_near && PLANES > 2 {
                    one_side.within_a_step(other_side).store(&mut near[$edge]);
                }
            };
        }
        let tip = |taxon| problem.words.planes(taxon, word);
        let added = Sets::<L, PLANES>::splat(tip(taxon));
        // The two sides of the edge that each lane's taxon is on.
        let (mut lower, mut upper) = (added, added);

        macro_rules! pass_up {
            ($edge:expr, $sets:expr) => {
                let (edge, sets) = (usize::from($edge), $sets);
                let lane = L::from_bits(lanes[edge]);
                lower = lower.replace(lane, sets);
                sets.replace(lane, sets.merge(added))
                    .store(&mut from_below[edge]);
            };
        }
        for leaf in &tree.leaves {
            pass_up!(leaf.edge, Sets::splat(tip(leaf.taxon)));
        }
        for fork in tree.forks.iter().rev() {
            let left = usize::from(fork.left);
            pass_up!(
                fork.edge,
                Sets::load(&from_below[left]).merge(Sets::load(&from_below[left + 1]))
            );
        }

        Sets::<L, PLANES>::splat(&[!0; PLANES]).store(&mut from_below[0]);
        Sets::<L, PLANES>::splat(tip(tree.root)).store(&mut from_above[0]);
        macro_rules! pass_down {
            ($edge:expr) => {{
                let (edge, parent): (usize, Edge) = ($edge.into(), tree.parent($edge));
                let lane = L::from_bits(lanes[edge]);
                let sibling = Sets::load(&from_below[edge ^ 1]);
                let sets = Sets::load(&from_above[usize::from(parent)]).merge(sibling);
                upper = upper.replace(lane, sets);
                set_edge!(edge, sets, Sets::load(&from_below[edge]));
                (sets, lane)
            }};
        }
        for fork in &tree.forks {
            let (sets, lane) = pass_down!(fork.edge);
            sets.replace(lane, sets.merge(added))
                .store(&mut from_above[usize::from(fork.edge)]);
        }
        for leaf in &tree.leaves {
            pass_down!(leaf.edge);
        }

        let cut = lower.merge(upper);
        set_edge!(count, lower, upper.merge(added));
        set_edge!(count + 1, cut, added);
        cut.disjoint(added, L::splat(!0))
    }
}
