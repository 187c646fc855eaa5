//! Bootstopping (Pattengale 2010, chapter 3): there are enough replicates when random halves of
//! them agree.

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;

use super::hashing::mix;
use super::profile::Profile;
use crate::phylo::tree::Tree;

/// How many replicates lie between tests.
pub const STEP: usize = 50;
/// How many random halvings make a test.
pub const HALVINGS: usize = 100;
/// How many of them must agree.
const NEEDED: usize = 99;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Criterion {
    /// The halves' split frequencies correlate at least this well.
    Frequency(f64),
    /// The relative weighted Robinson-Foulds distance between the halves' majority-rule trees is
    /// at most this.
    Weighted(f64),
}

impl Criterion {
    pub const FREQUENCY: Self = Self::Frequency(0.99);
    pub const WEIGHTED: Self = Self::Weighted(0.03);

    fn accepts(self, statistic: f64) -> bool {
        match self {
            Self::Frequency(least) => statistic >= least,
            Self::Weighted(most) => statistic <= most,
        }
    }
}

/// The outcome of one test.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Verdict {
    pub converged: bool,
    pub replicates: usize,
    /// How many of the [`HALVINGS`] agreed.
    pub agreeing: usize,
    /// The mean correlation or distance.
    pub mean: f64,
}

/// Tests all of `replicates` at once. Call it after every [`STEP`] of them.
pub fn test(replicates: &[Tree], criterion: Criterion, seed: u64) -> Verdict {
    let profile = Profile::new(replicates, &[]);
    let mut sample = Sample::new(&profile, criterion, seed);
    sample.grow_to(replicates.len());
    sample.verdict()
}

/// Tests ever more of `replicates`, [`STEP`] at a time, and gives the first test that passes or else
/// the last. `None` if there are fewer than that.
pub fn first_convergence(replicates: &[Tree], criterion: Criterion, seed: u64) -> Option<Verdict> {
    let profile = Profile::new(replicates, &[]);
    let mut sample = Sample::new(&profile, criterion, seed);
    for count in (STEP..=replicates.len()).step_by(STEP) {
        sample.grow_to(count);
        if sample.passes() {
            break;
        }
    }
    (sample.tree_count > 0).then(|| sample.verdict())
}

/// The first trees of a profile.
struct Sample<'a> {
    profile: &'a Profile,
    criterion: Criterion,
    seed: u64,
    tree_count: usize,
    /// How often each split occurs among them.
    totals: Vec<u32>,
}

impl<'a> Sample<'a> {
    fn new(profile: &'a Profile, criterion: Criterion, seed: u64) -> Self {
        Self {
            profile,
            criterion,
            seed,
            tree_count: 0,
            totals: Vec::new(),
        }
    }

    fn grow_to(&mut self, tree_count: usize) {
        let splits = &self.profile.splits;
        let seen = splits.partition_point(|split| (split.tree as usize) < tree_count);
        self.totals.resize(seen, 0);
        for &id in self.profile.by_tree[self.tree_count..tree_count]
            .iter()
            .flatten()
        {
            self.totals[id as usize] += 1;
        }
        self.tree_count = tree_count;
    }

    /// Most tests fail, and do so within their first few halvings.
    fn passes(&self) -> bool {
        let batch = rayon::current_num_threads();
        let mut failures = 0;
        (0..HALVINGS).step_by(batch).all(|start| {
            let halvings = (start..HALVINGS.min(start + batch)).into_par_iter();
            failures += (halvings.filter(|&h| !self.criterion.accepts(self.statistic(h)))).count();
            failures <= HALVINGS - NEEDED
        })
    }

    fn verdict(&self) -> Verdict {
        let halvings = (0..HALVINGS).into_par_iter();
        let statistics: Vec<f64> = halvings.map(|halving| self.statistic(halving)).collect();
        let agreeing = statistics.iter().filter(|&&s| self.criterion.accepts(s));
        let agreeing = agreeing.count();
        Verdict {
            converged: agreeing >= NEEDED,
            replicates: self.tree_count,
            agreeing,
            mean: statistics.iter().sum::<f64>() / HALVINGS as f64,
        }
    }

