//! The treeness of one data set, with the choices that a front end need not make.

use super::coverage::Coverage;
use super::data::Data;
use super::distances::Correction;
use super::error::{Result, SpectrumError};
use super::estimate::Method;
use super::mixture::{self, Mixture};
use super::treeness::{Shares, Signal};
use crate::phylo::tree::Tree;

/// The leaves of its trees are indices into the data's names.
#[derive(Clone, Copy, Default)]
pub struct Settings<'a> {
    /// `None` for Jukes-Cantor distances, or with a mixture for its two-state model.
    pub method: Option<Method>,
    /// Measure against this tree instead of the closest one.
    pub tree: Option<&'a Tree>,
    /// Estimate the share of the sites that each of these explains.
    pub mixture: Option<[&'a Tree; 2]>,
    /// How many of the strongest splits to list.
    pub splits: usize,
    /// Fail if there is no spectrum, even though a mixture can be fitted without one.
    pub needs_fit: bool,
}

pub struct Assessment {
    /// An error only beside a mixture.
    pub fit: Result<Fit>,
    pub mixture: Option<Mixture>,
}

/// How the spectrum divides over a tree.
#[cfg_attr(not(feature = "cli"), allow(dead_code))]
pub struct Fit {
    /// `None` for a distance matrix.
    pub method: Option<Method>,
    pub coverage: Option<Coverage>,
    pub shares: Shares,
    pub tree: Tree,
    pub signals: Vec<Signal>,
}

/// How the spectrum of `data` divides over a tree, and the mixture if one is asked for.
pub fn assess(data: &Data, settings: Settings) -> Result<Assessment> {
    let mixture = match (settings.mixture, data) {
        (None, _) => None,
        (Some(_), Data::Distances(_)) => return Err(SpectrumError::MixtureOfDistances),
        (Some(trees), Data::Sites(alignment)) => Some(mixture::fit(alignment, trees)?),
    };
    let needs_fit = settings.needs_fit || mixture.is_none() || settings.tree.is_some();
    match fit(data, settings) {
        Err(error) if needs_fit => Err(error),
        fit => Ok(Assessment { fit, mixture }),
    }
}

fn fit(data: &Data, settings: Settings) -> Result<Fit> {
    let method = settings.method.unwrap_or(match settings.mixture {
        Some(_) => Method::TwoState,
        None => Method::Distances(Correction::JukesCantor),
    });
    let spectrum = data.spectrum(method)?;
    let splits = match settings.tree {
        Some(tree) => spectrum.splits_of(tree),
        None => spectrum.closest_tree(),
    };
    Ok(Fit {
        method: matches!(data, Data::Sites(_)).then_some(method),
        coverage: match data {
            Data::Sites(alignment) => Some(Coverage::of(alignment, method)?),
            Data::Distances(_) => None,
        },
        shares: spectrum.shares(&splits)?,
        tree: spectrum.tree_of(&splits),
        signals: match settings.splits {
            0 => Vec::new(),
            count => spectrum.strongest(count, &splits),
        },
    })
}
