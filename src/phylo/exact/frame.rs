//! One level of the search: a partial tree, the taxon to add, and where the others may still go.

use std::cmp::Reverse;
use std::ops::Range;

use super::options::Order;
use super::problem::Problem;
use super::topology::{Choice, Edge, TOP, Topology};
use crate::fitch::Block;

/// More than any length, and safe to add to one.
pub const UNREACHABLE: u64 = 1 << 61;

#[derive(Default)]
pub struct Frame {
    pub taxon: u16,
    pub choices: Vec<Choice>,
    /// The choices that are still to be taken.
    pub pending: Range<usize>,
    /// The share of the whole search that each choice stands for.
    pub share: f64,
    /// The tree's length, plus a step for each novel state.
    pub base: u64,
    /// The states that are still novel once `taxon` is in.
    pub novel: Vec<u64>,
    /// The taxa that come later, the dearest to insert first.
    pub waiting: Vec<Waiting>,
    /// The edges on which those could go. An edge that is ruled out for a taxon stays so, in both
    /// halves, however the tree grows.
    pub edges: Vec<Edge>,
    /// Parts that need more steps than `base` has for them, and how many more.
    pub deficits: Vec<(usize, u64)>,
}

#[derive(Clone)]
pub struct Waiting {
    pub taxon: u16,
    /// In [`Frame::edges`]. The last two are the edges that adding [`Frame::taxon`] makes.
    pub edges: Range<usize>,
    pub cheapest: u64,
}

/// What is known about up to eight children of a frame, one in each lane.
#[derive(Default)]
pub struct Batch {
    pub choices: Range<usize>,
    /// The lanes that may hold a tree within the limit. The rest is valid for those only.
    pub survivors: u8,
    pub base: Block,
    pub bound: Block,
    /// For each of [`Frame::edges`], the lanes in which it is still possible.
    pub possible: Vec<u8>,
    /// For each of [`Frame::waiting`].
    pub prospects: Vec<Prospect>,
    pub deficits: Vec<Block>,
}

/// What adding one waiting taxon next would mean, for each sibling.
#[derive(Clone, Copy, Default)]
pub struct Prospect {
    /// The fewest steps, novel states aside, that the taxon adds.
    pub cheapest: Block,
    /// Grows with the size of the search that adding the taxon next would start.
    pub breadth: Block,
}

impl Frame {
    /// The frame that adds the third taxon to the first two.
    pub fn start(&mut self, problem: &Problem) {
        let words = &problem.words;
        self.base = problem.first_length;
        for word in &words.words {
            let novel = problem.novel[word.offset..][..word.planes].iter();
            self.base += novel
                .map(|plane| u64::from(plane.count_ones()))
                .sum::<u64>()
                << word.shift;
        }
        self.deficits.clear();
        for (index, part) in problem.parts.iter().enumerate() {
            let word = &words.words[part.word];
            let counted = problem.novel[word.offset..][..word.planes].iter().copied();
            let counted = counted.chain([words.differing(problem.first_taxa(), word)]);
            let steps = counted
                .map(|sites| u64::from((sites & part.sites).count_ones()))
                .sum();
            self.deficits
                .push((index, part.fewest_steps.saturating_sub(steps)));
        }
        self.taxon = problem.sequence[2];
        self.choices = vec![Choice::guided(TOP)];
        self.waiting.clear();
        self.edges.clear();
        for taxon in (0..problem.taxa as u16).filter(|taxon| !problem.sequence[..3].contains(taxon))
        {
            let edges = self.edges.len()..self.edges.len() + 3;
            self.waiting.push(Waiting {
                taxon,
                edges,
                cheapest: 0,
            });
            self.edges.extend([TOP, TOP + 1, TOP + 2]);
        }
        self.share = 1.0;
        self.finish(problem, &problem.novel);
    }

