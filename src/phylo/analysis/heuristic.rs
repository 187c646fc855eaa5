//! The heuristic search as a phase of an analysis.

use super::control::Progress;
use super::report::Details;
use super::session::{Answer, Session};
use super::settings::Method;
use crate::phylo::search::{self, Options};

/// Equally short trees are often beyond counting, and a heuristic can only sample them.
const DEFAULT_MAX_TREES: usize = 100;
const DEFAULT_CHAINS: usize = 6;

/// Every rank gets the answer.
pub fn search(session: Session) -> Answer {
    let (own, control) = (session.settings.heuristic, session.control);
    let (method, name) = match (own.method, own.subproblem_size) {
        (Some(Method::Ratchet), _) | (None, None) => (search::Method::Ratchet, "ratchet"),
        (_, subproblem_size) => (search::Method::RecIDcm3 { subproblem_size }, "rec-i-dcm3"),
    };
    let wanted = match session.settings.max_trees_or(DEFAULT_MAX_TREES) {
        // It can take a tree for each split to show every conflict.
        wanted if session.settings.consensus => wanted.max(session.patterns.taxa()),
        wanted => wanted,
    };
    let options = Options {
        method,
        chains: own.chains.unwrap_or(DEFAULT_CHAINS),
        effort: own.effort(),
        // Bremer support is 0 wherever the shortest trees disagree.
        max_trees: wanted.max(if session.settings.bremer {
            DEFAULT_MAX_TREES
        } else {
            1
        }),
    };
    let show = |length| control.observer.progress(Progress::Searching { length });
    let report = |length: u64| show(session.steps_in(length));
    let stop = || control.should_stop();
    show(None);
    let (start, context) = (session.settings.start.as_ref(), session.context(&stop));
    let outcome = search::search_from(start, session.patterns, options, context, &report);
    control.observer.progress(Progress::Idle);
    let is_cut_short = stop() && session.patterns.taxa() > 3;
    if is_cut_short {
        control.note("the search was stopped early");
    }
    let shows_conflicts = outcome.trees_for_consensus <= wanted;
    let details = Details {
        consensus_stable: (wanted > 1).then_some(outcome.is_consensus_stable && shows_conflicts),
        trees_for_consensus: (wanted > 1).then_some(outcome.trees_for_consensus),
        ..Details::default()
    };
    Answer {
        method: name,
        length: outcome.length,
        trees: outcome.trees,
        optimal: outcome.optimal,
        truncated: outcome.truncated || is_cut_short,
        details,
        replicates: Vec::new(),
        consensus: None,
    }
}
