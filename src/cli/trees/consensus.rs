//! `supercoil trees consensus`.

use anyhow::{Result, bail};

use super::input::Input;
use super::output::TreeOutput;
use super::rule::Rule;
use crate::phylo::summary::{Method, consensus, with_mean_lengths};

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

impl From<MethodName> for Method {
    fn from(name: MethodName) -> Self {
        match name {
            MethodName::Strict => Self::Strict,
            MethodName::Majority => Self::Majority,
            MethodName::Extended => Self::Extended,
        }
    }
}

pub fn run(args: Args) -> Result<()> {
    let out = args.output.destination.open()?;
    let sample = args.input.read(args.branch_lengths)?;
    let mut tree = consensus(&sample.trees, args.rule.method());
    if args.branch_lengths {
        if let Some(bare) = sample.trees.iter().position(|tree| !tree.has_lengths()) {
            bail!(
                "{} has an edge without a length",
                args.input.name_of(&sample, bare)
            );
        }
        tree = with_mean_lengths(tree, &sample.trees);
    }
    args.output.write(out, tree, &sample.taxa)
}
