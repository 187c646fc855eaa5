//! Searches for genes, beside the edit distances of the copies that were planted.

use rand::seq::IndexedRandom;

use super::*;

#[test]
fn each_copy_of_a_gene_gets_one_row_with_its_true_distance() {
    for seed in 0..12 {
        let rng = &mut testing::rng(seed);
        let (len, identity) = *[(30, 90), (150, 80), (400, 90), (400, 97)]
            .choose(rng)
            .unwrap();
        let (gene, most) = (testing::bases(rng, len), len * (100 - identity) / 100);
        let (mut text, mut planted) = (Vec::new(), Vec::new());
        for _ in 0..6 {
            let (edits, is_reverse) = (rng.random_range(0..2 * most), rng.random());
            let (copy, spacer) = (
                edited(rng, &gene, edits),
                [0, 0, 1, 300][rng.random_range(0..4)],
            );
            if edit_distances(&gene, &copy, true)[copy.len()] <= most {
                planted.push(((text.len() + len / 2) as u64, is_reverse));
            }
            text.extend(if is_reverse {
                reverse_complement(&copy)
            } else {
                copy
            });
            text.extend(testing::bases(rng, spacer));
        }
        let archive = pack(
            &[vec![text.clone()]],
            &Options::default().level(Level::Fast),
        );
        let criteria = Criteria::default()
            .identity(identity as f64)
            .with_letters(0);
        let found = locate(&archive, std::slice::from_ref(&gene), &criteria);
        for (
            _,
            Place {
                letters,
                differences,
                ..
            },
        ) in &found
        {
            assert_eq!(
                edit_distances(&gene, letters, true)[letters.len()],
                *differences as usize
            );
            assert!(*differences as usize <= most);
        }
        for (middle, is_reverse) in planted {
            let there = found.iter().filter(|(_, it)| it.range.contains(&middle));
            assert_eq!(
                Vec::from_iter(there.map(|(_, it)| it.is_reverse)),
                [is_reverse],
                "seed {seed}"
            );
        }
    }
}

#[test]
fn edits_in_all_tiles_but_two_do_not_hide_a_copy() {
    let gene = testing::bases(&mut testing::rng(1), 1200);
    let spoiled = |at: &usize| at % 12 == 5 && (12..1188).contains(at);
    let copy = Vec::from_iter((0..1200).filter(|at| !spoiled(at)).map(|at| gene[at]));
    let archive = pack(&[vec![copy]], &Options::default());
    let found = rows(locate(
        &archive,
        &[gene],
        &Criteria::default().identity(90.0),
    ));
    assert_eq!(found, [(b"0".to_vec(), 0..1102, 0, false, 98)]);
}

#[test]
fn parts_of_genes_and_unknown_letters_are_found_only_when_asked_for() {
    let rng = &mut testing::rng(1);
    let (gene, other) = (testing::bases(rng, 600), testing::bases(rng, 500));
    let mut masked = gene.clone();
    masked[300] = b'N';
    let at_end = [&other, &gene[..100], &gene[103..400]].concat();
    let archive = pack(
        &[vec![
            reverse_complement(&at_end),
            masked,
            gene[20..].to_vec(),
        ]],
        &Options::default(),
    );
    let parts = |criteria: Criteria| {
        let found = locate(
            &archive,
            std::slice::from_ref(&gene),
            &criteria.identity(95.0),
        );
        Vec::from_iter(
            found
                .into_iter()
                .map(|(id, it)| (id[0], it.range, it.query_range, it.differences)),
        )
    };
    assert_eq!(parts(Criteria::default()), [(b'2', 0..580, 0..600, 20)]);
    assert_eq!(
        parts(Criteria::default().allow_unknown(true))[0],
        (b'1', 0..600, 0..600, 1)
    );
    assert_eq!(
        parts(Criteria::default().coverage(60.0)),
        [(b'0', 0..397, 0..400, 3), (b'2', 0..580, 20..600, 0)]
    );
}
