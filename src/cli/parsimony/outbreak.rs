//! The flags for the study of an outbreak: distances, clusters, placements, and files for other
//! programs.

use std::path::PathBuf;

use crate::Result;
use crate::api::phylogeny::{Content, Metadata, Tables};
use crate::cli::streams::{input, output};

#[derive(clap::Args)]
#[command(next_help_heading = "Outbreaks", group = clap::ArgGroup::new("closeness").multiple(true))]
pub struct OutbreakOptions {
    /// Write the SNPs between each two taxa, at the sites that both know, as a square matrix
    #[arg(long, value_name = "FILE", group = "closeness")]
    distances: Option<PathBuf>,
    /// Taxa are close if at most N SNPs apart; --distances then lists only such pairs
    #[arg(long, value_name = "N", requires = "closeness")]
    threshold: Option<u32>,
    /// Write the clusters that close taxa form
    #[arg(long, value_name = "FILE", group = "closeness", requires = "threshold")]
    clusters: Option<PathBuf>,
    /// Write how much of each genome aligned with the reference
    #[arg(long, value_name = "FILE", requires = "reference")]
    coverage: Option<PathBuf>,
    /// Write the sites at which the taxa differ, as aligned FASTA, or as VCF to a file named so
    #[arg(long, value_name = "FILE")]
    variable_sites: Option<PathBuf>,
    /// Write every site, as aligned FASTA
    #[arg(long, value_name = "FILE")]
    all_sites: Option<PathBuf>,
    /// Add the taxa that the starting tree lacks, and move nothing else
    #[arg(long, requires = "start", conflicts_with_all = super::AGAINST_START)]
    pub place_only: bool,
    /// Write, for each taxon that the starting tree lacks, its nearest relatives and what it adds
    #[arg(long, value_name = "FILE", requires = "start", conflicts_with_all = super::AGAINST_START)]
    pub placements: Option<PathBuf>,
    /// A table with a row for each taxon, by whose columns Auspice can colour -o NAME.json
    #[arg(long, value_name = "TABLE", conflicts_with = "score")]
    pub metadata: Option<PathBuf>,
    /// Take only these columns of it [default: all]
    #[arg(
        long,
        value_name = "HEADING,...",
        value_delimiter = ',',
        requires = "metadata",
        conflicts_with_all = ["score", "no_tree"]
    )]
    metadata_columns: Vec<String>,
    /// Write only the tables and sites, and search for no tree
    #[arg(long, conflicts_with_all = [
        "exact", "heuristic", "score", "constraint", "max_trees", "seed", "place_only", "metadata",
        "implied_weights",
        "output", "json", "Appearance", "HistoryOptions", "ExactOptions", "CorrectionOptions",
        "SearchOptions", "SupportOptions",
    ])]
    pub no_tree: bool,
}

impl OutbreakOptions {
    pub fn outputs(&self) -> impl Iterator<Item = &PathBuf> + Clone {
        let all = [
            &self.distances,
            &self.clusters,
            &self.coverage,
            &self.variable_sites,
            &self.all_sites,
            &self.placements,
        ];
        all.into_iter().flatten()
    }

    pub fn metadata(&self) -> Option<Metadata> {
        let file = input(self.metadata.as_deref()?);
        Some(Metadata::of(file).columns(&self.metadata_columns))
    }

    pub fn open(&self, overwrite: bool) -> Result<Tables> {
        let open = |path: &Option<PathBuf>| {
            let opened = path.as_deref().map(|path| output(Some(path), overwrite));
            opened.transpose()
        };
        let table = |path| open(path)?.map(|out| Content::Table.check(out)).transpose();
        Ok(Tables {
            distances: table(&self.distances)?,
            threshold: self.threshold,
            clusters: table(&self.clusters)?,
            coverage: table(&self.coverage)?,
            placements: table(&self.placements)?,
            variable_sites: open(&self.variable_sites)?,
            all_sites: open(&self.all_sites)?,
        })
    }
}
