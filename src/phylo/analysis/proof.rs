//! The exact search as a phase of an analysis: in full with checkpoints, or as a brief attempt.

use std::collections::HashSet;
use std::io::{self, ErrorKind, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use super::control::Progress;
use super::error::Error;
use super::heuristic;
use super::session::{Answer, Session};
use super::settings::Settings;
use crate::files::AtomicFile;
use crate::phylo::cluster::Cluster;
use crate::phylo::exact::{self, ExactSearch, Options, Outcome, Squeezing, general};
use crate::phylo::search;
use crate::phylo::tree::Tree;
use crate::text::Hint;

pub const DEFAULT_MAX_TREES: usize = 100_000;

/// When trees are collapsed, many binary trees may make one that is kept.
const BINARY_TREES_TO_COLLAPSE: usize = 100_000;

const CHECKPOINT_INTERVAL: Duration = Duration::from_secs(60);

/// Random additions for the first upper bound. One step too many can double the search.
const STARTS: usize = 100;

/// The most taxa, and the work that a proof may take for them unasked: a few seconds where proofs are
/// often that quick, and a moment where they seldom are. Counting work, not time, keeps the output
/// the same on every run.
const BRIEF_WORK: [(usize, u64); 2] = [(40, 5_000_000_000), (100, 500_000_000)];

/// As [`BRIEF_WORK`], for the general search, which reaches fewer taxa.
const BRIEF_GENERAL_WORK: [(usize, u64); 2] = [(24, 2_000_000_000), (50, 200_000_000)];

/// Searches on all threads of all ranks until done or stopped. The leader gets the answer.
pub fn prove(session: Session) -> Result<Option<Answer>, Error> {
    let (cluster, threads) = (session.control.cluster, rayon::current_num_threads());
    if !cluster.is_leader() {
        exact::serve(cluster, threads);
        return Ok(None);
    }
    let outcome = match session.patterns.is_plain() {
        true => lead(session, threads),
        false => prove_generally(session),
    };
    exact::dismiss(cluster);
    let proved = Answer::from(outcome?);
    if !(session.settings.consensus && proved.optimal && proved.truncated) {
        return Ok(Some(proved));
    }
    let settings = Settings {
        start: Some(proved.trees[0].clone()),
        ..session.settings.clone()
    };
    let (alone, mut control) = (Cluster::ALONE, session.control);
    control.cluster = &alone;
    let found = heuristic::search(Session {
        settings: &settings,
        control,
        ..session
    });
    Ok(Some(with_conflicts(proved, found)))
}

/// For step matrices and implied weights. It uses all threads, but only of this rank.
fn prove_generally(session: Session) -> Result<Outcome, Error> {
    let control = session.control;
    if control.cluster.ranks() > 1 {
        control.warn("one rank alone runs the exact search for implied weights and step matrices");
    }
    let (start, length) = first_tree(session)?;
    let proceed = |share_done, _| {
        let length = None;
        control
            .observer
            .progress(Progress::Proving { share_done, length });
        !control.should_stop()
    };
    let outcome = general::solve(
        session.patterns,
        (&start, length),
        options(session),
        true,
        &proceed,
    )?;
    control.observer.progress(Progress::Idle);
    if !outcome.optimal {
        control.note("stopped early");
    }
    Ok(outcome)
}

/// The exact answer if it comes quickly or is shorter, and otherwise the heuristic's `found`.
pub fn try_briefly(session: Session, found: Answer) -> Result<Answer, Error> {
    let (control, taxa) = (session.control, session.patterns.taxa());
    let stop = || control.should_stop();
    let is_plain = session.patterns.is_plain();
    let budgets = if is_plain {
        BRIEF_WORK
    } else {
        BRIEF_GENERAL_WORK
    };
    let budget = budgets.iter().find(|&&(most, _)| taxa <= most);
    let Some(&(_, work)) = budget.filter(|_| !stop()) else {
        return Ok(found);
    };
    control.observer.progress(Progress::TryingProof);
    let start = &found.trees[0];
    let (patterns, options) = (session.patterns, options(session));
    let proceed = |_, spent| spent < work && !stop();
    let outcome = match is_plain {
        true => exact::solve_within(patterns, start, options, work, &stop),
        false => general::solve(patterns, (start, found.length), options, false, &proceed),
    };
    control.observer.progress(Progress::Idle);
    let outcome = outcome?;
    if outcome.optimal && outcome.truncated && outcome.length == found.length {
        return Ok(with_conflicts(outcome.into(), found));
    } else if outcome.optimal || outcome.length < found.length {
        return Ok(outcome.into());
    }
    if !stop() {
        control.note(control.hinted("no quick proof was found", Hint::Exact));
    }
    Ok(found)
}

/// The trees that an exact search lists first are much alike, so where it leaves some out, the
/// heuristic's trees that show the conflicts go before them.
fn with_conflicts(mut proved: Answer, mut found: Answer) -> Answer {
    let Some(needed) = found.details.trees_for_consensus else {
        return proved;
    };
    let count = proved.trees.len().max(found.trees.len());
    found.trees.truncate(needed);
    let shapes: HashSet<_> = found.trees.iter().map(Tree::shape).collect();
    proved.trees.retain(|tree| !shapes.contains(&tree.shape()));
    found.trees.append(&mut proved.trees);
    found.trees.truncate(count);
    Answer {
        trees: found.trees,
        details: found.details,
        ..proved
    }
}

fn options(session: Session) -> Options {
    let settings = session.settings;
    let fewest = match settings.collapse {
        true => BINARY_TREES_TO_COLLAPSE,
        false => 1,
    };
    Options {
        max_trees: fewest.max(settings.max_trees_or(DEFAULT_MAX_TREES)),
        slack: settings.exact.keep_within,
        order: settings.exact.order.unwrap_or_default(),
        bounds: settings.exact.bounds,
    }
}

fn lead(session: Session, threads: usize) -> Result<Outcome, Error> {
    let control = session.control;
    let checkpoint = session.settings.exact.checkpoint.as_deref();
    let resumed = checkpoint.map_or(Ok(None), |path| resume(session, path))?;
    let search = resumed.map_or_else(|| begin(session), Ok)?;
    let mut search = search.with_squeezing(Squeezing::by(search::improve));
    let save = |search: &ExactSearch| checkpoint.map_or(Ok(()), |path| save(search, path));
    // Saving now shows at once whether saving works.
    save(&search)?;
    while !search.is_done() && !control.should_stop() {
        let since = Instant::now();
        search.run(control.cluster, threads, &|progress| {
            control.observer.progress(Progress::Proving {
                share_done: progress.share_done,
                length: session.steps_in(progress.length),
            });
            !control.should_stop()
                && (checkpoint.is_none() || since.elapsed() < CHECKPOINT_INTERVAL)
        });
        // Hours of searching are worth more than one checkpoint.
        if let Err(error) = save(&search) {
            control.warn(error);
        }
    }
    control.observer.progress(Progress::Idle);
    if !search.is_done() {
        control.note(match checkpoint {
            Some(_) => "stopped early; the same command resumes the search".into(),
            None => control.hinted("stopped early", Hint::Checkpoint),
        });
    }
    Ok(search.finish())
}

fn begin(session: Session) -> Result<ExactSearch, exact::Error> {
    ExactSearch::new(session.patterns, &first_tree(session)?.0, options(session))
}

/// A good tree and its length, which is the first upper bound.
fn first_tree(session: Session) -> Result<(Tree, u64), exact::Error> {
    let (patterns, stop) = (session.patterns, || session.control.should_stop());
    match patterns.taxa() {
        taxa if taxa > exact::MOST_TAXA => Err(exact::Error::TooManyTaxa(taxa)),
        taxa @ ..3 => {
            let tree = Tree::from_edges(taxa, (1..taxa).map(|taxon| (0, taxon)));
            Ok((tree, patterns.least_cost()))
        }
        _ => Ok(search::add_and_swap(
            patterns,
            STARTS,
            session.settings.seed,
            &stop,
        )),
    }
}

/// `None` if there is no such file yet.
fn resume(session: Session, path: &Path) -> Result<Option<ExactSearch>, Error> {
    let bytes = match std::fs::read(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
        bytes => bytes.map_err(about(path))?,
    };
    let search = ExactSearch::resume(session.patterns, options(session), &bytes);
    let search = search.map_err(io::Error::other).map_err(about(path))?;
    (session.control).note(format_args!("resuming from {}", path.display()));
    Ok(Some(search))
}

fn save(search: &ExactSearch, path: &Path) -> Result<(), Error> {
    let write = || {
        let mut file =
            AtomicFile::create_with_mode(path, true, crate::files::permissions::PRIVATE)?;
        file.write_all(&search.checkpoint())?;
        file.commit()
    };
    write().map_err(about(path))
}

fn about(path: &Path) -> impl Fn(io::Error) -> Error {
    |cause| Error::Checkpoint {
        path: path.into(),
        cause,
    }
}

impl From<Outcome> for Answer {
    fn from(outcome: Outcome) -> Self {
        Self {
            method: "exact",
            length: outcome.length,
            trees: outcome.trees,
            optimal: outcome.optimal,
            // A search that ended without its proof has not seen every tree.
            truncated: outcome.truncated || !outcome.optimal,
            details: Default::default(),
            replicates: Vec::new(),
            consensus: None,
        }
    }
}
