//! From a search's binary trees to those that are reported: collapsed, measured and rooted.

use std::collections::HashSet;

use rayon::prelude::*;

use super::control::Control;
use super::error::Error;
use super::proof::DEFAULT_MAX_TREES;
use super::report::{Fit, Report, Summary};
use super::session::{Answer, Session};
use crate::phylo::alignment::Alignment;
use crate::phylo::score::Scorer;
use crate::phylo::text::excerpt;
use crate::phylo::tree::{Taxa, Tree};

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
    let patterns = alignment.all_patterns();
    let scorer = Scorer::new(&patterns);
    let range = patterns.length_range();
    let fit = Fit::new(scorer.length(&answer.trees[0]), range);
    let mut details = answer.details;
    let (informative_sites, other_steps) = patterns.informative_sites(alignment.weights());
    let informative = Fit::new(
        fit.length - other_steps,
        (range.0 - other_steps, range.1 - other_steps),
    );
    details.informative_sites = Some(informative_sites);
    details.informative_consistency_index = informative.consistency_index;
    let mut trees = answer.trees;
    if settings.collapse {
        trees = distinct_collapsed(trees, &scorer);
    }
    let most = settings.max_trees_or(DEFAULT_MAX_TREES);
    let truncated = answer.truncated || trees.len() > most;
    trees.truncate(most);
    if truncated && trees.len() > 1 && details.consensus_stable != Some(true) {
        let remedy = match details.trees_for_consensus {
            Some(needed) if needed > most => {
                format!("--max-trees {needed} shows every conflict found")
            }
            Some(_) => "the search ended before it was stable".into(),
            None => "--heuristic searches for the conflicts".into(),
        };
        session.control.note(format_args!(
            "the strict consensus of these trees may have splits that equally short trees lack; {remedy}"
        ));
    }
    if settings.branch_lengths {
        (trees.par_iter_mut()).for_each(|tree| scorer.set_branch_lengths(tree));
    }
    root(&mut trees, outgroup, session.control);
    let summary = Summary {
        fit,
        optimal: answer.optimal,
        trees: trees.len(),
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
    }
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
        let rooted = tree.rooted_on(outgroup);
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
