use proptest::prelude::*;

use super::*;
use crate::record::{Masked, Pair};
use crate::testing::{self, bases, body, reverse_complement, substituted};

fn alignment(child: &[u8], parent: &[u8]) -> Vec<[u32; 3]> {
    let script = Aligner::default().script(&body(child), &body(parent));
    script
        .0
        .iter()
        .map(|matched| [matched.at, matched.from, matched.len])
        .collect()
}

#[test]
fn substitutions_and_unknown_letters_do_not_break_a_match() {
    let parent = bases(&mut testing::rng(1), 500);
    let mut child = substituted(&parent, &[0, 100, 101, 103, 300, 499]);
    child[200..280].fill(b'N');
    assert_eq!(alignment(&child, &parent), [[0, 0, 500]]);
}

#[test]
fn gaps_and_free_ends_are_found() {
    let parent = bases(&mut testing::rng(2), 900);
    let child = [
        &parent[100..300],
        &parent[303..500],
        b"TTTTTTT",
        &parent[500..700],
    ]
    .concat();
    let shifts: Vec<u32> = alignment(&child, &parent)
        .iter()
        .map(|[at, from, _]| from - at)
        .collect();
    assert_eq!(shifts, [100, 103, 96]);
    assert_eq!(
        alignment(&child, &parent)
            .iter()
            .map(|[.., len]| len)
            .sum::<u32>(),
        597
    );
}

#[test]
fn a_comparison_works_on_the_reverse_strand_and_ranks_the_nearer_first() {
    let letters = bases(&mut testing::rng(3), 600);
    let source = body(&reverse_complement(&letters));
    let compare = |letters: &[u8]| {
        let target = body(letters);
        Aligner::default().compare(
            &target,
            &Pair::masked(&Masked::new(&target), &Masked::new(&source), true),
            usize::MAX,
        )
    };
    let (near, far) = (
        compare(&substituted(&letters, &[50])),
        compare(&substituted(&letters, &[50, 200, 400])),
    );
    assert_eq!((near.0.shared_bits, near.1, far.1), (1200, 1, 3));
    assert!(near.0.edit_bits < far.0.edit_bits);
    assert_eq!(compare(&bases(&mut testing::rng(4), 600)).0.shared_bits, 0);
}

proptest! {
    #![proptest_config(testing::cases(500))]

    #[test]
    fn scripts_are_in_order_and_inside_both_records(parent in "([AC]{1,9}|[ACGT]{1,30}){0,12}", cuts in prop::collection::vec((0..200_usize, 0..9_usize, "[ACGTN]{0,9}"), 0..20)) {
        let mut child = parent.clone();
        for (at, removed, added) in cuts {
            child.replace_range(at.min(child.len())..child.len().min(at + removed), &added);
        }
        let mut covered = 0;
        for [at, from, len] in alignment(child.as_bytes(), parent.as_bytes()) {
            prop_assert!(at >= covered && len > 0 && (at + len) as usize <= child.len() && (from + len) as usize <= parent.len());
            covered = at + len;
        }
    }
}
