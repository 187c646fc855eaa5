//! The sequences that genomes are compared with.

use std::ops::Range;

use super::bases::Bases;
use super::error::{GenomesError, Result};
use super::genomes::{Genomes, consensus};
use super::sites::Sequence;
use crate::fasta::records::{self, Record};
use crate::phylo::alignment::Gaps;
use crate::sparse::{States, Taxon, Variation, lowest, unite};
use crate::text::{self, Hint, Malformed, Remark, excerpt};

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
    /// None if it is the consensus of an alignment.
    pub(super) sequences: Vec<Sequence>,
    /// Where its file has an ambiguity code, for which the first base stands.
    pub(super) unknown: Vec<Range<u32>>,
}

impl Reference {
    /// Reads a FASTA file.
    pub fn read(bytes: &[u8], gaps: Gaps) -> Result<Self> {
        let (text, bases) = (text::decode(bytes)?, Bases::new(gaps));
        let (mut line, fasta) = records::after_remarks(text.as_bytes());
        if !fasta.starts_with(b">") {
            return Err(GenomesError::at(line, "a reference must be FASTA"));
        }
        let (mut states, mut sequences, mut unknown) = (Vec::new(), Vec::new(), Vec::new());
        let (mut letters, mut names) = (Vec::new(), std::collections::HashSet::new());
        for record in records::split(fasta, &mut line, true).0 {
            let name = records::first_word(&record.header()).to_owned();
            record.copy_letters(&mut letters);
            let cause = if letters.iter().any(|letter| b"-.~".contains(letter)) {
                "has gaps, which a reference must not"
            } else if letters.is_empty() {
                "has no sites"
            } else if states.len() + letters.len() > MOST_SITES {
                "takes the reference past 2^30 sites"
            } else if !names.insert(name.clone()) {
                "has the name of an earlier one"
            } else {
                ""
            };
            if !cause.is_empty() {
                let cause = format!("sequence '{}' {cause}", excerpt(&name));
                return Err(GenomesError::at(record.line, cause));
            }
            strange_letter(record, &bases).map_or(Ok(()), Err)?;
            let sites = states.len() as u32..(states.len() + letters.len()) as u32;
            for (site, set) in sites.clone().zip(letters.iter().map(|&l| bases.states(l))) {
                states.push(lowest(set));
                unknown.extend((!set.is_power_of_two()).then_some(site..site + 1));
            }
            let alias = None;
            sequences.push(Sequence { name, alias, sites });
        }
        unite(&mut unknown);
        Ok(Self {
            sequences,
            unknown,
            ..Self::new(states, bases)
        })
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
            sequences: Vec::new(),
            unknown: Vec::new(),
        }
    }

    /// The genomes of `taxa`, which have been compared with this.
    pub(super) fn with_taxa(self, names: Vec<String>, taxa: Vec<Taxon>) -> Genomes {
        let variation = Variation {
            any: self.bases.any,
            reference: self.states,
            taxa,
        };
        let mut genomes = Genomes::of_bases(names, variation, &self.bases);
        genomes.sites.coordinates.sequences = self.sequences;
        genomes.sites.unknown_in_reference = self.unknown;
        genomes
    }

    /// A record that is aligned already, with `letters` as scratch space.
    pub(super) fn aligned(&self, record: Record, letters: &mut Vec<u8>) -> Result<Taxon> {
        record.copy_letters(letters);
        let mut taxon = Taxon::default();
        let (found, sites) = (letters.len(), self.letters.len());
        if found == sites && self.compare(letters, &mut taxon) {
            return Ok(taxon);
        }
        Err(strange_letter(record, &self.bases).unwrap_or_else(|| {
            let name = excerpt(records::first_word(&record.header()));
            let cause = format!(
                "taxon '{name}' has {found} sites, but the first has {sites}; \
                 the sequences must be aligned"
            );
            let fault = Malformed::at(record.line, cause);
            Remark::hinted(fault.to_string(), Hint::Reference).into()
        }))
    }

    /// Adds to `taxon` how `letters` differ from the sites. False if one of them is no base.
    fn compare(&self, letters: &[u8], taxon: &mut Taxon) -> bool {
        let usual = self.letters.as_chunks::<CHUNK>().0;
        for (number, own) in letters.chunks(CHUNK).enumerate() {
            if let (Some(own), Some(usual)) = (own.first_chunk::<CHUNK>(), usual.get(number))
                && (0..CHUNK).fold(0, |any, at| any | (own[at] & UPPER_CASE ^ usual[at])) == 0
            {
                continue;
            }
            for (site, &letter) in (number * CHUNK..).zip(own) {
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

/// The error for the first of a record's letters that stands for no base, if there is one.
fn strange_letter(record: Record, bases: &Bases) -> Option<GenomesError> {
    let lines = record.lines();
    let letters = lines.flat_map(|(number, line)| line.iter().map(move |&byte| (number, byte)));
    let mut sites = (1_usize..).zip(letters.filter(|(_, byte)| !byte.is_ascii_whitespace()));
    let (site, (line, byte)) = sites.find(|&(_, (_, byte))| bases.states(byte) == 0)?;
    let letter = byte.escape_ascii();
    let cause = format!("has the unknown letter '{letter}' at site {site}, in nucleotide data");
    Some(GenomesError::in_record(record, line, &cause))
}
