//! The sparse engine against the dense one, and the readers against what they were given.

use std::io::Write;

use proptest::prelude::*;
use rand::RngExt;

use super::*;
use crate::phylo::alignment::{Alignment, Gaps, ReadOptions};
use crate::phylo::score::Scorer;
use crate::phylo::search::{add_and_swap, solve_sector};
use crate::phylo::tree::Tree;
use crate::phylo::tree::testing::random_tree;
use crate::sparse::{ChangeTree, Effort, Search, Variation};
use crate::testing::{self, Rng, bases, cases, reverse_complement, substituted};

/// Each taxon is an earlier one with a few sites drawn again. Some get codes, gaps and runs of N.
fn evolve(rng: &mut Rng, taxa: usize, sites: usize) -> Vec<Vec<u8>> {
    let mut rows = vec![bases(rng, sites)];
    while rows.len() < taxa {
        let mut row = rows[rng.random_range(0..rows.len())].clone();
        for _ in 0..rng.random_range(0..4) {
            row[rng.random_range(0..sites)] = bases(rng, 1)[0];
        }
        rows.push(row);
    }
    for row in &mut rows {
        for _ in 0..rng.random_range(0..3) {
            let (start, letter) = (
                rng.random_range(0..sites),
                b"NNN?-RYKBD"[rng.random_range(0..10)],
            );
            let len = if b"N?".contains(&letter) {
                rng.random_range(1..=sites / 3)
            } else {
                1
            };
            row[start..sites.min(start + len)].fill(letter);
        }
    }
    rows
}

fn fasta(rows: &[Vec<u8>]) -> Vec<u8> {
    let record =
        |(taxon, row): (usize, &Vec<u8>)| [format!(">t{taxon}\n").as_bytes(), row, b"\n"].concat();
    rows.iter().enumerate().flat_map(record).collect()
}

fn both_forms(rows: &[Vec<u8>], gaps: Gaps) -> (Alignment, Genomes) {
    let options = ReadOptions {
        gaps: Some(gaps),
        ..Default::default()
    };
    let alignment = Alignment::read(&fasta(rows), options).unwrap();
    let genomes = Genomes::of_alignment(&alignment, rows.len());
    (alignment, genomes)
}

fn search(
    variation: &Variation,
    start: Option<&Tree>,
    rounds: usize,
    report: &(dyn Fn(usize, u64) + Sync),
) -> ChangeTree {
    let start = start.map(shape_of);
    let search = Search {
        seed: 1,
        effort: Effort {
            most_rounds: rounds,
            patience: rounds,
        },
        start: start.as_deref(),
        solver: Some(&solve_sector),
        stop: &|| false,
        report: &|progress| report(progress.placed, progress.length),
    };
    search.run(variation).tree
}

/// Replays the changes from the reference, and checks that they lead to each taxon once.
fn assert_explains(tree: &ChangeTree, variation: &Variation) {
    let (mut rows, mut taxa) = (Vec::new(), Vec::new());
    for node in tree.nodes() {
        let mut row: Vec<u32> = rows
            .get(tree.parent(node) as usize)
            .unwrap_or(&variation.reference)
            .clone();
        for change in tree.changes(node) {
            assert!(change.to.is_power_of_two() && change.to != change.from);
            assert_eq!(
                std::mem::replace(&mut row[change.site as usize], change.to),
                change.from
            );
        }
        if let Some(taxon) = tree.taxon(node) {
            let allowed = variation.row(taxon as usize);
            assert!(row.iter().zip(allowed).all(|(state, set)| state & set != 0));
            taxa.push(taxon as usize);
        }
        rows.push(row);
    }
    taxa.sort_unstable();
    assert_eq!(taxa, Vec::from_iter(0..variation.taxa.len()));
}

fn any_gaps() -> impl Strategy<Value = Gaps> {
    prop_oneof![Just(Gaps::Missing), Just(Gaps::State)]
}

