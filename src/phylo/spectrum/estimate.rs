//! From sites or distances to a spectrum.

use super::distances::{Correction, DistanceMatrix};
use super::error::{MOST_TAXA, Result, SpectrumError};
use super::hadamard;
use super::sites::Sites;
use super::splits::Spectrum;
use crate::phylo::alignment::Alignment;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(not(feature = "cli"), allow(dead_code))]
pub enum Method {
    /// The distance Hadamard transform.
    Distances(Correction),
    /// The Hadamard conjugation of two-state data, or of bases as purines and pyrimidines.
    TwoState,
    /// One conjugation for each way to pair the four bases, under Kimura's three-parameter model.
    Projected,
}

impl Spectrum {
    pub fn of_alignment(alignment: &Alignment, method: Method) -> Result<Self> {
        let taxa = alignment.taxa();
        check_size(taxa)?;
        let sites = Sites::new(alignment)?;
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
}

fn check_size(taxa: usize) -> Result<()> {
    if taxa > MOST_TAXA {
        return Err(SpectrumError::TooManyTaxa(taxa));
    }
    Ok(())
}
