use proptest::prelude::*;

use super::extend::Effort;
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

fn compare(target: &[u8], source: &[u8], reverse: bool, patience: usize) -> (Similarity, usize) {
    let (target, source, budget) = (body(target), body(source), usize::MAX);
    let masked = [&target, &source].map(Masked::new);
    let pair = Pair::masked(&masked[0], &masked[1], reverse);
    Aligner::default().compare(&target, &pair, Effort { patience, budget })
}

#[test]
fn a_comparison_works_on_the_reverse_strand_and_ranks_the_nearer_first() {
    let letters = bases(&mut testing::rng(3), 600);
    let source = reverse_complement(&letters);
    for patience in [0, 7] {
        let compare = |letters: &[u8]| compare(letters, &source, true, patience);
        let (near, far) = (
            compare(&substituted(&letters, &[50])),
            compare(&substituted(&letters, &[50, 200, 400])),
        );
        assert_eq!((near.0.shared_bits, near.1, far.1), (1200, 1, 3));
        assert!(near.0.edit_bits < far.0.edit_bits);
        assert_eq!(compare(&bases(&mut testing::rng(4), 600)).0.shared_bits, 0);
    }
}

#[test]
fn a_comparison_that_seeks_no_gaps_still_gets_past_them() {
    let source = bases(&mut testing::rng(5), 1500);
    let changed = substituted(&source, &[100, 480, 900, 1200]);
    let unrelated = bases(&mut testing::rng(6), 2000);
    let target = [
        &unrelated,
        &changed[..400],
        &changed[401..700],
        &changed[720..],
    ]
    .concat();
    let (similarity, substitutions) = compare(&target, &source, false, 0);
    assert!(similarity.shared_bits.abs_diff(2 * 1479) <= 16);
    assert!((4..=6).contains(&substitutions), "{substitutions}");
}

#[test]
fn gaps_of_one_are_found_in_nucleotides_and_residues() {
    let nucleotides = bases(&mut testing::rng(7), 600);
    let residues = nucleotides
        .chunks(2)
        .map(|pair| b"DEFHIKLMPQRSVWYG"[usize::from((pair[0] & 6) * 2 + (pair[1] & 6) / 2)]);
    for parent in [residues.collect(), nucleotides.clone()] {
        let child = [&parent[..100], &parent[101..200], &parent[199..]].concat();
        let matches = alignment(&child, &parent);
        assert_eq!(
            Vec::from_iter(matches.iter().map(|[at, from, _]| from - at)),
            [0, 1, 0]
        );
        assert_eq!(
            matches.iter().map(|[.., len]| *len as usize).sum::<usize>(),
            child.len() - 1
        );
    }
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
