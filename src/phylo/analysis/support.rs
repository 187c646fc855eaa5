//! Support values for the shortest trees, or for their strict consensus.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::control::Progress;
use super::error::Error;
use super::session::{Answer, Session};
use crate::phylo::search::bootstrap::{
    self, Count, MOST_REPLICATES, Replicates, Resampling, Scheme,
};
use crate::phylo::search::bremer::{self, Decay, Steps};
use crate::phylo::summary::{self, frequency_differences, support};
use crate::phylo::tree::Tree;
use crate::text::Hint;

/// The part of a time limit that the shortest trees may take. Their support gets the rest.
pub const SHARE_FOR_SEARCH: f64 = 0.25;

/// The part of the time left after the search that Bremer support may take, if resampling follows.
const SHARE_FOR_BREMER: f64 = 0.5;

/// Of the search's trees, this many count against the splits that they lack.
const MOST_KNOWN_TREES: usize = 1000;

/// Runs `search`, then makes the consensus and the labels that are asked for. The leader gets the answer.
pub fn add(
    session: Session,
    site_weights: &[u32],
    search: fn(Session) -> Result<Option<Answer>, Error>,
) -> Result<Option<Answer>, Error> {
    let (control, settings) = (session.control, session.settings);
    let with_share = |share| Session {
        control: control.sooner(share),
        ..session
    };
    if !settings.has_support() {
        return Ok(search(session)?.map(|answer| summarised(session, answer, None)));
    }
    let answer = search(with_share(SHARE_FOR_SEARCH));
    // If the leader has failed, the other ranks must not wait for it to share out the work.
    let mut answer = control.cluster.on_leader(|| answer)?.flatten();
    let share = settings.resampling.map_or(1.0, |_| SHARE_FOR_BREMER);
    let steps = (settings.bremer).then(|| measure_decay(with_share(share), &mut answer));
    let replicates =
        (settings.resampling).map(|resampling| replicate(session, site_weights, resampling));
    let Some(mut answer) = answer.map(|answer| summarised(session, answer, steps.as_ref())) else {
        return Ok(None);
    };
    let labelled = match &mut answer.consensus {
        Some(consensus) => std::slice::from_mut(consensus),
        None => &mut answer.trees,
    };
    if let Some((resampling, replicates)) = settings.resampling.zip(replicates) {
        match describe(&replicates, resampling) {
            done if replicates.complete => control.note(done),
            short => control.warn(short),
        }
        for tree in &mut *labelled {
            label_by_replicates(tree, resampling.scheme, &replicates.trees);
        }
        answer.details.replicates = Some(replicates.trees.len());
        answer.details.converged =
            (resampling.count == Count::UntilStable).then_some(replicates.complete);
        answer.replicates = replicates.trees;
    }
    if let Some(steps) = steps {
        let has_percentages = !answer.replicates.is_empty();
        let scale = (session.patterns.implied.as_ref()).map(|implied| implied.curve().scale);
        (labelled.iter_mut()).for_each(|tree| label(tree, &steps, scale, has_percentages));
    }
    Ok(Some(answer))
}

pub fn label_by_replicates(tree: &mut Tree, scheme: Scheme, replicates: &[Tree]) {
    match scheme {
        _ if replicates.is_empty() => {}
        Scheme::Symmetric(_) => *tree = frequency_differences(tree, replicates),
        _ => *tree = support(tree, replicates),
    }
}

/// With its consensus, if that is asked for. A split whose Bremer support is 0 is not in it either.
fn summarised(session: Session, mut answer: Answer, steps: Option<&Steps>) -> Answer {
    if session.settings.consensus {
        let mut consensus = summary::consensus(&answer.trees, summary::Method::Strict);
        consensus.clear_labels();
        if let Some(steps) = steps.map(|steps| steps.of(&consensus)) {
            consensus = consensus.contracted(|node| steps[node] == Some(0));
        }
        answer.consensus = Some(consensus);
    }
    answer
}

