//! The taxa of an analysis, in the form that its engine takes, and the choice of that engine.

use std::borrow::Cow;

use super::error::Error;
use super::settings::{Settings, Strategy};
use crate::phylo::alignment::{Alignment, DataType};
use crate::phylo::cluster::Cluster;
use crate::phylo::outbreak::{Engine, Genomes, SAMPLE_TAXA, differ_little};

pub enum Data {
    /// With the genomes that it was spelled out from, if any. It may lack their constant sites.
    Dense(Box<Alignment>, Option<Box<Genomes>>),
    Sparse(Box<Genomes>),
}

/// The engine that is `asked` for, or that the settings need; `None` leaves it to the data.
/// `dense_input` names any further input that only the dense engine takes.
pub fn choose_engine(
    asked: Option<Engine>,
    settings: &Settings,
    dense_input: Option<&'static str>,
) -> Result<Option<Engine>, Error> {
    let heuristic = settings.heuristic;
    let needs = [
        (
            settings.effective_strategy() == Strategy::Exact,
            "an exact search",
        ),
        (settings.resampling.is_some(), "resampling"),
        (settings.bremer, "Bremer support"),
        (settings.consensus, "a consensus"),
        (settings.constraint.is_some(), "a constraint"),
        (heuristic.method.is_some(), "a choice of method"),
        (heuristic.subproblem_size.is_some(), "a size of subproblem"),
        (heuristic.chains.is_some(), "a number of chains"),
    ];
    let need = needs
        .into_iter()
        .find_map(|(holds, what)| holds.then_some(what));
    match (need.or(dense_input), asked) {
        (Some(what), _) if settings.place_only => Err(Error::NotPlaceable(what)),
        (_, Some(Engine::Dense)) if settings.place_only => {
            Err(Error::NotPlaceable("the dense engine"))
        }
        (Some(what), Some(Engine::Sparse)) => Err(Error::NeedsDense(what)),
        (Some(_), _) => Ok(Some(Engine::Dense)),
        (None, _) => Ok(asked),
    }
}

/// What there is in an alignment that the sparse engine cannot take.
pub(super) fn obstacle_to_sparse(alignment: &Alignment) -> Option<&'static str> {
    if alignment.data_type() != Some(DataType::Nucleotide) {
        Some("data other than DNA and RNA")
    } else if !alignment.is_uniform() {
        Some("ordering characters, giving them costs, or mixing their states")
    } else if alignment.concavity().is_some() {
        Some("implied weighting")
    } else if !alignment.constraint().is_empty() || !alignment.outgroup().is_empty() {
        Some("the file's constraint or outgroup")
    } else if alignment.collapse().is_some() || alignment.optimisation().is_some() {
        Some("the file's rule for collapsing edges or placing changes")
    } else {
        (alignment.weights().iter().any(|&weight| weight > 1)).then_some("weighting the sites")
    }
}

impl Data {
    /// An alignment for `engine`. Without one, many taxa that differ little go to the sparse engine.
    pub fn of_alignment(alignment: Alignment, engine: Option<Engine>) -> Result<Self, Error> {
        let obstacle = obstacle_to_sparse(&alignment);
        let is_close = || {
            let sample = Genomes::of_alignment(&alignment, SAMPLE_TAXA).variation;
            differ_little(&sample.taxa, alignment.sites())
        };
        let is_sparse = match (engine, obstacle) {
            (Some(Engine::Sparse), Some(what)) => return Err(Error::NeedsDense(what)),
            (Some(engine), _) => engine == Engine::Sparse,
            (None, _) => obstacle.is_none() && alignment.taxa() >= SAMPLE_TAXA && is_close(),
        };
        let dense = Self::Dense(Box::new(alignment), None);
        Ok(match is_sparse {
            true => Self::Sparse(Box::new(dense.genomes().into_owned())),
            false => dense,
        })
    }

    /// The processes that work on the data: `all`, or with the sparse engine the leader alone.
    pub fn cluster<'a>(&self, all: &'a Cluster) -> &'a Cluster {
        static ALONE: Cluster = Cluster::ALONE;
        match self {
            Self::Dense(..) => all,
            Self::Sparse(_) => &ALONE,
        }
    }

    pub fn names(&self) -> &[String] {
        match self {
            Self::Dense(alignment, None) => alignment.names(),
            Self::Dense(_, Some(genomes)) | Self::Sparse(genomes) => &genomes.names,
        }
    }

    /// One a site, if they can differ from 1.
    pub fn weights(&self) -> Option<&[u32]> {
        match self {
            Self::Dense(own, Some(all)) if own.sites() < all.variation.reference.len() => None,
            Self::Dense(alignment, _) => Some(alignment.weights()),
            Self::Sparse(_) => None,
        }
    }

    /// The taxa of the file's own outgroup.
    pub fn outgroup(&self) -> Vec<usize> {
        match self {
            Self::Dense(alignment, _) => alignment.outgroup(),
            Self::Sparse(_) => Vec::new(),
        }
    }

    /// Whether [`Data::genomes`] says all that matters, weights aside.
    pub fn is_plain(&self) -> bool {
        !matches!(self, Self::Dense(alignment, _) if !alignment.is_uniform())
    }

    /// The genomes that it is, or was spelled out from.
    pub fn source(&self) -> Option<&Genomes> {
        match self {
            Self::Dense(_, genomes) => genomes.as_deref(),
            Self::Sparse(genomes) => Some(genomes),
        }
    }

    /// The taxa in sparse form, in which the history of a tree is traced.
    pub fn genomes(&self) -> Cow<'_, Genomes> {
        match self {
            Self::Dense(alignment, None) => {
                Cow::Owned(Genomes::of_alignment(alignment, alignment.taxa()))
            }
            Self::Dense(_, Some(genomes)) | Self::Sparse(genomes) => Cow::Borrowed(genomes),
        }
    }
}
