//! Which sites a waiting taxon claims for the placement bound.
//!
//! The taxon adds to the bound the cost of its cheapest edge at the sites that it claims. So it
//! needs all that its cheapest edges miss, but of a dearer edge's sites only as many as make that
//! edge no cheaper. The rest are left for other taxa to add their steps at. This is dual ascent, as
//! Erlenkotter (1978) has it for facility location, but a site is claimed whole.

use super::words::Word;
use crate::cpu::Lanes;
use crate::fitch::Block;

/// Where edges lack more sites than this, a claim leaves too few to repay the choosing.
const ROUNDS: usize = 5;

/// The edges of one taxon, at the sites that are still free.
pub struct Misses {
    /// For each word and edge, the sites at which the taxon adds a step there.
    pub sites: Vec<Block>,
    /// For each edge, the weight of those sites.
    pub costs: Vec<Block>,
    /// The edges that cost too little at the sites claimed so far.
    short: Vec<usize>,
}

impl Misses {
    pub fn new(words: usize, edges: usize) -> Self {
        Self {
            sites: vec![Block::EMPTY; words * edges],
            costs: vec![Block::EMPTY; edges],
            short: vec![0; edges],
        }
    }

    /// Claims in `lanes` all the sites of those of the `edges` that cost at most `most`.
    #[inline(always)]
    pub fn claim_all<L: Lanes>(&self, edges: usize, [most, lanes]: [L; 2], claimed: &mut [Block]) {
        for (index, claimed) in claimed.iter_mut().enumerate() {
            let mut all = L::splat(0);
            for (sites, cost) in self.sites[index * edges..].iter().zip(&self.costs[..edges]) {
                all = (L::load(cost).at_most(most)).select(all.or(L::load(sites)), all);
            }
            *claimed = all.and(lanes).store();
        }
    }

    /// Claims more sites, until each edge that fits the `room` costs `gain` at those `claimed`.
    /// The edges take turns at one site a word, since a site that one claims often serves others,
    /// and in the last round take all. No lane affects another. Returns how many turns it took.
    #[inline(always)]
    pub fn top_up<L: Lanes>(
        &mut self,
        words: &[Word],
        edges: usize,
        [gain, room]: [L; 2],
        claimed: &mut [Block],
    ) -> usize {
        let (costs, short) = (&self.costs[..edges], &mut self.short[..edges]);
        let (sites, claimed) = (
            &self.sites[..edges * words.len()],
            &mut claimed[..words.len()],
        );
        // The cost that an edge needs, and the cost that it has.
        macro_rules! measure {
            ($edge:expr) => {{
                let mut cost = L::splat(0);
                for (index, word) in words.iter().enumerate() {
                    let own = L::load(&sites[index * edges + $edge]).and(L::load(&claimed[index]));
                    cost = cost.add(own.count_ones().shift_left(word.shift));
                }
                (L::load(&costs[$edge]).at_most(room).and(gain), cost)
            }};
        }
        let mut count = 0;
        for edge in 0..edges {
            let (needed, cost) = measure!(edge);
            short[count] = edge;
            count += usize::from(needed.at_most(cost).to_bits() != u8::MAX);
        }
        let mut turns = 0;
        for round in 1..=ROUNDS {
            let all = L::splat(if round == ROUNDS { !0 } else { 0 });
            turns += count;
            for turn in 0..std::mem::take(&mut count) {
                let edge = short[turn];
                let (needed, mut cost) = measure!(edge);
                for (index, word) in words.iter().enumerate() {
                    let own = L::load(&claimed[index]);
                    let rest = L::load(&sites[index * edges + edge]).without(own);
                    let offered = rest.and(L::splat(0).sub(rest).or(all));
                    let added = offered.without(needed.at_most(cost));
                    claimed[index] = own.or(added).store();
                    cost = cost.add(added.count_ones().shift_left(word.shift));
                }
                short[count] = edge;
                count += usize::from(needed.at_most(cost).to_bits() != u8::MAX);
            }
            if count == 0 {
                break;
            }
        }
        turns
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    #[test]
    fn a_sparing_claim_keeps_the_gain_with_fewer_sites() {
        const EDGES: usize = 9;
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
        let words = [1, 0].map(|shift| Word {
            shift,
            planes: 2,
            offset: 0,
            binary: 0,
        });
        let (mut sparing_sites, mut all_sites) = (0, 0);
        for sparseness in (1..5).cycle().take(100) {
            let mut misses = Misses::new(words.len(), EDGES);
            for sites in misses.sites.iter_mut().flat_map(|block| &mut block.0) {
                *sites = (0..sparseness).fold(!0, |sites, _| sites & rng.random::<u64>());
            }
            let sites = misses.sites.clone();
            let cost = |edge: usize, [heavy, light]: [Block; 2]| {
                let heavy = sites[edge].and(heavy).count_ones().shift_left(1);
                heavy.add(sites[EDGES + edge].and(light).count_ones())
            };
            misses.costs = (0..EDGES)
                .map(|edge| cost(edge, [Block::FULL; 2]))
                .collect();
            let gain = misses.costs.iter().copied().reduce(Lanes::min).unwrap();
            let room = gain.add(Block::splat(12));
            let [mut sparing, mut all] = [[Block::EMPTY; 2]; 2];
            misses.claim_all(EDGES, [room, Block::FULL], &mut all);
            misses.claim_all(EDGES, [gain, Block::FULL], &mut sparing);
            misses.top_up(&words, EDGES, [gain, room], &mut sparing);
            for edge in 0..EDGES {
                let fits = misses.costs[edge].at_most(room);
                assert_eq!(fits.without(gain.at_most(cost(edge, sparing))).to_bits(), 0);
            }
            sparing_sites += sparing[0].count_ones().add(sparing[1].count_ones()).sum();
            all_sites += all[0].count_ones().add(all[1].count_ones()).sum();
        }
        assert!(
            10 * sparing_sites < 9 * all_sites,
            "{sparing_sites} of {all_sites}"
        );
    }
}
