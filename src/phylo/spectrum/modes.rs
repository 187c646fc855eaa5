//! GreedyModeFind (White and Hendy 2010): the most probable outcomes of a multinomial
//! distribution, in O(r log r) time for r categories.

use std::collections::BinaryHeap;

/// Scores this close count as equal.
const TOLERANCE: f64 = 1e-13;

/// All the joint modes: each is `base` with one more in any `extra` of the `tied` categories.
#[derive(Debug, PartialEq, Eq)]
pub struct Modes {
    pub base: Vec<u32>,
    pub tied: Vec<usize>,
    pub extra: usize,
}

/// The modes of `trials` draws, up to 2^31, with chances in proportion to `weights`. No weight is
/// negative, and one at least is positive.
pub fn greedy_mode_find(weights: &[f64], trials: u32) -> Modes {
    let mut counts = one_mode(weights, trials);
    let next_score = |category: usize, count: u32| weights[category] / (f64::from(count) + 1.0);
    let categories = || 0..weights.len();
    let best_left = categories().fold(0.0, |best, c| next_score(c, counts[c]).max(best));
    // Undoing the steps that were no better than the best one left gives what all modes share.
    let mut extra = 0;
    for (category, count) in counts.iter_mut().enumerate() {
        if *count > 0 && next_score(category, *count - 1) <= best_left * (1.0 + TOLERANCE) {
            *count -= 1;
            extra += 1;
        }
    }
    let is_tied =
        |&c: &usize| extra > 0 && next_score(c, counts[c]) * (1.0 + TOLERANCE) >= best_left;
    Modes {
        tied: categories().filter(is_tied).collect(),
        base: counts,
        extra,
    }
}

/// Starts from a mode for a nearby number of trials, and steps greedily up or down from it.
fn one_mode(weights: &[f64], trials: u32) -> Vec<u32> {
    let scale = (f64::from(trials) + weights.len() as f64 / 2.0) / weights.iter().sum::<f64>();
    let mut counts: Vec<u32> = weights
        .iter()
        .map(|weight| (weight * scale) as u32)
        .collect();
    let start: u64 = counts.iter().map(|&count| u64::from(count)).sum();
    let upwards = start < trials.into();
    // Floats that are not negative sort as their bits do.
    let score = |weight: f64, count: u32| match upwards {
        true => (weight / (f64::from(count) + 1.0)).to_bits(),
        false => (f64::from(count) / weight).to_bits(),
    };
    let movable = (0..weights.len()).filter(|&c| weights[c] > 0.0 && (upwards || counts[c] > 0));
    let mut heap: BinaryHeap<_> = movable.map(|c| (score(weights[c], counts[c]), c)).collect();
    for _ in 0..start.abs_diff(trials.into()) {
        let Some(mut best) = heap.peek_mut() else {
            break;
        };
        let count = &mut counts[best.1];
        *count = if upwards { *count + 1 } else { *count - 1 };
        best.0 = score(weights[best.1], *count);
    }
    counts
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    fn outcomes(categories: usize, trials: u32) -> Vec<Vec<u32>> {
        if categories == 1 {
            return vec![vec![trials]];
        }
        let ending_in = |last| {
            let starts = outcomes(categories - 1, trials - last).into_iter();
            starts.map(move |start| [start, vec![last]].concat())
        };
        (0..=trials).flat_map(ending_in).collect()
    }

    /// In whole numbers, so that ties are exact.
    fn modes_by_enumeration(weights: &[u32], trials: u32) -> BTreeSet<Vec<u32>> {
        let factorial = |n: u32| (1..=u128::from(n)).product::<u128>();
        let chance = |outcome: &Vec<u32>| {
            let terms = outcome.iter().zip(weights);
            terms.fold(factorial(trials), |p, (&k, &w)| {
                p / factorial(k) * u128::from(w).pow(k)
            })
        };
        let all = outcomes(weights.len(), trials);
        let best = all.iter().map(chance).max();
        all.into_iter()
            .filter(|outcome| Some(chance(outcome)) == best)
            .collect()
    }

    fn spelled_out(modes: &Modes) -> BTreeSet<Vec<u32>> {
        let choices =
            (0..1usize << modes.tied.len()).filter(|c| c.count_ones() as usize == modes.extra);
        let mode = |choice: usize| {
            let mut counts = modes.base.clone();
            for (bit, &category) in modes.tied.iter().enumerate() {
                counts[category] += (choice >> bit & 1) as u32;
            }
            counts
        };
        choices.map(mode).collect()
    }

    #[test]
    fn all_joint_modes_agree_with_enumeration() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        let mut joint = 0;
        for _ in 0..1000 {
            let mut weights: Vec<u32> = (0..rng.random_range(0..5))
                .map(|_| rng.random_range(0..7))
                .collect();
            weights.push(rng.random_range(1..20));
            let trials = rng.random_range(0..12);
            let chances: Vec<f64> = weights.iter().map(|&w| f64::from(w) * 0.1).collect();
            let expected = modes_by_enumeration(&weights, trials);
            assert_eq!(
                spelled_out(&greedy_mode_find(&chances, trials)),
                expected,
                "{weights:?}"
            );
            joint += usize::from(expected.len() > 1);
        }
        assert!(joint > 100);
    }
}
