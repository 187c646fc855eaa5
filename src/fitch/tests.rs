//! Every kernel against Fitch's rule applied one site at a time.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Block, Fitch};
use crate::cpu::Kernel;

fn parent(a: u32, b: u32) -> u32 {
    if a & b == 0 { a | b } else { a & b }
}

fn changes(a: &[u32], b: &[u32], weights: &[u32]) -> u64 {
    let changed = (0..a.len()).filter(|&site| a[site] & b[site] == 0);
    changed.map(|site| u64::from(weights[site])).sum()
}

#[test]
fn kernels_agree_with_the_rule_site_by_site() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    for states in [2, 4, 5, 20, 32] {
        for (sites, heaviest) in [(0, 1), (1, 1), (512, 1), (700, 3), (1100, u32::MAX)] {
            let weights: Vec<u32> = (0..sites)
                .map(|_| random.random_range(u32::from(heaviest == 1)..=heaviest))
                .collect();
            let [a, b, c] = [(); 3].map(|()| -> Vec<u32> {
                let mut state = || 1 << random.random_range(0..states);
                (0..sites).map(|_| state() | state()).collect()
            });
            let edge: Vec<u32> = a.iter().zip(&b).map(|(&a, &b)| parent(a, b)).collect();
            let (joined, inserted) = (changes(&a, &b, &weights), changes(&edge, &c, &weights));

            for kernel in Kernel::available() {
                let fitch = Fitch::weighted(states, &weights).with_kernel(kernel);
                let [a, b, c] = [&a, &b, &c].map(|sets| fitch.pack(sets.iter().copied()));
                let mut row = vec![Block::EMPTY; fitch.row_len()];
                assert_eq!(fitch.combine(&a, &b, &mut row), joined);
                assert!((0..sites).all(|site| fitch.get(&row, site) == edge[site]));
                let mut merged = vec![Block::EMPTY; fitch.row_len()];
                fitch.merge(&a, &b, &mut merged);
                assert_eq!(merged, row);
                assert_eq!(fitch.distance(&a, &b, joined), joined);
                let (mut listed, mut reweighted) = (0, Fitch::new(states, sites));
                fitch.for_each_change(&a, &b, |site| listed += u64::from(weights[site]));
                (0..sites).for_each(|site| reweighted.set_weight(site, weights[site]));
                assert_eq!([listed, reweighted.distance(&a, &b, joined)], [joined; 2]);
                assert_eq!(fitch.distance(&row, &c, inserted), inserted);
                assert!(joined == 0 || fitch.distance(&a, &b, joined / 2) > joined / 2);
            }
        }
    }
}

#[test]
fn intersection_works_site_by_site() {
    let fitch = Fitch::new(4, 2);
    let (mut both, other) = (fitch.pack([0b0011, 0b0100]), fitch.pack([0b0110, 0b1000]));
    Fitch::intersect(&mut both, &other);
    assert_eq!(both, fitch.pack([0b0010, 0]));
}