    fn statistic(&self, halving: usize) -> f64 {
        let stream = (self.tree_count * HALVINGS + halving) as u64;
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(mix(self.seed) ^ stream);
        let mut order: Vec<usize> = (0..self.tree_count).collect();
        order.shuffle(&mut rng);
        let half = self.tree_count / 2;
        let mut first = vec![0u32; self.totals.len()];
        for &tree in &order[..half] {
            for &id in &self.profile.by_tree[tree] {
                first[id as usize] += 1;
            }
        }
        let counts = first.iter().zip(&self.totals).map(|(&a, &t)| [a, t - a]);
        match self.criterion {
            Criterion::Frequency(_) => correlation(counts),
            Criterion::Weighted(_) => consensus_distance(counts, [half, self.tree_count - half]),
        }
    }
}

/// Pearson's coefficient. Where it has no value, 1 if the two sides are equal and else 0.
fn correlation(pairs: impl ExactSizeIterator<Item = [u32; 2]>) -> f64 {
    let n = pairs.len() as i128;
    let mut sums = [0u64; 5];
    for [a, b] in pairs.map(|pair| pair.map(u64::from)) {
        for (sum, term) in sums.iter_mut().zip([a, b, a * a, b * b, a * b]) {
            *sum += term;
        }
    }
    let [a, b, aa, bb, ab] = sums.map(i128::from);
    let spread = ((n * aa - a * a) as f64 * (n * bb - b * b) as f64).sqrt();
    if spread == 0.0 {
        return f64::from(u8::from(aa + bb == 2 * ab));
    }
    (n * ab - a * b) as f64 / spread
}

/// The differences in support between two majority-rule trees, over their number of splits.
fn consensus_distance(counts: impl Iterator<Item = [u32; 2]>, sizes: [usize; 2]) -> f64 {
    let (mut distance, mut splits) = (0.0, 0u32);
    for pair in counts {
        let is_kept = [0, 1].map(|half| 2 * pair[half] as usize > sizes[half]);
        if is_kept == [false; 2] {
            continue;
        }
        let [a, b] = [0, 1].map(|half| match is_kept[half] {
            true => f64::from(pair[half]) / sizes[half] as f64,
            false => 0.0,
        });
        distance += (a - b).abs();
        splits += u32::from(is_kept[0]) + u32::from(is_kept[1]);
    }
    distance / f64::from(splits.max(1))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::phylo::tree::testing::related_trees;

    #[test]
    fn the_statistics_on_small_tables() {
        let table = [[1, 2], [2, 1], [3, 3]];
        assert!((correlation(table.into_iter()) - 0.5).abs() < 1e-12);
        let table = [[10, 8], [6, 5], [4, 1]];
        let distance = consensus_distance(table.into_iter(), [10, 10]);
        assert!((distance - (0.2 + 0.6) / 3.0).abs() < 1e-12);
    }

    #[test]
    fn identical_trees_converge_at_once() {
        let trees = related_trees(12, 120, 0, 1);
        for criterion in [Criterion::FREQUENCY, Criterion::WEIGHTED] {
            let verdict = first_convergence(&trees, criterion, 1).unwrap();
            assert!(verdict.converged && verdict.replicates == STEP);
            assert_eq!(first_convergence(&trees[..49], criterion, 1), None);
        }
    }

    #[test]
    fn stepping_stops_at_the_first_test_that_passes() {
        let trees = related_trees(40, 600, 5, 2);
        for criterion in [Criterion::Frequency(0.995), Criterion::Weighted(0.06)] {
            let verdict = first_convergence(&trees, criterion, 7).unwrap();
            assert!(
                verdict.converged && verdict.replicates > STEP,
                "{verdict:?}"
            );
            assert_eq!(test(&trees[..verdict.replicates], criterion, 7), verdict);
            assert!(!test(&trees[..verdict.replicates - STEP], criterion, 7).converged);
        }
    }
}