proptest! {
    #![proptest_config(cases(150))]

    #[test]
    fn any_tree_has_the_length_that_the_dense_engine_gives_it(seed: u64, taxa in 3..40_usize, gaps in any_gaps()) {
        let mut rng = testing::rng(seed);
        let (alignment, genomes) = both_forms(&evolve(&mut rng, taxa, 24), gaps);
        let contracted: u128 = rng.random::<u128>() & rng.random::<u128>();
        let tree = random_tree(taxa, &mut rng).contracted(|node| contracted >> node & 1 == 1);
        let (changes, patterns) = (changes_on(&tree, &genomes.variation), alignment.all_patterns());
        assert_explains(&changes, &genomes.variation);
        assert_eq!(changes.length(), Scorer::new(&patterns).length(&tree));
        assert_eq!(genomes.variation.length_range(), patterns.length_range());
    }

    #[test]
    fn a_search_only_gains_and_reports_its_true_length(seed: u64, taxa in 1..90_usize, gaps in any_gaps()) {
        let (alignment, genomes) = both_forms(&evolve(&mut testing::rng(seed), taxa, 30), gaps);
        let lengths = std::sync::Mutex::new(Vec::new());
        let report = |placed, length| lengths.lock().unwrap().extend((placed == taxa).then_some(length));
        let found = search(&genomes.variation, None, 3, &report);
        assert_eq!(lengths.lock().unwrap().iter().min(), Some(&found.length()));
        let scorer = Scorer::new(&alignment.all_patterns());
        assert_explains(&found, &genomes.variation);
        assert_eq!(found.length(), scorer.length(&tree_of(&found)));
        let again = changes_on(&tree_of(&found), &genomes.variation);
        let mut inner = again.nodes().skip(1).filter(|&node| again.taxon(node).is_none());
        assert!(inner.all(|node| !again.changes(node).is_empty()));
    }

    #[test]
    fn a_start_is_completed_and_never_lengthened(seed: u64, taxa in 4..40_usize, kept in 1..40_usize) {
        let mut rng = testing::rng(seed);
        let (_, genomes) = both_forms(&evolve(&mut rng, taxa, 30), Gaps::Missing);
        let (variation, whole) = (&genomes.variation, random_tree(taxa, &mut rng));
        assert!(search(variation, Some(&whole), 0, &|_, _| ()).length() <= changes_on(&whole, variation).length());
        let part = whole.restricted(|taxon| taxon < kept);
        assert_explains(&search(variation, Some(&part), 1, &|_, _| ()), variation);
    }
}

#[test]
fn trees_are_as_short_as_the_dense_engines_and_the_same_on_any_threads() {
    for seed in 1..=3 {
        let (alignment, genomes) =
            both_forms(&evolve(&mut testing::rng(seed), 250, 200), Gaps::Missing);
        let on = |threads| {
            let pool = rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap();
            pool.install(|| search(&genomes.variation, None, 40, &|_, _| ()))
        };
        let found = on(1);
        assert_eq!(shape_of(&tree_of(&found)), shape_of(&tree_of(&on(3))));
        let dense = add_and_swap(&alignment.informative_patterns(), 2, seed, &|| false).1;
        assert!(
            found.length() <= dense,
            "{} against {dense}",
            found.length()
        );
    }
}

#[test]
fn a_search_that_is_stopped_at_once_still_has_every_taxon() {
    let (_, genomes) = both_forms(&evolve(&mut testing::rng(1), 50, 30), Gaps::Missing);
    let search = Search {
        seed: 1,
        effort: Effort {
            most_rounds: 9,
            patience: 9,
        },
        start: None,
        solver: None,
        stop: &|| true,
        report: &|_| (),
    };
    let outcome = search.run(&genomes.variation);
    assert_explains(&outcome.tree, &genomes.variation);
    assert_eq!(outcome.unplaced, 50);
}

fn take(text: &[u8], reference: Option<&[u8]>, gaps: Gaps) -> Result<Taken, String> {
    let reference =
        reference.map(|letters| Reference::read(&[b">r\n", letters].concat(), gaps).unwrap());
    let mut intake = Intake::new(None, gaps, reference, &|_| ());
    for part in text.chunks(4099) {
        intake.write_all(part).map_err(|error| error.to_string())?;
    }
    intake.finish().map_err(|error| error.to_string())
}

