//! Running the heuristic search, and choosing between it and a proof.

use anyhow::Result;

use super::output::Answer;
use super::{Session, exact};
use crate::phylo::exact::solve_within;
use crate::phylo::search::{self, Context, Method, Options, Outcome};

/// Equally short trees are often beyond counting, and a heuristic can only sample them.
const DEFAULT_MAX_TREES: u32 = 100;

#[derive(clap::Args)]
#[command(next_help_heading = "Heuristic search")]
pub struct SearchOptions {
    /// The strategy; implies --heuristic [default: ratchet]
    #[arg(long, value_enum, conflicts_with_all = ["exact", "ExactOptions"])]
    method: Option<MethodName>,
    /// Search this many times as long before giving up on a shorter tree
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..))]
    pub effort: u16,
    /// How many trees to improve side by side; more chains can use more threads
    #[arg(long, value_name = "N", default_value_t = 6, value_parser = clap::value_parser!(u16).range(1..=4096))]
    chains: u16,
    /// The most taxa in a subproblem of rec-i-dcm3, which it implies [default: a quarter of them]
    #[arg(long, value_name = "N", conflicts_with_all = ["exact", "ExactOptions"],
        value_parser = clap::value_parser!(u32).range(search::SMALLEST_SUBPROBLEM as i64..))]
    subproblem_size: Option<u32>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum MethodName {
    /// Parsimony ratchets that exchange parts of their trees
    Ratchet,
    /// Divide the taxa, solve the parts, merge them, and repeat
    RecIDcm3,
}

impl SearchOptions {
    fn method(&self) -> (Method, &'static str) {
        let subproblem_size = self.subproblem_size.map(|size| size as usize);
        match (self.method, subproblem_size) {
            (Some(MethodName::Ratchet), _) | (None, None) => (Method::Ratchet, "ratchet"),
            _ => (Method::RecIDcm3 { subproblem_size }, "rec-i-dcm3"),
        }
    }
}

/// Searches as the flags say. With none, tries briefly to prove what the heuristic found. The
/// leader gets the answer; other ranks need not.
pub fn run(session: &Session) -> Result<Option<Answer>> {
    let (args, own) = (session.args, &session.args.search_options);
    if args.exact || args.exact_options.is_given() {
        return exact::prove(session);
    }
    let found = heuristic(session);
    if !session.cluster.is_leader() {
        return Ok(None);
    }
    let may_prove = !args.heuristic && own.method.is_none() && own.subproblem_size.is_none();
    let mut answer = Answer {
        method: own.method().1,
        trees: found.trees,
        optimal: found.optimal,
        truncated: found.truncated,
        details: Default::default(),
    };
    let stop = || session.stop.is_due();
    if let Some(work) = proof_budget(session.patterns.taxa()).filter(|_| may_prove && !stop()) {
        let _bar = session
            .console
            .progress(0, "{spinner} trying to prove that no tree is shorter");
        let outcome = solve_within(
            &session.patterns,
            &answer.trees[0],
            exact::options(session),
            work,
            &stop,
        )?;
        if outcome.optimal || outcome.length < found.length {
            answer = outcome.into();
        } else if !stop() {
            session
                .console
                .note("no quick proof was found; --exact keeps trying");
        }
    }
    Ok(Some(answer))
}

/// The work that a proof may take unasked: a few seconds where proofs are often that quick, and a
/// moment where they seldom are. Counting work, not time, keeps the output the same on every run.
fn proof_budget(taxa: usize) -> Option<u64> {
    match taxa {
        0..=40 => Some(5_000_000_000),
        41..=100 => Some(500_000_000),
        _ => None,
    }
}

fn heuristic(session: &Session) -> Outcome {
    let (args, own) = (session.args, &session.args.search_options);
    let options = Options {
        method: own.method().0,
        chains: own.chains.into(),
        effort: own.effort.into(),
        max_trees: args.max_trees_or(DEFAULT_MAX_TREES),
    };
    let bar = session
        .console
        .progress(0, "{spinner} searching for {elapsed}{msg}");
    let report = |length: u64| {
        bar.set_message(format!(
            ", best length {}",
            length - session.constraint_length
        ))
    };
    let stop = || session.stop.is_due();
    let context = Context {
        seed: args.seed,
        cluster: session.cluster,
        stop: &stop,
    };
    let outcome = search::search(&session.patterns, options, context, &report);
    bar.finish_and_clear();
    if stop() {
        session.console.note("the search was stopped early");
    }
    outcome
}
