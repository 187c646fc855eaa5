//! The closest tree: the compatible splits whose squared weights add up to most, which leaves the
//! least sum of squares unexplained.
//!
//! A dynamic programme over sets of taxa finds it exactly, in a time that depends only on the
//! number of taxa. The best tree on a set is the set's own split plus the best trees on two parts
//! of it. That is `3^n / 6` sums, so sets are handled in blocks that share their high bits, and
//! several divisions of the high bits go through the vector unit together.

use rayon::prelude::*;

use super::max_plus::{LANES, larger, raise_to_best_sums, subsets};
use super::splits::{Spectrum, Split};

/// A block holds the sets that differ only in this many low bits.
const LOW_BITS: u32 = 9;

impl Spectrum {
    /// The internal splits of the closest tree. All have a positive weight.
    pub fn closest_tree(&self) -> Vec<Split> {
        let scores = best_scores(self, LOW_BITS);
        let mut splits = Vec::new();
        let mut pending = vec![self.weights.len() - 1];
        while let Some(set) = pending.pop() {
            if self.gain(set) > 0.0 {
                splits.push(set);
            }
            let score = |&part: &usize| scores[part] + scores[set ^ part];
            if let Some(part) = halves(set).max_by(|a, b| score(a).total_cmp(&score(b))) {
                pending.extend([part, set ^ part]);
            }
        }
        splits
    }

    fn gain(&self, split: Split) -> f64 {
        match self.is_external(split) {
            true => 0.0,
            false => self.weights[split].max(0.0).powi(2),
        }
    }
}

/// One part of each way to divide `set` in two.
fn halves(set: usize) -> impl Iterator<Item = usize> {
    subsets(set & set.wrapping_sub(1)).filter(|&part| part != 0)
}

/// For every set, the most that a tree on it gains.
fn best_scores(spectrum: &Spectrum, low_bits: u32) -> Vec<f64> {
    let block = spectrum.weights.len().min(1 << low_bits);
    let blocks = spectrum.weights.len() / block;
    let mut scores = vec![0.0; spectrum.weights.len()];
    // Blocks with the same number of high bits do not depend on each other.
    for level in 0..=blocks.ilog2() {
        let highs: Vec<usize> = (0..blocks)
            .filter(|high| high.count_ones() == level)
            .collect();
        let solve = |&high: &usize| {
            let mut own = with_high_bits_divided(&scores, high, block);
            for low in 0..block {
                // The remaining divisions leave all the high bits in one part.
                let others = if high == 0 { &own } else { &scores };
                let sums = subsets(low)
                    .skip(1)
                    .map(|kept| own[kept] + others[low ^ kept]);
                own[low] = sums.fold(own[low], larger) + spectrum.gain(high * block + low);
            }
            own
        };
        let solved: Vec<Vec<f64>> = highs.par_iter().map(solve).collect();
        for (high, own) in highs.into_iter().zip(solved) {
            scores[high * block..][..block].copy_from_slice(&own);
        }
    }
    scores
}

/// For each set of a block, its best division into parts that both have some of the `high` bits.
fn with_high_bits_divided(scores: &[f64], high: usize, block: usize) -> Vec<f64> {
    let [mut left, mut right, mut best] = [(); 3].map(|()| vec![[0.0; LANES]; block]);
    for parts in halves(high).collect::<Vec<_>>().chunks(LANES) {
        for (lane, part) in parts.iter().enumerate() {
            for (lanes, part) in [(&mut left, *part), (&mut right, high ^ part)] {
                let source = &scores[part * block..][..block];
                lanes
                    .iter_mut()
                    .zip(source)
                    .for_each(|(to, &from)| to[lane] = from);
            }
        }
        raise_to_best_sums(
            best.as_chunks_mut().0,
            left.as_chunks().0,
            right.as_chunks().0,
        );
    }
    best.into_iter()
        .map(|lanes| lanes.into_iter().fold(0.0, larger))
        .collect()
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::super::treeness::are_compatible;
    use super::*;

    fn random_spectrum(taxa: usize, seed: u64) -> Spectrum {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let weights = (0..1 << (taxa - 1)).map(|_| rng.random_range(-20..20).into());
        Spectrum::new(taxa, weights.collect())
    }

    fn best_by_enumeration(spectrum: &Spectrum, open: &[Split]) -> f64 {
        let with_first = |(index, &split): (usize, &Split)| {
            let mut rest = open[index + 1..].to_vec();
            rest.retain(|&other| are_compatible(split, other));
            spectrum.gain(split) + best_by_enumeration(spectrum, &rest)
        };
        open.iter().enumerate().map(with_first).fold(0.0, f64::max)
    }

    #[test]
    fn no_compatible_splits_beat_the_closest_tree() {
        for seed in 0..32 {
            let spectrum = random_spectrum(1 + seed as usize % 8, seed);
            let tree = spectrum.closest_tree();
            assert!(
                tree.iter()
                    .all(|&a| tree.iter().all(|&b| are_compatible(a, b)))
            );
            let mut open: Vec<Split> = (0..spectrum.weights.len()).collect();
            open.retain(|&split| spectrum.gain(split) > 0.0);
            let gain: f64 = tree.iter().map(|&split| spectrum.gain(split)).sum();
            assert_eq!(gain, best_by_enumeration(&spectrum, &open));
        }
    }

    #[test]
    fn blocks_agree_with_the_plain_programme() {
        let spectrum = random_spectrum(13, 1);
        let plain = best_scores(&spectrum, 12);
        assert_eq!(best_scores(&spectrum, 2), plain);
        assert_eq!(best_scores(&spectrum, LOW_BITS), plain);
    }
}
