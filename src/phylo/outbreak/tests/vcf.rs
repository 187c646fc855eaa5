//! VCF, in the forms that its specification allows and that callers write.

use super::*;

const REFERENCE: &[u8] = b"ACGTACGTAC";

/// The three samples' rows, with gaps as a state. Lines have POS, REF, ALT, FILTER, INFO, FORMAT and
/// the genotypes.
fn called(lines: &[&str]) -> String {
    let whole = |line: &&str| {
        let cells = Vec::from_iter(line.splitn(4, ' '));
        format!("x {} . {} {} . {}", cells[0], cells[1], cells[2], cells[3])
    };
    let lines = Vec::from_iter(lines.iter().map(whole));
    let text = vcf(&Vec::from_iter(lines.iter().map(String::as_str)));
    let rows = rows(&genomes(&text, Some(REFERENCE), Gaps::State));
    let dotted = |(own, &usual): (u8, &u8)| if own == usual { '.' } else { own.into() };
    let rows = rows
        .iter()
        .map(|row| row.bytes().zip(REFERENCE).map(dotted));
    Vec::from_iter(rows.map(String::from_iter)).join(" ")
}

#[test]
fn each_form_of_allele_gives_its_bases() {
    for (line, expected) in [
        ("2 C T,Y . . GT 1 2 .", ".T........ .Y........ .?........"),
        (
            "2 cgt tga . . GT 1 0 0/1",
            ".T.A...... .......... .Y.W......",
        ),
        (
            "2 CGTA CA,AGTA . . GT 1 2 0",
            "..--...... .A........ ..........",
        ),
        (
            "2 CG CTTG,TG . . GT 1 2 0",
            ".......... .T........ ..........",
        ),
        ("1 ACG G . . GT 1 0 0", "--........ .......... .........."),
        (
            "2 CGTACG TGTAG . . GT 1 0 0",
            ".T...-.... .......... ..........",
        ),
        ("2 CG A . . GT 1 0 0", ".??....... .......... .........."),
        (
            "3 G A,* . . GT |1|1 /2 ./1",
            "..A....... ..-....... ..?.......",
        ),
        (
            "3 G <DEL> . END=6 GT 1 0/1 0",
            "...---.... ...???.... ..........",
        ),
        (
            "3 G <DEL:ME>,<INV> . SVLEN=-2,3 GT 1 2 0",
            "...--..... ...???.... ..........",
        ),
        (
            "3 G <INS>,G]y:5] . . GT 1 2 0",
            ".......... .......... ..........",
        ),
        (
            "3 G <NON_REF> . END=5 GT ./. 0/0 0",
            "..???..... .......... ..........",
        ),
        (
            "3 G A LowQual . GT 1 0 0",
            "..?....... ..?....... ..?.......",
        ),
        (
            "3 G A . . GT:FT 1:PASS 1:DP 0:DP",
            "..A....... ..?....... ..?.......",
        ),
    ] {
        assert_eq!(called(&[line, "10 C . . . GT 0 0 0"]), expected, "{line}");
    }
}

#[test]
fn the_lines_of_one_site_are_read_together() {
    for (lines, expected) in [
        (
            ["1 A T . . GT 1 . 0", "1 A G . . GT . 1 ."],
            "T......... G......... ..........",
        ),
        (
            ["1 A T . . GT 1/0 0/0 ./.", "1 A G . . GT 0/1 0/1 ./."],
            "K......... R......... ?.........",
        ),
        (
            ["1 A T PASS . GT 1 0 0", "1 A G q10 . GT 0 1 0"],
            "T......... ?......... ..........",
        ),
        (
            ["1 ACG A . . GT 1 0 0", "2 C T . . GT 0 1 0"],
            ".--....... .T........ ..........",
        ),
        (
            ["1 ACG TCA . . GT 1 0 .", "3 G T . . GT 0 1 0"],
            "T.A....... ..T....... ??........",
        ),
    ] {
        assert_eq!(called(&lines), expected, "{lines:?}");
    }
}

#[test]
fn several_sequences_keep_their_places_in_any_order() {
    let text = vcf(&[
        "q 2 . G T . q10 . GT 1 0 .",
        "p 1 . A C . . . GT 0 1 .",
        "p 4 . T C . . . GT 1 0 0",
    ]);
    let keeping = Choices {
        keeps_filtered: true,
        ..Choices::default()
    };
    let found = genomes_by(&[&text], None, keeping);
    assert_eq!(rows(&found), ["TAC", "GCT", "NNT"]);
    assert_eq!(
        [0, 2].map(|site| found.sites.coordinates.place(site)),
        [(0, 2), (1, 4)]
    );
    let found = genomes_by(&[&text], Some(b">p\nACGT\n>q\nGGG\n"), keeping);
    assert_eq!(rows(&found), ["ACGCGTG", "CCGTGGG", "NCGTGNG"]);

    let mut again = Vec::new();
    (found.write_vcf(&found.names, &found.variation.variable_sites(), &mut again)).unwrap();
    assert_eq!(
        rows(&genomes(&again, None, Gaps::Missing)),
        ["ACT", "CTG", "NTN"]
    );
}

#[test]
fn a_faulty_line_is_named() {
    for (line, cause) in [
        (
            "x 1 . A C . . . GT 0 1 0",
            "POS 1 comes after 2; sort the file",
        ),
        (
            "y 3 . G C . . . GT 0 1 0",
            "'y' is a second CHROM, but the reference is one sequence",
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
        ("x 3 . GA C . . . GT 0 1 0", "REF disagrees with the T at 4"),
        (
            "x 4 . TA C . . . GT 0 1 0",
            "POS 4 is past the end of the reference",
        ),
        (
            "x 3 . G <DEL> . . . GT 0 1 0",
            "ALT '<DEL>' has no SVLEN or END",
        ),
        ("x 3 . G J . . . GT 0 1 0", "ALT 'J' is not bases"),
    ] {
        let text = vcf(&["x 2 . C T . . . GT 0 0 1", line]);
        assert_eq!(failure(&text, Some(b"ACGT")), format!("line 4: {cause}"));
    }
    let lines = ["x", "y", "x"].map(|name| format!("{name} 2 . C T . no . GT 0 0 1"));
    assert!(failure(&vcf(&[&lines[0], &lines[1], &lines[2]]), None).contains("comes back"));
    assert_eq!(
        failure(&vcf(&[&lines[0]]), None),
        "every line failed a filter"
    );
}
