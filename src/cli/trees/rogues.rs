//! `supercoil trees rogues`.

use std::path::PathBuf;

use anyhow::Result;

use super::input::Input;
use super::output::TreeOutput;
use super::rule::Rule;
use crate::api::phylogeny::{Consensus, Rogues};
use crate::cli::console::Console;
use crate::cli::streams::{input, is_standard_stream, print_json};
use crate::text::excerpt;

/// Find the taxa whose wandering hides the consensus, and write the consensus without them
#[derive(clap::Args)]
#[command(after_help = "Example:\n  supercoil trees rogues replicates.nwk --json -o consensus.nwk")]
pub struct Args {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    rule: Rule<MethodName>,
    /// The most taxa to drop in one step
    #[arg(long, value_name = "N", default_value_t = 32, value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    max_dropset: u32,
    /// Write this tree instead, whole, with its support recomputed without the rogues
    #[arg(long, value_name = "TREE")]
    onto: Option<PathBuf>,
    /// Print the rogues as JSON; the tree is then written only to -o
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    output: TreeOutput,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum MethodName {
    Strict,
    Majority,
}

impl From<MethodName> for Consensus {
    fn from(name: MethodName) -> Self {
        match name {
            MethodName::Strict => Self::Strict,
            MethodName::Majority => Self::Majority,
        }
    }
}

pub fn run(args: Args, console: Console) -> Result<()> {
    let out = (args.output).open(args.input.paths.iter().chain(&args.onto))?;
    let (files, onto) = (args.input.files(&console), args.onto.as_deref().map(input));
    let (rogues, tree) = files.rogues(args.rule.chosen(), args.max_dropset, onto.as_ref())?;
    if !args.json {
        narrate(&rogues, console);
        return args.output.write(out, tree);
    }
    let path = args.output.destination.output.as_deref();
    if path.is_some_and(|path| !is_standard_stream(path)) {
        args.output.write(out, tree)?;
    }
    print_json(&rogues)
}

fn narrate(rogues: &Rogues, console: Console) {
    let (taxa, splits) = (rogues.taxa, rogues.splits_before);
    console.note(format_args!("all {taxa} taxa: {splits} splits"));
    for step in &rogues.steps {
        let names = Vec::from_iter(step.dropped.iter().map(excerpt)).join(", ");
        console.note(format_args!("without {names}: {} splits", step.splits));
    }
    if rogues.steps.is_empty() {
        console.note("no rogue taxa found");
    }
}
