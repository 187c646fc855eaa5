//! Aligned and unaligned FASTA.

use super::*;
use crate::testing::{reverse_complement, substituted};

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
        assert!(
            matches!(take(&[&text], None, Choices::default()), Ok(Taken::Text(kept)) if kept == text)
        );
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
    assert!(found.notes[0].text.ends_with("insertions left out: 2"));
    assert!(
        found.warnings[0].text.contains("too short")
            && found.warnings[0].text.ends_with(": 2\n  t2\n  t4")
    );
    assert!(
        found.warnings[1].text.contains("too far off")
            && found.warnings[1].text.ends_with(": 1\n  t3")
    );

    assert!(
        failure(&fasta(&inputs[3..]), Some(&reference)).starts_with("no genome is near enough")
    );
    let stray = [b">a\n", &reference[..9], b"_", &reference[10..]].concat();
    let found = genomes(&stray, Some(&reference), Gaps::Missing);
    assert_eq!(found.variation.taxa[0].unknown_sites(), 1);
    assert!(found.warnings[0].text.ends_with("read as N: 1\n  a"));
    assert!(failure(b"2 1\na A\nb C\n", Some(&reference)).contains("must be FASTA or VCF"));
}

#[test]
fn a_file_is_one_taxon_unless_it_holds_several_genomes() {
    let reference = bases(&mut testing::rng(1), 2000);
    let genome = substituted(&reference, &[100, 950, 1500]);
    // Two contigs overlap from 900 to 1000, and disagree at 980.
    let other = reverse_complement(&substituted(&genome, &[980])[900..1900]);
    let assembly = fasta(&[genome[..1000].to_vec(), other]);
    let batch = fasta(&[genome.clone(), reference.clone()]);
    let found = genomes_by(&[&assembly, &batch], Some(&reference), Choices::default());
    assert_eq!(found.names, ["0", "t0", "t1"]);
    let mut expected = genome.clone();
    expected[980] = b'N';
    expected[1900..].fill(b'N');
    assert_eq!(rows(&found)[0].as_bytes(), expected);
    assert_eq!((found.coverage[0].sites, found.coverage[0].snps), (1900, 3));

    let names = |files: &[&[u8]], unit| {
        let choices = Choices {
            unit,
            ..Choices::default()
        };
        genomes_by(files, Some(&reference), choices).names
    };
    assert_eq!(names(&[&assembly], None), ["t0", "t1"]);
    assert_eq!(
        names(&[&assembly, &batch], Some(TaxonUnit::File)),
        ["0", "1"]
    );
}

#[test]
fn the_holes_of_a_reference_are_filled_from_the_genomes() {
    let whole = bases(&mut testing::rng(1), 2000);
    let mut reference = whole.clone();
    reference[..120].fill(b'N');
    reference[900..1100].fill(b'N');
    reference[1900..].fill(b'A');
    let changed = substituted(&whole, &[50, 1000, 1950]);
    let shortened = [&whole[..70], &whole[73..]].concat();
    let inputs = [
        whole.clone(),
        reverse_complement(&whole),
        changed.clone(),
        shortened,
    ];
    let found = rows(&genomes(&fasta(&inputs), Some(&reference), Gaps::Missing));
    assert_eq!(
        [found[1].as_bytes(), found[2].as_bytes()],
        [&whole, &changed]
    );
    let differing = found[3].bytes().zip(whole).filter(|(a, b)| a != b);
    assert_eq!(Vec::from_iter(differing.map(|it| it.0)), b"NNN");
}

#[test]
fn files_that_share_a_stem_are_told_apart_by_their_folders() {
    let paths = [
        "run/a/contigs.fasta",
        "run/b/contigs.fasta.gz",
        "run/NC_1.2",
        "run/x.y.fna",
    ];
    let file = |path: &str| {
        (
            File {
                title: path.into(),
                path: path.into(),
            },
            1,
        )
    };
    let names = Files(paths.map(file).into()).taxon_names();
    assert_eq!(names, ["a/contigs", "b/contigs", "NC_1.2", "x.y"]);
}
