//! Genomes spelled out for other programs, and for the dense engine.

use std::io::{self, Write};

use super::genomes::Genomes;
use crate::sparse::{States, covers};
use crate::text::TableWriter;

/// Constant sites that the dense engine gets beside the variable ones. With them a bootstrap draws a
/// site about as often as it would among all, however few vary.
const CONSTANT_SITES_KEPT: usize = 200;

impl Genomes {
    pub fn all_sites(&self) -> Vec<u32> {
        Vec::from_iter(0..self.variation.reference.len() as u32)
    }

    /// The sites that a search and its resampling need.
    pub fn sites_to_search(&self) -> Vec<u32> {
        let mut sites = self.variation.variable_sites();
        let is_constant = |site: &u32| sites.binary_search(site).is_err();
        let constant = (0..self.variation.reference.len() as u32).filter(is_constant);
        sites.extend(Vec::from_iter(constant.take(CONSTANT_SITES_KEPT)));
        sites.sort_unstable();
        sites
    }

    /// Aligned FASTA of some `sites`, which are in order. A name is one word there.
    pub fn write_fasta(
        &self,
        names: &[String],
        sites: &[u32],
        mut out: impl Write,
    ) -> io::Result<()> {
        let variation = self.variation.restricted(sites);
        let is_masked = |&at: &usize| covers(&self.sites.masked, sites[at]);
        let masked = Vec::from_iter((0..sites.len()).filter(is_masked));
        for (taxon, name) in names.iter().enumerate() {
            let row = variation.row(taxon).into_iter();
            let mut letters = Vec::from_iter(row.map(|states| self.sites.letter(states)));
            (masked.iter()).for_each(|&at| letters[at] = self.sites.letter(variation.any));
            writeln!(out, ">{}", name.replace(char::is_whitespace, "_"))?;
            out.write_all(&letters)?;
            writeln!(out)?;
        }
        Ok(())
    }

    /// VCF of some `sites` of nucleotides. A taxon that may have several states is unknown.
    pub fn write_vcf(
        &self,
        names: &[String],
        sites: &[u32],
        mut out: impl Write,
    ) -> io::Result<()> {
        let (variation, coordinates) = (self.variation.restricted(sites), &self.sites.coordinates);
        let mut sequences = Vec::from_iter(coordinates.sequences.iter().map(|it| it.name.as_str()));
        sequences.resize(sequences.len().max(1), "alignment");
        writeln!(out, "##fileformat=VCFv4.2")?;
        (sequences.iter()).try_for_each(|name| writeln!(out, "##contig=<ID={name}>"))?;
        writeln!(
            out,
            "##FORMAT=<ID=GT,Number=1,Type=String,Description=\"Genotype\">"
        )?;
        write!(out, "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT")?;
        (names.iter())
            .try_for_each(|name| write!(out, "\t{}", name.replace(['\t', '\n', '\r'], "_")))?;
        let letter = |states: States| match self.sites.letter(states) {
            b'-' => "*".to_owned(),
            b'U' => "T".to_owned(),
            letter => char::from(letter).to_string(),
        };
        // For each taxon, how many of its substitutions have been written.
        let mut done = vec![0; names.len()];
        for (own, &site) in (0..).zip(sites) {
            let (mut alleles, mut calls) = (vec![variation.reference[own as usize]], Vec::new());
            for (taxon, done) in variation.taxa.iter().zip(&mut done) {
                let cell = taxon
                    .substitutions
                    .get(*done)
                    .filter(|cell| cell.site == own);
                *done += usize::from(cell.is_some());
                let states = cell.map_or(alleles[0], |cell| cell.states);
                let index = alleles.iter().position(|&known| known == states);
                let index = index.unwrap_or_else(|| {
                    alleles.push(states);
                    alleles.len() - 1
                });
                let is_known = cell.is_some() || taxon.uncertainty(own) == 0;
                calls.extend([b'\t', if is_known { b'0' + index as u8 } else { b'.' }]);
            }
            let (sequence, position) = coordinates.place(site);
            let mut letters = Vec::from_iter(alleles.into_iter().map(letter));
            letters.resize(letters.len().max(2), ".".into());
            let (name, usual, others) = (sequences[sequence], &letters[0], letters[1..].join(","));
            write!(
                out,
                "\n{name}\t{position}\t.\t{usual}\t{others}\t.\t.\t.\tGT"
            )?;
            out.write_all(&calls)?;
        }
        writeln!(out)
    }

    /// How many of the sites that are known, and neither `variable` nor masked, have each base.
    pub fn constant_bases(&self, variable: &[u32]) -> [usize; 4] {
        let mut states = self.variation.reference.clone();
        for cell in self.variation.taxa.iter().flat_map(|it| &it.substitutions) {
            states[cell.site as usize] = cell.states;
        }
        let left_out = [self.sites.masked.clone(), self.variation.unknown_in_all()];
        for site in left_out
            .into_iter()
            .flatten()
            .flatten()
            .chain(variable.iter().copied())
        {
            states[site as usize] = 0;
        }
        [1, 2, 4, 8].map(|base| states.iter().filter(|&&state| state == base).count())
    }

    /// A table of how much of each genome aligned.
    pub fn write_coverage(&self, names: &[String], out: impl Write) -> io::Result<()> {
        let percent = |part: usize, whole: usize| {
            format!(
                "{:.2}",
                (10_000 * part as u64 / whole.max(1) as u64) as f64 / 100.0
            )
        };
        let mut table = TableWriter::new(out);
        let heading = "taxon bases aligned percent_aligned sites percent_covered snps insertions";
        table.row_of(heading.split(' '))?;
        for (name, it) in names.iter().zip(&self.coverage) {
            let aligned = percent(it.aligned, it.bases);
            let covered = percent(it.sites, self.variation.reference.len());
            table.row(&[
                name,
                &it.bases,
                &it.aligned,
                &aligned,
                &it.sites,
                &covered,
                &it.snps,
                &it.insertions,
            ])?;
        }
        table.finish()
    }
}
