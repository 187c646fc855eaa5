//! Genomes from unaligned FASTA: a taxon for each assembly, or for each record of a file of genomes.

use rayon::prelude::*;

use super::completion::{self, Hole};
use super::cover::{Cover, Coverage, Coverer, mapper_of};
use super::error::{GenomesError, Result};
use super::files::Files;
use super::genomes::Genomes;
use super::names;
use super::reference::Reference;
use crate::delta::Mapper;
use crate::fasta::records::Record;
use crate::sparse::Taxon;
use crate::text::{Hint, Remark, list, printable};

/// Mean depth of a file's records above which they are several genomes, however short each is.
const DEEPEST_ASSEMBLY: usize = 3;

/// Percentage of SNPs above which an assembly seems to be of another species. Species part at about
/// 95% identity, and the stretches that align are the closer ones.
const MOST_DIVERGENCE: usize = 4;

/// Sites above which a reference is taken for a cell's, since a virus may vary by far more.
const LARGEST_VIRUS: usize = 300_000;

/// Bytes at the start of the input whose records fill the reference's holes.
const SAMPLE_BYTES: usize = 16 << 20;

/// What makes one taxon among unaligned genomes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TaxonUnit {
    /// A file or a member, whose records are its contigs. It is named by its stem.
    File,
    /// A record.
    Record,
}

pub struct UnalignedReader {
    reference: Reference,
    mapper: Mapper,
    /// The reference's holes, until they are filled.
    holes: Vec<Hole>,
    /// `None` leaves it to each file.
    unit: Option<TaxonUnit>,
    /// The records of the file that is being read, each with its header and line.
    open: Vec<((String, usize), Cover)>,
    pub taxa: Vec<Taxon>,
    coverage: Vec<Coverage>,
    /// For each taxon, its first line and whether it is a whole file.
    origins: Vec<(usize, bool)>,
    /// The header and line of each taxon that is a record.
    headers: Vec<(String, usize)>,
}

impl UnalignedReader {
    pub fn new(reference: Reference, unit: Option<TaxonUnit>) -> Self {
        Self {
            mapper: mapper_of(&reference),
            holes: completion::holes(&reference),
            reference,
            unit,
            open: Vec::new(),
            taxa: Vec::new(),
            coverage: Vec::new(),
            origins: Vec::new(),
            headers: Vec::new(),
        }
    }

    /// The taxa so far, for a report of progress.
    pub fn count(&self) -> usize {
        match self.taxa.len() {
            0 => self.open.len(),
            count => count,
        }
    }

    /// Whether it can start on this many bytes of text, when more are to come.
    pub fn is_ready_for(&self, bytes: usize) -> bool {
        self.holes.is_empty() || bytes > SAMPLE_BYTES
    }

    pub fn read(&mut self, records: &[Record], files: &Files) -> Result<()> {
        if !self.holes.is_empty() {
            let (holes, mut bytes) = (std::mem::take(&mut self.holes), 0);
            let sample = records.iter().take_while(|record| {
                bytes += record.size();
                bytes <= SAMPLE_BYTES
            });
            let sample = &records[..sample.count()];
            completion::complete(&mut self.reference, &self.mapper, &holes, sample);
            self.mapper = mapper_of(&self.reference);
        }
        let tools = || Coverer::new(&self.reference, &self.mapper);
        let covers = (records.par_iter()).map_init(tools, |tools, &record| tools.cover(record));
        for (record, cover) in records.iter().zip(covers.collect::<Vec<_>>()) {
            let open = self
                .open
                .first()
                .map(|((_, line), _)| files.number_at(*line));
            if open.is_some_and(|open| open != files.number_at(record.line)) {
                self.close_file(files);
            }
            self.open.push(((record.header(), record.line), cover?));
        }
        Ok(())
    }

