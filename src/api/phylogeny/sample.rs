//! Summaries of files of trees. Unlike those of [`Tree`]s, they read only as much of each tree as
//! they need, and their errors name the file.

use std::sync::Arc;

use serde::Serialize;

use super::summary::Consensus;
use super::tree::{Tree, find_taxa, with_tree_file};
use crate::api::input_file::InputFile;
use crate::archive::{Error, Observer, Result};
use crate::phylo::summary::bootstop::{self, Criterion};
use crate::phylo::summary::distance::{self, Distances, OnCommonTaxa, Weight};
use crate::phylo::summary::embedding::Embedding;
use crate::phylo::summary::{self, rogues};
use crate::phylo::tree::{self, Burnin, ReadOptions, Sample, Taxa};

/// Newick or NEXUS files, whose trees all have the same taxa.
pub(crate) struct TreeFiles<'a> {
    pub files: Vec<InputFile>,
    /// What is left out at the start of each.
    pub burnin: Option<Burnin>,
    pub observer: &'a dyn Observer,
}

/// What [`TreeFiles::compare`] measures: by default, Robinson-Foulds distances.
pub(crate) struct Comparison {
    /// Add up the differences in each split's weight instead.
    pub weight: Option<Weight>,
    /// Divide by the number of splits in the two trees, or by their weight.
    pub normalised: bool,
    /// Let the trees have different taxa, and compare each pair on those that both have.
    pub common_taxa: bool,
    /// Estimate by a random projection, to within this relative error, with this seed.
    pub approximation: Option<(f64, u64)>,
}

/// The distances between all pairs of trees, worked out a row at a time.
pub(crate) struct Pairs<'a> {
    /// Of each tree: from 1, on through all the files and with their burn-in.
    pub numbers: Vec<usize>,
    distances: &'a dyn Distances,
    normalised: bool,
}

/// The outcome of bootstopping.
pub(crate) struct Stability {
    pub available: usize,
    /// The first test that passed, or else the last. `None` if there are too few for one.
    pub verdict: Option<bootstop::Verdict>,
}

/// The taxa whose wandering hides the consensus.
#[derive(Serialize)]
pub(crate) struct Rogues {
    pub dropped: Vec<String>,
    /// How many there are in all.
    pub taxa: usize,
    /// The inner splits of the consensus.
    pub splits_before: usize,
    pub splits_after: usize,
    pub steps: Vec<RogueStep>,
}

#[derive(Serialize)]
pub(crate) struct RogueStep {
    pub dropped: Vec<String>,
    pub splits: usize,
}

impl Pairs<'_> {
    /// The distances from the tree with this place in [`Pairs::numbers`] to each later one.
    pub(crate) fn row(&self, tree: usize) -> Vec<f64> {
        match self.normalised {
            true => self.distances.normalised_row(tree),
            false => self.distances.row(tree),
        }
    }
}

impl Stability {
    /// The random halvings in a test, and the replicates from one test to the next.
    pub(crate) const HALVINGS: usize = bootstop::HALVINGS;
    pub(crate) const STEP: usize = bootstop::STEP;
}

