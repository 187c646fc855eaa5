//! Genomes from aligned FASTA, a batch of records at a time.

use rayon::prelude::*;

use super::error::Result;
use super::genomes::Genomes;
use super::names;
use super::reference::Reference;
use crate::fasta::records::Record;
use crate::sparse::Taxon;

pub struct AlignedReader {
    reference: Reference,
    headers: Vec<(String, usize)>,
    pub taxa: Vec<Taxon>,
}

impl AlignedReader {
    pub fn new(reference: Reference) -> Self {
        Self {
            reference,
            headers: Vec::new(),
            taxa: Vec::new(),
        }
    }

    pub fn read(&mut self, records: &[Record]) -> Result<()> {
        let compare = |letters: &mut Vec<u8>, &record| self.reference.aligned(record, letters);
        let taxa: Vec<Result<Taxon>> = records.par_iter().map_init(Vec::new, compare).collect();
        for (record, taxon) in records.iter().zip(taxa) {
            // A copy has no spare capacity.
            self.taxa.push(taxon?.clone());
            self.headers.push((record.header(), record.line));
        }
        Ok(())
    }

    pub fn finish(self) -> Result<Genomes> {
        let names = names::of_records(&self.headers);
        names::check(&names, |taxon| self.headers[taxon].1)?;
        Ok(self.reference.with_taxa(names, self.taxa))
    }
}
