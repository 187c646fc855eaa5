//! Taxa as their differences from a reference.

use std::ops::Range;

/// Bit `i` is set when state `i` is possible. A single state is a set of one.
pub type States = u32;

/// What a taxon has at one site.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Cell {
    pub site: u32,
    pub states: States,
}

/// Each list is in order of site, and no site is in two of them. Elsewhere the taxon has the
/// reference's state.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Taxon {
    /// One state, which is not the reference's.
    pub substitutions: Vec<Cell>,
    /// Several states, but not all.
    pub ambiguities: Vec<Cell>,
    /// Any state.
    pub unknown: Vec<Range<u32>>,
}

/// An alignment in sparse form.
#[derive(Clone, Debug, Default)]
pub struct Variation {
    /// Every state: the lowest so many bits. A search takes up to eight.
    pub any: States,
    /// One state a site. It need not be a taxon, and a tree's length does not depend on it.
    pub reference: Vec<States>,
    pub taxa: Vec<Taxon>,
}

impl Taxon {
    /// Records `states`, which are not just the reference's, at a site after all those so far.
    pub fn push(&mut self, site: u32, states: States, any: States) {
        if states == any {
            self.push_unknown(site..site + 1);
        } else if states.is_power_of_two() {
            self.substitutions.push(Cell { site, states });
        } else {
            self.ambiguities.push(Cell { site, states });
        }
    }

    /// Records unknown sites after all those so far.
    pub fn push_unknown(&mut self, sites: Range<u32>) {
        match self.unknown.last_mut() {
            _ if sites.is_empty() => {}
            Some(last) if last.end == sites.start => last.end = sites.end,
            _ => self.unknown.push(sites),
        }
    }

    /// Whether it has one state at every site.
    pub fn is_certain(&self) -> bool {
        self.ambiguities.is_empty() && self.unknown.is_empty()
    }

    /// The states at `site` if there are several, and otherwise none. Unknown is every bit.
    pub fn uncertainty(&self, site: u32) -> States {
        if covers(&self.unknown, site) {
            return States::MAX;
        }
        let found = (self.ambiguities).binary_search_by_key(&site, |cell| cell.site);
        found.map_or(0, |index| self.ambiguities[index].states)
    }

    /// How many sites are unknown.
    pub fn unknown_sites(&self) -> usize {
        self.unknown.iter().map(|sites| sites.len()).sum()
    }

    /// The substitutions, then the ambiguities.
    pub fn cells(&self) -> impl Iterator<Item = Cell> {
        self.substitutions.iter().chain(&self.ambiguities).copied()
    }
}

impl Variation {
    /// The states of one taxon at every site.
    pub fn row(&self, taxon: usize) -> Vec<States> {
        let (taxon, mut row) = (&self.taxa[taxon], self.reference.clone());
        for cell in taxon.cells() {
            row[cell.site as usize] = cell.states;
        }
        for sites in &taxon.unknown {
            row[sites.start as usize..sites.end as usize].fill(self.any);
        }
        row
    }

    /// The sites that no taxon knows.
    pub fn unknown_in_all(&self) -> Vec<Range<u32>> {
        let mut shared = Taxon::default();
        for (site, count) in (0..).zip(self.unknown_counts()) {
            if count == self.taxa.len() {
                shared.push_unknown(site..site + 1);
            }
        }
        shared.unknown
    }

    /// For each site, how many taxa are unknown there.
    fn unknown_counts(&self) -> impl Iterator<Item = usize> {
        let mut steps = vec![0_isize; self.reference.len() + 1];
        for sites in self.taxa.iter().flat_map(|taxon| &taxon.unknown) {
            steps[sites.start as usize] += 1;
            steps[sites.end as usize] -= 1;
        }
        steps.into_iter().scan(0_usize, |count, step| {
            *count = count.wrapping_add_signed(step);
            Some(*count)
        })
    }

    /// The sums over all sites of the fewest and of the most steps that a tree can need there.
    /// The time doubles with each state.
    pub fn length_range(&self) -> (u64, u64) {
        let mut tallies: Vec<Vec<(States, usize)>> = vec![Vec::new(); self.reference.len()];
        for taxon in &self.taxa {
            for cell in taxon.cells() {
                let tally = &mut tallies[cell.site as usize];
                match tally.iter_mut().find(|(set, _)| *set == cell.states) {
                    Some((_, count)) => *count += 1,
                    None => tally.push((cell.states, 1)),
                }
            }
        }
        let (mut fewest, mut most) = (0, 0);
        let sites = tallies.into_iter().zip(self.unknown_counts());
        for (site, (mut tally, unknown)) in sites.enumerate() {
            if tally.is_empty() {
                continue;
            }
            let listed: usize = tally.iter().map(|(_, count)| count).sum();
            let plain = self.taxa.len() - listed - unknown;
            tally.push((self.reference[site], plain));
            let lacking = |states: States| -> usize {
                let missed = tally.iter().filter(|(set, _)| set & states == 0);
                missed.map(|(_, count)| count).sum()
            };
            let enough = (1..=self.any).filter(|&states| lacking(states) == 0);
            fewest += enough.map(States::count_ones).min().unwrap_or(1) - 1;
            most += members(self.any).map(lacking).min().unwrap_or(0);
        }
        (fewest.into(), most as u64)
    }
}

/// Whether one of the sorted `intervals` holds `site`.
pub fn covers(intervals: &[Range<u32>], site: u32) -> bool {
    let next = intervals.partition_point(|sites| sites.end <= site);
    intervals.get(next).is_some_and(|sites| sites.start <= site)
}

/// The first state of a set.
pub fn lowest(states: States) -> States {
    states & states.wrapping_neg()
}

/// Each state of a set.
pub fn members(states: States) -> impl Iterator<Item = States> {
    let rests = std::iter::successors(Some(states), |rest| Some(rest ^ lowest(*rest)));
    rests.take_while(|&rest| rest != 0).map(lowest)
}