impl TreeFiles<'_> {
    /// As [`super::summary::consensus`]. Each edge may get its mean length in the trees that have it.
    pub(crate) fn consensus(&self, rule: Consensus, with_lengths: bool) -> Result<Tree> {
        let sample = self.read(with_lengths, false)?;
        let mut nodes = summary::consensus(&sample.trees, rule.method()?);
        if with_lengths {
            if let Some(bare) = sample.trees.iter().position(|tree| !tree.has_lengths()) {
                return Err(self.fault(&sample, bare, "an edge without a length"));
            }
            nodes = summary::with_mean_lengths(nodes, &sample.trees);
        }
        Ok(named(sample, nodes))
    }

    /// As [`super::summary::support`], for the first tree of `onto`. Splits are compared as if the
    /// taxa `without` were absent.
    pub(crate) fn support(&self, onto: &InputFile, without: &[String]) -> Result<Tree> {
        let sample = self.read(false, false)?;
        let target = self.read_target(onto, &sample.taxa)?;
        let mut ignored = vec![false; sample.taxa.names().len()];
        (find_taxa(&sample.taxa, without)?.into_iter()).for_each(|taxon| ignored[taxon] = true);
        let nodes = summary::support_without(&target, &sample.trees, &ignored);
        Ok(named(sample, nodes))
    }

    /// Gives `take` the distances, which may be too many to hold.
    pub(crate) fn compare<T>(&self, how: Comparison, take: impl FnOnce(Pairs) -> T) -> Result<T> {
        let sample = self.read(how.weight.is_some(), how.common_taxa)?;
        let lack = match how.weight {
            Some(Weight::Support) => "an inner edge whose label is not a number",
            _ => "an edge without a length",
        };
        let fault = |tree| self.fault(&sample, tree, lack);
        let (trees, taxa) = (&sample.trees, sample.taxa.names().len());
        let distances: Box<dyn Distances> = match how.approximation {
            Some((epsilon, seed)) => {
                Box::new(Embedding::new(trees, epsilon, seed).map_err(Error::refused)?)
            }
            None if trees.iter().any(|tree| tree.leaf_count() < taxa) => {
                Box::new(OnCommonTaxa::new(trees, taxa, how.weight).map_err(fault)?)
            }
            None => distance::between(trees, how.weight).map_err(fault)?,
        };
        if trees.len() == 1 {
            self.observer.note(&"one tree makes no pair");
        }
        Ok(take(Pairs {
            numbers: sample.origins.iter().map(|origin| origin.number).collect(),
            distances: &*distances,
            normalised: how.normalised,
        }))
    }

    /// Tells how many of the trees, taken as bootstrap replicates, make random halves of them agree:
    /// in their splits' frequencies, or else in their weighted majority-rule trees.
    pub(crate) fn bootstop(
        &self,
        by_frequency: bool,
        cutoff: Option<f64>,
        seed: u64,
    ) -> Result<Stability> {
        let sample = self.read(false, false)?;
        if sample.has_unequal_weights() {
            let cause = "the trees have unequal weights, so they are not one tree a replicate";
            return Err(Error::refused(cause).about(&self.files[0]));
        }
        let trees = sample.trees;
        let criterion = match by_frequency {
            true => cutoff.map_or(Criterion::FREQUENCY, Criterion::Frequency),
            false => cutoff.map_or(Criterion::WEIGHTED, Criterion::Weighted),
        };
        Ok(Stability {
            available: trees.len(),
            verdict: bootstop::first_convergence(&trees, criterion, seed),
        })
    }

    /// The rogues, and the consensus without them; or else the first tree of `onto`, whole, with its
    /// support recomputed without them. `rule` is not the extended one.
    pub(crate) fn rogues(
        &self,
        rule: Consensus,
        largest_dropset: u32,
        onto: Option<&InputFile>,
    ) -> Result<(Rogues, Tree)> {
        let (sample, method) = (self.read(false, false)?, rule.method()?);
        let target = onto.map(|file| self.read_target(file, &sample.taxa));
        let (target, names) = (target.transpose()?, sample.taxa.names());
        let found = rogues::find(&sample.trees, method, largest_dropset);
        let steps = Vec::from_iter(found.steps.iter().map(|step| RogueStep {
            dropped: Vec::from_iter(step.taxa.iter().map(|&taxon| names[taxon].clone())),
            splits: step.splits,
        }));
        let rogues = Rogues {
            dropped: steps.iter().flat_map(|step| step.dropped.clone()).collect(),
            taxa: names.len(),
            splits_before: found.splits_before,
            splits_after: steps.last().map_or(found.splits_before, |step| step.splits),
            steps,
        };
        let nodes = found.tree(&sample.trees, method, target.as_ref());
        Ok((rogues, named(sample, nodes)))
    }

    /// At least one tree. Lengths and labels are kept only if `annotated`.
    fn read(&self, annotated: bool, allow_missing_taxa: bool) -> Result<Sample> {
        let options = ReadOptions {
            allow_missing_taxa,
            topology_only: !annotated,
        };
        let (mut sample, burnin) = (Sample::default(), self.burnin.unwrap_or(Burnin::Count(0)));
        for file in &self.files {
            with_tree_file(file, self.observer, |file| {
                sample.add(file, burnin, options).map_err(Error::refused)
            })?;
        }
        Ok(sample)
    }

    /// The first tree of a file, for support values to go on.
    fn read_target(&self, file: &InputFile, taxa: &Taxa) -> Result<tree::Tree> {
        let mut trees = with_tree_file(file, self.observer, |file| {
            (file.read(taxa, ReadOptions::default())).map_err(Error::refused)
        })?;
        if let count @ 2.. = trees.len() {
            (self.observer).note(&format_args!(
                "{file}: using the first of its {count} trees"
            ));
        }
        Ok(trees.swap_remove(0))
    }

    /// Says that one tree of the sample has `what`.
    fn fault(&self, sample: &Sample, tree: usize, what: &str) -> Error {
        let origin = sample.origins[tree];
        let cause = format!("tree {} has {what}", origin.number_in_file);
        Error::refused(cause).about(&self.files[origin.file])
    }
}

fn named(sample: Sample, nodes: tree::Tree) -> Tree {
    let taxa = Arc::new(sample.taxa);
    Tree { taxa, nodes }
}
