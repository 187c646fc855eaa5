//! `supercoil parsimony`.

mod input;
mod options;
mod output;
mod terminal;

use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;

use super::console::Console;
use super::streams::input_name;
use crate::phylo::analysis::{self, Control, Observer, Settings, Strategy};
use crate::phylo::cluster::Cluster;
use crate::phylo::tree::Tree;
use output::Outputs;
use terminal::Terminal;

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
        "heuristic", "SearchOptions", "SupportOptions",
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
    #[arg(long, value_name = "SECONDS", value_parser = options::parse_seconds)]
    time_limit: Option<Duration>,
    #[command(flatten)]
    output: output::Destination,
    #[command(flatten)]
    appearance: output::Appearance,
    #[command(flatten)]
    exact_options: options::ExactOptions,
    #[command(flatten)]
    correction: options::CorrectionOptions,
    #[command(flatten)]
    search_options: options::SearchOptions,
    #[command(flatten)]
    support: options::SupportOptions,
}

impl Args {
    fn settings(&self, constraint: Option<Tree>) -> Settings {
        Settings {
            strategy: match (self.exact, self.heuristic) {
                (true, _) => Strategy::Exact,
                (_, true) => Strategy::Heuristic,
                _ => Strategy::Automatic,
            },
            seed: self.seed,
            max_trees: self.max_trees.map(|count| count as usize),
            constraint,
            exact: self.exact_options.settings(),
            heuristic: self.search_options.settings(),
            correction: self.correction.settings(),
            resampling: self.support.resampling(),
            collapse: self.appearance.collapse,
            branch_lengths: self.appearance.branch_lengths,
            outgroup: self.appearance.outgroup.clone(),
        }
    }

    /// Puts on an error the name of the file that it is about.
    fn locate(&self, error: analysis::Error) -> anyhow::Error {
        let path = match error {
            analysis::Error::Constraint(_) => self.constraint.as_ref(),
            analysis::Error::Correction(_) | analysis::Error::Exact(_) => Some(&self.input.path),
            _ => None,
        };
        match path {
            Some(path) => anyhow::Error::from(error).context(input_name(path)),
            None => error.into(),
        }
    }
}

pub fn run(args: Args, console: Console) -> Result<()> {
    let cluster = Cluster::join()?;
    let terminal = Terminal::new(console, cluster.is_leader());
    if !cfg!(feature = "mpi") && Cluster::is_launched() {
        terminal.note(
            "this build has no MPI, so each process searches alone; install with `--features mpi`",
        );
    }
    let outcome = run_on(&cluster, &args, &terminal);
    // The leader meets every failure too, and reports it.
    if cluster.is_leader() { outcome } else { Ok(()) }
}

fn run_on(cluster: &Cluster, args: &Args, terminal: &Terminal) -> Result<()> {
    let control = Control::new(cluster, terminal, args.time_limit);
    let alignment = args.input.read(control)?;
    if let Some(path) = &args.score {
        let score = || {
            let trees = input::read_trees(path, &alignment)?;
            args.output.write_fits(&analysis::score(&alignment, &trees))
        };
        return cluster.on_leader(score).map(drop);
    }
    let constraint = (args.constraint.as_deref())
        .map(|path| input::read_constraint(cluster, path, &alignment))
        .transpose()?;
    terminal.catch_signals();
    let (format, replicates) = (args.appearance.format, args.support.replicates.as_deref());
    let outputs = cluster.on_leader(|| Outputs::open(&args.output, format, replicates))?;
    let report = analysis::run(&alignment, &args.settings(constraint), control);
    match (report.map_err(|error| args.locate(error))?, outputs) {
        (Some(report), Some(outputs)) => outputs.write(&report, alignment.names(), terminal),
        _ => Ok(()),
    }
}
