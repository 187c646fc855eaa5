//! Making the problem that a plan describes. The costly parts are made once for all plans.

use std::cell::OnceCell;

use super::guide::Guide;
use super::options::{Bounds, Order};
use super::order;
use super::parts::{self, Part, Solver};
use super::problem::Problem;
use super::sites::{MISSING, Site, Sites};
use super::walker::Walker;
use super::words::{Words, bits};
use crate::cpu::Kernel;
use crate::phylo::tree::Tree;

/// The percentage of the taxa that are in the tree by the time most of the work comes.
const EARLY_PERCENT: usize = 55;

/// The choices that change the work of a search, but not its answer.
#[derive(Clone, Debug, PartialEq)]
pub struct Plan {
    pub order: Order,
    pub bounds: Bounds,
    /// The taxa to add first: three or more.
    pub opening: Vec<u16>,
}

/// What the problems under all plans are made from.
pub struct Preparation<'a> {
    pub sites: &'a Sites,
    guide: &'a Tree,
    solver: Solver,
    words: Words,
    /// The sites in each word.
    members: Vec<Vec<&'a Site>>,
    by_conflict: Vec<u16>,
    /// Those of the incompatibility bound, and of the partition bound.
    parts: [OnceCell<Vec<Part>>; 2],
}

impl<'a> Preparation<'a> {
    /// Needs four taxa. `guide` is a good binary tree on them all.
    pub fn new(sites: &'a Sites, guide: &'a Tree, solver: Solver) -> Self {
        let (words, members) = Words::pack(sites);
        let by_conflict = order::most_conflicting(sites, guide);
        Self {
            sites,
            guide,
            solver,
            words,
            members,
            by_conflict,
            parts: Default::default(),
        }
    }

    /// That many of the taxa that force most conflict, but at least three.
    pub fn most_conflicting(&self, taxa: usize) -> Vec<u16> {
        self.by_conflict[..taxa.clamp(3, self.sites.taxa)].to_vec()
    }

    pub fn most_distant(&self) -> Vec<u16> {
        order::most_distant(&self.words, self.sites.taxa as u16)
    }

    fn parts(&self, bounds: Bounds) -> Vec<Part> {
        if !bounds.incompatibility && !bounds.partition {
            return Vec::new();
        }
        let early = &self.by_conflict[..self.sites.taxa * EARLY_PERCENT / 100];
        let find = || {
            parts::find(
                &self.members,
                self.guide,
                early,
                bounds.partition.then_some(self.solver),
            )
        };
        self.parts[usize::from(bounds.partition)]
            .get_or_init(find)
            .clone()
    }

    /// The data, bounds and order that a search under `plan` works with.
    pub fn problem(&self, plan: &Plan) -> Problem {
        let Self {
            sites,
            guide,
            words,
            members,
            ..
        } = self;
        let Plan {
            order,
            bounds,
            opening: sequence,
        } = plan.clone();
        let first = [sequence[0], sequence[1]];
        let mut novel = Vec::new();
        for (word, members) in words.words.iter().zip(members) {
            let novel_states = |site: &Site| {
                let certain = if bounds.discrepancy {
                    site.certain_states()
                } else {
                    0
                };
                let seen = first.map(|taxon| site.sets[usize::from(taxon)]);
                match seen
                    .into_iter()
                    .filter(|&set| set != MISSING)
                    .reduce(|a, b| a | b)
                {
                    Some(seen) => certain & !seen,
                    // Whichever state comes first is free.
                    None => certain & certain.wrapping_sub(1),
                }
            };
            novel.extend(
                (0..word.planes)
                    .map(|state| bits(members, |site| novel_states(site) >> state & 1 == 1)),
            );
        }
        let mut problem = Problem {
            taxa: sites.taxa,
            bounds,
            order,
            first_length: sites.fixed_length + words.weigh(|word| words.differing(first, word)),
            novel,
            parts: self.parts(bounds),
            typical_shift: words
                .words
                .get(words.words.len() / 2)
                .map_or(0, |word| word.shift),
            guide: Guide::new(guide, first[0]),
            sequence,
            words: words.clone(),
        };
        if order == Order::Static {
            problem.sequence = Walker::new(&problem, Kernel::detect()).taxa_towards_guide();
        }
        problem
    }
}
