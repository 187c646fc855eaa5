//! Approximate Robinson-Foulds distances by a random projection (Pattengale 2010, chapter 2).
//!
//! Each split has a random vector of signs and a tree is the sum of its splits' vectors, so the
//! mean squared difference of two trees estimates their distance. A pair then costs the same
//! however many taxa there are, and no table of splits is kept.

use rayon::prelude::*;
use thiserror::Error;

use super::distance::Distances;
use super::hashing::{Clades, mix};
use crate::phylo::tree::Tree;

const MOST_COORDINATES: f64 = (1u64 << 29) as f64;

#[derive(Debug, Error)]
#[error("so small an error would take over 2 GB for these trees; exact distances are cheaper")]
pub struct TooFine;

pub struct Embedding {
    dimensions: usize,
    points: Vec<f32>,
    totals: Vec<usize>,
}

impl Embedding {
    /// Every distance is within a factor `1 ± epsilon`, except with probability one in the number
    /// of trees (Johnson and Lindenstrauss; the constants are for vectors of signs).
    pub fn new(trees: &[Tree], epsilon: f64, seed: u64) -> Result<Self, TooFine> {
        let count = trees.len().max(100) as f64;
        let wanted = 6.0 * count.ln() / (epsilon.powi(2) / 2.0 - epsilon.powi(3) / 3.0);
        if wanted * trees.len() as f64 > MOST_COORDINATES {
            return Err(TooFine);
        }
        let dimensions = (wanted.ceil() as usize).next_multiple_of(64);
        let mut points = vec![0.0; dimensions * trees.len()];
        let totals = (points.par_chunks_mut(dimensions).zip(trees))
            .map(|(point, tree)| embed(tree, seed, point))
            .collect();
        Ok(Self {
            dimensions,
            points,
            totals,
        })
    }
}

/// Returns the number of splits.
fn embed(tree: &Tree, seed: u64, point: &mut [f32]) -> usize {
    let mut streams = Vec::new();
    Clades::default().for_each_split(tree, |key, _| streams.push(key as u64 ^ mix(seed)));
    for (word, coordinates) in (0..).zip(point.chunks_exact_mut(64)) {
        // The bits of a random word are 64 signs, counted in bytes that must not overflow.
        for batch in streams.chunks(u8::MAX.into()) {
            let mut ones = [0u64; 8];
            for stream in batch {
                let signs = mix(stream.wrapping_add(word));
                for (shift, lanes) in ones.iter_mut().enumerate() {
                    *lanes += signs >> shift & 0x0101_0101_0101_0101;
                }
            }
            let ones = ones.iter().flat_map(|lanes| lanes.to_le_bytes());
            for (coordinate, ones) in coordinates.iter_mut().zip(ones) {
                *coordinate += 2.0 * f32::from(ones) - batch.len() as f32;
            }
        }
    }
    streams.len()
}

fn squared_distance(a: &[f32], b: &[f32]) -> f64 {
    const LANES: usize = 32;
    let mut sums = [0f32; LANES];
    for (a, b) in a
        .as_chunks::<LANES>()
        .0
        .iter()
        .zip(b.as_chunks::<LANES>().0)
    {
        for lane in 0..LANES {
            sums[lane] += (a[lane] - b[lane]).powi(2);
        }
    }
    sums.into_iter().map(f64::from).sum()
}

impl Distances for Embedding {
    fn row(&self, tree: usize) -> Vec<f64> {
        let (own, later) = self.points[tree * self.dimensions..].split_at(self.dimensions);
        let estimate = |(other, total): (&[f32], &usize)| {
            let mean = squared_distance(own, other) / self.dimensions as f64;
            mean.min((self.totals[tree] + total) as f64)
        };
        let others = later.chunks_exact(self.dimensions);
        others.zip(&self.totals[tree + 1..]).map(estimate).collect()
    }

    fn total(&self, tree: usize) -> f64 {
        self.totals[tree] as f64
    }
}

#[cfg(test)]
mod tests {
    use super::super::distance::Exact;
    use super::*;
    use crate::phylo::tree::testing::related_trees;

    #[test]
    fn every_estimate_is_within_its_error() {
        let trees = related_trees(300, 30, 20, 4);
        let exact = Exact::new(&trees);
        for epsilon in [0.1, 0.5] {
            let embedding = Embedding::new(&trees, epsilon, 1).unwrap();
            let mut inexact = 0;
            for tree in 0..trees.len() {
                for (estimate, truth) in embedding.row(tree).into_iter().zip(exact.row(tree)) {
                    assert!(
                        (estimate - truth).abs() <= epsilon * truth,
                        "{estimate} for {truth}"
                    );
                    inexact += usize::from(estimate != truth);
                }
            }
            assert!(inexact > 0);
        }
        assert!(Embedding::new(&trees, 1e-6, 1).is_err());
    }
}
