//! `supercoil parsimony`.

mod deadline;
mod input;
mod options;
mod outbreak;
mod output;
mod terminal;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, ensure};

use super::console::Console;
use super::failure::usage_error;
use super::streams::{self, is_standard_stream};
use crate::api::phylogeny::{
    Analysis, AnalysisFiles, Auspice, Content, Processes, Search, Strategy, Tables,
};
use output::Outputs;
use terminal::Terminal;

const SEARCH: &str = "Search";

/// What `--start` does not go with. Each flag that requires it lists these too, since clap waives a
/// requirement that conflicts with a flag that is given.
#[rustfmt::skip]
const AGAINST_START: [&str; 5] = ["exact", "constraint", "score", "ExactOptions", "CorrectionOptions"];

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
    #[arg(long, help_heading = SEARCH, value_name = "TREE", conflicts_with_all = AGAINST_START)]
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
    outbreak: outbreak::OutbreakOptions,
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
            .place_only(self.outbreak.place_only)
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

    fn is_for_auspice(&self) -> bool {
        self.appearance.format.is_none() && self.output.file().is_some_and(Auspice::is_named_by)
    }

    /// Writes the tables about the taxa, which appear once they are finished.
    fn fill_tables(&self, analysis: &Analysis) -> crate::Result<Tables> {
        let mut tables = self.outbreak.open(self.output.force)?;
        analysis.fill(&mut tables).map(|()| tables)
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
        let further = further.into_iter().flatten().chain(self.outbreak.outputs());
        let printed = further.clone().filter(|path| is_standard_stream(path));
        let prints = self.has_summary() || self.output.file().is_none() && !self.outbreak.no_tree;
        if self.outbreak.metadata.is_some() && !self.is_for_auspice() {
            return Err(usage_error(
                "--metadata is for Auspice, so it needs -o NAME.json",
            ));
        } else if self.outbreak.no_tree && self.outbreak.outputs().next().is_none() {
            return Err(usage_error(
                "--no-tree leaves nothing to write; add --distances or the like",
            ));
        } else if self.outbreak.no_tree
            && self.start.is_some()
            && self.outbreak.placements.is_none()
        {
            return Err(usage_error(
                "with --no-tree, --start is only for --placements",
            ));
        }
        ensure!(
            printed.count() + usize::from(prints) < 2,
            "-: other output goes there; name another file"
        );
        let others = [
            &self.score,
            &self.constraint,
            &self.start,
            &self.outbreak.metadata,
        ];
        streams::check_files(
            (self.input.paths(&self.genomes)).chain(others.into_iter().flatten()),
            (further.chain(&self.output.output)).chain(&self.exact_options.checkpoint),
        )
    }

    fn open_outputs(&self) -> crate::Result<Outputs> {
        let trees = self.appearance.format.is_none().then_some(Content::Trees);
        let content = match (&self.score, self.output.json) {
            (Some(_), true) => Some(Content::Json),
            (Some(_), false) => Some(Content::Table),
            (None, _) if self.is_for_auspice() => Some(Content::Json),
            (None, _) => trees,
        };
        Outputs::open(
            &self.output,
            content,
            self.has_summary(),
            (&self.support.replicates, trees),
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
    processes.on_leader(|| args.exact_options.check().and_then(|()| args.check_files()))?;
    let (search, options) = (args.search(terminal), args.input.options(&args.genomes));
    let options = options.by_character(args.history.characters.is_some());
    let files = AnalysisFiles {
        alignment: Vec::from_iter(args.input.paths.iter().map(|path| streams::input(path))),
        constraint: args.constraint.as_deref().map(streams::input),
        start: args.start.as_deref().map(streams::input),
        scored: args.score.as_deref().map(streams::input),
    };
    let read = || Analysis::read(&search, &files, &options, processes);
    let Some(analysis) = deadline::within(args.time_limit, read)? else {
        return Ok(());
    };
    if args.outbreak.no_tree {
        analysis.on_leader(|| args.fill_tables(&analysis)?.finish())?;
        return Ok(());
    }
    if let Some(path) = &args.score {
        analysis.on_leader(|| {
            let scores = analysis.score(&streams::input(path))?;
            let (outputs, tables) = (args.open_outputs()?, args.fill_tables(&analysis)?);
            outputs.write_scores(&analysis, scores, args.output.json)?;
            tables.finish()
        })?;
        return Ok(());
    }
    let outputs = analysis.on_leader(|| {
        let auspice = || analysis.auspice(args.outbreak.metadata().as_ref());
        let auspice = args.is_for_auspice().then(auspice).transpose()?;
        Ok((args.open_outputs()?, auspice, args.fill_tables(&analysis)?))
    })?;
    crate::cli::signals::defer();
    if let Some((result, (outputs, auspice, tables))) = analysis.run()?.zip(outputs) {
        let format = args.appearance.format.map(Into::into);
        tables.finish()?;
        outputs.write(&analysis, result, format, auspice, &**terminal)?;
    }
    Ok(())
}
