//! What a spectrum is made from: an alignment or a distance matrix.

use super::distances::DistanceMatrix;
use super::error::Result;
use super::estimate::Method;
use super::matrix::is_distance_matrix;
use super::splits::Spectrum;
use crate::phylo::alignment::{Alignment, ReadOptions};

pub enum Data {
    Sites(Box<Alignment>),
    Distances(DistanceMatrix),
}

impl Data {
    /// Tells the two apart by their content. Keeps only the `chosen` taxa, or all if there are none.
    pub fn parse(text: &str, options: ReadOptions, chosen: &[String]) -> Result<Self> {
        let all = if is_distance_matrix(text) {
            Self::Distances(DistanceMatrix::read(text)?)
        } else {
            Self::Sites(Alignment::read(text.as_bytes(), options)?.into())
        };
        Ok(match all {
            _ if chosen.is_empty() => all,
            Self::Sites(alignment) => Self::Sites(alignment.select_taxa(chosen)?.into()),
            Self::Distances(matrix) => Self::Distances(matrix.select_taxa(chosen)?),
        })
    }

    pub fn names(&self) -> &[String] {
        match self {
            Self::Sites(alignment) => alignment.names(),
            Self::Distances(matrix) => matrix.names(),
        }
    }

    /// Distances are taken as they are, whatever the `method`.
    pub fn spectrum(&self, method: Method) -> Result<Spectrum> {
        match self {
            Self::Sites(alignment) => Spectrum::of_alignment(alignment, method),
            Self::Distances(matrix) => Spectrum::of_distances(matrix),
        }
    }
}
