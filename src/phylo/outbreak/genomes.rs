//! Named taxa in sparse form, and the way to and from a dense alignment.

use std::ops::Range;

use rayon::prelude::*;

use super::bases::Bases;
use crate::phylo::alignment::{Alignment, Gaps};
use crate::sparse::{States, Taxon, Variation, covers};

/// The reference of an alignment is the consensus of its first so many taxa. They are also the
/// sample by which it is judged, and the fewest for which the sparse engine is chosen.
pub const SAMPLE_TAXA: usize = 1000;

/// Taxa differ little if they differ from the reference at one site in so many, on average.
const SITES_A_DIFFERENCE: usize = 100;

/// At least one taxon and one site. Names are distinct.
#[derive(Clone, Debug)]
pub struct Genomes {
    pub names: Vec<String>,
    pub variation: Variation,
    pub sites: Sites,
    /// What the reader did that the user may like to know, and must know.
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

/// How sites and states are written.
#[derive(Clone, Debug, Default)]
pub struct Sites {
    /// The letter of each state.
    pub letters: Vec<u8>,
    /// The letter of a site that is left out.
    pub unknown_letter: u8,
    /// The number of each site, rising, if they are not 1, 2, 3 and so on.
    pub positions: Option<Vec<u64>>,
    /// The sites that are left out, sorted and apart.
    pub masked: Vec<Range<u32>>,
}

impl Sites {
    /// The number by which the user knows a site.
    pub fn position(&self, site: u32) -> u64 {
        let listed = self.positions.as_ref().map(|all| all[site as usize]);
        listed.unwrap_or(u64::from(site) + 1)
    }

    pub fn letter(&self, state: States) -> u8 {
        self.letters[state.trailing_zeros() as usize]
    }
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
        masked.extend(sites.into_iter().filter(|sites| !sites.is_empty()));
        masked.sort_unstable_by_key(|sites| sites.start);
        masked.dedup_by(|later, earlier| {
            let touches = later.start <= earlier.end;
            if touches {
                earlier.end = earlier.end.max(later.end);
            }
            touches
        });
        self.variation.taxa.par_iter_mut().for_each(|taxon| {
            (taxon.substitutions).retain(|cell| !covers(masked, cell.site));
            taxon.ambiguities.retain(|cell| !covers(masked, cell.site));
        });
    }

    /// Genomes of bases spelled out as aligned FASTA, for the dense engine.
    pub fn to_fasta(&self) -> Vec<u8> {
        let has_gaps = self.sites.letters.contains(&b'-');
        let bases = Bases::new(if has_gaps { Gaps::State } else { Gaps::Missing });
        let letters: Vec<u8> = (0..=bases.any).map(|set| bases.letter(set)).collect();
        let mut text = Vec::new();
        for (taxon, name) in self.names.iter().enumerate() {
            text.extend(format!(">{}\n", name.replace(' ', "_")).bytes());
            let row = self.variation.row(taxon);
            text.extend(row.iter().map(|&set| letters[set as usize]));
            text.push(b'\n');
        }
        text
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