/// If a shorter tree turns up, it replaces the leader's `answer` and the measuring starts again.
fn measure_decay(session: Session, answer: &mut Option<Answer>) -> Steps {
    let (control, taxa) = (session.control, session.patterns.taxa());
    let edges = control.cluster.broadcast(|| -> Vec<Vec<_>> {
        let trees = answer.iter().flat_map(|answer| &answer.trees);
        trees
            .take(MOST_KNOWN_TREES)
            .map(|tree| tree.edge_list(taxa))
            .collect()
    });
    let mut trees: Vec<Tree> = edges
        .into_iter()
        .map(|edges| Tree::from_edges(taxa, edges))
        .collect();
    let (stop, total) = (|| control.should_stop(), taxa.saturating_sub(3));
    loop {
        let (done, ranks) = (AtomicUsize::new(0), control.cluster.ranks());
        let report = || {
            let done = done.fetch_add(ranks, Relaxed) + ranks;
            control.observer.progress(Progress::Decay { done, total });
        };
        let (effort, context) = (session.settings.heuristic.effort(), session.context(&stop));
        let decay = bremer::run(session.patterns, &trees, effort, context, &report);
        control.observer.progress(Progress::Idle);
        match decay {
            Decay::Shorter(tree) => trees = vec![tree],
            Decay::Measured(steps) => {
                if stop() {
                    control.warn("stopped early, so some edges may have no Bremer support");
                }
                return steps;
            }
        }
        let note = "the searches for Bremer support found a shorter tree";
        control.note(control.hinted(note, Hint::Effort));
        if let Some(answer) = answer {
            (answer.trees, answer.truncated) = (trees.clone(), true);
            answer.details.consensus_stable = None;
        }
    }
}

/// Under implied weights the support is a difference in fit, which is 1 at `scale`.
fn label(tree: &mut Tree, steps: &Steps, scale: Option<f64>, has_percentages: bool) {
    let as_fit = |extra: u64, scale: f64| {
        // A difference that is too small for the decimals must not look like none.
        let millionths = (extra as f64 / scale * 1e6)
            .round()
            .max(extra.min(1) as f64);
        (millionths / 1e6).to_string()
    };
    for (node, extra) in steps.of(tree).into_iter().enumerate() {
        let extra = extra.map(|it| scale.map_or(it.to_string(), |scale| as_fit(it, scale)));
        match (tree.label(node).filter(|_| has_percentages), extra) {
            (Some(percent), Some(extra)) => tree.set_label(node, format!("{percent}/{extra}")),
            (None, Some(extra)) => tree.set_label(node, extra),
            (_, None) => {}
        }
    }
}

fn replicate(session: Session, site_weights: &[u32], resampling: Resampling) -> Replicates {
    let control = session.control;
    let total = match resampling.count {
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
        resampling,
        session.settings.heuristic.effort(),
        session.context(&stop),
        &|| show(done.fetch_add(ranks, Relaxed) + ranks),
    );
    control.observer.progress(Progress::Idle);
    replicates
}

fn describe(replicates: &Replicates, Resampling { scheme, count }: Resampling) -> String {
    let kind = scheme.name();
    match (replicates.trees.len(), replicates.complete, count) {
        (0, ..) => {
            format!(
                "stopped before any {kind} replicate was done, so the tree has no support values"
            )
        }
        (done, true, Count::Exactly(_)) => format!("{kind} replicates: {done}"),
        (done, false, Count::Exactly(asked)) => {
            format!("stopped early, after {done} of {asked} {kind} replicates")
        }
        (done, true, Count::UntilStable) => {
            format!("support is stable after {done} {kind} replicates")
        }
        (MOST_REPLICATES, false, _) => format!(
            "support is still not stable after {MOST_REPLICATES} {kind} replicates, the most that `auto` makes"
        ),
        (done, false, _) => {
            format!("stopped early, after {done} {kind} replicates; support is not yet stable")
        }
    }
}