    /// Becomes the child in `lane` of the parent's batch, which `tree` now is. It adds `taxon` if
    /// that is given.
    #[inline(always)]
    pub fn descend(
        &mut self,
        problem: &Problem,
        (parent, batch): (&Self, &Batch),
        lane: usize,
        tree: &Topology,
        taxon: Option<u16>,
    ) {
        let taxon = taxon.or(problem.sequence.get(tree.leaves.len() + 1).copied());
        self.taxon = match taxon {
            Some(taxon) => taxon,
            None => parent.best_taxon(problem.order, batch, lane),
        };
        self.base = batch.base.0[lane];
        self.deficits.clear();
        let deficits = parent.deficits.iter().zip(&batch.deficits);
        let deficits = deficits.map(|(&(part, _), steps)| (part, steps.0[lane]));
        self.deficits
            .extend(deficits.filter(|&(_, steps)| steps > 0));

        self.waiting.clear();
        self.choices.clear();
        self.edges
            .resize(parent.edges.len() + 2 * parent.waiting.len(), 0);
        let (edges, mut end) = (&mut self.edges[..], 0);
        for (waiting, prospect) in parent.waiting.iter().zip(&batch.prospects) {
            let start = end;
            let possible = &batch.possible[waiting.edges.clone()];
            for (&edge, &lanes) in parent.edges[waiting.edges.clone()].iter().zip(possible) {
                edges[end] = edge;
                end += usize::from(lanes >> lane & 1);
            }
            if waiting.taxon == self.taxon {
                self.choices
                    .extend(edges[start..end].iter().map(|&edge| Choice::astray(edge)));
                end = start;
                continue;
            }
            (edges[end], edges[end + 1]) = (tree.next_edge(), tree.next_edge() + 1);
            end += 2;
            self.waiting.push(Waiting {
                taxon: waiting.taxon,
                edges: start..end,
                cheapest: prospect.cheapest.0[lane],
            });
        }
        self.edges.truncate(end);
        self.waiting
            .sort_by_key(|waiting| Reverse(waiting.cheapest));

        if parent.choices[batch.choices.start + lane].is_guided() {
            self.put_guide_first(problem, tree);
        }
        self.share = parent.share / self.choices.len() as f64;
        self.finish(problem, &parent.novel);
    }

    /// What making this frame took, in the units of [`super::Progress::work`].
    #[inline(always)]
    pub fn work(&self, problem: &Problem) -> u64 {
        let lists = 3 * self.edges.len() + 20 * self.waiting.len() + 10 * self.deficits.len();
        (100 + lists + 4 * problem.words.row_len) as u64
    }

    #[inline(always)]
    fn best_taxon(&self, order: Order, batch: &Batch, lane: usize) -> u16 {
        let (mut best, mut least) = (0, u128::MAX);
        for (waiting, prospect) in self.waiting.iter().zip(&batch.prospects) {
            let cheapest = if order == Order::Narrowest {
                0
            } else {
                prospect.cheapest.0[lane]
            };
            let key = u128::from(!cheapest) << 64 | u128::from(prospect.breadth.0[lane]);
            (best, least) = if key < least {
                (waiting.taxon, key)
            } else {
                (best, least)
            };
        }
        best
    }

    #[cold]
    fn put_guide_first(&mut self, problem: &Problem, tree: &Topology) {
        let edge = problem.guide.edge_for(self.taxon, tree);
        if let Some(place) = self.choices.iter().position(|choice| choice.edge() == edge) {
            self.choices[place] = Choice::guided(edge);
            self.choices[..=place].rotate_right(1);
        }
    }

    /// Strikes out the novel states that the frame's taxon brings. Inserting it will count them.
    #[inline(always)]
    fn finish(&mut self, problem: &Problem, novel: &[u64]) {
        self.pending = 0..self.choices.len();
        self.novel.clear();
        self.novel.extend_from_slice(novel);
        for (index, word) in problem.words.words.iter().enumerate() {
            let planes = problem.words.planes(self.taxon, word);
            let missing = planes.iter().fold(!0, |sites, plane| sites & plane);
            for (novel, plane) in self.novel[word.offset..].iter_mut().zip(planes) {
                let brought = *novel & plane & !missing;
                if brought == 0 {
                    continue;
                }
                *novel ^= brought;
                self.base -= u64::from(brought.count_ones()) << word.shift;
                for (part, steps) in &mut self.deficits {
                    let part = &problem.parts[*part];
                    if part.word == index {
                        *steps += u64::from((brought & part.sites).count_ones());
                    }
                }
            }
        }
    }
}
