//! How sites and states are written.

use std::ops::Range;

use crate::sparse::States;

#[derive(Clone, Debug, Default)]
pub struct Sites {
    /// The letter of each state.
    pub letters: Vec<u8>,
    /// The letter of a site that is left out.
    pub unknown_letter: u8,
    pub coordinates: Coordinates,
    /// The sites that are left out, sorted and apart.
    pub masked: Vec<Range<u32>>,
    /// Likewise, those at which the user's reference has no one base.
    pub unknown_in_reference: Vec<Range<u32>>,
}

/// Where each site is, as the user knows it. The default is the columns of an alignment.
#[derive(Clone, Debug, Default)]
pub struct Coordinates {
    /// Those of the reference, in order. An alignment has none.
    pub sequences: Vec<Sequence>,
    /// The place of each site on its sequence, rising, if they are not 1, 2, 3 and so on.
    pub positions: Option<Vec<u64>>,
}

#[derive(Clone, Debug)]
pub struct Sequence {
    pub name: String,
    /// What a VCF calls it, if that is something else.
    pub alias: Option<String>,
    pub sites: Range<u32>,
}

impl Sites {
    pub fn is_nucleotide(&self) -> bool {
        self.unknown_letter == b'N'
    }

    /// The letter of one state, or the code for several.
    pub fn letter(&self, states: States) -> u8 {
        const CODES: &[u8; 16] = b"?ACMGRSVTWYHKDBN";
        match states {
            _ if states.is_power_of_two() => self.letters[states.trailing_zeros() as usize],
            _ if self.is_nucleotide() => *CODES.get(states as usize).unwrap_or(&b'?'),
            _ => self.unknown_letter,
        }
    }
}

impl Coordinates {
    /// The number of the sequence that has `site`, and its place there from 1.
    pub fn place(&self, site: u32) -> (usize, u64) {
        let number = (self.sequences).partition_point(|sequence| sequence.sites.end <= site);
        let first = self.sequences.get(number).map_or(0, |it| it.sites.start);
        let listed = self.positions.as_ref().map(|all| all[site as usize]);
        (number, listed.unwrap_or(u64::from(site - first) + 1))
    }

    /// Those of the sites `within` one sequence that are at these places, counted from 0.
    pub fn sites_at(&self, within: &Range<u32>, places: &Range<u64>) -> Range<u32> {
        let before = |place: u64| match &self.positions {
            Some(all) => {
                let own = &all[within.start as usize..within.end as usize];
                own.partition_point(|&position| position <= place) as u32
            }
            None => place.min(within.len() as u64) as u32,
        };
        within.start + before(places.start)..within.start + before(places.end)
    }
}
