//! Consensus, support and distances. All take trees as unrooted.

use std::sync::Arc;

use rayon::prelude::*;

use super::tree::Tree;
use crate::archive::{Error, Result};
use crate::phylo::summary::distance::{self, Weight};
use crate::phylo::summary::{self, Method};
use crate::phylo::tree::{self, Taxa};

/// Which splits a [`consensus`] keeps.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Consensus {
    /// Those in every tree.
    Strict,
    /// Those in more than half of the trees.
    #[default]
    Majority,
    /// The majority's that are in at least this percentage of the trees, from 50 to 100.
    AtLeast(f64),
    /// The majority's, then every other that fits, the most frequent first.
    Extended,
}

impl Consensus {
    pub(super) fn method(self) -> Result<Method> {
        Ok(match self {
            Self::Strict => Method::Strict,
            Self::Majority => Method::Majority,
            Self::AtLeast(percent @ 50.0..=100.0) => Method::AtLeast(percent),
            Self::AtLeast(_) => return Err(Error::refused("a threshold is from 50 to 100")),
            Self::Extended => Method::Extended,
        })
    }
}

/// What [`distances`] measures.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Distance {
    /// The number of splits in one tree and not the other, both ways added.
    #[default]
    RobinsonFoulds,
    /// That, divided by the number of splits in the two trees: from 0 to 1.
    Normalised,
    /// The sum over all splits of the difference in branch length.
    Weighted,
}

/// The consensus of trees on the same taxa, each split labelled with the percentage that have it.
pub fn consensus(trees: &[Tree], rule: Consensus) -> Result<Tree> {
    let method = rule.method()?;
    let taxa = taxa_of_first(trees)?;
    let nodes = summary::consensus(&renumbered(trees, &taxa)?, method);
    Ok(Tree { taxa, nodes })
}

/// `tree`, with each split labelled with the percentage of `replicates` that have it.
pub fn support(tree: &Tree, replicates: &[Tree]) -> Result<Tree> {
    let taxa = taxa_of_first(replicates)?;
    let target = (tree.on_all_of(&taxa)).map_err(|error| error.about("the tree to label"))?;
    let nodes = summary::support(&target, &renumbered(replicates, &taxa)?);
    Ok(Tree { taxa, nodes })
}

/// The square matrix of the distances between trees on the same taxa.
///
/// ```
/// use supercoil::phylogeny::{Distance, Tree, distances};
///
/// let trees = Tree::parse_all("(a,b,(c,d)); (a,c,(b,d));")?;
/// assert_eq!(distances(&trees, Distance::RobinsonFoulds)?, [[0.0, 2.0], [2.0, 0.0]]);
/// # Ok::<(), supercoil::Error>(())
/// ```
pub fn distances(trees: &[Tree], measure: Distance) -> Result<Vec<Vec<f64>>> {
    let trees = renumbered(trees, &taxa_of_first(trees)?)?;
    let weight = (measure == Distance::Weighted).then_some(Weight::Length);
    let pairs = distance::between(&trees, weight).map_err(|bare| {
        Error::refused(format!("tree {} has an edge without a length", bare + 1))
    })?;
    let to_later = |tree| match measure {
        Distance::Normalised => pairs.normalised_row(tree),
        _ => pairs.row(tree),
    };
    let later: Vec<Vec<f64>> = (0..trees.len()).into_par_iter().map(to_later).collect();
    let row = |tree: usize| {
        let earlier = (0..tree).map(|other| later[other][tree - other - 1]);
        (earlier.chain([0.0]).chain(later[tree].iter().copied())).collect()
    };
    Ok((0..trees.len()).map(row).collect())
}

fn taxa_of_first(trees: &[Tree]) -> Result<Arc<Taxa>> {
    let first = (trees.first()).ok_or_else(|| Error::refused("there are no trees"))?;
    match first.nodes.leaf_count() == first.taxa.names().len() {
        true => Ok(first.taxa.clone()),
        false => Ok(Arc::new(first.own_taxa())),
    }
}

fn renumbered(trees: &[Tree], taxa: &Arc<Taxa>) -> Result<Vec<tree::Tree>> {
    let renumber = |(number, tree): (usize, &Tree)| {
        (tree.on_all_of(taxa)).map_err(|error| error.about(format_args!("tree {number}")))
    };
    (1..).zip(trees).map(renumber).collect()
}
