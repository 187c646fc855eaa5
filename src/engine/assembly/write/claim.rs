//! Chooses the records that the engine takes: contigs, and whatever lies within them or within the
//! genomes that it has stored.

use rayon::prelude::*;

use super::chains::Outline;
use super::{coverage, recognise};
use crate::archive::engine::Offer;
use crate::archive::read::Segments;
use crate::archive::write::Draft;
use crate::engine::assembly::Landmarks;

/// The symbols at the start of a file whose sketch is compared with the chains.
const SKETCHED_SYMBOLS: usize = 2 << 20;
/// The fewest hashes by which a file is judged.
const LEAST_HASHES: usize = 8;
/// The mean bytes of a record, from which on another engine's segment may hold genomes.
const GENOME_RECORD: u64 = 10_000;

/// What the engine has to compare records with.
pub struct Known<'a> {
    pub chains: Vec<&'a Outline>,
    pub stored: &'a Segments,
    /// Whether it has coded nothing yet.
    pub is_first: bool,
}

impl Known<'_> {
    /// The most of `hashes` that any chain has, if it resembles them.
    fn shared(&self, hashes: &[u32]) -> Option<usize> {
        let shared = self
            .chains
            .iter()
            .filter_map(|chain| chain.resemblance(chain.links.len(), hashes));
        shared.max()
    }

    /// The mean length of a record and the text, of each stored segment that has a pedigree.
    fn pedigrees(&self) -> impl Iterator<Item = (u64, u64)> {
        let entries = self.stored.iter().map(|open| &open.entry);
        let entries = entries.filter(|entry| entry.sequences.iter().any(|own| own.has_pedigree()));
        entries.map(|entry| {
            (
                entry.text_len / u64::from(entry.records().max(1)),
                entry.text_len,
            )
        })
    }

    /// Whether `draft` is a small addition to genomes that another engine has stored, so that only
    /// that one would find their relatives.
    fn has_rival_for(&self, draft: &Draft, offer: Offer) -> bool {
        let genomes = self.pedigrees().filter(|(mean, _)| *mean >= GENOME_RECORD);
        offer.is_last
            && self.is_first
            && 4 * genomes.map(|(_, text)| text).sum::<u64>() >= draft.text_len
    }
}

fn sketch(draft: &Draft, records: &[usize], most_symbols: usize) -> Vec<u32> {
    let mut passed = 0;
    let count = records.iter().take_while(|&&record| {
        passed += draft.bodies[record].len();
        passed - draft.bodies[record].len() < most_symbols
    });
    let first = records[..count.count()].par_iter();
    let mut hashes: Vec<u32> = first
        .flat_map_iter(|&record| Landmarks::of(&draft.bodies[record].symbols).sketch)
        .collect();
    hashes.sort_unstable();
    hashes.dedup();
    hashes
}

/// For each record of `draft`, whether the engine takes it.
pub fn claim(draft: &Draft, offer: Offer, known: &Known) -> Vec<bool> {
    let mut is_taken = vec![false; draft.facts.len()];
    let has_chains = known.chains.iter().any(|chain| !chain.links.is_empty());
    let mut contigs = recognise::contigs(draft);
    let stands_alone =
        recognise::are_assemblies(draft, &contigs) && !known.has_rival_for(draft, offer);
    if !(stands_alone || has_chains && known.shared(&sketch(draft, &contigs, usize::MAX)).is_some())
    {
        contigs.clear();
    }
    contigs.iter().for_each(|&record| is_taken[record] = true);

    let is_open =
        |record: &usize| !is_taken[*record] && recognise::is_unaligned_dna(&draft.bodies[*record]);
    let mut rest = Vec::from_iter((0..draft.facts.len()).filter(is_open));
    let claimed = offer.claimed.values().flat_map(|claimed| &claimed.bodies);
    let at_hand =
        Vec::from_iter(claimed.chain(contigs.iter().map(|&record| &draft.bodies[record])));
    (coverage::covered(draft, &rest, &at_hand).into_iter())
        .for_each(|record| is_taken[record] = true);
    if !has_chains {
        return is_taken;
    }

    rest.retain(|&record| !is_taken[record]);
    // An addition that is too short to judge has nowhere else to find relatives.
    let is_only_choice = offer.is_last && known.is_first && known.pedigrees().next().is_none();
    let files = Vec::from_iter(rest.chunk_by(|&a, &b| draft.facts[a].file == draft.facts[b].file));
    let is_within_a_chain = |file: &&[usize]| {
        let hashes = sketch(draft, file, SKETCHED_SYMBOLS);
        (hashes.len() >= LEAST_HASHES || (is_only_choice && files.len() == 1))
            && known
                .shared(&hashes)
                .is_some_and(|shared| 2 * shared >= hashes.len())
    };
    let within: Vec<&[usize]> = files
        .par_iter()
        .copied()
        .filter(is_within_a_chain)
        .collect();
    within
        .concat()
        .into_iter()
        .for_each(|record| is_taken[record] = true);
    is_taken
}
