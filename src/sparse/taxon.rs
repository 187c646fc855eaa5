//! Taxa as their differences from a reference.

use std::ops::Range;

use rayon::prelude::*;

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
    /// Every state, as a run of the lowest bits. A search takes up to eight.
    pub any: States,
    /// One state a site. It need not be a taxon, and a tree's length does not depend on it.
    pub reference: Vec<States>,
    pub taxa: Vec<Taxon>,
}

impl Taxon {
    /// The taxon that has `cells`, and is otherwise unknown at the sites of `unknown`. Each list is
    /// in order.
    pub fn of_cells(
        cells: impl IntoIterator<Item = Cell>,
        unknown: impl IntoIterator<Item = Range<u32>>,
        any: States,
    ) -> Self {
        let (mut taxon, mut cells) = (Self::default(), cells.into_iter().peekable());
        for Range { mut start, end } in unknown
            .into_iter()
            .chain(std::iter::once(u32::MAX..u32::MAX))
        {
            while let Some(Cell { site, states }) = cells.next_if(|cell| cell.site < end) {
                taxon.push_unknown(start..site);
                taxon.push(site, states, any);
                start = start.max(site + 1);
            }
            taxon.push_unknown(start..end);
        }
        // A copy has no spare capacity.
        taxon.clone()
    }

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

    /// The sites at which some taxon has a substitution or an ambiguity.
    pub fn listed_sites(&self) -> Vec<u32> {
        let mut is_listed = vec![false; self.reference.len()];
        (self.taxa.iter().flat_map(Taxon::cells)).for_each(|c| is_listed[c.site as usize] = true);
        let sites = (0..).zip(is_listed);
        sites.filter_map(|(site, is)| is.then_some(site)).collect()
    }

    /// The sites at which no one state suits all the taxa.
    pub fn variable_sites(&self) -> Vec<u32> {
        let mut shared = vec![self.any; self.reference.len()];
        let mut listed = vec![0_u32; self.reference.len()];
        for cell in self.taxa.iter().flat_map(Taxon::cells) {
            shared[cell.site as usize] &= cell.states;
            listed[cell.site as usize] += 1;
        }
        let varies = |&(site, unknown): &(usize, usize)| {
            let is_any_plain = listed[site] as usize + unknown < self.taxa.len();
            shared[site]
                & if is_any_plain {
                    self.reference[site]
                } else {
                    self.any
                }
                == 0
        };
        let sites = (0..shared.len()).zip(self.unknown_counts());
        sites.filter(varies).map(|(site, _)| site as u32).collect()
    }

    /// The same taxa at some `sites` alone, which are in order.
    pub fn restricted(&self, sites: &[u32]) -> Self {
        let mut before = vec![0_u32; self.reference.len() + 1];
        sites.iter().for_each(|&site| before[site as usize + 1] = 1);
        (1..before.len()).for_each(|site| before[site] += before[site - 1]);
        let moved = |sites: Range<u32>| before[sites.start as usize]..before[sites.end as usize];
        let cells = |cells: &[Cell]| {
            let kept = cells.iter().filter_map(|&Cell { site, states }| {
                let site = moved(site..site + 1).next()?;
                Some(Cell { site, states })
            });
            let mut kept = Vec::from_iter(kept);
            kept.shrink_to_fit();
            kept
        };
        let restricted = |taxon: &Taxon| {
            let mut kept = Taxon {
                substitutions: cells(&taxon.substitutions),
                ambiguities: cells(&taxon.ambiguities),
                unknown: Vec::new(),
            };
            (taxon.unknown.iter()).for_each(|sites| kept.push_unknown(moved(sites.clone())));
            kept
        };
        Self {
            any: self.any,
            reference: Vec::from_iter(sites.iter().map(|&site| self.reference[site as usize])),
            taxa: self.taxa.par_iter().map(restricted).collect(),
        }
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

/// Sorts `intervals`, joins those that touch, and drops the empty ones.
pub fn unite(intervals: &mut Vec<Range<u32>>) {
    intervals.retain(|sites| !sites.is_empty());
    intervals.sort_unstable_by_key(|sites| sites.start);
    intervals.dedup_by(|later, earlier| {
        let touches = later.start <= earlier.end;
        if touches {
            earlier.end = earlier.end.max(later.end);
        }
        touches
    });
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
