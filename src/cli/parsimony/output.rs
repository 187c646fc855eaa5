//! Writing the trees of an analysis, and its summary.

use std::path::{Path, PathBuf};

use crate::api::Output;
use crate::api::phylogeny::data::{Basis, Fit, Format};
use crate::api::phylogeny::{
    Analysis, Auspice, Content, Drawing, Picture, SearchResult, Tree, TreeDetails,
};
use crate::cli::streams::{is_standard_stream, output, write_json};
use crate::cli::trees::FormatName;
use crate::text::TableWriter;
use crate::{Observer, Result};

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub struct Destination {
    /// Write to this file instead of standard output; NAME.json is for Auspice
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
    /// Write the strict consensus of the best trees in their place, with any support on it
    #[arg(long, value_name = "strict", value_parser = parse_consensus)]
    pub consensus: Option<Strict>,
    /// Root the trees between these taxa and the rest
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    pub outgroup: Vec<String>,
}

#[derive(Clone, Copy)]
pub struct Strict;

fn parse_consensus(text: &str) -> Result<Strict, &'static str> {
    (text == "strict").then_some(Strict).ok_or(
        "only `strict` is offered: how often a group occurs among the trees that a search kept is \
         no measure of its support; for that use --symmetric, --bootstrap or --bremer",
    )
}

#[derive(clap::Args)]
#[command(next_help_heading = "About the first tree")]
pub struct HistoryOptions {
    /// Write a line for each change: node, site, old and new state, and whether it is certain
    #[arg(long, value_name = "FILE")]
    pub mutations: Option<PathBuf>,
    /// Write the sequences of its inner nodes, as FASTA
    #[arg(long, value_name = "FILE", conflicts_with = "consensus")]
    pub ancestors: Option<PathBuf>,
    /// Write a line for each character: its steps, and its consistency and retention indices
    #[arg(long, value_name = "FILE")]
    pub characters: Option<PathBuf>,
    /// Draw it with its support, as SVG
    #[arg(long, value_name = "FILE.svg")]
    pub draw: Option<PathBuf>,
    /// Put the certain changes on the drawing's branches
    #[arg(long, requires = "draw")]
    pub synapomorphies: bool,
    /// Show in the drawing the names by which --mutations knows the inner nodes
    #[arg(long, requires = "draw")]
    node_labels: bool,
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
    details: TreeDetails,
}

impl Outputs {
    /// An output's ending must suit its content, unless a format is asked for by name.
    pub fn open(
        destination: &Destination,
        content: Option<Content>,
        has_summary: bool,
        (replicates, their_content): (&Option<PathBuf>, Option<Content>),
        history: &HistoryOptions,
    ) -> Result<Self> {
        let open = |path: Option<&Path>, content: Option<Content>| {
            let out = output(path, destination.force)?;
            content
                .into_iter()
                .try_fold(out, |out, content| content.check(out))
        };
        let further = |path: &Option<PathBuf>, content| {
            (path.as_deref().map(|path| open(Some(path), content))).transpose()
        };
        let picture = |out| Picture {
            out,
            drawing: Drawing::default()
                .ladderize(true)
                .node_labels(history.node_labels),
            has_synapomorphies: history.synapomorphies,
        };
        let has_main = destination.file().is_some() || !has_summary;
        Ok(Self {
            main: has_main
                .then(|| open(destination.file(), content))
                .transpose()?,
            summary: has_summary.then(Output::standard).transpose()?,
            replicates: further(replicates, their_content)?,
            details: TreeDetails {
                mutations: further(&history.mutations, Some(Content::Table))?,
                ancestors: further(&history.ancestors, Some(Content::Fasta))?,
                characters: further(&history.characters, Some(Content::Table))?,
                picture: further(&history.draw, Some(Content::Svg))?.map(picture),
            },
        })
    }

    /// What `--score` gives.
    pub fn write_scores(
        self,
        analysis: &Analysis,
        (fits, mut first, basis): (Vec<Fit>, Tree, Basis),
        json: bool,
    ) -> Result<()> {
        self.main.iter().try_for_each(|out| analysis.confine(out))?;
        match self.main {
            Some(out) if json => write_json(out, &fits)?,
            Some(mut out) => {
                let mut table = TableWriter::new(&mut out);
                for fit in &fits {
                    let homoplasy = fit.weighted_homoplasy.map(|sum| format!("{sum:.6}"));
                    table.row_of([fit.length.to_string()].into_iter().chain(homoplasy))?;
                }
                table.finish()?;
                out.finish()?;
            }
            None => {}
        }
        analysis.describe(&mut first, &basis, self.details)
    }

    pub fn write(
        mut self,
        analysis: &Analysis,
        mut result: SearchResult,
        format: Option<Format>,
        auspice: Option<Auspice>,
        observer: &dyn Observer,
    ) -> Result<()> {
        analysis.describe(&mut result.trees[0], &result.basis, self.details)?;
        if let Some(auspice) = auspice
            && let Some(out) = self.main.take()
        {
            if let count @ 2.. = result.trees.len() {
                observer.note(&format_args!("Auspice gets the first of the {count} trees"));
            }
            auspice.write(&result.trees[0], &result.basis, out)?;
        }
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
