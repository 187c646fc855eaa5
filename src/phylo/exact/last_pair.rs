//! The placement bound for the last two taxa, over every pair of their edges.
//!
//! Where the data have little signal, most partial trees that a search meets lack only one taxon.
//! This rules out nearly all of those without building them.
//!
//! A site costs a step if either taxon misses there: its edge lacks its state. If both miss they
//! may share the step, but not if their states differ and one of the misses is firm: the site has
//! only two states, or giving the edge the taxon's state would take two steps.

use super::frame::{Frame, UNREACHABLE};
use super::problem::Problem;
use super::siblings::{Query, Siblings, for_each_edge};
use super::words::Word;
use crate::cpu::Lanes;
use crate::fitch::Block;

/// How many edges of the first taxon meet each edge of the second at once.
const GROUP: usize = 4;

pub struct LastPair {
    taxa: [Placements; 2],
}

/// The edges of one taxon.
struct Placements {
    /// For each edge and word, the sites at which it adds a step that the other taxon might share.
    shareable: Vec<Block>,
    /// For each edge, all the steps that it adds.
    costs: Vec<Block>,
    /// The edges that fit the room in some lane.
    possible: Vec<usize>,
}

impl LastPair {
    pub fn new(problem: &Problem) -> Self {
        let (words, edges) = (problem.words.words.len(), 2 * problem.taxa);
        let placements = |()| Placements {
            shareable: vec![Block::EMPTY; words * edges],
            costs: vec![Block::EMPTY; edges],
            possible: Vec::new(),
        };
        Self {
            taxa: [(); 2].map(placements),
        }
    }

    /// Those of `lanes` in which the frame's two waiting taxa may add no more than `room` steps,
    /// and how many edges it took to tell.
    #[inline(always)]
    pub fn survivors<L: Lanes>(
        &mut self,
        problem: &Problem,
        siblings: &Siblings,
        frame: &Frame,
        [mut lanes, room]: [L; 2],
    ) -> (u8, usize) {
        let pair = [frame.waiting[0].taxon, frame.waiting[1].taxon];
        for (rank, own) in self.taxa.iter_mut().enumerate() {
            lanes = own.measure(
                siblings,
                Query::new(problem, frame, rank),
                pair,
                [lanes, room],
            );
        }
        let [first, second] = &self.taxa;
        let (mut found, mut work) = (L::splat(0), 2 * frame.edges.len());
        for group in first.possible.chunks(GROUP) {
            if lanes.without(found).to_bits() == 0 {
                break;
            }
            let ones: [usize; GROUP] =
                std::array::from_fn(|index| group[index.min(group.len() - 1)]);
            let least = second.least_beside::<L>(first, ones, &problem.words.words);
            for index in 0..GROUP {
                found = found.or(least[index]
                    .add(L::load(&first.costs[ones[index]]))
                    .at_most(room));
            }
            work += second.possible.len();
        }
        (found.and(lanes).to_bits(), work)
    }
}

impl Placements {
    /// Returns those of `lanes` in which some edge fits the `room`.
    #[inline(always)]
    fn measure<L: Lanes>(
        &mut self,
        siblings: &Siblings,
        query: Query,
        pair: [u16; 2],
        [lanes, room]: [L; 2],
    ) -> L {
        let words = &query.words.words[..];
        let (shareable, costs) = (
            &mut self.shareable[..],
            &mut self.costs[..query.edges.len()],
        );
        for (index, word) in words.iter().enumerate() {
            let (differing, shift) = (query.words.differing(pair, word), word.shift);
            let opposed = L::splat(differing & word.binary);
            for_each_edge!(
                siblings.middles,
                query,
                word,
                L::splat(!0),
                |place, sites| {
                    shareable[place * words.len() + index] = sites.without(opposed).store();
                    let before = if index == 0 {
                        L::splat(0)
                    } else {
                        L::load(&costs[place])
                    };
                    costs[place] = before.add(sites.count_ones().shift_left(shift)).store();
                }
            );
            if word.planes > 2 {
                for_each_edge!(
                    siblings.near,
                    query,
                    word,
                    L::splat(differing),
                    |place, firm| {
                        let sites = &mut shareable[place * words.len() + index];
                        *sites = L::load(sites).without(firm).store();
                    }
                );
            }
        }
        self.possible.resize(costs.len(), 0);
        let (possible, mut count, mut anywhere) = (&mut self.possible[..], 0, L::splat(0));
        for (place, cost) in costs.iter().enumerate() {
            let fits = L::load(cost).at_most(room).and(lanes);
            anywhere = anywhere.or(fits);
            possible[count] = place;
            count += usize::from(fits.to_bits() != 0);
        }
        self.possible.truncate(count);
        anywhere
    }

    /// The fewest steps that this taxon adds with the `other` on each of its edges `ones`.
    #[inline(always)]
    fn least_beside<L: Lanes>(
        &self,
        other: &Self,
        ones: [usize; GROUP],
        words: &[Word],
    ) -> [L; GROUP] {
        let mut least = [L::splat(UNREACHABLE); GROUP];
        if let [Word { shift: 0, .. }] = words {
            let mut theirs = least;
            for index in 0..GROUP {
                theirs[index] = L::load(&other.shareable[ones[index]]);
            }
            for &place in &self.possible {
                let (own, cost) = (L::load(&self.shareable[place]), L::load(&self.costs[place]));
                for index in 0..GROUP {
                    least[index] = least[index].min(cost.sub(own.and(theirs[index]).count_ones()));
                }
            }
            return least;
        }
        for &place in &self.possible {
            let mut steps = [L::load(&self.costs[place]); GROUP];
            for (number, word) in words.iter().enumerate() {
                let own = L::load(&self.shareable[place * words.len() + number]);
                for index in 0..GROUP {
                    let theirs = L::load(&other.shareable[ones[index] * words.len() + number]);
                    steps[index] =
                        steps[index].sub(own.and(theirs).count_ones().shift_left(word.shift));
                }
            }
            for index in 0..GROUP {
                least[index] = least[index].min(steps[index]);
            }
        }
        least
    }
}
