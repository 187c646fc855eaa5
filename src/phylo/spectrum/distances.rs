//! Distances between pairs of sequences, over the sites that are known in all of them.

use rayon::prelude::*;

use super::error::{Result, SpectrumError};
use super::sites::Sites;
use crate::phylo::alignment::DataType;
use crate::phylo::tree::Taxa;
use crate::text::excerpt;

/// How to allow for changes that later ones hide.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(not(feature = "cli"), allow(dead_code))]
pub enum Correction {
    /// Not at all: the share of sites that differ.
    Observed,
    /// All changes are equally likely, among however many states the data have.
    JukesCantor,
    /// Transitions and transversions have their own rates; for protein, Kimura's empirical formula.
    Kimura,
    /// Any process, even one whose composition drifts.
    LogDet,
}

pub struct DistanceMatrix {
    pub(super) names: Vec<String>,
    /// Square, by rows.
    pub(super) values: Vec<f64>,
}

impl DistanceMatrix {
    pub(super) fn of_sites(sites: &Sites, correction: Correction) -> Result<Self> {
        let names = sites.alignment.names().to_vec();
        let n = names.len();
        let pairs: Vec<_> = (0..n)
            .flat_map(|a| (a + 1..n).map(move |b| (a, b)))
            .collect();
        let weights = sites.complete_weights()?;
        let found: Vec<_> = pairs
            .par_iter()
            .map(|&(a, b)| distance(sites, &weights, [a, b], correction))
            .collect();
        let mut values = vec![0.0; n * n];
        for ((a, b), distance) in pairs.into_iter().zip(found) {
            values[a * n + b] = distance?;
            values[b * n + a] = values[a * n + b];
        }
        Ok(Self { names, values })
    }

    pub fn names(&self) -> &[String] {
        &self.names
    }

    pub(super) fn row(&self, taxon: usize) -> &[f64] {
        &self.values[taxon * self.names.len()..][..self.names.len()]
    }

    /// The matrix of the named taxa only, in the order given.
    pub fn select_taxa(&self, names: &[String]) -> Result<Self> {
        let known = Taxa::new(&self.names);
        let mut chosen = Vec::new();
        for name in names {
            match known.find(name) {
                None => return Err(SpectrumError::NoSuchTaxon(excerpt(name))),
                Some(t) if chosen.contains(&t) => {
                    return Err(SpectrumError::RepeatedTaxon(excerpt(name)));
                }
                Some(taxon) => chosen.push(taxon),
            }
        }
        let row = |&a: &usize| chosen.iter().map(move |&b| self.row(a)[b]);
        Ok(Self {
            names: chosen.iter().map(|&t| self.names[t].clone()).collect(),
            values: chosen.iter().flat_map(row).collect(),
        })
    }

    /// Whether the distances are finite, not negative and symmetric, with zeros on the diagonal.
    pub(super) fn check(&self) -> Result<()> {
        let n = self.names.len();
        for (a, b) in (0..n).flat_map(|a| (a..n).map(move |b| (a, b))) {
            let (there, back) = (self.row(a)[b], self.row(b)[a]);
            let complaint = if !(there.abs() < 1e100 && back.abs() < 1e100) {
                "is not a finite number, as when the data are saturated"
            } else if there.min(back) < 0.0 {
                "is negative, which is how some programs mark saturated data"
            } else if a == b && there != 0.0 {
                "is not 0"
            } else if (there - back).abs() > 1e-4 * there.max(back) {
                "differs on the two sides of the diagonal"
            } else {
                continue;
            };
            let [a, b] = [a, b].map(|taxon| excerpt(&self.names[taxon]));
            return Err(SpectrumError::BadDistance(a, b, complaint));
        }
        Ok(())
    }
}

