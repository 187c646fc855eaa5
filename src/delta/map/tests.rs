//! Contigs that are made from a reference, against the sites that they were made from.

use proptest::prelude::*;
use rand::RngExt;

use super::Mapper;
use crate::testing::{self, bases, body, cases, reverse_complement, substituted};

/// The site of each base of `contig`, which must be the same on its other strand.
fn sites(reference: &[&[u8]], contig: &[u8]) -> Vec<Option<usize>> {
    let ends = (1..=reference.len()).map(|count| reference[..count].concat().len());
    let mapper = Mapper::new(body(&reference.concat()).symbols, ends.collect());
    let on = |letters: &[u8]| {
        let mut sites = vec![None; letters.len()];
        for segment in mapper.map(&body(letters)) {
            for at in segment.range() {
                assert!(sites[at].replace(segment.part(at..at + 1).site).is_none());
            }
        }
        sites
    };
    let (forward, mut backward) = (on(contig), on(&reverse_complement(contig)));
    backward.reverse();
    let differing = forward.iter().zip(&backward).filter(|(a, b)| a != b);
    assert!(differing.count() <= 20);
    forward
}

fn all(sites: std::ops::Range<usize>) -> Vec<Option<usize>> {
    sites.map(Some).collect()
}

proptest! {
    #![proptest_config(cases(60))]

    #[test]
    fn substitutions_do_not_move_a_base_however_dense(seed: u64, count in 0..28_usize) {
        let mut rng = testing::rng(seed);
        let reference = bases(&mut rng, 2000);
        let mut places = Vec::from_iter((0..count).map(|_| rng.random_range(900..1000)));
        places.extend([0, 500, 1997]);
        assert_eq!(sites(&[&reference], &substituted(&reference, &places)), all(0..2000));
    }

    #[test]
    fn each_piece_finds_its_sequence_and_strand_and_foreign_bases_find_none(seed: u64) {
        let mut rng = testing::rng(seed);
        let (one, other, foreign) = (bases(&mut rng, 3000), bases(&mut rng, 900), bases(&mut rng, 400));
        let inverted = reverse_complement(&one[1000..1400]);
        let contig = [&one[2000..], &one[..1000], &inverted, &one[1400..1600], &foreign, &other].concat();
        let mut turned = all(1000..1400);
        turned.reverse();
        let expected = [all(2000..3000), all(0..1000), turned, all(1400..1600), vec![None; 400], all(3000..3900)];
        let found = sites(&[&one, &other], &contig);
        // Bases beside a joint may match the wrong side of it by chance.
        let is_joint = |at: usize| [2000, 2400, 2600].iter().any(|&joint| at.abs_diff(joint) < 10);
        for (at, expected) in expected.concat().into_iter().enumerate() {
            assert!(found[at] == expected || is_joint(at), "{at}");
        }
    }

    #[test]
    fn any_letters_are_safe_to_map(seed: u64, len in 1..300_usize) {
        let mut rng = testing::rng(seed);
        let unit = bases(&mut rng, 1 + len / 20);
        let reference = [bases(&mut rng, len), unit.repeat(9), bases(&mut rng, len)].concat();
        let mut contig = Vec::new();
        for _ in 0..rng.random_range(0..12) {
            let start = rng.random_range(0..reference.len());
            let part = &reference[start..rng.random_range(start..reference.len())];
            contig.extend(if rng.random() { part.to_vec() } else { reverse_complement(part) });
            contig.extend(b"N".repeat(rng.random_range(0..3) * rng.random_range(0..9)));
        }
        let mapper = Mapper::new(body(&reference).symbols, vec![len, reference.len()]);
        let segments = mapper.map(&body(&contig));
        assert!(segments.is_sorted_by(|a, b| a.range().end <= b.at));
        for segment in segments {
            let end = if segment.site < len { len } else { reference.len() };
            assert!(segment.len > 0 && segment.sites().end <= end && segment.range().end <= contig.len());
        }
    }
}

#[test]
fn an_indel_among_substitutions_lies_leftmost() {
    let mut reference = bases(&mut testing::rng(1), 1000);
    reference[495..510].copy_from_slice(b"GTCAGAAAAACTGCT");
    let changed = substituted(&reference, &[489, 496, 508, 515]);
    let contig = [&changed[..503], &changed[505..]].concat();
    let expected = [all(0..500), all(502..1000)].concat();
    assert_eq!(sites(&[&reference], &contig), expected);
}

#[test]
fn changes_at_the_very_ends_count_if_the_reference_ends_there_too() {
    let reference = bases(&mut testing::rng(1), 1000);
    let contig = substituted(&reference, &[0, 1, 3, 4, 996, 997, 999]);
    assert_eq!(sites(&[&reference], &contig), all(0..1000));
    // Inside the reference, such an end may as well be foreign.
    let contig = substituted(&reference, &[796, 797, 799]);
    let expected = [all(0..796), vec![None; 4]].concat();
    assert_eq!(sites(&[&reference], &contig[..800]), expected);
    let contig = substituted(&reference, &[780, 786, 792, 798]);
    assert_eq!(sites(&[&reference], &contig[..800]), all(0..800));
}

#[test]
fn a_repeat_is_placed_only_by_its_flanks() {
    let mut rng = testing::rng(1);
    let [a, b, c, repeat] = [(); 4].map(|()| bases(&mut rng, 600));
    let copy = substituted(&repeat, &[200, 400]);
    let reference = [&a[..], &repeat, &b, &copy, &c].concat();
    let placed = |contig: &[u8]| sites(&[&reference], contig);
    assert_eq!(placed(&substituted(&repeat, &[200])), vec![None; 600]);
    assert_eq!(placed(&reference[1500..2300]), all(1500..2300));
    // Its flanks disagree on which copy this is.
    let joined = placed(&[&a[..], &repeat, &c].concat());
    assert_eq!(joined[600..1200], vec![None; 600]);
    assert_eq!(joined[..590], all(0..590));
}

#[test]
fn a_chance_match_nearby_does_not_break_an_alignment() {
    let mut rng = testing::rng(1);
    let reference = bases(&mut rng, 3000);
    for from in [700, 1800] {
        let mut contig = reference.clone();
        contig[1500..1520].copy_from_slice(&reference[from..from + 20]);
        let found = sites(&[&reference], &contig);
        assert_eq!(found[..1490], all(0..1490));
        assert_eq!(found[1530..], all(1530..3000));
    }
}
