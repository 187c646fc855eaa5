//! `supercoil trees rogues`.

use std::path::PathBuf;

use anyhow::Result;

use super::input::{Input, read_target};
use super::output::{TreeOutput, print_json};
use super::rule::Rule;
use crate::cli::console::Console;
use crate::cli::streams::is_standard_stream;
use crate::phylo::summary::Method;
use crate::phylo::summary::rogues::{self, Rogues};
use crate::phylo::text::excerpt;
use crate::phylo::tree::Taxa;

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

impl From<MethodName> for Method {
    fn from(name: MethodName) -> Self {
        match name {
            MethodName::Strict => Self::Strict,
            MethodName::Majority => Self::Majority,
        }
    }
}

#[derive(serde::Serialize)]
struct Report<'a> {
    dropped: Vec<&'a str>,
    taxa: usize,
    splits_before: usize,
    splits_after: usize,
    steps: Vec<StepReport<'a>>,
}

#[derive(serde::Serialize)]
struct StepReport<'a> {
    dropped: Vec<&'a str>,
    splits: usize,
}

pub fn run(args: Args, console: Console) -> Result<()> {
    let out = args.output.destination.open()?;
    let sample = args.input.read_unweighted("rogues")?;
    let taxa = &sample.taxa;
    let target = args
        .onto
        .map(|path| read_target(&path, taxa, console))
        .transpose()?;
    let method = args.rule.method();
    let found = rogues::find(&sample.trees, method, args.max_dropset);
    let report = Report::new(&found, taxa);
    if !args.json {
        report.narrate(console);
    }
    let path = args.output.destination.output.as_deref();
    if !args.json || path.is_some_and(|path| !is_standard_stream(path)) {
        let tree = found.tree(&sample.trees, method, target.as_ref());
        args.output.write(out, tree, taxa)?;
    }
    if args.json {
        print_json(&report)?;
    }
    Ok(())
}

impl<'a> Report<'a> {
    fn new(found: &Rogues, taxa: &'a Taxa) -> Self {
        let step_report = |step: &rogues::Step| StepReport {
            dropped: step.taxa.iter().map(|&t| &*taxa.names()[t]).collect(),
            splits: step.splits,
        };
        let steps: Vec<_> = found.steps.iter().map(step_report).collect();
        Self {
            dropped: steps.iter().flat_map(|step| step.dropped.clone()).collect(),
            taxa: taxa.names().len(),
            splits_before: found.splits_before,
            splits_after: steps.last().map_or(found.splits_before, |step| step.splits),
            steps,
        }
    }

    fn narrate(&self, console: Console) {
        console.note(format_args!(
            "all {} taxa: {} splits",
            self.taxa, self.splits_before
        ));
        for step in &self.steps {
            let names: Vec<_> = step.dropped.iter().map(|name| excerpt(name)).collect();
            console.note(format_args!(
                "without {}: {} splits",
                names.join(", "),
                step.splits
            ));
        }
        if self.steps.is_empty() {
            console.note("no rogue taxa found");
        }
    }
}
