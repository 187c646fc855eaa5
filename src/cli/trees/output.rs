//! Writing the tree that a command ends in.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::input::find_taxa;
use crate::cli::streams::Output;
use crate::phylo::tree::{Format, Taxa, Tree, TreeWriter};

#[derive(clap::Args)]
pub struct Destination {
    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Overwrite the output file if it exists
    #[arg(short, long)]
    force: bool,
}

impl Destination {
    pub fn open(&self) -> Result<Output> {
        Output::create(self.output.as_deref(), self.force)
    }
}

#[derive(clap::Args)]
pub struct Rooting {
    /// Root the tree between these taxa and the rest
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    outgroup: Vec<String>,
}

impl Rooting {
    pub fn apply(&self, tree: Tree, taxa: &Taxa) -> Result<Tree> {
        if self.outgroup.is_empty() {
            return Ok(tree);
        }
        let rooted = tree.rooted_on(&find_taxa(taxa, &self.outgroup)?);
        rooted.context("no edge of the tree divides the outgroup from the other taxa")
    }
}

#[derive(clap::Args)]
pub struct TreeOutput {
    #[command(flatten)]
    pub destination: Destination,
    /// How to write the tree [default: nexus to a file named .nex, .nexus or .nxs; else newick]
    #[arg(long, value_enum)]
    format: Option<FormatName>,
    #[command(flatten)]
    rooting: Rooting,
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum FormatName {
    Newick,
    Nexus,
}

/// The format that `--format` names, or else the one that the file's name suggests.
pub fn tree_format(name: Option<FormatName>, path: Option<&Path>) -> Format {
    match name {
        Some(FormatName::Newick) => Format::Newick,
        Some(FormatName::Nexus) => Format::Nexus,
        None => path.map_or(Format::Newick, Format::for_file),
    }
}

impl TreeOutput {
    pub fn write(&self, out: Output, tree: Tree, taxa: &Taxa) -> Result<()> {
        // A NEXUS file lists its taxa, and must not list any that were pruned.
        let tree = self.rooting.apply(tree, taxa)?;
        let mut kept: Vec<usize> = tree.leaves().map(|(_, taxon)| taxon).collect();
        kept.sort_unstable();
        let tree = tree.with_taxa(|taxon| kept.partition_point(|&other| other < taxon));
        let names: Vec<_> = kept.iter().map(|&taxon| &taxa.names()[taxon]).collect();
        let format = tree_format(self.format, self.destination.output.as_deref());
        let mut writer = TreeWriter::new(out, &names, format)?;
        writer.write(&tree)?;
        writer.finish()?.finish()
    }
}

pub fn print_json(value: &impl serde::Serialize) -> Result<()> {
    let mut out = Output::create(None, false)?;
    writeln!(out, "{}", serde_json::to_string_pretty(value)?)?;
    out.finish()
}
