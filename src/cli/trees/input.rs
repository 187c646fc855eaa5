//! The arguments that name files of trees.

use std::path::PathBuf;

use crate::api::phylogeny::TreeFiles;
use crate::api::phylogeny::data::Burnin;
use crate::cli::console::Console;
use crate::cli::streams::input;

#[derive(clap::Args)]
pub struct Input {
    /// Newick or NEXUS files, whose trees all have the same taxa; `-` is standard input
    #[arg(value_name = "TREES", required = true)]
    pub paths: Vec<PathBuf>,
    /// Leave out the first N trees of each file, or with `25%` that share of them
    #[arg(long, value_name = "N", value_parser = burnin)]
    burnin: Option<Burnin>,
}

fn burnin(text: &str) -> Result<Burnin, &'static str> {
    let burnin = match text.strip_suffix('%') {
        Some(percent) => (percent.parse().ok())
            .filter(|percent| (0.0..100.0).contains(percent))
            .map(Burnin::Percent),
        None => text.parse().ok().map(Burnin::Count),
    };
    burnin.ok_or("expected a whole number, or a percentage below 100%")
}

impl Input {
    pub fn files<'a>(&self, console: &'a Console) -> TreeFiles<'a> {
        TreeFiles {
            files: self.paths.iter().map(|path| input(path)).collect(),
            burnin: self.burnin,
            observer: console,
        }
    }
}

/// A parser for a number strictly between 0 and 1.
pub fn fraction(text: &str) -> Result<f64, &'static str> {
    let number = text.parse().ok().filter(|&n| 0.0 < n && n < 1.0);
    number.ok_or("expected a number between 0 and 1")
}
