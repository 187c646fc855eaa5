//! The flags that name the alignment and the files that go with it.

use std::path::PathBuf;

use crate::api::phylogeny::data::{CONCAVITIES, Engine};
use crate::api::phylogeny::{AlignmentOptions, TaxonUnit};
use crate::cli::alignment::Reading;
use crate::cli::streams::input;

#[derive(clap::Args)]
pub struct Input {
    /// FASTA, PHYLIP, NEXUS, Clustal, Stockholm, TNT or VCF, plain, compressed, or in an archive or a folder; `-` is standard input. Several FASTA files are read as one
    #[arg(value_name = "ALIGNMENT", required = true)]
    pub paths: Vec<PathBuf>,
    #[command(flatten)]
    reading: Reading,
    /// What a gap is [default: as the file says, or else missing]
    #[arg(long, value_enum, help_heading = "Data")]
    gaps: Option<GapsName>,
    /// Order these characters, such as 1,4-9 or all: a change costs as much as its states are apart
    #[arg(long, value_name = "LIST", help_heading = "Data")]
    ordered: Option<String>,
    /// A file of site weights: one whole number a site
    #[arg(long, value_name = "FILE", help_heading = "Data")]
    weights: Option<PathBuf>,
    /// Minimise the sum of h / (h + K), where h is a character's steps beyond its fewest; 3 is usual
    #[arg(long, value_name = "K", value_parser = parse_concavity, help_heading = "Data")]
    implied_weights: Option<f64>,
}

fn parse_concavity(text: &str) -> Result<f64, &'static str> {
    let concavity = text.parse().ok().filter(|k| CONCAVITIES.contains(k));
    concavity.ok_or("expected a number from 0.001 to 1000")
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum GapsName {
    Missing,
    State,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Data")]
pub struct GenomeOptions {
    /// The genomes are not aligned: place each against these sequences. For VCF, its REF
    #[arg(long, value_name = "FASTA", conflicts_with = "dots")]
    reference: Option<PathBuf>,
    /// What one taxon is [default: of several files, each that holds one genome; else a record]
    #[arg(long, value_enum, value_name = "UNIT", requires = "reference")]
    taxon_per: Option<UnitName>,
    /// Use the calls of a VCF that failed a filter [default: they are unknown]
    #[arg(long)]
    keep_filtered: bool,
    /// Leave out these sites: a list such as `1-55, 241`, or BED, VCF or GFF
    #[arg(long, value_name = "FILE")]
    mask: Option<PathBuf>,
    /// How to hold the taxa [default: sparse for VCF, with --reference, and for many genomes that differ little]
    #[arg(long, value_enum, help_heading = super::options::METHODS)]
    engine: Option<EngineName>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum UnitName {
    /// A file or a member, whose records are its contigs
    #[value(alias = "member")]
    File,
    /// A record, which is a whole genome
    Record,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum EngineName {
    /// Holds every site of every node; has all the kinds of search
    Dense,
    /// Holds only the changes; finds one tree
    Sparse,
}

impl Input {
    pub fn paths<'a>(&'a self, genomes: &'a GenomeOptions) -> impl Iterator<Item = &'a PathBuf> {
        let others = [&self.weights, &genomes.reference, &genomes.mask];
        others.into_iter().flatten().chain(&self.paths)
    }

    pub fn options(&self, genomes: &GenomeOptions) -> AlignmentOptions {
        type Options = AlignmentOptions;
        let file = |path: &Option<PathBuf>| path.as_deref().map(input).into_iter();
        let gaps = self.gaps.map(|name| matches!(name, GapsName::State));
        let mut options = gaps
            .into_iter()
            .fold(self.reading.options(), Options::gaps_as_state);
        options = self.ordered.iter().fold(options, Options::ordered);
        options = (self.implied_weights.into_iter()).fold(options, Options::implied_weights);
        options = file(&self.weights).fold(options, Options::weights_in);
        options = file(&genomes.reference).fold(options, Options::reference_in);
        options = file(&genomes.mask).fold(options, Options::mask_in);
        options = match genomes.taxon_per {
            Some(UnitName::File) => options.taxon_per(TaxonUnit::File),
            Some(UnitName::Record) => options.taxon_per(TaxonUnit::Record),
            None => options,
        };
        options = options.keep_filtered(genomes.keep_filtered);
        match genomes.engine {
            Some(EngineName::Dense) => options.engine(Engine::Dense),
            Some(EngineName::Sparse) => options.engine(Engine::Sparse),
            None => options,
        }
    }
}
