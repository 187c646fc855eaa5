//! Writing the trees of an analysis, and its summary.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use crate::cli::streams::{Output, is_standard_stream};
use crate::cli::trees::{FormatName, print_json, tree_format};
use crate::phylo::analysis::{Fit, Observer, Report};
use crate::phylo::tree::{Format, Tree, TreeWriter};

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

impl Destination {
    /// What `--score` prints.
    pub fn write_fits(&self, fits: &[Fit]) -> Result<()> {
        let mut out = Output::create(self.output.as_deref(), self.force)?;
        if self.json {
            writeln!(out, "{}", serde_json::to_string_pretty(fits)?)?;
        } else {
            (fits.iter()).try_for_each(|fit| writeln!(out, "{}", fit.length))?;
        }
        out.finish()
    }

    fn file(&self) -> Option<&Path> {
        (self.output.as_deref()).filter(|path| !is_standard_stream(path))
    }

    /// Opens a further output, such as that of `--replicates`, which `flag` names.
    pub fn open_beside(&self, flag: &str, path: &Path) -> Result<Output> {
        let is_taken = match self.file() {
            file if is_standard_stream(path) => self.json || file.is_none(),
            Some(file) => std::path::absolute(file)? == std::path::absolute(path)?,
            None => false,
        };
        ensure!(
            !is_taken,
            "{flag} {}: other output goes there; name another file",
            path.display()
        );
        Output::create(Some(path), self.force)
    }
}

/// Opened before the search, so that a wrong name fails at once.
pub struct Outputs {
    /// `None` when the summary has standard output and no file was named.
    trees: Option<(Output, Format)>,
    replicates: Option<(Output, Format)>,
    json: bool,
}

impl Outputs {
    pub fn open(
        destination: &Destination,
        format: Option<FormatName>,
        replicates: Option<&Path>,
    ) -> Result<Self> {
        let file = destination.file();
        let mut outputs = Self {
            trees: None,
            replicates: None,
            json: destination.json,
        };
        if file.is_some() || !destination.json {
            let out = Output::create(file, destination.force)?;
            outputs.trees = Some((out, tree_format(format, file)));
        }
        if let Some(path) = replicates {
            let out = destination.open_beside("--replicates", path)?;
            outputs.replicates = Some((out, tree_format(format, replicates)));
        }
        Ok(outputs)
    }

    pub fn write(self, report: &Report, names: &[String], observer: &dyn Observer) -> Result<()> {
        write_trees(self.trees, &report.trees, names)?;
        write_trees(self.replicates, &report.replicates, names)?;
        if self.json {
            return print_json(&report.summary);
        }
        if let Some(length) = report.summary.details.corrected_length {
            observer.note(&format!(
                "the search minimised the corrected length, {length:.5} changes a site; \
                 the figures that follow count the uncorrected sites"
            ));
        }
        observer.note(&report.summary.to_string());
        Ok(())
    }
}

fn write_trees(out: Option<(Output, Format)>, trees: &[Tree], names: &[String]) -> Result<()> {
    let Some((out, format)) = out else {
        return Ok(());
    };
    let mut writer = TreeWriter::new(out, names, format)?;
    trees.iter().try_for_each(|tree| writer.write(tree))?;
    writer.finish()?.finish()
}
