//! An analysis by the sparse engine, and what the dense one does for genomes.

use std::borrow::Cow;

use super::control::{Control, Observer, Progress};
use super::data::{Data, choose_engine, obstacle_to_sparse};
use super::error::Error;
use super::finish;
use super::report::{Basis, Fit, Report, Summary};
use super::settings::{Settings, Strategy};
use super::support::{SHARE_FOR_SEARCH, label_by_replicates};
use crate::phylo::alignment::{Alignment, DataType, Gaps, ReadOptions};
use crate::phylo::cluster::Cluster;
use crate::phylo::outbreak::{Engine, Genomes, changes_on, shape_of, tree_of};
use crate::phylo::search::solve_sector;
use crate::phylo::tree::Tree;
use crate::sparse::{self, ChangeTree, Effort, SparseSearch, Variation};
use crate::text::Hint;

/// The rounds of a sparse search, for each unit of effort.
const EFFORT: Effort = Effort {
    most_rounds: 200,
    patience: 30,
};

/// Variable sites per taxon from which the dense search is the better one: edges are then long, and
/// what misleads is homoplasy, not the number of taxa.
const SITES_A_TAXON: usize = 8;

/// The most taxa times variable sites that are spelled out for it, at about ten bytes each.
const MOST_CELLS: usize = 120_000_000;

/// Finds one short tree, with its empty edges collapsed unless they are the starting tree's. It does
/// not use the cluster.
pub fn run(genomes: &Genomes, settings: &Settings, control: Control) -> Result<Report, Error> {
    let outgroup = finish::find_outgroup(&genomes.names, &settings.outgroup)?;
    if settings.place_only && settings.start.is_none() {
        return Err(Error::Incompatible(
            "there is no starting tree to place the taxa on",
        ));
    } else if settings.max_trees.is_some_and(|most| most > 1) {
        control.warn(control.hinted("the sparse engine finds only one tree", Hint::DenseEngine));
    }
    let variation = &*condensed(&genomes.variation);
    let found = search(genomes, variation, settings, control)?;
    let mut tree = tree_of(&found);
    finish::root(std::slice::from_mut(&mut tree), &outgroup, control);
    let changes = match settings.start.is_some() && !settings.collapse {
        true => changes_on(&tree, variation),
        false => collapse(&mut tree, variation, !outgroup.is_empty()),
    };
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
        sites: genomes.variation.reference.len(),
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

/// Runs the dense engine on `alignment`, which is that of `data`. Its searches wander among equally
/// short trees, so the sparse engine says what becomes of a starting tree that is held.
pub fn run_dense(
    data: &Data,
    alignment: &Alignment,
    settings: &Settings,
    control: Control,
) -> Result<Option<Report>, Error> {
    let obstacle = obstacle_to_sparse(alignment);
    if settings.place_only {
        obstacle.map_or(Ok(()), |what| Err(Error::NotPlaceable(what)))?;
        let place = || run(&data.genomes(), settings, control);
        return control.cluster.is_leader().then(place).transpose();
    }
    let one = Settings {
        max_trees: None,
        resampling: None,
        ..settings.clone()
    };
    let can_hold = choose_engine(Some(Engine::Sparse), &one, obstacle).is_ok();
    let for_searches = settings.resampling.map_or(1.0, |_| SHARE_FOR_SEARCH);
    let silenced = Silenced(control.sooner(for_searches / 2.0));
    let quiet = Control::new(control.cluster, &silenced, None);
    let is_held = can_hold && settings.start.is_some() && control.cluster.is_leader();
    let held = is_held.then(|| run(&data.genomes(), &one, quiet));
    let Some(mut report) = super::run(alignment, settings, control)? else {
        return Ok(None);
    };
    let is_as_short = |held: &Report| held.summary.fit.length == report.summary.fit.length;
    if let Some(mut held) = held.transpose()?.filter(is_as_short) {
        let splits = |tree: &Tree| {
            tree.unrooted()
                .rooted_beside_smallest_taxon()
                .sorted()
                .shape()
        };
        let (mut first, count) = (held.trees.swap_remove(0), report.trees.len());
        let own = splits(&first);
        if let Some(resampling) = settings.resampling {
            label_by_replicates(&mut first, resampling.scheme, &report.replicates);
        }
        report.trees.retain(|tree| splits(tree) != own);
        report.trees.insert(0, first);
        if report.summary.truncated || settings.max_trees_or(usize::MAX) == count {
            report.trees.truncate(count);
        }
        report.summary.trees = report.trees.len();
    }
    if let Some(genomes) = data.source() {
        report.summary.sites = genomes.variation.reference.len();
    }
    Ok(Some(report))
}

/// Shows only progress, and stops when the control within does.
struct Silenced<'a>(Control<'a>);

