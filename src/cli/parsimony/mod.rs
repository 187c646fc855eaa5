//! `supercoil parsimony`.

mod genomes;
mod history;
mod input;
mod options;
mod output;
mod terminal;

use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;

use super::console::Console;
use super::streams::input_name;
use crate::phylo::analysis::{self, Control, Data, Observer, Settings, Strategy};
use crate::phylo::cluster::Cluster;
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
    /// Start from this tree, and place on it the taxa that it lacks
    #[arg(long, value_name = "TREE", conflicts_with_all = [
        "exact", "constraint", "score", "ExactOptions", "CorrectionOptions",
    ])]
    start: Option<PathBuf>,
    /// Write at most this many trees [default: 100000 exact, 100 heuristic, 1 with support]
    #[arg(long, value_name = "N",  value_parser = clap::value_parser!(u32).range(1..))]
    max_trees: Option<u32>,
    /// Seed of the random choices
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Stop after this long, and write the best trees so far
    #[arg(long, value_name = "SECONDS", value_parser = options::parse_seconds)]
    time_limit: Option<Duration>,
    #[command(flatten)]
    genomes: genomes::GenomeOptions,
    #[command(flatten)]
    output: output::Destination,
    #[command(flatten)]
    appearance: output::Appearance,
    #[command(flatten)]
    history: history::HistoryOptions,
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
    /// Without the trees, which are read later.
    fn settings(&self) -> Settings {
        Settings {
            strategy: match (self.exact, self.heuristic) {
                (true, _) => Strategy::Exact,
                (_, true) => Strategy::Heuristic,
                _ => Strategy::Automatic,
            },
            seed: self.seed,
            max_trees: self.max_trees.map(|count| count as usize),
            constraint: None,
            start: None,
            exact: self.exact_options.settings(),
            heuristic: self.search_options.settings(),
            correction: self.correction.settings(),
            resampling: self.support.resampling(),
            bremer: self.support.bremer,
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
    let mut settings = args.settings();
    let dense_input =
        (args.input.dense_flag()).or(args.constraint.as_ref().map(|_| "--constraint"));
    let engine = analysis::choose_engine(args.genomes.engine(), &settings, dense_input)?;
    let read = || -> Result<Option<Data>> {
        let Some(data) = args.genomes.read(&args.input, engine, control)? else {
            return Ok(None);
        };
        let cluster = data.cluster(cluster);
        let tree = |path: &Option<PathBuf>| {
            let read = |path| input::read_partial_tree(cluster, path, data.names());
            path.as_deref().map(read).transpose()
        };
        (settings.constraint, settings.start) = (tree(&args.constraint)?, tree(&args.start)?);
        Ok(Some(data))
    };
    let Some(data) = genomes::within(args.time_limit, read)? else {
        return Ok(());
    };
    let cluster = data.cluster(cluster);
    args.history.check(&data)?;
    if let Some(path) = &args.score {
        let score = || {
            let mut trees = input::read_trees(path, data.names())?;
            let history = args.history.open(&args.output)?;
            args.output.write_fits(&data.score(&trees))?;
            history.write(&data, &mut trees[0])
        };
        return cluster.on_leader(score).map(drop);
    }
    crate::cli::signals::defer();
    let (format, replicates) = (args.appearance.format, args.support.replicates.as_deref());
    let outputs = cluster.on_leader(|| -> Result<_> {
        let outputs = Outputs::open(&args.output, format, replicates)?;
        Ok((outputs, args.history.open(&args.output)?))
    })?;
    let report = data.run(&settings, control);
    match (report.map_err(|error| args.locate(error))?, outputs) {
        (Some(mut report), Some((outputs, history))) => {
            history.write(&data, &mut report.trees[0])?;
            outputs.write(&report, data.names(), terminal)
        }
        _ => Ok(()),
    }
}
