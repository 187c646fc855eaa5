//! Genomes from FASTA, a batch of records at a time.

use rayon::prelude::*;

use super::error::{GenomesError, Result};
use super::genomes::Genomes;
use super::records::{self, Record};
use super::reference::Reference;
use super::unaligned::{Fit, Placer};
use crate::sparse::{Taxon, Variation};

/// The fewest records that a thread takes, since it first packs the reference.
const RECORDS_A_JOB: usize = 8;

pub struct FastaReader {
    reference: Reference,
    /// One a taxon, unless the records are aligned.
    fits: Option<Vec<Fit>>,
    headers: Vec<(String, usize)>,
    pub taxa: Vec<Taxon>,
    /// Where the next record starts.
    line: usize,
}

impl FastaReader {
    /// For records that are aligned with `reference` already, the first on `line`.
    pub fn aligned(reference: Reference, line: usize) -> Self {
        Self {
            reference,
            fits: None,
            headers: Vec::new(),
            taxa: Vec::new(),
            line,
        }
    }

    pub fn unaligned(reference: Reference, line: usize) -> Self {
        Self {
            fits: Some(Vec::new()),
            ..Self::aligned(reference, line)
        }
    }

    /// Reads the whole records of `text`, and returns the bytes that they took.
    pub fn read(&mut self, text: &[u8], is_last: bool) -> Result<usize> {
        let (records, used) = records::split(text, &mut self.line, is_last);
        let (reference, jobs) = (&self.reference, records.par_iter().copied());
        let jobs = jobs.with_min_len(RECORDS_A_JOB);
        let read: Vec<Result<(Taxon, Fit)>> = if self.fits.is_some() {
            let placed = jobs.map_init(|| Placer::new(reference), Placer::place);
            placed.collect()
        } else {
            let compare = |letters: &mut Vec<u8>, record: Record| {
                Ok((reference.aligned(record, letters)?, Fit::default()))
            };
            jobs.map_init(Vec::new, compare).collect()
        };
        for (record, read) in records.into_iter().zip(read) {
            let (taxon, fit) = read?;
            self.headers.push((record.header(), record.line));
            // A copy has no spare capacity.
            self.taxa.push(taxon.clone());
            self.fits.iter_mut().for_each(|fits| fits.push(fit));
        }
        Ok(used)
    }

    pub fn finish(self) -> Result<Genomes> {
        let Reference { bases, states, .. } = self.reference;
        let variation = Variation {
            any: bases.any,
            reference: states,
            taxa: self.taxa,
        };
        let mut genomes = Genomes::of_bases(records::names(&self.headers)?, variation, &bases);
        if let Some(fits) = self.fits {
            describe(&fits, &mut genomes)?;
        }
        Ok(genomes)
    }
}

/// Says what aligning left out.
fn describe(fits: &[Fit], genomes: &mut Genomes) -> Result<()> {
    if fits.iter().all(|fit| fit.is_far_off() || fit.known == 0) {
        let cause = "no genome is near enough to the reference to be aligned with it";
        return Err(GenomesError::Unusable(cause.into()));
    }
    let insertions: usize = fits.iter().map(|fit| fit.insertions).sum();
    let carriers = fits.iter().filter(|fit| fit.insertions > 0).count();
    let unplaced: usize = fits.iter().map(|fit| fit.known - fit.placed).sum();
    if unplaced > 0 {
        genomes.notes.push(format!(
            "insertions left out: {insertions}, in {carriers} of {} genomes; \
             bases with no site in the reference: {unplaced}",
            fits.len()
        ));
    }
    let sites = genomes.variation.reference.len();
    let is_short = |fit: Fit| fit.is_short(sites) && !fit.is_far_off();
    let kinds: [(&str, &dyn Fn(Fit) -> bool); 3] = [
        (
            "too short (bases at under half of the sites), kept as mostly missing",
            &is_short,
        ),
        (
            "too far off (under half of their bases align), kept as mostly missing",
            &Fit::is_far_off,
        ),
        ("with letters that are no base or code, read as N", &|fit| {
            fit.strange > 0
        }),
    ];
    for (kind, is_of_kind) in kinds {
        let named = genomes.names.iter().zip(fits);
        let named = named.filter(|&(_, &fit)| is_of_kind(fit));
        let names: Vec<&str> = named.map(|(name, _)| name.as_str()).collect();
        if !names.is_empty() {
            let (count, list) = (names.len(), names.join("\n  "));
            let warning = format!("genomes {kind}: {count}\n  {list}");
            genomes.warnings.push(warning);
        }
    }
    Ok(())
}
