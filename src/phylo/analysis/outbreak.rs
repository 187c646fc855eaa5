//! An analysis by the sparse engine.

use super::control::{Control, Progress};
use super::error::Error;
use super::finish;
use super::report::{Basis, Fit, Report, Summary};
use super::settings::Settings;
use crate::phylo::outbreak::{Genomes, changes_on, shape_of, tree_of};
use crate::phylo::search::solve_sector;
use crate::phylo::tree::Tree;
use crate::sparse::{self, ChangeTree, Effort, Search, Variation};

/// For each unit of `--effort`.
const EFFORT: Effort = Effort {
    most_rounds: 200,
    patience: 30,
};

/// Finds one short tree, with its empty edges collapsed. It does not use the cluster.
pub fn run(genomes: &Genomes, settings: &Settings, control: Control) -> Result<Report, Error> {
    let outgroup = finish::find_outgroup(&genomes.names, &settings.outgroup)?;
    if settings.max_trees.is_some_and(|most| most > 1) {
        control.warn("--max-trees: the sparse engine finds one tree; --engine dense finds more");
    }
    let variation = &genomes.variation;
    let found = search(variation, settings, control);
    let mut tree = tree_of(&found);
    finish::root(std::slice::from_mut(&mut tree), &outgroup, control);
    let changes = collapse(&mut tree, variation, !outgroup.is_empty());
    if settings.branch_lengths {
        for node in tree.nodes().skip(1) {
            tree.set_length(node, changes.changes(node as u32).len() as f64);
        }
    }
    let range = variation.length_range();
    let summary = Summary {
        fit: Fit::new(changes.length(), range),
        optimal: changes.length() == range.0,
        trees: 1,
        truncated: control.should_stop() || settings.max_trees.is_some_and(|most| most > 1),
        method: "sparse",
        taxa: variation.taxa.len(),
        sites: variation.reference.len(),
        details: Default::default(),
    };
    Ok(Report {
        summary,
        trees: vec![tree],
        replicates: Vec::new(),
        basis: Basis {
            outgroup,
            summarised: Vec::new(),
        },
    })
}

/// The length and indices of each given tree. Every tree has all the taxa.
pub fn score(genomes: &Genomes, trees: &[Tree]) -> Vec<Fit> {
    let range = genomes.variation.length_range();
    let fit = |tree| Fit::new(changes_on(tree, &genomes.variation).length(), range);
    trees.iter().map(fit).collect()
}

fn search(variation: &Variation, settings: &Settings, control: Control) -> ChangeTree {
    let (times, total) = (settings.heuristic.effort(), variation.taxa.len());
    let show = |sparse::Progress { placed, length }| {
        control.observer.progress(Progress::Placing {
            placed,
            total,
            length,
        })
    };
    let start = settings.start.as_ref().map(shape_of);
    let search = Search {
        seed: settings.seed,
        effort: Effort {
            most_rounds: EFFORT.most_rounds * times,
            patience: EFFORT.patience * times,
        },
        start: start.as_deref(),
        solver: Some(&solve_sector),
        stop: &|| control.should_stop(),
        report: &show,
    };
    let outcome = search.run(variation);
    control.observer.progress(Progress::Idle);
    match outcome.unplaced {
        0 if control.should_stop() => control.note("the search was stopped early"),
        0 => {}
        count => control.warn(format_args!(
            "the search was stopped before {count} of {total} taxa were placed; \
             those hang from the root"
        )),
    }
    outcome.tree
}

/// Contracts inner edges until the reconstruction, which is returned, has a change on each. The two
/// halves of the edge that a tree `is_rooted` on are spared. A new root can empty others.
fn collapse(tree: &mut Tree, variation: &Variation, is_rooted: bool) -> ChangeTree {
    loop {
        let changes = changes_on(tree, variation);
        let is_spared = |node| tree.is_leaf(node) || is_rooted && tree.parent(node) == Some(0);
        let is_empty = |node| changes.changes(node as u32).is_empty() && !is_spared(node);
        if !tree.nodes().skip(1).any(is_empty) {
            return changes;
        }
        *tree = tree.contracted(is_empty);
    }
}
