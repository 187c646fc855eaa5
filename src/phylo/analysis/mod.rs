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

use rayon::prelude::*;

pub use control::{Control, Observer, Progress};
pub use data::{Data, choose_engine};
pub use error::Error;
pub use report::{Fit, Report, Summary};
pub use settings::{Correction, ExactSettings, HeuristicSettings, Method, Settings, Strategy};

use super::alignment::Alignment;
use super::constraint;
use super::score::Scorer;
use super::spectrum::Spectrum;
use super::tree::Tree;
use session::{Answer, Session};

impl Data {
    /// As [`run`], with the engine that the data are for.
    pub fn run(&self, settings: &Settings, control: Control) -> Result<Option<Report>, Error> {
        match self {
            Self::Dense(alignment, _) => run(alignment, settings, control),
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
    if settings.bremer && (settings.constraint.is_some() || settings.correction.is_some()) {
        return Err(Error::BremerOfOtherLengths);
    }
    let outgroup = finish::find_outgroup(alignment.names(), &settings.outgroup)?;
    settings.unused().for_each(|unused| control.warn(unused));
    let corrected = match settings.correction {
        Some(Correction { method, resolution }) => {
            Some(Spectrum::of_alignment(alignment, method)?.characters(resolution))
        }
        None => None,
    };
    let mut patterns = match &corrected {
        Some(characters) => characters.patterns.clone(),
        None => alignment.informative_patterns(),
    };
    let constraint_length = match &settings.constraint {
        Some(tree) => constraint::impose(&mut patterns, tree, settings.exact.keep_within.into())?,
        None => 0,
    };
    let session = Session {
        settings,
        patterns: &patterns,
        constraint_length,
        control,
    };
    let mut answer = match settings.has_support() {
        true => support::add(session, alignment.weights(), shortest_trees)?,
        false => shortest_trees(session)?,
    };
    if let (Some(answer), Some(characters)) = (&mut answer, &corrected) {
        let steps = Scorer::new(&characters.patterns).length(&answer.trees[0]);
        answer.method = "corrected";
        answer.details.corrected_length = Some(steps as f64 * characters.unit);
    }
    Ok(answer.map(|answer| finish::report(session, alignment, &outgroup, answer)))
}

/// The length and indices of each given tree. Every tree has all the alignment's taxa.
pub fn score(alignment: &Alignment, trees: &[Tree]) -> Vec<Fit> {
    let patterns = alignment.all_patterns();
    let (scorer, range) = (Scorer::new(&patterns), patterns.length_range());
    let fit = |tree| Fit::new(scorer.length(tree), range);
    trees.par_iter().map(fit).collect()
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
