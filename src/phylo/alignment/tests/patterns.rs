//! The merging of columns into patterns.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::samples::*;
use crate::phylo::alignment::*;

#[test]
fn columns_that_rank_trees_alike_are_merged() {
    let patterns =
        read(">a\nAGAAR\n>b\nAGACR\n>c\nCTCGY\n>d\nCTCTY\n>e\n?NGNN\n").informative_patterns();
    assert_eq!((patterns.states, patterns.fixed_length), (2, 4));
    assert_eq!(patterns.weights, [4]);
    assert_eq!(patterns.sources, [(0, 0), (1, 0), (2, 0), (4, 0)]);
}

/// The length of the tree made by joining, again and again, the two subtrees that `joins` picks.
fn length(patterns: &Patterns, joins: &[usize]) -> u64 {
    let mut subtrees = patterns.rows.clone();
    let mut length = patterns.fixed_length;
    for picks in joins.chunks(2).take(patterns.taxa() - 1) {
        let left = subtrees.swap_remove(picks[0] % subtrees.len());
        let right = picks[1] % subtrees.len();
        for ((a, b), &weight) in left.iter().zip(&mut subtrees[right]).zip(&patterns.weights) {
            length += if a & *b == 0 { u64::from(weight) } else { 0 };
            *b = if a & *b == 0 { a | *b } else { a & *b };
        }
    }
    length
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 600, ..ProptestConfig::default() })]

    #[test]
    fn informative_patterns_keep_the_length_of_every_tree(
        rows in prop_oneof![
            prop::collection::vec("[AACCGTRYSWKMBDHVN?-]{12}", 1..9),
            prop::collection::vec("[DNEQILBZJX-]{12}", 1..9),
        ],
        joins in prop::collection::vec(0..1000usize, 16),
        gaps in prop_oneof![Just(Gaps::Missing), Just(Gaps::State)],
    ) {
        let text: String = rows.iter().enumerate().map(|(taxon, row)| format!(">t{taxon}\n{row}\n")).collect();
        let data_type = Some(if text.contains(['E', 'Q', 'I', 'L', 'Z', 'J']) { DataType::Protein } else { DataType::Nucleotide });
        let alignment = Alignment::read(text.as_bytes(), ReadOptions { data_type, gaps: Some(gaps), ..ReadOptions::default() }).unwrap();
        let expected = length(&alignment.all_patterns(), &joins);
        prop_assert_eq!(length(&alignment.informative_patterns(), &joins), expected);
        let (fewest, most) = alignment.all_patterns().length_range();
        prop_assert!((fewest..=most).contains(&expected));
    }
}
