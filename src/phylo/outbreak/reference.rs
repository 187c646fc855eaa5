//! The sequence that genomes are compared with.

use super::bases::Bases;
use super::error::{GenomesError, Result};
use super::genomes::consensus;
use super::records::{self, Record};
use crate::phylo::alignment::Gaps;
use crate::phylo::text;
use crate::sparse::{States, Taxon, lowest};

/// Letters are compared this many at a time, and one by one only where some differ.
const CHUNK: usize = 64;

/// Makes an ASCII letter upper case.
const UPPER_CASE: u8 = !0x20;

/// Sites are counted in 32 bits, and the aligner needs a few to spare.
pub const MOST_SITES: usize = 1 << 30;

#[derive(Clone)]
pub struct Reference {
    pub(super) bases: Bases,
    /// One state a site, and its letter.
    pub(super) states: Vec<States>,
    pub(super) letters: Vec<u8>,
}

impl Reference {
    /// Reads a FASTA file of one sequence. An ambiguity code stands for its first base.
    pub fn read(bytes: &[u8], gaps: Gaps) -> Result<Self> {
        let (text, bases) = (text::decode(bytes)?, Bases::new(gaps));
        let (mut line, fasta) = records::after_remarks(text.as_bytes());
        if !fasta.starts_with(b">") {
            return Err(GenomesError::at(line, "a reference must be FASTA"));
        }
        let record = match records::split(fasta, &mut line, true).0[..] {
            [record] => record,
            [_, second, ..] => return Err(second.error("is a second sequence; a reference is one")),
            [] => return Err(GenomesError::Empty),
        };
        let mut letters = Vec::new();
        record.copy_letters(&mut letters);
        if letters.iter().any(|letter| b"-.~".contains(letter)) {
            return Err(record.error("has gaps, which a reference must not"));
        }
        if !(1..=MOST_SITES).contains(&letters.len()) {
            return Err(record.error(&format!("has {} sites", letters.len())));
        }
        let states = letters.iter().map(|&letter| lowest(bases.states(letter)));
        match record.strange_letter(&bases) {
            Some(error) => Err(error),
            None => Ok(Self::new(states.collect(), bases)),
        }
    }

    /// The consensus of aligned records. `None` if they are not all of one usable length.
    pub(super) fn of_sample(sample: &[Record], bases: &Bases) -> Option<Self> {
        let row = |record: &Record| {
            let mut letters = Vec::new();
            record.copy_letters(&mut letters);
            letters
        };
        let (sites, mut is_aligned) = (row(sample.first()?).len(), true);
        let rows = sample.iter().map(row).map(|letters| {
            is_aligned &= letters.len() == sites;
            letters.into_iter().map(|letter| bases.states(letter))
        });
        let states = consensus(rows, sites, bases.letters().len());
        (is_aligned && (1..=MOST_SITES).contains(&sites)).then(|| Self::new(states, bases.clone()))
    }

    fn new(states: Vec<States>, bases: Bases) -> Self {
        let letter = |state: &States| bases.letters()[state.trailing_zeros() as usize];
        Self {
            letters: states.iter().map(letter).collect(),
            states,
            bases,
        }
    }

    /// A record that is aligned already, with `letters` as scratch space.
    pub(super) fn aligned(&self, record: Record, letters: &mut Vec<u8>) -> Result<Taxon> {
        record.copy_letters(letters);
        let mut taxon = Taxon::default();
        let (found, sites) = (letters.len(), self.letters.len());
        if found == sites && self.compare(letters, 0, &mut taxon) {
            return Ok(taxon);
        }
        Err(record.strange_letter(&self.bases).unwrap_or_else(|| {
            record.error(&format!(
                "has {found} sites, but the first has {sites}; \
                 the sequences must be aligned, or come with --reference"
            ))
        }))
    }

    /// Adds to `taxon` how `letters` differ from the sites from `first` on. False if one of them is
    /// no base.
    pub(super) fn compare(&self, letters: &[u8], first: usize, taxon: &mut Taxon) -> bool {
        let usual = self.letters[first..].as_chunks::<CHUNK>().0;
        for (number, own) in letters.chunks(CHUNK).enumerate() {
            if let (Some(own), Some(usual)) = (own.first_chunk::<CHUNK>(), usual.get(number))
                && (0..CHUNK).fold(0, |any, at| any | (own[at] & UPPER_CASE ^ usual[at])) == 0
            {
                continue;
            }
            let start = first + number * CHUNK;
            for (site, &letter) in (start..).zip(own) {
                match self.bases.states(letter) {
                    states if states == self.states[site] => {}
                    0 => return false,
                    states => taxon.push(site as u32, states, self.bases.any),
                }
            }
        }
        true
    }
}
