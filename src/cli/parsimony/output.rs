//! Writing the trees of an analysis, and its summary.

use std::io::Write;
use std::path::{Path, PathBuf};

use crate::api::Output;
use crate::api::phylogeny::data::{Fit, Format};
use crate::api::phylogeny::{Analysis, SearchResult, Tree};
use crate::cli::streams::{is_standard_stream, output, write_json};
use crate::cli::trees::FormatName;
use crate::{Observer, Result};

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub struct Destination {
    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Overwrite output files that exist
    #[arg(short, long)]
    pub force: bool,
    /// Print a summary as JSON; trees are then written only with -o
    #[arg(long)]
    pub json: bool,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub struct Appearance {
    /// How to write the trees [default: nexus to a file named .nex, .nexus or .nxs; else newick]
    #[arg(long, value_enum)]
    pub format: Option<FormatName>,
    /// Give each edge its number of changes
    #[arg(long)]
    pub branch_lengths: bool,
    /// Contract the edges that can have no change on them, and write each tree that results once
    #[arg(long)]
    pub collapse: bool,
    /// Root the trees between these taxa and the rest
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    pub outgroup: Vec<String>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub struct HistoryOptions {
    /// Write a line for each change on the first tree: node, site, old state, new state
    #[arg(long, value_name = "FILE")]
    pub mutations: Option<PathBuf>,
    /// Write the sequences of the first tree's inner nodes, as FASTA
    #[arg(long, value_name = "FILE")]
    pub ancestors: Option<PathBuf>,
}

impl Destination {
    pub fn file(&self) -> Option<&Path> {
        (self.output.as_deref()).filter(|path| !is_standard_stream(path))
    }
}

/// Opened before the search, so that a wrong name fails at once.
pub struct Outputs {
    /// For the trees or the scores. `None` when the summary has standard output.
    main: Option<Output>,
    summary: Option<Output>,
    replicates: Option<Output>,
    mutations: Option<Output>,
    ancestors: Option<Output>,
}

impl Outputs {
    pub fn open(
        destination: &Destination,
        has_summary: bool,
        replicates: &Option<PathBuf>,
        history: &HistoryOptions,
    ) -> Result<Self> {
        let open = |path: Option<&Path>| output(path, destination.force);
        let further = |path: &Option<PathBuf>| path.as_deref().map(Some).map(open).transpose();
        let has_main = destination.file().is_some() || !has_summary;
        Ok(Self {
            main: has_main.then(|| open(destination.file())).transpose()?,
            summary: has_summary.then(Output::standard).transpose()?,
            replicates: further(replicates)?,
            mutations: further(&history.mutations)?,
            ancestors: further(&history.ancestors)?,
        })
    }

    /// What `--score` gives.
    pub fn write_scores(
        self,
        analysis: &Analysis,
        (fits, mut first): (Vec<Fit>, Tree),
        json: bool,
    ) -> Result<()> {
        match self.main {
            Some(out) if json => write_json(out, &fits)?,
            Some(mut out) => {
                (fits.iter()).try_for_each(|fit| writeln!(out, "{}", fit.length))?;
                out.finish()?;
            }
            None => {}
        }
        analysis.trace(&mut first, self.mutations, self.ancestors)
    }

    pub fn write(
        self,
        analysis: &Analysis,
        mut result: SearchResult,
        format: Option<Format>,
        observer: &dyn Observer,
    ) -> Result<()> {
        analysis.trace(&mut result.trees[0], self.mutations, self.ancestors)?;
        for (out, trees) in [
            (self.main, &result.trees),
            (self.replicates, &result.replicates),
        ] {
            out.map_or(Ok(()), |out| analysis.write(trees, out, format))?;
        }
        if let Some(out) = self.summary {
            return write_json(out, result.summary());
        }
        if let Some(length) = result.corrected_length() {
            observer.note(&format_args!(
                "the search minimised the corrected length, {length:.5} changes a site; \
                 the figures that follow count the uncorrected sites"
            ));
        }
        observer.note(result.summary());
        Ok(())
    }
}
