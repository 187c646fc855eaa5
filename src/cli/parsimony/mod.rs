//! `supercoil parsimony`.

mod deadline;
mod input;
mod options;
mod output;
mod terminal;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, ensure};

use super::console::Console;
use super::streams::{self, is_standard_stream};
use crate::api::phylogeny::{Analysis, AnalysisFiles, Content, Processes, Search, Strategy};
use output::Outputs;
use terminal::Terminal;

const SEARCH: &str = "Search";

/// Find the shortest trees for an alignment
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  supercoil parsimony primates.nex --collapse --outgroup Lemur_catta -o primates.nwk"
)]
pub struct Args {
    #[command(flatten)]
    input: input::Input,
    /// Prove the answer by branch and bound, however long that takes
    #[arg(long, help_heading = SEARCH)]
    exact: bool,
    /// Search without trying to prove the answer [default: prove it if that is quick]
    #[arg(long, help_heading = SEARCH, conflicts_with_all = ["exact", "ExactOptions"])]
    heuristic: bool,
    /// Print the length of each tree in this file, and any weighted homoplasy, instead of searching
    #[arg(long, help_heading = SEARCH, value_name = "TREES", conflicts_with_all = [
        "exact", "constraint", "max_trees", "time_limit", "ExactOptions", "format", "branch_lengths",
        "collapse", "consensus",
        "heuristic", "SearchOptions", "SupportOptions",
    ])]
    score: Option<PathBuf>,
    /// Consider only trees that have this tree's splits; taxa that it lacks may go anywhere
    #[arg(long, help_heading = SEARCH, value_name = "TREE")]
    constraint: Option<PathBuf>,
    /// Start from this tree, and place on it the taxa that it lacks
    #[arg(long, help_heading = SEARCH, value_name = "TREE", conflicts_with_all = [
        "exact", "constraint", "score", "ExactOptions", "CorrectionOptions",
    ])]
    start: Option<PathBuf>,
    /// Write at most this many trees [default: 100000 exact, 100 heuristic, 1 with support]
    #[arg(long, help_heading = SEARCH, value_name = "N",  value_parser = clap::value_parser!(u32).range(1..))]
    max_trees: Option<u32>,
    /// Seed of the random choices
    #[arg(long, help_heading = SEARCH, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Stop after this long, and write the best trees so far
    #[arg(long, help_heading = SEARCH, value_name = "SECONDS", value_parser = options::parse_seconds)]
    time_limit: Option<Duration>,
    #[command(flatten)]
    genomes: input::GenomeOptions,
    #[command(flatten)]
    output: output::Destination,
    #[command(flatten)]
    appearance: output::Appearance,
    #[command(flatten)]
    history: output::HistoryOptions,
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
    fn search(&self, terminal: &Arc<Terminal>) -> Search {
        let strategy = match (self.exact, self.heuristic) {
            (true, _) => Strategy::Exact,
            (_, true) => Strategy::Heuristic,
            _ => Strategy::Automatic,
        };
        let bar = terminal.clone();
        let mut search = (Search::default().strategy(strategy).seed(self.seed))
            .exact(self.exact_options.settings())
            .heuristic(self.search_options.settings())
            .strict_consensus(self.appearance.consensus.is_some())
            .bremer(self.support.bremer)
            .collapse(self.appearance.collapse)
            .branch_lengths(self.appearance.branch_lengths)
            .outgroup(&self.appearance.outgroup)
            .observer(terminal.clone())
            .phases(move |progress| bar.show(progress));
        let max_trees = self.max_trees.map(|count| count as usize);
        search = max_trees.into_iter().fold(search, Search::max_trees);
        search = self.time_limit.into_iter().fold(search, Search::time_limit);
        search = (self.correction.settings().into_iter()).fold(search, Search::corrected);
        (self.support.resampling().into_iter()).fold(search, Search::resample)
    }

    /// Whether the JSON goes to standard output, apart from the trees.
    fn has_summary(&self) -> bool {
        self.output.json && self.score.is_none()
    }

    fn check_files(&self) -> Result<()> {
        let history = &self.history;
        let further = [
            &self.support.replicates,
            &history.mutations,
            &history.ancestors,
            &history.characters,
            &history.draw,
        ];
        let further = further.into_iter().flatten();
        let printed = further.clone().filter(|path| is_standard_stream(path));
        ensure!(
            printed.count() + usize::from(self.has_summary() || self.output.file().is_none()) < 2,
            "-: other output goes there; name another file"
        );
        let trees = [&self.score, &self.constraint, &self.start];
        streams::check_files(
            (self.input.paths(&self.genomes)).chain(trees.into_iter().flatten()),
            (further.chain(&self.output.output)).chain(&self.exact_options.checkpoint),
        )
    }

    fn open_outputs(&self) -> crate::Result<Outputs> {
        let replicates = &self.support.replicates;
        let content = match (&self.score, self.output.json) {
            (Some(_), true) => Some(Content::Json),
            (Some(_), false) => Some(Content::Table),
            (None, _) => self.appearance.format.is_none().then_some(Content::Trees),
        };
        Outputs::open(
            &self.output,
            content,
            self.has_summary(),
            replicates,
            &self.history,
        )
    }
}

pub fn run(args: Args, console: Console) -> Result<()> {
    let processes = Processes::join()?;
    let terminal = Arc::new(Terminal::new(console, processes.is_leader()));
    let outcome = run_on(&processes, &args, &terminal);
    // The leader meets every failure too, and reports it.
    if processes.is_leader() {
        outcome
    } else {
        Ok(())
    }
}

fn run_on(processes: &Processes, args: &Args, terminal: &Arc<Terminal>) -> Result<()> {
    processes.on_leader(|| args.check_files())?;
    let (search, options) = (args.search(terminal), args.input.options(&args.genomes));
    let options =
        options.by_character(args.history.characters.is_some() || args.history.synapomorphies);
    let files = AnalysisFiles {
        alignment: streams::input(&args.input.path),
        constraint: args.constraint.as_deref().map(streams::input),
        start: args.start.as_deref().map(streams::input),
    };
    let read = || Analysis::read(&search, &files, &options, processes);
    let Some(analysis) = deadline::within(args.time_limit, read)? else {
        return Ok(());
    };
    if let Some(path) = &args.score {
        analysis.on_leader(|| {
            let scores = analysis.score(&streams::input(path))?;
            (args.open_outputs()?).write_scores(&analysis, scores, args.output.json)
        })?;
        return Ok(());
    }
    crate::cli::signals::defer();
    let outputs = analysis.on_leader(|| args.open_outputs())?;
    if let Some((result, outputs)) = analysis.run()?.zip(outputs) {
        let format = args.appearance.format.map(Into::into);
        outputs.write(&analysis, result, format, &**terminal)?;
    }
    Ok(())
}
