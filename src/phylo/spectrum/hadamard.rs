//! The fast Hadamard transform, and the two ways it leads to a spectrum.
//!
//! The transform takes weights on splits to path lengths on sets of an even number of taxa. Such a
//! set is indexed as a split is: the last taxon has no bit, and is a member if the rest are odd.

use rayon::prelude::*;

use super::distances::DistanceMatrix;
use super::error::{Result, SpectrumError};
use crate::text::excerpt;

/// Multiplies by the Sylvester matrix in place. The length is a power of two.
pub fn transform(values: &mut [f64]) {
    const IN_CACHE: usize = 1 << 12;
    if values.len() > IN_CACHE {
        let (low, high) = values.split_at_mut(values.len() / 2);
        rayon::join(|| transform(low), || transform(high));
        return butterflies(values);
    }
    for level in 1..=values.len().ilog2() {
        values.chunks_exact_mut(1 << level).for_each(butterflies);
    }
}

#[inline]
fn butterflies(values: &mut [f64]) {
    let (low, high) = values.split_at_mut(values.len() / 2);
    for (a, b) in low.iter_mut().zip(high) {
        (*a, *b) = (*a + *b, *a - *b);
    }
}

/// Edge lengths from how often each split is seen among two-state sites. Whole counts transform
/// exactly, so rounding never decides whether a logarithm exists.
pub fn conjugate(mut counts: Vec<f64>, names: &[String]) -> Result<Vec<f64>> {
    transform(&mut counts);
    let saturated = (0..counts.len()).filter(|&set| counts[set] <= 0.0);
    if let Some(set) = saturated.min_by_key(|set| set.count_ones().div_ceil(2)) {
        let set = with_last_taxon(set, names.len());
        let members = (0..names.len()).filter(|taxon| set >> taxon & 1 == 1);
        let quoted: Vec<_> = members
            .map(|t| format!("`{}`", excerpt(&names[t])))
            .collect();
        return Err(SpectrumError::SaturatedSet(quoted.join(", ")));
    }
    let (sites, size) = (counts[0], counts.len() as f64);
    counts
        .par_iter_mut()
        .for_each(|sum| *sum = (*sum / sites).ln() / size);
    transform(&mut counts);
    Ok(counts)
}

fn with_last_taxon(set: usize, taxa: usize) -> usize {
    set | (set.count_ones() as usize % 2) << (taxa - 1)
}

/// Edge lengths from distances. A set's path length is that of its cheapest division into pairs.
pub fn from_distances(matrix: &DistanceMatrix) -> Vec<f64> {
    let taxa = matrix.names().len();
    let size = 1usize << (taxa - 1);
    let mut paths = vec![0.0; size];
    // The sets whose highest bit is `top` need only those before them.
    for top in 0..taxa - 1 {
        let (done, next) = paths.split_at_mut(1 << top);
        let from_top = matrix.row(top);
        let sets = next[..1 << top].par_iter_mut().enumerate();
        sets.with_min_len(1 << 12).for_each(|(rest, path)| {
            let mut partners = with_last_taxon(rest | 1 << top, taxa) ^ 1 << top;
            *path = f64::INFINITY;
            while partners != 0 {
                let partner = partners.trailing_zeros() as usize;
                *path = path.min(from_top[partner] + done[rest & !(1 << partner)]);
                partners &= partners - 1;
            }
        });
    }
    paths
        .iter_mut()
        .for_each(|path| *path *= -2.0 / size as f64);
    transform(&mut paths);
    paths
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_transform_is_the_matrix_product() {
        for size in [1, 8, 1 << 14] {
            let values: Vec<f64> = (0..size).map(|i| (i * i % 101) as f64).collect();
            let mut fast = values.clone();
            transform(&mut fast);
            for row in (0..size).step_by(size / 50 + 1) {
                let sign = |column: usize| [1.0, -1.0][(row & column).count_ones() as usize % 2];
                assert_eq!(
                    fast[row],
                    (0..size).map(|c| sign(c) * values[c]).sum::<f64>()
                );
            }
        }
    }
}
