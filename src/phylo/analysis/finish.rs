//! From a search's binary trees to those that are reported: collapsed, measured and rooted.

use std::collections::HashSet;

use rayon::prelude::*;

use super::control::Control;
use super::error::Error;
use super::proof::DEFAULT_MAX_TREES;
use super::report::{Basis, Fit, Report, Summary};
use super::session::{Answer, Session};
use crate::phylo::alignment::Alignment;
use crate::phylo::characters::CharacterScorer;
use crate::phylo::reconstruction::{Reconstruction, set_lengths};
use crate::phylo::score::Scorer;
use crate::phylo::summary::with_mean_lengths;
use crate::phylo::tree::{Taxa, Tree};
use crate::text::{Hint, excerpt};

/// The most trees on which the changes and branch lengths of their consensus are worked out.
const MOST_SUMMARISED: usize = 1000;

/// The places in `names` of the `outgroup`'s taxa. Call it before searching, to fail early.
pub fn find_outgroup(names: &[String], outgroup: &[String]) -> Result<Vec<usize>, Error> {
    let taxa = Taxa::new(names);
    let find =
        |name: &String| (taxa.find(name)).ok_or_else(|| Error::UnknownOutgroup(excerpt(name)));
    let outgroup: Vec<usize> = outgroup.iter().map(find).collect::<Result<_, _>>()?;
    if (0..names.len()).all(|taxon| outgroup.contains(&taxon)) {
        return Err(Error::NoIngroup);
    }
    Ok(outgroup)
}

pub fn report(
    session: Session,
    alignment: &Alignment,
    outgroup: &[usize],
    answer: Answer,
) -> Report {
    let settings = session.settings;
    let (control, characters) = (session.control, CharacterScorer::new(alignment));
    let CharacterScorer {
        patterns, scorer, ..
    } = &characters;
    let range = patterns.length_range();
    let fit = Fit {
        weighted_homoplasy: characters.weighted_homoplasy(&answer.trees[0]),
        ..Fit::new(scorer.length(&answer.trees[0]), range)
    };
    let mut details = answer.details;
    let (informative_sites, other_steps) = patterns.informative_sites(alignment.weights());
    let informative = Fit::new(
        fit.length - other_steps,
        (range.0 - other_steps, range.1 - other_steps),
    );
    details.informative_sites = Some(informative_sites);
    details.informative_consistency_index = informative.consistency_index;
    let mut trees = answer.trees;
    if settings.collapse && answer.consensus.is_none() {
        trees = distinct_collapsed(trees, scorer);
    }
    let most = settings.max_trees_or(DEFAULT_MAX_TREES);
    let truncated = answer.truncated || trees.len() > most;
    trees.truncate(most);
    let is_in_doubt = truncated && details.consensus_stable != Some(true);
    let doubt = "the strict consensus of these trees may have splits that equally short trees lack";
    match details.trees_for_consensus {
        _ if !is_in_doubt => {}
        _ if answer.consensus.is_some() => {
            control.warn(format_args!(
                "{doubt}; the search ended before it was stable"
            ));
        }
        _ if trees.len() == 1 => {}
        Some(needed) if needed > most => {
            let note = format!("{doubt}; it takes {needed} trees to show every conflict found");
            control.note(control.hinted(note, Hint::Consensus));
        }
        Some(_) => control.note(format_args!(
            "{doubt}; the search ended before it was stable"
        )),
        None => control.note(control.hinted(doubt, Hint::Consensus)),
    }
    let count = trees.len();
    if answer.consensus.is_some() {
        trees = sample(trees);
    }
    if settings.branch_lengths {
        (trees.par_iter_mut()).for_each(|tree| scorer.set_branch_lengths(tree));
    }
    let mut basis = Basis {
        outgroup: outgroup.to_vec(),
        summarised: Vec::new(),
    };
    // A file's ACCTRAN or DELTRAN goes by the root, so those lengths wait for it. Tracing each site
    // of each tree is slow, so without such a rule the scorer's lengths stand.
    let is_traced = settings.branch_lengths && alignment.optimisation().is_some();
    if let Some(mut consensus) = answer.consensus {
        details.consensus_splits =
            Some(consensus.node_count().saturating_sub(alignment.taxa() + 1));
        if settings.branch_lengths && !is_traced {
            consensus = with_mean_lengths(consensus, &trees);
        }
        if !outgroup.is_empty() && consensus.rooted_on(outgroup).is_none() {
            basis.outgroup.truncate(1);
        }
        root(&mut trees, &basis.outgroup, control);
        if is_traced {
            trace_lengths(&mut trees, alignment, &basis.outgroup);
            consensus = with_mean_lengths(consensus, &trees);
        }
        basis.summarised = std::mem::replace(&mut trees, vec![consensus]);
    }
    root(&mut trees, outgroup, control);
    if is_traced && basis.summarised.is_empty() {
        trace_lengths(&mut trees, alignment, outgroup);
    }
    let summary = Summary {
        fit,
        optimal: answer.optimal,
        trees: count,
        truncated,
        method: answer.method,
        taxa: alignment.taxa(),
        sites: alignment.sites(),
        details,
    };
    Report {
        summary,
        trees,
        replicates: answer.replicates,
        basis,
    }
}

fn trace_lengths(trees: &mut [Tree], alignment: &Alignment, outgroup: &[usize]) {
    trees.par_iter_mut().for_each(|tree| {
        let changes = Reconstruction::new(alignment, tree, outgroup).changes;
        set_lengths(tree, &changes, Some(alignment.weights()));
    });
}

/// Up to [`MOST_SUMMARISED`] trees: the first, which show the conflicts, and others from all over.
fn sample(mut trees: Vec<Tree>) -> Vec<Tree> {
    let rest = trees.split_off(trees.len().min(MOST_SUMMARISED / 2));
    let step = rest.len().div_ceil(MOST_SUMMARISED / 2).max(1);
    trees.extend(rest.into_iter().step_by(step));
    trees
}

fn distinct_collapsed(trees: Vec<Tree>, scorer: &Scorer) -> Vec<Tree> {
    let mut trees: Vec<Tree> = trees
        .into_par_iter()
        .map(|tree| scorer.collapsed(&tree).sorted())
        .collect();
    let mut seen = HashSet::new();
    trees.retain(|tree| seen.insert(tree.shape()));
    trees
}

/// Roots each tree on the outgroup, or on its first taxon where the outgroup is not a group.
pub fn root(trees: &mut [Tree], outgroup: &[usize], control: Control) {
    let Some(&first) = outgroup.first() else {
        return;
    };
    let has_no_such_edge = |tree: &mut Tree| {
        let rooted = tree.with_root_on(outgroup);
        let failed = rooted.is_none();
        if let Some(rooted) = rooted.or_else(|| tree.rooted_on(&[first])) {
            *tree = rooted;
        }
        usize::from(failed)
    };
    let failures: usize = trees.par_iter_mut().map(has_no_such_edge).sum();
    if failures > 0 {
        control.note(format_args!(
            "the outgroup is not a group in {failures} of {} trees; those are rooted on its first taxon",
            trees.len()
        ));
    }
}
