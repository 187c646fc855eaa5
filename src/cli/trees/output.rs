//! Writing the tree that a command ends in.

use std::path::PathBuf;

use anyhow::Result;

use crate::api::Output;
use crate::api::phylogeny::data::Format;
use crate::api::phylogeny::{Content, Tree};
use crate::cli::streams::{check_files, output};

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
    /// Refuses to be one of the command's `inputs`.
    pub fn open<'a>(&'a self, inputs: impl IntoIterator<Item = &'a PathBuf>) -> Result<Output> {
        check_files(inputs, &self.output)?;
        Ok(output(self.output.as_deref(), self.force)?)
    }
}

#[derive(clap::Args)]
pub struct Rooting {
    /// Root the tree between these taxa and the rest
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    outgroup: Vec<String>,
}

impl Rooting {
    pub fn apply(&self, tree: Tree) -> Result<Tree> {
        if self.outgroup.is_empty() {
            return Ok(tree);
        }
        Ok(tree.rooted_on_remaining(&self.outgroup)?)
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

impl From<FormatName> for Format {
    fn from(name: FormatName) -> Self {
        match name {
            FormatName::Newick => Self::Newick,
            FormatName::Nexus => Self::Nexus,
        }
    }
}

impl TreeOutput {
    /// As [`Destination::open`]. The ending must be one for trees, unless the format is given.
    pub fn open<'a>(&'a self, inputs: impl IntoIterator<Item = &'a PathBuf>) -> Result<Output> {
        let out = self.destination.open(inputs)?;
        match self.format {
            Some(_) => Ok(out),
            None => Ok(Content::Trees.check(out)?),
        }
    }

    pub fn write(&self, out: Output, tree: Tree) -> Result<()> {
        Ok((self.rooting.apply(tree)?).write(out, self.format.map(Into::into))?)
    }
}
