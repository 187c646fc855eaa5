//! The split spectrum: how strongly the data support every possible split of the taxa
//! (White 2011, chapters 4 to 6).

mod closest;
pub mod corrected;
mod distances;
mod error;
mod hadamard;
mod matrix;
mod max_plus;
pub mod mixture;
pub mod modes;
mod sites;
pub mod treeness;

pub use distances::{Correction, DistanceMatrix};
pub use error::SpectrumError;
pub use matrix::is_distance_matrix;

use super::alignment::Alignment;
use sites::Sites;

type Result<T> = std::result::Result<T, SpectrumError>;

/// A spectrum has `2^(taxa - 1)` entries.
pub const MOST_TAXA: usize = 24;

/// A split, as the bits of the taxa on the side that lacks the last taxon.
pub type Split = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// The distance Hadamard transform.
    Distances(Correction),
    /// The Hadamard conjugation of two-state data, or of bases as purines and pyrimidines.
    TwoState,
    /// One conjugation for each way to pair the four bases, under Kimura's three-parameter model.
    Projected,
}

/// For every split, an estimate of its edge's length in changes a site. On data that fit a tree,
/// the other splits get 0; on real data they get small values of either sign.
pub struct Spectrum {
    taxa: usize,
    weights: Vec<f64>,
}

impl Spectrum {
    pub fn of_alignment(alignment: &Alignment, method: Method) -> Result<Self> {
        let taxa = alignment.taxa();
        check_size(taxa)?;
        let sites = Sites::new(alignment);
        match method {
            Method::Distances(correction) => {
                Self::of_distances(&DistanceMatrix::of_sites(&sites, correction)?)
            }
            Method::TwoState => {
                let counts = sites.split_counts(sites.two_state_coding()?)?;
                Ok(Self::new(
                    taxa,
                    hadamard::conjugate(counts, alignment.names())?,
                ))
            }
            Method::Projected => {
                let mut weights = vec![0.0; 1 << (taxa - 1)];
                for coding in sites.base_pairings()? {
                    let seen = hadamard::conjugate(sites.split_counts(coding)?, alignment.names())?;
                    // Each of the three kinds of change shows in two of the three pairings.
                    weights
                        .iter_mut()
                        .zip(seen)
                        .for_each(|(sum, w)| *sum += w / 2.0);
                }
                Ok(Self::new(taxa, weights))
            }
        }
    }

    pub fn of_distances(matrix: &DistanceMatrix) -> Result<Self> {
        let taxa = matrix.names().len();
        check_size(taxa)?;
        matrix.check()?;
        Ok(Self::new(taxa, hadamard::from_distances(matrix)))
    }

    fn new(taxa: usize, mut weights: Vec<f64>) -> Self {
        weights[0] = 0.0;
        let rounding_error = 1e-12 * weights.iter().fold(0.0, |most, w| w.abs().max(most));
        for weight in weights.iter_mut().filter(|w| w.abs() <= rounding_error) {
            *weight = 0.0;
        }
        Self { taxa, weights }
    }

    /// Every split with a weight above zero.
    fn positive(&self) -> impl Iterator<Item = (Split, f64)> + '_ {
        self.weights
            .iter()
            .copied()
            .enumerate()
            .filter(|&(_, weight)| weight > 0.0)
    }

    /// Whether one taxon stands alone, as at a leaf's edge.
    fn is_external(&self, split: Split) -> bool {
        split.is_power_of_two() || split == self.weights.len() - 1
    }

    /// The split between the taxa whose bits are set and the others.
    fn split_of(&self, side: usize) -> Split {
        let all = 2 * self.weights.len() - 1;
        side.min(side ^ all)
    }
}

fn check_size(taxa: usize) -> Result<()> {
    if taxa > MOST_TAXA {
        return Err(SpectrumError::TooManyTaxa(taxa));
    }
    Ok(())
}

#[cfg(test)]
mod tests;