fn distance(
    sites: &Sites,
    weights: &[u32],
    [a, b]: [usize; 2],
    correction: Correction,
) -> Result<f64> {
    let states = sites.state_count();
    let mut table = vec![vec![0.0; states]; states];
    let patterns = &sites.patterns;
    for ((&x, &y), &weight) in patterns.rows[a].iter().zip(&patterns.rows[b]).zip(weights) {
        if let (Some(x), Some(y)) = (sites.state_of(x), sites.state_of(y)) {
            table[x][y] += f64::from(weight);
        }
    }
    let [a, b] = [a, b].map(|taxon| excerpt(&sites.alignment.names()[taxon]));
    let total: f64 = table.iter().flatten().sum();
    let differing = total - (0..states).map(|s| table[s][s]).sum::<f64>();
    let p = differing / total;
    // Whole counts are combined before dividing, so that a logarithm of exactly 0 is seen as such.
    let log_share = |count: f64| (count / total).ln();
    let k = states as f64;
    let distance = match correction {
        Correction::Observed => p,
        Correction::JukesCantor => -(k - 1.0) / k * log_share(total - differing * k / (k - 1.0)),
        Correction::Kimura if sites.has_four_bases() => {
            let transitions = table[0][2] + table[2][0] + table[1][3] + table[3][1];
            let transversions = differing - transitions;
            -log_share(total - 2.0 * transitions - transversions) / 2.0
                - log_share(total - 2.0 * transversions) / 4.0
        }
        Correction::Kimura if sites.alignment.data_type() == Some(DataType::Protein) => {
            -(1.0 - p - 0.2 * p * p).ln()
        }
        Correction::Kimura => {
            return Err(SpectrumError::WrongData(
                "Kimura's distance needs the four bases, or protein",
            ));
        }
        Correction::LogDet => match log_det(table) {
            Ok(distance) => distance,
            Err(Lacking::First) => return Err(SpectrumError::MissingState(a, b)),
            Err(Lacking::Second) => return Err(SpectrumError::MissingState(b, a)),
        },
    };
    if !distance.is_finite() {
        return Err(SpectrumError::SaturatedPair(a, b, 100.0 * p));
    }
    Ok(distance.max(0.0))
}

/// Which of two sequences lacks a state that the other has.
enum Lacking {
    First,
    Second,
}

/// The paralinear form, over the states that occur. Not finite if the pair is saturated.
fn log_det(table: Vec<Vec<f64>>) -> std::result::Result<f64, Lacking> {
    let mut present = Vec::new();
    for (state, row) in table.iter().enumerate() {
        match (
            row.iter().sum::<f64>(),
            table.iter().map(|row| row[state]).sum::<f64>(),
        ) {
            (0.0, 0.0) => {}
            (0.0, _) => return Err(Lacking::First),
            (_, 0.0) => return Err(Lacking::Second),
            (first, second) => present.push((state, first.sqrt(), second.sqrt())),
        }
    }
    let scaled_row = |&(x, first, _): &(usize, f64, f64)| {
        let scaled = present
            .iter()
            .map(|&(y, _, second)| table[x][y] / (first * second));
        scaled.collect()
    };
    Ok(-determinant(present.iter().map(scaled_row).collect()).ln() / present.len() as f64)
}

/// Gaussian elimination, for entries of at most 1. A pivot of rounding error counts as 0.
fn determinant(mut rows: Vec<Vec<f64>>) -> f64 {
    let mut product = 1.0;
    for column in 0..rows.len() {
        let size = |row: &usize| rows[*row][column].abs();
        let largest = (column..rows.len()).max_by(|a, b| size(a).total_cmp(&size(b)));
        let Some(largest) = largest.filter(|row| size(row) > 1e-12) else {
            return 0.0;
        };
        rows.swap(column, largest);
        let (above, below) = rows.split_at_mut(column + 1);
        let pivot = &above[column];
        product *= if largest == column {
            pivot[column]
        } else {
            -pivot[column]
        };
        for row in below {
            let factor = row[column] / pivot[column];
            row.iter_mut()
                .zip(pivot)
                .for_each(|(x, p)| *x -= factor * p);
        }
    }
    product
}
