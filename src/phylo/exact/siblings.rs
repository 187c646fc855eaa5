//! The state sets on the edges of eight sibling trees at once, one tree in each lane.
//!
//! The siblings are one tree with one taxon added in eight places. So a single pass down and up
//! that tree serves them all, if at each edge it merges the taxon into the lane that has it there.
//! After that, any further insertion is scored in constant time.

use super::problem::Problem;
use super::topology::{Choice, Edge, Topology};
use super::words::{MOST_PLANES, Word, with_planes};
use crate::fitch::{Block, Lanes, Sets};

pub struct Siblings {
    edge_capacity: usize,
    /// For each edge, the lane whose tree has the taxon on it, as a mask.
    lanes: Vec<u8>,
    /// For one word at a time, what each edge passes up and passes down.
    from_below: Vec<Block>,
    from_above: Vec<Block>,
    /// For each word and edge, the states that are best in the middle of the edge.
    middles: Vec<Block>,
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
        Self {
            edge_capacity,
            lanes: vec![0; edge_capacity],
            from_below: vec![Block::EMPTY; edge_capacity * planes],
            from_above: vec![Block::EMPTY; edge_capacity * planes],
            middles: vec![Block::EMPTY; edge_capacity * words.row_len],
            steps: vec![Block::EMPTY; words.words.len()],
        }
    }

    #[inline(always)]
    pub fn middles<const PLANES: usize>(&self, word: &Word) -> &[[Block; PLANES]] {
        self.middles[word.offset * self.edge_capacity..]
            .as_chunks()
            .0
    }

    /// Adds `taxon` to `tree` at each of up to eight `choices`, and returns the steps that adds.
    #[inline(always)]
    pub fn grow<L: Lanes>(
        &mut self,
        problem: &Problem,
        tree: &Topology,
        taxon: u16,
        choices: &[Choice],
    ) -> L {
        for (lane, choice) in choices.iter().enumerate() {
            self.lanes[usize::from(choice.edge())] = 1 << lane;
        }
        let mut total = L::splat(0);
        for (index, word) in problem.words.words.iter().enumerate() {
            let steps = with_planes!(word, PLANES => self.grow_word::<L, PLANES>(problem, word, tree, taxon));
            self.steps[index] = steps.store();
            total = total.add(steps.count_ones().shift_left(word.shift));
        }
        self.lanes[..tree.next_edge().into()].fill(0);
        total
    }

    #[inline(always)]
    fn grow_word<L: Lanes, const PLANES: usize>(
        &mut self,
        problem: &Problem,
        word: &Word,
        tree: &Topology,
        taxon: u16,
    ) -> L {
        let count = usize::from(tree.next_edge());
        let lanes = &self.lanes[..count];
        let from_below = &mut self.from_below.as_chunks_mut::<PLANES>().0[..count];
        let from_above = &mut self.from_above.as_chunks_mut::<PLANES>().0[..count];
        let middles = self.middles[word.offset * self.edge_capacity..]
            .as_chunks_mut::<PLANES>()
            .0;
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
                sets.merge(Sets::load(&from_below[edge]))
                    .store(&mut middles[edge]);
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
        lower.merge(upper.merge(added)).store(&mut middles[count]);
        cut.merge(added).store(&mut middles[count + 1]);
        cut.disjoint(added, L::splat(!0))
    }
}
