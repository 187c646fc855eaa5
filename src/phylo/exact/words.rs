//! Sites packed 64 to a word. The lanes of a vector are left free to hold eight sibling trees.

use std::cmp::Reverse;

use serde::{Deserialize, Serialize};

use super::sites::{Site, Sites};
use crate::phylo::alignment::MOST_STATES;

/// Runs `$body` with the constant `$planes` set to the word's number of planes.
macro_rules! with_planes {
    ($word:expr, $planes:ident => $body:expr) => {
        match $word.planes {
            2 => {
                const $planes: usize = 2;
                $body
            }
            3 => {
                const $planes: usize = 3;
                $body
            }
            4 => {
                const $planes: usize = 4;
                $body
            }
            8 => {
                const $planes: usize = 8;
                $body
            }
            21 => {
                const $planes: usize = 21;
                $body
            }
            _ => {
                const $planes: usize = crate::phylo::alignment::MOST_STATES;
                $body
            }
        }
    };
}
pub(super) use with_planes;

/// The numbers of planes below the most that the loops are compiled for. 21 is protein with gaps.
const PLANES: [usize; 5] = [2, 3, 4, 8, 21];

/// Up to 64 sites of one weight.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Word {
    /// The weight is 2 to this power.
    pub shift: u32,
    pub planes: usize,
    /// Where the planes start in a row.
    pub offset: usize,
    /// The sites that have two states.
    pub binary: u64,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Words {
    pub words: Vec<Word>,
    /// The planes in a row.
    pub row_len: usize,
    /// A row for each taxon. Missing data and unused bits have every state.
    rows: Vec<u64>,
}

impl Words {
    /// Also returns the sites in each word, lowest bit first.
    pub fn pack(sites: &Sites) -> (Self, Vec<Vec<&Site>>) {
        let (mut words, mut row_len) = (Vec::new(), 0);
        let (shifts, members): (Vec<_>, Vec<_>) = group_by_weight(sites).into_iter().unzip();
        for (&shift, members) in shifts.iter().zip(&members) {
            let states = members.iter().fold(2, |most, site| site.states.max(most));
            let planes = PLANES.into_iter().find(|&planes| planes >= states);
            let planes = planes.unwrap_or(MOST_STATES);
            let binary = bits(members, |site| site.states == 2);
            words.push(Word {
                shift,
                planes,
                offset: row_len,
                binary,
            });
            row_len += planes;
        }
        let mut rows = Vec::with_capacity(row_len * sites.taxa);
        for taxon in 0..sites.taxa {
            for (word, members) in words.iter().zip(&members) {
                let lacking = |state| bits(members, |site| site.sets[taxon] >> state & 1 == 0);
                rows.extend((0..word.planes).map(|state| !lacking(state)));
            }
        }
        (
            Self {
                words,
                row_len,
                rows,
            },
            members,
        )
    }

    /// A taxon's sets at the sites of `word`, one plane a state.
    #[inline(always)]
    pub fn planes(&self, taxon: u16, word: &Word) -> &[u64] {
        &self.rows[usize::from(taxon) * self.row_len + word.offset..][..word.planes]
    }

    /// The weight of the `sites` of all words.
    pub fn weigh(&self, sites: impl Fn(&Word) -> u64) -> u64 {
        self.words
            .iter()
            .map(|word| u64::from(sites(word).count_ones()) << word.shift)
            .sum()
    }

    /// The sites of `word` at which the `taxa` have no state in common.
    pub fn differing(&self, taxa: [u16; 2], word: &Word) -> u64 {
        let [a, b] = taxa.map(|taxon| self.planes(taxon, word));
        a.iter().zip(b).fold(!0, |sites, (a, b)| sites & !(a & b))
    }
}

/// The word whose bits say which `sites` pass `test`.
pub fn bits(sites: &[&Site], test: impl Fn(&Site) -> bool) -> u64 {
    sites
        .iter()
        .rev()
        .fold(0, |bits, site| bits << 1 | u64::from(test(site)))
}

/// A site goes into one word for each binary digit of its weight. Sites that would leave a word
/// half empty go twice into the next lighter ones instead.
fn group_by_weight(sites: &Sites) -> Vec<(u32, Vec<&Site>)> {
    let heaviest = sites
        .sites
        .iter()
        .fold(1, |most, site| site.weight.max(most));
    let (mut groups, mut waiting) = (Vec::<(u32, Vec<&Site>)>::new(), Vec::new());
    for shift in (0..=heaviest.ilog2()).rev() {
        waiting.extend_from_within(..);
        waiting.extend(
            sites
                .sites
                .iter()
                .filter(|site| site.weight >> shift & 1 == 1),
        );
        waiting.sort_by_key(|site: &&Site| Reverse(site.states));
        let has_lighter = |shift: u32| sites.sites.iter().any(|site| site.weight >> shift & 1 == 1);
        let may_wait = if (shift.saturating_sub(3)..shift).any(has_lighter) {
            32
        } else {
            0
        };
        while waiting.len() > may_wait {
            groups.push((shift, waiting.drain(..waiting.len().min(64)).collect()));
        }
    }
    for (_, members) in &mut groups {
        // Claims take the lowest bits first, so those go to the sites that fewest taxa compete for.
        members.sort_by_cached_key(|site| site.minority());
    }
    if groups.is_empty() {
        // The loops over words need one.
        groups.push((0, Vec::new()));
    }
    groups
}
