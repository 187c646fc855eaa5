//! The inner loop of the closest tree: a subset convolution of maxima and sums, on several
//! problems at once.

pub const LANES: usize = 8;
type Lanes = [f64; LANES];

/// Every subset of `set`, from itself down to the empty one.
#[inline(always)]
pub fn subsets(set: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(set), move |&subset| {
        (subset != 0).then(|| (subset - 1) & set)
    })
}

/// Raises `best[a | b]` to `left[a] + right[b]` for all disjoint `a` and `b`. The two lowest bits
/// are unrolled, so that values are used again while they are in registers.
pub fn raise_to_best_sums(best: &mut [[Lanes; 4]], left: &[[Lanes; 4]], right: &[[Lanes; 4]]) {
    crate::cpu::vectorized(
        #[inline(always)]
        || portable(best, left, right),
    )
}

#[inline(always)]
fn portable(best: &mut [[Lanes; 4]], left: &[[Lanes; 4]], right: &[[Lanes; 4]]) {
    const DISJOINT: [(usize, usize); 9] = [
        (0, 0),
        (0, 1),
        (1, 0),
        (0, 2),
        (2, 0),
        (0, 3),
        (1, 2),
        (2, 1),
        (3, 0),
    ];
    for (set, best) in best.iter_mut().enumerate() {
        let mut found = *best;
        for part in subsets(set) {
            let (left, right) = (&left[part], &right[set ^ part]);
            for (a, b) in DISJOINT {
                for lane in 0..LANES {
                    found[a | b][lane] = larger(found[a | b][lane], left[a][lane] + right[b][lane]);
                }
            }
        }
        *best = found;
    }
}

/// One instruction, where `f64::max` takes several to look out for NaN.
#[inline(always)]
pub fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_portable_and_the_chosen_kernel_give_the_sums_of_the_definition() {
        let filled = |salt: usize| -> Vec<Lanes> {
            let value = |index: usize| ((index * salt).pow(2) % 97) as f64;
            (0..32)
                .map(|set| std::array::from_fn(|lane| value(set * LANES + lane)))
                .collect()
        };
        let (start, left, right) = (filled(3), filled(5), filled(7));
        let mut expected = start.clone();
        for (a, b) in (0..32).flat_map(|a| subsets(a ^ 31).map(move |b| (a, b))) {
            for (lane, best) in expected[a | b].iter_mut().enumerate() {
                *best = best.max(left[a][lane] + right[b][lane]);
            }
        }
        type Kernel = fn(&mut [[Lanes; 4]], &[[Lanes; 4]], &[[Lanes; 4]]);
        let check = |kernel: Kernel| {
            let mut best = start.clone();
            kernel(
                best.as_chunks_mut().0,
                left.as_chunks().0,
                right.as_chunks().0,
            );
            assert_eq!(best, expected);
        };
        check(portable);
        check(raise_to_best_sums);
    }
}
