//! Support values for the shortest trees.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::control::Progress;
use super::error::Error;
use super::session::{Answer, Session};
use super::settings::Resampling;
use crate::phylo::search::bootstrap::{self, Count, MOST_REPLICATES, Replicates};
use crate::phylo::summary::support;

/// The part of a time limit that the shortest trees may take. Their support gets the rest.
const SHARE_FOR_SEARCH: f64 = 0.25;

/// Runs `search`, then labels its trees with their support. The leader gets the answer.
pub fn resample(
    session: Session,
    site_weights: &[u32],
    Resampling { count }: Resampling,
    search: fn(Session) -> Result<Option<Answer>, Error>,
) -> Result<Option<Answer>, Error> {
    let control = session.control;
    let answer = search(Session {
        control: control.sooner(SHARE_FOR_SEARCH),
        ..session
    });
    // If the leader has failed, the other ranks must not wait for it to share out replicates.
    let answer = control.cluster.on_leader(|| answer)?.flatten();
    let replicates = replicate(session, site_weights, count);
    let Some(mut answer) = answer else {
        return Ok(None);
    };
    control.note(describe(&replicates, count));
    if !replicates.trees.is_empty() {
        for tree in &mut answer.trees {
            *tree = support(tree, &replicates.trees);
        }
    }
    answer.details.replicates = Some(replicates.trees.len());
    answer.details.converged = (count == Count::UntilStable).then_some(replicates.complete);
    answer.replicates = replicates.trees;
    Ok(Some(answer))
}

fn replicate(session: Session, site_weights: &[u32], count: Count) -> Replicates {
    let control = session.control;
    let total = match count {
        Count::Exactly(total) => Some(total),
        Count::UntilStable => None,
    };
    let show = |done| (control.observer).progress(Progress::Replicates { done, total });
    // Each rank does the same share.
    let (done, ranks) = (AtomicUsize::new(0), control.cluster.ranks());
    let stop = || control.should_stop();
    show(0);
    let replicates = bootstrap::run(
        session.patterns,
        site_weights,
        count,
        session.settings.heuristic.effort(),
        session.context(&stop),
        &|| show(done.fetch_add(ranks, Relaxed) + ranks),
    );
    control.observer.progress(Progress::Idle);
    replicates
}

fn describe(replicates: &Replicates, count: Count) -> String {
    match (replicates.trees.len(), replicates.complete, count) {
        (0, ..) => {
            "stopped before any bootstrap replicate was done, so the tree has no support values"
                .into()
        }
        (done, true, Count::Exactly(_)) => format!("bootstrap replicates: {done}"),
        (done, false, Count::Exactly(asked)) => {
            format!("stopped early, after {done} of {asked} bootstrap replicates")
        }
        (done, true, Count::UntilStable) => {
            format!("support is stable after {done} bootstrap replicates")
        }
        (MOST_REPLICATES, false, _) => format!(
            "support is still not stable after {MOST_REPLICATES} bootstrap replicates, the most that `auto` makes"
        ),
        (done, false, _) => {
            format!("stopped early, after {done} bootstrap replicates; support is not yet stable")
        }
    }
}
