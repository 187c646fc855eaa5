//! `supercoil locate`.

mod report;

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::arguments::{Resources, name_bytes, named_or_all, open};
use super::watcher::{watched, watched_beside_text};
use crate::api::phylogeny::Content;
use crate::cli::console::Console;
use crate::cli::streams::{check_files, input, is_standard_stream, output_from};
use crate::files::Wrapper;
use crate::{Criteria, Molecule, Query};
use report::{Format, Report};

/// Find probes, primers, peptides or genes in an archive, without unpacking it
///
/// Both strands are searched. Case and alignment gaps are ignored, and no place has an unknown letter.
/// Places count from 1 on the forward strand and include both ends, as get's ranges do.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  supercoil locate genomes.coil -p GTGYCAGCMGCCGCGGTAA -m 1
  supercoil locate genomes.coil -f resistance.fa --identity 90 --counts
  supercoil locate genomes.coil -f gyrA.fa --identity 95 --fasta --flank 200")]
pub struct Args {
    /// The archive; - is standard input
    archive: PathBuf,
    /// A sequence of IUPAC codes, or several with commas between them
    #[arg(
        short,
        long,
        value_delimiter = ',',
        required_unless_present = "queries"
    )]
    pattern: Vec<String>,
    /// A file of queries: FASTA, one a line, or a table of names and sequences
    #[arg(short = 'f', long, visible_alias = "pattern-file", value_name = "FILE")]
    queries: Vec<PathBuf>,
    /// Allow up to this many substitutions
    #[arg(
        short,
        long,
        visible_alias = "max-mismatch",
        value_name = "N",
        default_value_t = 0
    )]
    mismatches: u32,
    /// Find each copy of a gene that is at least this identical over the whole query, with indels too
    #[arg(long, value_name = "PERCENT", value_parser = parse_percent, conflicts_with = "mismatches")]
    identity: Option<f64>,
    /// Also find parts that cover this much of a gene, as at a contig's end
    #[arg(long, value_name = "PERCENT", value_parser = parse_percent, requires = "identity")]
    coverage: Option<f64>,
    /// Let a gene's copy have unknown letters, such as N, and count each as a difference
    #[arg(long, requires = "identity")]
    allow_unknown: bool,
    /// Read the queries as this, and search only such records [default: whichever fits]
    #[arg(long = "type", value_enum, value_name = "TYPE")]
    molecule: Option<MoleculeName>,
    /// Search only the forward strand
    #[arg(short = 'P', long, visible_alias = "only-positive-strand")]
    forward_only: bool,
    /// Look only in this member or folder
    #[arg(long, value_name = "NAME")]
    member: Vec<OsString>,
    /// Print BED, with the differences as the score and the member as a seventh column
    #[arg(long, group = "format")]
    bed: bool,
    /// Print the letters of each place as FASTA, on the query's strand
    #[arg(long, group = "format")]
    fasta: bool,
    /// Print the number of places in a table of members by queries
    #[arg(long, group = "format")]
    counts: bool,
    /// Print FASTA, with this many more letters on either side
    #[arg(long, value_name = "N", conflicts_with_all = ["bed", "counts"])]
    flank: Option<usize>,
    /// Write to this file: as BED or FASTA if it is named so, and compressed if it ends in .gz, .bz2, .xz or .zst
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Overwrite an existing file
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    resources: Resources,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum MoleculeName {
    #[value(alias = "rna")]
    Dna,
    Protein,
}

fn parse_percent(text: &str) -> Result<f64, &'static str> {
    (text.trim_end_matches('%').parse()).map_err(|_| "expected a percentage, such as 90")
}

impl Args {
    fn format(&self) -> Format {
        let path = Wrapper::inner_path(self.output.as_deref().unwrap_or(Path::new("")));
        let ending = path.extension().unwrap_or_default().to_ascii_lowercase();
        match ending.to_str() {
            _ if self.bed => Format::Bed,
            _ if self.counts => Format::Counts,
            _ if self.fasta || self.flank.is_some() => Format::Fasta,
            Some("bed") => Format::Bed,
            Some("fa" | "fasta" | "fna" | "faa" | "ffn" | "fas") => Format::Fasta,
            _ => Format::Table {
                has_parts: self.coverage.is_some(),
            },
        }
    }

    fn criteria(&self) -> Criteria {
        let mut criteria = (Criteria::default().mismatches(self.mismatches))
            .allow_unknown(self.allow_unknown)
            .forward_only(self.forward_only);
        criteria = self.identity.into_iter().fold(criteria, Criteria::identity);
        criteria = self.coverage.into_iter().fold(criteria, Criteria::coverage);
        if self.format() == Format::Fasta {
            criteria = criteria.with_letters(self.flank.unwrap_or(0));
        }
        match self.molecule {
            Some(MoleculeName::Dna) => criteria.molecule(Molecule::Nucleotide),
            Some(MoleculeName::Protein) => criteria.molecule(Molecule::Protein),
            None => criteria,
        }
    }
}

pub fn run(args: Args, console: Console) -> Result<()> {
    let inputs = args.queries.iter().chain(&args.resources.bases);
    check_files(inputs.chain([&args.archive]), &args.output)?;
    let mut queries = Vec::from_iter(args.pattern.iter().map(|it| Query::pattern(it)));
    for path in &args.queries {
        queries.append(&mut Query::read_from(&input(path), &console)?);
    }
    let options = match args.output.as_deref().is_none_or(is_standard_stream) {
        true => watched_beside_text(console),
        false => watched(console),
    };
    let archive = open(&args.archive, &args.resources.over(options))?;
    let archive = named_or_all(&archive, &name_bytes(&args.member))?;
    let content = match args.format() {
        Format::Fasta => Content::Fasta,
        _ => Content::Table,
    };
    let mut out = content.check(output_from(&archive, args.output.as_deref(), args.force)?)?;
    let mut report = Report::new(args.format(), &archive, &queries, &mut out)?;
    archive.locate(&queries, &args.criteria(), |member, id, place| {
        archive.require_only_letters(id, &place)?;
        report.add(member, id, &place)
    })?;
    let is_empty = report.finish()? == 0;
    out.finish()?;
    if is_empty {
        console.note("nothing was found");
    }
    Ok(())
}
