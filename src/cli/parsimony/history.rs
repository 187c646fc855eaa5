//! Writing the changes on a tree, and its ancestors.

use std::path::PathBuf;

use anyhow::{Result, ensure};

use super::output::Destination;
use crate::cli::streams::Output;
use crate::phylo::analysis::Data;
use crate::phylo::sparse::History;
use crate::phylo::tree::Tree;

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub struct HistoryOptions {
    /// Write a line for each change on the first tree: node, site, old state, new state
    #[arg(long, value_name = "FILE")]
    mutations: Option<PathBuf>,
    /// Write the sequences of the first tree's inner nodes, as FASTA
    #[arg(long, value_name = "FILE")]
    ancestors: Option<PathBuf>,
}

/// Opened before the search, so that a wrong name fails at once.
pub struct HistoryOutputs {
    mutations: Option<Output>,
    ancestors: Option<Output>,
}

impl HistoryOptions {
    /// Refuses at once what cannot be traced.
    pub fn check(&self, data: &Data) -> Result<()> {
        ensure!(
            data.has_history() || self.mutations.is_none() && self.ancestors.is_none(),
            "--mutations and --ancestors need unordered characters that all have the same states"
        );
        Ok(())
    }

    pub fn open(&self, destination: &Destination) -> Result<HistoryOutputs> {
        if let (Some(mutations), Some(ancestors)) = (&self.mutations, &self.ancestors) {
            ensure!(
                std::path::absolute(mutations)? != std::path::absolute(ancestors)?,
                "--mutations and --ancestors name one file"
            );
        }
        let open = |flag: &str, path: &Option<PathBuf>| {
            let opened = path
                .as_ref()
                .map(|path| destination.open_beside(flag, path));
            opened.transpose()
        };
        Ok(HistoryOutputs {
            mutations: open("--mutations", &self.mutations)?,
            ancestors: open("--ancestors", &self.ancestors)?,
        })
    }
}

impl HistoryOutputs {
    /// Writes what was asked for, and if anything was, names the inner nodes of `tree`.
    pub fn write(self, data: &Data, tree: &mut Tree) -> Result<()> {
        if self.mutations.is_none() && self.ancestors.is_none() {
            return Ok(());
        }
        let genomes = data.genomes();
        let history = History::new(&genomes, tree);
        history.annotate(tree, data.weights());
        if let Some(mut out) = self.mutations {
            history.write_mutations(&mut out)?;
            out.finish()?;
        }
        if let Some(mut out) = self.ancestors {
            history.write_ancestors(&mut out)?;
            out.finish()?;
        }
        Ok(())
    }
}