fn genomes(text: &[u8], reference: Option<&[u8]>, gaps: Gaps) -> Genomes {
    match take(text, reference, gaps).unwrap() {
        Taken::Genomes(genomes) => *genomes,
        Taken::Text(_) => panic!("the input was not streamed"),
    }
}

fn failure(text: &[u8], reference: Option<&[u8]>) -> String {
    take(text, reference, Gaps::Missing).err().unwrap()
}

fn rows(genomes: &Genomes) -> Vec<String> {
    let text = String::from_utf8(genomes.to_fasta()).unwrap();
    text.lines().skip(1).step_by(2).map(str::to_owned).collect()
}

#[test]
fn streamed_fasta_is_read_as_the_dense_reader_reads_it() {
    let rows = evolve(&mut testing::rng(1), 1200, 4000);
    let (_, expected) = both_forms(&rows, Gaps::Missing);
    let mut wrapped = b"\xef\xbb\xbf\r\n".to_vec();
    for (taxon, row) in rows.iter().enumerate() {
        wrapped.extend(format!(">t{taxon} a > b\r\n;remark\r\n").bytes());
        row.chunks(70)
            .for_each(|line| wrapped.extend([&line.to_ascii_lowercase()[..], b" \r\n"].concat()));
    }
    for text in [fasta(&rows), wrapped] {
        let found = genomes(&text, None, Gaps::Missing);
        assert_eq!(found.names, expected.names);
        assert_eq!(found.variation.reference, expected.variation.reference);
        assert_eq!(found.variation.taxa, expected.variation.taxa);
    }

    let with = |record: &[&[u8]]| failure(&[fasta(&rows), record.concat()].concat(), None);
    assert!(
        with(&[b">x\nACGT"])
            .starts_with("line 2401: taxon 'x' has 4 sites, but the first has 4000")
    );
    assert!(
        with(&[b">x\nA\nCJ", &rows[0][3..]])
            .starts_with("line 2403: taxon 'x' has the unknown letter 'J' at site 3")
    );
    assert_eq!(
        with(&[b">t1\n", &rows[0]]),
        "line 2401: taxon 't1' is a duplicate of the name on line 3"
    );
}

#[test]
fn few_or_distant_taxa_are_left_for_the_dense_reader() {
    let mut rng = testing::rng(1);
    let distant: Vec<_> = (0..1100).map(|_| bases(&mut rng, 50)).collect();
    for text in [fasta(&distant), fasta(&evolve(&mut rng, 999, 1000))] {
        assert!(matches!(take(&text, None, Gaps::Missing), Ok(Taken::Text(kept)) if kept == text));
    }
}

#[test]
fn unaligned_genomes_are_placed_on_either_strand_without_their_insertions() {
    let mut rng = testing::rng(1);
    let mut reference = bases(&mut rng, 3000);
    // The deletion must not be free to slide.
    reference[999..1007].copy_from_slice(b"ACCCCCCT");
    let mut aligned = substituted(&reference, &[100, 101, 500, 2500]);
    aligned[1500..1700].fill(b'N');
    aligned[700] = b'R';
    let own = [
        &aligned[40..1000],
        &aligned[1006..1590],
        &aligned[1600..2000],
        b"GATTACA",
        &aligned[2000..2950],
    ]
    .concat();
    aligned[1000..1006].fill(b'-');
    aligned[..40].fill(b'?');
    aligned[2950..].fill(b'?');
    let mut opposite = reverse_complement(&own);
    opposite[own.len() - 1 - 660] = b'Y';
    let inputs = [
        own,
        opposite,
        reference[..900].to_vec(),
        bases(&mut rng, 3000),
        Vec::new(),
    ];

    let found = genomes(&fasta(&inputs), Some(&reference), Gaps::State);
    let (rows, unknown) = (rows(&found), |text: &str| text.replace('N', "?"));
    let expected = unknown(str::from_utf8(&aligned).unwrap());
    assert_eq!(
        [unknown(&rows[0]), unknown(&rows[1])],
        [expected.clone(), expected]
    );
    assert_eq!(
        rows[2],
        format!(
            "{}{}",
            str::from_utf8(&inputs[2]).unwrap(),
            "?".repeat(2100)
        )
    );
    assert!(found.variation.taxa[3].unknown_sites() > 2900);
    assert!(found.notes[0].starts_with("insertions left out: 2, in 2 of 5 genomes"));
    assert!(
        found.warnings[0].contains("too short") && found.warnings[0].ends_with(": 2\n  t2\n  t4")
    );
    assert!(found.warnings[1].contains("too far off") && found.warnings[1].ends_with(": 1\n  t3"));

    assert!(
        failure(&fasta(&inputs[3..]), Some(&reference)).starts_with("no genome is near enough")
    );
    let stray = [b">a\n", &reference[..9], b"_", &reference[10..]].concat();
    let found = genomes(&stray, Some(&reference), Gaps::Missing);
    assert_eq!(found.variation.taxa[0].unknown_sites(), 1);
    assert!(found.warnings[0].ends_with("read as N: 1\n  a"));
    assert!(failure(b"2 1\na A\nb C\n", Some(&reference)).contains("must be FASTA or VCF"));
}