impl Observer for Silenced<'_> {
    fn progress(&self, progress: Progress) {
        self.0.observer.progress(progress);
    }

    fn is_cancelled(&self) -> bool {
        self.0.should_stop()
    }
}

/// Without the constant sites, if they are most: each round of a search passes over all the sites.
fn condensed(variation: &Variation) -> Cow<'_, Variation> {
    let sites = variation.variable_sites();
    match 2 * sites.len() < variation.reference.len() {
        true => Cow::Owned(variation.restricted(&sites)),
        false => Cow::Borrowed(variation),
    }
}

/// The length and indices of each given tree. Every tree has all the taxa.
pub fn score(genomes: &Genomes, trees: &[Tree]) -> Vec<Fit> {
    let variation = condensed(&genomes.variation);
    let range = variation.length_range();
    let fit = |tree| Fit::new(changes_on(tree, &variation).length(), range);
    trees.iter().map(fit).collect()
}

/// `variation` is that of `genomes`, with or without its constant sites.
fn search(
    genomes: &Genomes,
    variation: &Variation,
    settings: &Settings,
    control: Control,
) -> Result<ChangeTree, Error> {
    let (total, variable) = (variation.taxa.len(), variation.variable_sites().len());
    let is_for_dense = settings.start.is_none()
        && (SITES_A_TAXON * total..=MOST_CELLS / total).contains(&variable);
    // Placing comes first even so, since it soon has a tree to show if the search is stopped.
    let times = if is_for_dense {
        0
    } else {
        settings.heuristic.effort()
    };
    let show = |sparse::Progress { placed, length }| {
        control.observer.progress(Progress::Placing {
            placed,
            total,
            length,
        })
    };
    let start = settings.start.as_ref().map(shape_of);
    let search = SparseSearch {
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
    let mut outcome = match settings.place_only {
        true => search.place_only(variation),
        false => search.run(variation),
    };
    let length = outcome.tree.length();
    if is_for_dense && length > variation.length_range().0 && !control.should_stop() {
        let found = dense_tree(genomes, settings, control)?;
        let found = found.map(|tree| sparse::adopt(variation, &shape_of(&tree)));
        outcome.tree = (found.filter(|tree| tree.length() < length)).unwrap_or(outcome.tree);
    }
    control.observer.progress(Progress::Idle);
    match outcome.unplaced {
        0 if control.should_stop() => control.note("the search was stopped early"),
        0 => {}
        count => control.warn(format_args!(
            "the search was stopped before {count} of {total} taxa were placed; \
             those hang from the root"
        )),
    }
    Ok(outcome.tree)
}

/// The tree that the dense engine's heuristic finds on the variable sites.
fn dense_tree(
    genomes: &Genomes,
    settings: &Settings,
    control: Control,
) -> Result<Option<Tree>, Error> {
    let numbers = Vec::from_iter((0..genomes.names.len()).map(|taxon| taxon.to_string()));
    let options = ReadOptions {
        data_type: Some(DataType::Nucleotide),
        gaps: genomes.sites.letters.contains(&b'-').then_some(Gaps::State),
        ..ReadOptions::default()
    };
    let mut text = Vec::new();
    let written = genomes.write_fasta(&numbers, &genomes.sites_to_search(), &mut text);
    let alignment = written
        .ok()
        .and_then(|()| Alignment::read(&text, options).ok());
    drop(text);
    let heuristic = Settings {
        strategy: Strategy::Heuristic,
        seed: settings.seed,
        max_trees: Some(1),
        heuristic: settings.heuristic,
        ..Settings::default()
    };
    let (alone, silenced) = (Cluster::ALONE, Silenced(control));
    let search = |it| super::run(&it, &heuristic, Control::new(&alone, &silenced, None));
    let report = alignment.map(search).transpose()?.flatten();
    Ok(report.map(|mut report| report.trees.swap_remove(0)))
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