    fn close_file(&mut self, files: &Files) {
        let (headers, covers): (Vec<_>, Vec<_>) = self.open.drain(..).unzip();
        let is_whole = |cover: &&Cover| 2 * cover.aligned() > self.reference.states.len();
        let may_be_one = self.unit.map_or_else(
            || files.0.len() > 1 && covers.iter().filter(is_whole).count() < 2,
            |unit| unit == TaxonUnit::File,
        );
        if may_be_one {
            let mut all = Cover::default();
            covers.iter().for_each(|cover| all.absorb(cover));
            let (taxon, coverage) = all.into_taxon(&self.reference);
            if self.unit.is_some() || coverage.aligned <= DEEPEST_ASSEMBLY * coverage.sites {
                self.taxa.push(taxon);
                self.coverage.push(coverage);
                return self.origins.push((headers[0].1, true));
            }
        }
        let each = |cover: Cover| cover.into_taxon(&self.reference);
        let (taxa, coverage): (Vec<_>, Vec<_>) = covers.into_par_iter().map(each).unzip();
        self.taxa.extend(taxa);
        self.coverage.extend(coverage);
        (self.origins).extend(headers.iter().map(|&(_, line)| (line, false)));
        self.headers.extend(headers);
    }

    pub fn finish(mut self, files: &Files) -> Result<Genomes> {
        self.close_file(files);
        let (stems, mut ids) = (
            files.taxon_names(),
            names::of_records(&self.headers).into_iter(),
        );
        let name = |&(line, is_file): &(usize, bool)| match is_file {
            true => stems[files.number_at(line)].clone(),
            false => ids.next().unwrap_or_default(),
        };
        let names = Vec::from_iter(self.origins.iter().map(name));
        names::check(&names, |taxon| self.origins[taxon].0)?;
        let mut genomes = self.reference.with_taxa(names, self.taxa);
        genomes.coverage = self.coverage;
        let mut split = Vec::from_iter(self.headers.iter().map(|it| files.number_at(it.1)));
        split.dedup();
        if self.unit.is_none() && files.0.len() > 1 && !split.is_empty() {
            let titles = list(split.iter().map(|&number| &files.0[number].0.path));
            let note = format!("each record is a taxon in the files of several genomes: {titles}");
            genomes.notes.push(Remark::hinted(note, Hint::TaxonUnit));
        }
        describe(&mut genomes)?;
        Ok(genomes)
    }
}

/// Says how much aligned, and names the genomes that are in doubt.
fn describe(genomes: &mut Genomes) -> Result<()> {
    let (all, sites) = (&genomes.coverage, genomes.variation.reference.len());
    let is_far_off = |one: &Coverage| 2 * one.aligned < one.bases;
    if all
        .iter()
        .all(|one| one.aligned == 0 || is_far_off(one) && 2 * one.sites < sites)
    {
        let cause = "no genome is near enough to the reference to be aligned with it";
        return Err(GenomesError::unusable(cause));
    }
    let mut ranked = Vec::from_iter(all.iter().map(|one| one.sites).zip(&genomes.names));
    ranked.sort_unstable();
    let percent = |rank: usize| (1000 * ranked[rank].0 as u64 / sites as u64) as f64 / 10.0;
    let insertions: usize = all.iter().map(|one| one.insertions).sum();
    genomes.notes.push(Remark::hinted(
        format!(
            "the median genome covers {:.1}% of the reference, and the least {:.1}% ({}); \
             insertions left out: {insertions}",
            percent(all.len() / 2),
            percent(0),
            printable(ranked[0].1)
        ),
        Hint::Coverage,
    ));
    let is_foreign = |one: &Coverage| {
        is_far_off(one) && 2 * one.sites < sites
            || sites > LARGEST_VIRUS && 100 * one.snps > MOST_DIVERGENCE * one.sites
    };
    type Test<'a> = &'a dyn Fn(&Coverage) -> bool;
    let kinds: [(&str, Test); 5] = [
        (
            "too short (bases at under half of the sites), kept as mostly missing",
            &|one| 2 * one.sites < sites && !is_foreign(one),
        ),
        (
            "too far off, which seem to be of another species, kept with what did align",
            &is_foreign,
        ),
        (
            "of whose bases under half align, which may be contaminated",
            &|one| is_far_off(one) && !is_foreign(one),
        ),
        (
            "that cover over a tenth of their sites twice, which may be mixtures",
            &|one| 10 * one.aligned > 11 * one.sites,
        ),
        ("with letters that are no base or code, read as N", &|one| {
            one.strange > 0
        }),
    ];
    for (kind, is_of_kind) in kinds {
        let named = genomes.names.iter().zip(all).filter(|it| is_of_kind(it.1));
        let names = Vec::from_iter(named.map(|(name, _)| printable(name)));
        if !names.is_empty() {
            let (count, list) = (names.len(), names.join("\n  "));
            let warning = format!("genomes {kind}: {count}\n  {list}");
            genomes.warnings.push(warning.into());
        }
    }
    Ok(())
}