fn vcf(lines: &[&str]) -> Vec<u8> {
    let head = "##fileformat=VCFv4.2\n#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT a b c\n";
    format!("{head}{}\n", lines.join("\n"))
        .replace(' ', "\t")
        .into()
}

#[test]
fn vcf_gives_each_sample_its_alleles() {
    let text = vcf(&[
        "x 2 . C T,Y . . . GT 1 2 .",
        "x 4 . T A . PASS . GT:DP 0/1:9 1|1:3 ./.",
        "x 4 . T G . . . GT 0 . 1",
        "x 5 . AC A . . . GT 1 0 0",
        "x 7 . G GTT,* . . . GT 1 2 0",
    ]);
    let found = genomes(&text, None, Gaps::Missing);
    assert_eq!(rows(&found), ["TWG", "YAN", "NGG"]);
    assert_eq!(found.sites.positions, Some(vec![2, 4, 7]));
    assert_eq!(found.warnings.len(), 2);
    let found = genomes(&text, Some(b"ACGTACGT"), Gaps::State);
    assert_eq!(rows(&found), ["ATGWACGT", "AYGAAC-T", "A?GGACGT"]);

    for (line, cause) in [
        (
            "x 1 . A C . . . GT 0 1 0",
            "POS 1 comes after 2; sort the file",
        ),
        (
            "y 3 . G C . . . GT 0 1 0",
            "'y' is a second CHROM; give one at a time",
        ),
        (
            "x 3 . G C . . . GT 0 1",
            "there are 2 genotypes for 3 samples",
        ),
        (
            "x 3 . G C . . . GT 0 1 0 1",
            "there are 4 genotypes for 3 samples",
        ),
        (
            "x 3 . G C . . . GT 0 2 0",
            "the genotype '2' in column 11 names no allele",
        ),
        ("x 3 . T C . . . GT 0 1 0", "REF disagrees with the G at 3"),
        (
            "x 9 . T C . . . GT 0 1 0",
            "POS 9 is past the end of the reference",
        ),
    ] {
        let text = vcf(&["x 2 . C T . . . GT 0 0 1", line]);
        assert_eq!(failure(&text, Some(b"ACGT")), format!("line 4: {cause}"));
    }
}

#[test]
fn a_mask_is_a_list_or_bed_or_vcf() {
    let sites = |text: &[u8], positions| Mask::read(text)?.sites(20, positions);
    let listed = vcf(&[
        "x 1 . A . . mask .",
        "x 5 . A . . caution .",
        "x 9 . A . . mask .",
    ]);
    for text in [
        &b"# ends\n1\r\n9-9\n"[..],
        b"1, 9",
        b"track name=m\n7\t0\t1\n7\t8\t9\tnine",
        &listed,
    ] {
        assert_eq!(sites(text, None).unwrap(), [0..1, 8..9]);
    }
    assert_eq!(
        sites(b"3-100 200", Some(&[2, 4, 100, 101])).unwrap(),
        [1..3, 4..4]
    );
    for text in ["0", "5-3", "21", "site", "x\t3\t3", "x\t1\t2\ny\t1\t2"] {
        assert!(sites(text.as_bytes(), None).is_err(), "{text}");
    }
}
