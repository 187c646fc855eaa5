//! `supercoil trees consensus`.

use anyhow::{Result, bail};

use super::input::Input;
use super::output::TreeOutput;
use crate::cli::streams::input_name;
use crate::phylo::summary::{Method, consensus, with_mean_lengths};

/// The consensus tree, each split labelled with the percentage of trees that have it
#[derive(clap::Args)]
#[command(after_help = "Example:\n  supercoil trees consensus replicates.nwk --method extended")]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// Which splits to keep
    #[arg(long, value_enum, default_value_t)]
    method: MethodName,
    /// Instead of a method: the majority's splits that are in at least this share of the trees
    #[arg(long, value_name = "PERCENT", value_parser = percentage, conflicts_with = "method")]
    threshold: Option<f64>,
    /// Give each edge its mean length in the trees that have it
    #[arg(long)]
    branch_lengths: bool,
    #[command(flatten)]
    output: TreeOutput,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum MethodName {
    /// Those in every tree
    Strict,
    /// Those in more than half of the trees
    #[default]
    Majority,
    /// The majority's, then every other that fits, the most frequent first
    Extended,
}

pub fn percentage(text: &str) -> Result<f64, &'static str> {
    let number = text.trim_end_matches('%').parse().ok();
    let number = number.filter(|number| (50.0..=100.0).contains(number));
    number.ok_or("expected a percentage from 50 to 100")
}

pub fn run(args: Args) -> Result<()> {
    let out = args.output.destination.open()?;
    let sample = args.input.read(args.branch_lengths)?;
    let method = match (args.threshold, args.method) {
        (Some(percent), _) => Method::AtLeast(percent),
        (None, MethodName::Strict) => Method::Strict,
        (None, MethodName::Majority) => Method::Majority,
        (None, MethodName::Extended) => Method::Extended,
    };
    let mut tree = consensus(&sample.trees, method);
    if args.branch_lengths {
        if let Some(bare) = sample.trees.iter().position(|tree| !tree.has_lengths()) {
            let (name, number) = (input_name(&args.input.path), sample.skipped + bare + 1);
            bail!("{name}: tree {number} has an edge without a length");
        }
        tree = with_mean_lengths(tree, &sample.trees);
    }
    args.output.write(out, tree, &sample.taxa)
}
