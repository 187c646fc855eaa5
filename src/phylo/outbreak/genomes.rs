//! Named taxa in sparse form, and the way to and from a dense alignment.

use std::ops::Range;

use rayon::prelude::*;

use super::bases::Bases;
use super::cover::Coverage;
use super::sites::Sites;
use crate::phylo::alignment::Alignment;
use crate::sparse::{States, Taxon, Variation, covers, unite};
use crate::text::Remark;

/// The number of an alignment's first taxa whose consensus is its reference. They are also the
/// sample by which it is judged, and the fewest for which the sparse engine is chosen.
pub const SAMPLE_TAXA: usize = 1000;

/// Sites per difference from the reference, on average, above which the sparse engine is chosen.
const SITES_A_DIFFERENCE: usize = 100;

/// At least one taxon and one site. Names are distinct.
#[derive(Clone, Debug)]
pub struct Genomes {
    pub names: Vec<String>,
    pub variation: Variation,
    pub sites: Sites,
    /// One a taxon, if they were aligned here.
    pub coverage: Vec<Coverage>,
    /// What the reader did that the user may like to know, and must know.
    pub notes: Vec<Remark>,
    pub warnings: Vec<Remark>,
}

impl Genomes {
    pub(super) fn of_bases(names: Vec<String>, variation: Variation, bases: &Bases) -> Self {
        let sites = Sites {
            letters: bases.letters().to_vec(),
            unknown_letter: b'N',
            ..Sites::default()
        };
        Self::new(names, variation, sites)
    }

    fn new(names: Vec<String>, variation: Variation, sites: Sites) -> Self {
        Self {
            names,
            variation,
            sites,
            coverage: Vec::new(),
            notes: Vec::new(),
            warnings: Vec::new(),
        }
    }

    /// The first `count` taxa of an alignment. Sites of weight 0 are masked; no other weight counts.
    pub fn of_alignment(alignment: &Alignment, count: usize) -> Self {
        let any = States::MAX >> (States::BITS as usize - alignment.states());
        let sample = (0..count.min(SAMPLE_TAXA)).map(|taxon| alignment.row(taxon));
        let reference = consensus(sample, alignment.sites(), alignment.states());
        let differences = |number: usize| {
            let mut taxon = Taxon::default();
            for (site, (states, &usual)) in (0..).zip(alignment.row(number).zip(&reference)) {
                if states != usual {
                    taxon.push(site, states, any);
                }
            }
            taxon
        };
        let variation = Variation {
            any,
            taxa: (0..count).into_par_iter().map(differences).collect(),
            reference,
        };
        let (letters, unknown_letter) = alignment.state_letters();
        let sites = Sites {
            letters,
            unknown_letter,
            ..Sites::default()
        };
        let mut genomes = Self::new(alignment.names()[..count].to_vec(), variation, sites);
        let weightless = (0..).zip(alignment.weights()).filter(|&(_, &w)| w == 0);
        genomes.mask(weightless.map(|(site, _)| site..site + 1).collect());
        genomes
    }

    /// Leaves out these sites too: no taxon differs from the reference there any more.
    pub fn mask(&mut self, sites: Vec<Range<u32>>) {
        let masked = &mut self.sites.masked;
        masked.extend(sites);
        unite(masked);
        self.variation.taxa.par_iter_mut().for_each(|taxon| {
            (taxon.substitutions).retain(|cell| !covers(masked, cell.site));
            taxon.ambiguities.retain(|cell| !covers(masked, cell.site));
        });
    }
}

/// The commonest state at each site; the first state where no row has a single one.
pub fn consensus(
    rows: impl Iterator<Item = impl Iterator<Item = States>>,
    sites: usize,
    states: usize,
) -> Vec<States> {
    let mut counts = vec![0_u16; sites * states];
    for row in rows.take(SAMPLE_TAXA) {
        for (set, counts) in row.zip(counts.chunks_exact_mut(states)) {
            if set.is_power_of_two() {
                counts[set.trailing_zeros() as usize] += 1;
            }
        }
    }
    let commonest = |counts: &[u16]| (0..states).rev().max_by_key(|&state| counts[state]);
    let sites = counts.chunks_exact(states);
    sites
        .map(|counts| 1 << commonest(counts).unwrap_or(0))
        .collect()
}

/// Whether these taxa differ so little that the sparse engine is the better one for them.
pub fn differ_little(taxa: &[Taxon], sites: usize) -> bool {
    let differences: usize = taxa.iter().map(|taxon| taxon.cells().count()).sum();
    differences * SITES_A_DIFFERENCE <= taxa.len() * sites
}
