//! `supercoil trees support`.

use std::path::PathBuf;

use anyhow::Result;

use super::input::Input;
use super::output::TreeOutput;
use crate::cli::console::Console;
use crate::cli::streams::input;

/// Label a tree's edges with the percentage of trees that have them
#[derive(clap::Args)]
#[command(after_help = "Example:\n  supercoil trees support replicates.nwk --onto best.nwk")]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// The tree to label; its root and branch lengths are kept
    #[arg(long, value_name = "TREE")]
    onto: PathBuf,
    /// Compare splits as if these taxa were absent; they stay in the tree
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    without: Vec<String>,
    #[command(flatten)]
    output: TreeOutput,
}

pub fn run(args: Args, console: Console) -> Result<()> {
    let out = (args.output).open(args.input.paths.iter().chain([&args.onto]))?;
    let tree = (args.input.files(&console)).support(&input(&args.onto), &args.without)?;
    args.output.write(out, tree)
}
