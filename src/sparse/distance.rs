//! SNP distances: the sites at which two taxa each have one state, and not the same.
//!
//! A few taxa at a time are spelled out, one to a vector lane. Another taxon's distances to them
//! then follow from its own lists: a step for each substitution, and one for each unknown stretch.

use std::ops::Range;

use rayon::prelude::*;

use super::taxon::{States, Taxon, Variation, unite};
use crate::cpu::vectorized;

const LANES: usize = 16;

/// In place of a state's number, for a site at which a taxon may have several.
const UNKNOWN: u8 = u8::MAX;

/// Taxa at the sites where any has a substitution, with ambiguities as unknown.
pub struct Snps(Variation);

impl Snps {
    pub fn new(variation: &Variation) -> Self {
        let mut variation = variation.restricted(&variation.listed_sites());
        for taxon in &mut variation.taxa {
            let ambiguous = taxon.ambiguities.drain(..);
            (taxon.unknown).extend(ambiguous.map(|cell| cell.site..cell.site + 1));
            unite(&mut taxon.unknown);
        }
        Self(variation)
    }

    /// For each of `taxa` in order, gives `take` what `digest` makes of its distances to the taxa
    /// from `first(taxon)` on. `first` must not fall. Few rows are held at a time.
    pub fn rows<T: Send, E>(
        &self,
        taxa: &[usize],
        first: impl Fn(usize) -> usize + Sync,
        digest: impl Fn(usize, &[u32]) -> T + Sync,
        mut take: impl FnMut(usize, T) -> Result<(), E>,
    ) -> Result<(), E> {
        let digests = |lanes: &[usize]| {
            let start = first(lanes[0]);
            let rows = self.distances(lanes, start..self.0.taxa.len());
            let both = lanes.iter().zip(rows);
            Vec::from_iter(both.map(|(&taxon, row)| digest(taxon, &row[first(taxon) - start..])))
        };
        for round in taxa.chunks(4 * LANES * rayon::current_num_threads()) {
            let done: Vec<T> = round.par_chunks(LANES).flat_map_iter(digests).collect();
            (round.iter().zip(done)).try_for_each(|(&taxon, done)| take(taxon, done))?;
        }
        Ok(())
    }

    /// A row for each of up to [`LANES`] taxa.
    fn distances(&self, lanes: &[usize], others: Range<usize>) -> Vec<Vec<u32>> {
        let table = Table::new(&self.0, lanes);
        let mut rows = Vec::from_iter(lanes.iter().map(|_| Vec::with_capacity(others.len())));
        vectorized(
            #[inline(always)]
            || {
                for other in &self.0.taxa[others] {
                    let distances = table.distances(&self.0.reference, other);
                    (rows.iter_mut().zip(distances)).for_each(|(row, one)| row.push(one));
                }
            },
        );
        rows
    }
}

struct Table {
    /// For each site, the number of each lane's state.
    states: Vec<[u8; LANES]>,
    /// For each site and for the end, each lane's substitutions before it.
    before: Vec<[u32; LANES]>,
}

fn number(state: States) -> u8 {
    state.trailing_zeros() as u8
}

impl Table {
    fn new(variation: &Variation, lanes: &[usize]) -> Self {
        let reference = variation.reference.iter();
        let mut states = Vec::from_iter(reference.map(|&state| [number(state); LANES]));
        let mut before = vec![[0; LANES]; states.len() + 1];
        for (lane, taxon) in lanes.iter().map(|&one| &variation.taxa[one]).enumerate() {
            for cell in &taxon.substitutions {
                states[cell.site as usize][lane] = number(cell.states);
                before[cell.site as usize + 1][lane] = 1;
            }
            for site in taxon.unknown.iter().cloned().flatten() {
                states[site as usize][lane] = UNKNOWN;
            }
        }
        let mut sums = [0; LANES];
        for counts in &mut before {
            sums = std::array::from_fn(|lane| sums[lane] + counts[lane]);
            *counts = sums;
        }
        Self { states, before }
    }

    /// Starts from each lane's distance to the reference, and corrects it where `other` differs.
    #[inline(always)]
    fn distances(&self, reference: &[States], other: &Taxon) -> [u32; LANES] {
        let mut distances = self.before[self.states.len()];
        for cell in &other.substitutions {
            let states = &self.states[cell.site as usize];
            let (usual, own) = (number(reference[cell.site as usize]), number(cell.states));
            for lane in 0..LANES {
                let change = i8::from(states[lane] == usual) - i8::from(states[lane] == own);
                distances[lane] = distances[lane].wrapping_add_signed(change.into());
            }
        }
        for sites in &other.unknown {
            let [start, end] = [sites.start, sites.end].map(|site| &self.before[site as usize]);
            for lane in 0..LANES {
                distances[lane] = distances[lane].wrapping_sub(end[lane] - start[lane]);
            }
        }
        distances
    }
}
