//! `supercoil trees consensus`.

use anyhow::Result;

use super::input::Input;
use super::output::TreeOutput;
use super::rule::Rule;
use crate::api::phylogeny::Consensus;
use crate::cli::console::Console;

/// The consensus tree, each split labelled with the percentage of trees that have it
#[derive(clap::Args)]
#[command(after_help = "Example:\n  supercoil trees consensus replicates.nwk --method extended")]
pub struct Args {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    rule: Rule<MethodName>,
    /// Give each edge its mean length in the trees that have it
    #[arg(long)]
    branch_lengths: bool,
    #[command(flatten)]
    output: TreeOutput,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum MethodName {
    /// Those in every tree
    Strict,
    /// Those in more than half of the trees
    Majority,
    /// The majority's, then every other that fits, the most frequent first
    Extended,
}

impl From<MethodName> for Consensus {
    fn from(name: MethodName) -> Self {
        match name {
            MethodName::Strict => Self::Strict,
            MethodName::Majority => Self::Majority,
            MethodName::Extended => Self::Extended,
        }
    }
}

pub fn run(args: Args, console: Console) -> Result<()> {
    let out = args.output.open(&args.input.paths)?;
    let tree = (args.input.files(&console)).consensus(args.rule.chosen(), args.branch_lengths)?;
    args.output.write(out, tree)
}
