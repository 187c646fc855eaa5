//! A whole parsimony analysis, from an alignment and [`Settings`] to a [`Report`].
//!
//! Every choice that a front end would otherwise have to copy is made here: which search to run,
//! when to try a proof, how to share a time limit, and how many trees to keep. The front end reads
//! the files, listens through an [`Observer`], and writes the report.

mod control;
mod data;
mod error;
mod finish;
mod heuristic;
mod outbreak;
mod proof;
mod report;
mod session;
mod settings;
mod support;
#[cfg(test)]
mod tests;

use rayon::prelude::*;

pub use control::{Control, Observer, Progress};
pub use data::{Data, choose_engine};
pub use error::Error;
pub use finish::{find_outgroup, root};
pub use report::{Basis, Fit, Report, Summary};
pub use settings::{Correction, ExactSettings, HeuristicSettings, Method, Settings, Strategy};

use super::alignment::{Alignment, Collapse};
use super::characters::CharacterScorer;
use super::constraint;
use super::score::Scorer;
use super::spectrum::{Coverage, Spectrum};
use super::tree::Tree;
use session::{Answer, Session};

impl Data {
    /// As [`run`], with the engine that the data are for.
    pub fn run(&self, settings: &Settings, control: Control) -> Result<Option<Report>, Error> {
        match self {
            Self::Dense(alignment, _) => outbreak::run_dense(self, alignment, settings, control),
            Self::Sparse(genomes) => outbreak::run(genomes, settings, control).map(Some),
        }
    }

    /// As [`score`], with the engine that the data are for.
    pub fn score(&self, trees: &[Tree]) -> Vec<Fit> {
        match self {
            Self::Dense(alignment, _) => score(alignment, trees),
            Self::Sparse(genomes) => outbreak::score(genomes, trees),
        }
    }
}

/// Runs the analysis on all threads. On a cluster every rank makes this call with the same
/// alignment and settings, and only the leader gets a report.
pub fn run(
    alignment: &Alignment,
    settings: &Settings,
    control: Control,
) -> Result<Option<Report>, Error> {
    let settings = &Settings {
        collapse: settings.collapse || file_collapses(alignment)?,
        ..settings.clone()
    };
    let groups = match &settings.constraint {
        Some(tree) => constraint::groups_of(tree, alignment.taxa())?,
        None => alignment.constraint(),
    };
    check(alignment, settings, !groups.is_empty())?;
    let outgroup = match &settings.outgroup[..] {
        [] => alignment.outgroup(),
        names => find_outgroup(alignment.names(), names)?,
    };
    settings.unused().for_each(|unused| control.warn(unused));
    let corrected = match settings.correction {
        Some(Correction { method, resolution }) => {
            let spectrum = Spectrum::of_alignment(alignment, method)?;
            let coverage = Coverage::of(alignment, method)?;
            let tell = if coverage.is_poor() {
                Control::warn
            } else {
                Control::note
            };
            (coverage.remark().into_iter()).for_each(|remark: String| tell(control, remark));
            Some(spectrum.characters(resolution))
        }
        None => None,
    };
    let mut patterns = match &corrected {
        Some(characters) => characters.patterns.clone(),
        None => alignment.informative_patterns(),
    };
    let constraint_length =
        constraint::impose(&mut patterns, &groups, settings.exact.keep_within.into())?;
    let session = Session {
        settings,
        patterns: &patterns,
        constraint_length,
        control,
    };
    let mut answer = support::add(session, alignment.weights(), shortest_trees)?;
    if let Some(answer) = answer.as_ref().filter(|_| !groups.is_empty()) {
        constraint::verify(&answer.trees[0], &groups)?;
    }
    if let (Some(answer), Some(characters)) = (&mut answer, &corrected) {
        let steps = Scorer::new(&characters.patterns).length(&answer.trees[0]);
        answer.method = "corrected";
        answer.details.corrected_length = Some(steps as f64 * characters.unit);
    }
    Ok(answer.map(|answer| finish::report(session, alignment, &outgroup, answer)))
}

/// The length and indices of each given tree. Every tree has all the alignment's taxa.
pub fn score(alignment: &Alignment, trees: &[Tree]) -> Vec<Fit> {
    let characters = CharacterScorer::new(alignment);
    let range = characters.patterns.length_range();
    let fit = |tree| Fit {
        weighted_homoplasy: characters.weighted_homoplasy(tree),
        ..Fit::new(characters.scorer.length(tree), range)
    };
    trees.par_iter().map(fit).collect()
}

fn file_collapses(alignment: &Alignment) -> Result<bool, Error> {
    match alignment.collapse() {
        Some(Collapse::Other(line, setting)) => Err(Error::CollapseRule(*line, setting.clone())),
        rule => Ok(rule == Some(&Collapse::Empty)),
    }
}

/// Refuses what could only be met by ignoring a setting, or something that the file asks for.
fn check(alignment: &Alignment, settings: &Settings, is_constrained: bool) -> Result<(), Error> {
    let (exact, is_corrected) = (&settings.exact, settings.correction.is_some());
    let is_implied = alignment.concavity().is_some();
    let is_tuned = exact.checkpoint.is_some() || exact.order.is_some() || exact.bounds.is_some();
    let cause = if settings.bremer && (is_constrained || is_corrected) {
        "Bremer support cannot be measured under a constraint or a correction"
    } else if settings.start.is_some() && is_constrained {
        "a starting tree does not go with a constraint"
    } else if is_implied && is_corrected {
        "implied weights do not go with a correction"
    } else if is_implied && exact.keep_within > 0 {
        "under implied weights only the best trees can be kept"
    } else if is_tuned && (is_implied || alignment.has_step_matrices()) {
        "the exact search for implied weights and step matrices has no checkpoints, and no choice \
         of order or bounds"
    } else {
        return Ok(());
    };
    Err(Error::Incompatible(cause))
}

fn shortest_trees(session: Session) -> Result<Option<Answer>, Error> {
    let strategy = session.settings.effective_strategy();
    if strategy == Strategy::Exact {
        return proof::prove(session);
    }
    let found = heuristic::search(session);
    if !session.control.cluster.is_leader() {
        return Ok(None);
    }
    match strategy {
        Strategy::Automatic => proof::try_briefly(session, found).map(Some),
        _ => Ok(Some(found)),
    }
}
