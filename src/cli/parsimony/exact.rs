//! Running the exact search: its options, its progress bar and its checkpoints.

use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use super::Session;
use super::output::Answer;
use crate::cli::streams::{Output, input_name};
use crate::phylo::exact::{self, Bounds, Options, Order, Outcome, Search};
use crate::phylo::search;
use crate::phylo::tree::Tree;

const CHECKPOINT_INTERVAL: Duration = Duration::from_secs(60);

/// Random additions for the first upper bound. One step too many can double the search.
const STARTS: usize = 100;

/// With `--collapse`, many binary trees may make one that is written.
const BINARY_TREES_TO_COLLAPSE: usize = 100_000;

#[derive(clap::Args)]
#[command(next_help_heading = "Exact search (each of these implies --exact)")]
pub struct ExactOptions {
    /// Also keep the trees that are up to N steps longer than the shortest
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub keep_within: u32,
    /// Save the search here every minute and when it stops; if the file exists, resume from it
    #[arg(long, value_name = "FILE")]
    checkpoint: Option<PathBuf>,
    /// Which taxon to add next [default: narrowest]
    #[arg(long, value_enum)]
    order: Option<OrderName>,
    /// The lower bounds to prune with [default: those that suit the data]
    #[arg(long, value_enum, value_name = "BOUND,...", value_delimiter = ',')]
    bounds: Vec<BoundName>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum OrderName {
    /// Max-mini, worked out once
    Static,
    /// Max-mini on each partial tree
    Dynamic,
    /// A fixed opening, then on each partial tree the taxon that leaves least room
    Narrowest,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum BoundName {
    /// Only the length so far
    None,
    /// States that no taxon in the tree has yet
    Discrepancy,
    /// Pairs of sites that conflict
    Incompatibility,
    /// Groups of sites, each solved beforehand
    Partition,
    /// The cheapest edges of the taxa still to come
    Placement,
}

impl ExactOptions {
    pub fn is_given(&self) -> bool {
        self.keep_within > 0
            || self.checkpoint.is_some()
            || self.order.is_some()
            || !self.bounds.is_empty()
    }

    fn bounds(&self) -> Option<Bounds> {
        if self.bounds.is_empty() {
            return None;
        }
        Some(Bounds {
            discrepancy: self.bounds.contains(&BoundName::Discrepancy),
            incompatibility: self.bounds.contains(&BoundName::Incompatibility),
            partition: self.bounds.contains(&BoundName::Partition),
            placement: self.bounds.contains(&BoundName::Placement),
        })
    }
}

/// What the command line asks of an exact search.
pub fn options(session: &Session) -> Options {
    let (args, own) = (session.args, &session.args.exact_options);
    let fewest = if args.appearance.collapse {
        BINARY_TREES_TO_COLLAPSE
    } else {
        1
    };
    Options {
        max_trees: fewest.max(args.max_trees()),
        slack: own.keep_within,
        order: match own.order {
            Some(OrderName::Static) => Order::Static,
            Some(OrderName::Dynamic) => Order::Dynamic,
            Some(OrderName::Narrowest) | None => Order::Narrowest,
        },
        bounds: own.bounds(),
    }
}

/// Searches on all threads of all ranks until done or stopped. The leader gets the answer.
pub fn prove(session: &Session) -> Result<Option<Answer>> {
    let threads = rayon::current_num_threads();
    if !session.cluster.is_leader() {
        exact::serve(session.cluster, threads);
        return Ok(None);
    }
    let outcome = lead(session, threads);
    exact::dismiss(session.cluster);
    Ok(Some(outcome?.into()))
}

fn lead(session: &Session, threads: usize) -> Result<Outcome> {
    let checkpoint = session.args.exact_options.checkpoint.as_deref();
    let mut search = match checkpoint
        .map(|path| resume(session, path))
        .transpose()?
        .flatten()
    {
        Some(search) => search,
        None => begin(session).with_context(|| input_name(&session.args.input.path))?,
    };
    // Saving now shows at once whether saving works.
    checkpoint.map_or(Ok(()), |path| save(&search, path))?;
    let bar = session.console.progress(
        10_000,
        "{bar:40} {percent_precise}% searched in {elapsed}, best length {msg}",
    );
    while !search.is_done() && !session.stop.is_due() {
        let since = Instant::now();
        search.run(session.cluster, threads, &|progress| {
            if !bar.is_hidden() {
                bar.set_position((progress.share_done * 10_000.0) as u64);
                let length = progress
                    .length
                    .saturating_sub(session.constraint_length)
                    .to_string();
                if bar.message() != length {
                    bar.set_message(length);
                }
            }
            !session.stop.is_due()
                && (checkpoint.is_none() || since.elapsed() < CHECKPOINT_INTERVAL)
        });
        // Hours of searching are worth more than one checkpoint.
        if let Some(Err(error)) = checkpoint.map(|path| save(&search, path)) {
            bar.suspend(|| crate::cli::console::report(format_args!("{error:#}")));
        }
    }
    bar.finish_and_clear();
    if !search.is_done() {
        session.console.note(match checkpoint {
            Some(_) => "stopped early; the same command resumes the search",
            None => "stopped early; with --checkpoint a search can be resumed",
        });
    }
    Ok(search.finish())
}

fn begin(session: &Session) -> Result<Search, exact::Error> {
    let taxa = session.patterns.taxa();
    if taxa > exact::MOST_TAXA {
        return Err(exact::Error::TooManyTaxa(taxa));
    }
    let start = if taxa < 3 {
        Tree::from_edges(taxa, (1..taxa).map(|taxon| (0, taxon)))
    } else {
        search::add_and_swap(&session.patterns, STARTS, session.args.seed, &|| {
            session.stop.is_due()
        })
        .0
    };
    Search::new(&session.patterns, &start, options(session))
}

fn resume(session: &Session, path: &Path) -> Result<Option<Search>> {
    let read = || -> Result<_> {
        match std::fs::read(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
            bytes => Ok(Some(Search::resume(
                &session.patterns,
                options(session),
                &bytes?,
            )?)),
        }
    };
    let search = read().with_context(|| path.display().to_string())?;
    if search.is_some() {
        session
            .console
            .note(format_args!("resuming from {}", path.display()));
    }
    Ok(search)
}

fn save(search: &Search, path: &Path) -> Result<()> {
    // A checkpoint named `-` is a file, not standard output.
    let mut out = Output::create(Some(&Path::new(".").join(path)), true)?;
    out.write_all(&search.checkpoint())?;
    out.finish()
}

impl From<Outcome> for Answer {
    fn from(outcome: Outcome) -> Self {
        Self {
            method: "exact",
            trees: outcome.trees,
            optimal: outcome.optimal,
            truncated: outcome.truncated,
            details: Default::default(),
        }
    }
}
