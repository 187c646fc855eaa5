//! `supercoil parsimony`.

mod bootstrap;
mod corrected;
mod exact;
mod input;
mod output;
mod search;
mod stop;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result};
use rayon::prelude::*;

use super::console::Console;
use super::streams::{Output, input_name};
use crate::phylo::alignment::{Alignment, Patterns};
use crate::phylo::cluster::Cluster;
use crate::phylo::constraint;
use crate::phylo::score::Scorer;
use input::on_leader;

use stop::Stop;

/// Find the shortest trees for an alignment
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  supercoil parsimony primates.nex --collapse --outgroup Lemur_catta -o primates.nwk"
)]
pub struct Args {
    #[command(flatten)]
    input: input::Input,
    /// Prove the answer by branch and bound, however long that takes
    #[arg(long)]
    exact: bool,
    /// Search without trying to prove the answer [default: prove it if that is quick]
    #[arg(long, conflicts_with_all = ["exact", "ExactOptions"])]
    heuristic: bool,
    /// Print the length of each tree in this file instead of searching
    #[arg(long, value_name = "TREES", conflicts_with_all = [
        "exact", "constraint", "max_trees", "time_limit", "ExactOptions", "Appearance",
        "heuristic", "SearchOptions", "BootstrapOptions",
    ])]
    score: Option<PathBuf>,
    /// Consider only trees that have this tree's splits; taxa that it lacks may go anywhere
    #[arg(long, value_name = "TREE")]
    constraint: Option<PathBuf>,
    /// Write at most this many trees [default: 100000 exact, 100 heuristic, 1 with --bootstrap]
    #[arg(long, value_name = "N",  value_parser = clap::value_parser!(u32).range(1..))]
    max_trees: Option<u32>,
    /// Seed of the random choices
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Stop after this long, and write the best trees so far
    #[arg(long, value_name = "SECONDS", value_parser = stop::seconds)]
    time_limit: Option<Duration>,
    #[command(flatten)]
    output: output::Destination,
    #[command(flatten)]
    appearance: output::Appearance,
    #[command(flatten)]
    exact_options: exact::ExactOptions,
    #[command(flatten)]
    correction: corrected::Correction,
    #[command(flatten)]
    search_options: search::SearchOptions,
    #[command(flatten)]
    bootstrap_options: bootstrap::BootstrapOptions,
}

impl Args {
    fn max_trees(&self) -> usize {
        self.max_trees_or(100_000)
    }

    fn max_trees_or(&self, default: u32) -> usize {
        let default = self.bootstrap_options.bootstrap.map_or(default, |_| 1);
        self.max_trees.unwrap_or(default) as usize
    }
}

/// What every kind of search works with. On a cluster, every rank has the same.
struct Session<'a> {
    args: &'a Args,
    /// What to minimise. It ends with the sites that stand for a constraint, if there is one.
    patterns: Patterns,
    /// What those sites add to the length of a tree that meets the constraint.
    constraint_length: u64,
    cluster: &'a Cluster,
    stop: Stop,
    /// Quiet on all ranks but the leader.
    console: Console,
}

pub fn run(args: Args, console: Console) -> Result<()> {
    let cluster = Cluster::join();
    if !cluster.is_leader() {
        // The leader meets every failure too, and reports it.
        let _ = run_on(&cluster, &args, Console { quiet: true });
        return Ok(());
    }
    if !cfg!(feature = "mpi") && Cluster::is_launched() {
        console.note(
            "this build has no MPI, so each process searches alone; install with `--features mpi`",
        );
    }
    run_on(&cluster, &args, console)
}

fn run_on(cluster: &Cluster, args: &Args, console: Console) -> Result<()> {
    let stop = Stop::after(args.time_limit);
    let alignment = args.input.read(cluster, console)?;
    if let Some(trees) = &args.score {
        return on_leader(cluster, || score(args, &alignment, trees)).map(drop);
    }
    let corrected = args.correction.characters(&alignment);
    let corrected = corrected.with_context(|| input_name(&args.input.path))?;
    let mut patterns = match &corrected {
        Some(characters) => characters.patterns.clone(),
        None => alignment.informative_patterns(),
    };
    let mut constraint_length = 0;
    if let Some(path) = &args.constraint {
        let tree = input::read_constraint(cluster, path, &alignment)?;
        let slack = args.exact_options.keep_within.into();
        constraint_length =
            constraint::impose(&mut patterns, &tree, slack).with_context(|| input_name(path))?;
    }
    stop.catch_interrupts();
    let report = on_leader(cluster, || output::Report::open(args, &alignment))?;
    let session = Session {
        args,
        patterns,
        constraint_length,
        cluster,
        stop,
        console,
    };
    let answer = match (&corrected, args.bootstrap_options.bootstrap) {
        (Some(characters), _) => corrected::prove(&session, characters)?,
        (None, Some(count)) => bootstrap::run(&session, &alignment, count)?,
        (None, None) => search::run(&session)?,
    };
    match (answer, report) {
        (Some(answer), Some(report)) => report.write(&session, answer),
        _ => Ok(()),
    }
}

fn score(args: &Args, alignment: &Alignment, trees: &Path) -> Result<()> {
    let trees = input::read_trees(trees, alignment)?;
    let scorer = Scorer::new(&alignment.all_patterns());
    let lengths: Vec<u64> = trees.par_iter().map(|tree| scorer.length(tree)).collect();
    let mut out: Output = args.output.open()?;
    if args.output.json {
        let range = alignment.all_patterns().length_range();
        let fits: Vec<_> = lengths
            .iter()
            .map(|&length| output::Fit::new(length, range))
            .collect();
        writeln!(out, "{}", serde_json::to_string_pretty(&fits)?)?;
    } else {
        lengths
            .iter()
            .try_for_each(|length| writeln!(out, "{length}"))?;
    }
    out.finish()
}
