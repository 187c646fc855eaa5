//! Files that are wrong or damaged.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::samples::*;
use crate::phylo::alignment::*;

#[test]
fn clustal_states_that_are_digits_are_no_count() {
    let text = "CLUSTAL\n\na   01-1\nb   1-01\n\na   0011\nb   1100 7\n";
    assert_eq!(read(text).sites(), 8);
    let in_fives = "CLUSTAL\n\na   01011 00110\nb   11011 10110\n";
    assert_eq!(read(in_fives).sites(), 10);
}

#[test]
fn mistakes_are_named_with_taxon_and_line() {
    let nexus = |format: &str, matrix: &str| {
        format!(
            "#NEXUS\nbegin data; dimensions ntax=2 nchar=4; format {format};\nmatrix\n{matrix};\nend;"
        )
    };
    for (text, expected) in [
        (
            ">a\nACG\n>b\nACGT\n>c\nACGT\n".into(),
            "line 1: taxon 'a' has 3 sites, but",
        ),
        (">a\nACGT\n>b".into(), "line 3: taxon 'b' has 0 sites"),
        (
            "\n>a\nAC\n>a\nAC\n".into(),
            "line 4: taxon 'a' is a duplicate of the name on line 2",
        ),
        (
            ">a\nACGT\n>b\nAC\nGJ\n".into(),
            "line 5: taxon 'b' has the unknown letter 'J' at site 4",
        ),
        (
            ">a\nACGé\n".into(),
            "line 2: taxon 'a' has the unknown letter 'é'",
        ),
        (">\nACGT\n".into(), "line 1: a sequence has no name"),
        (
            "3 4\na ACGT\nb ACG\nc ACGT\n".into(),
            "line 3: taxon 'b' has 3 sites",
        ),
        (
            "99999999999 4\na ACGT\n".into(),
            "line 1: the file declares 99999999999 taxa",
        ),
        (
            "1 4\na ACGT\n1 4\na ACGT\n".into(),
            "line 3: there is more text",
        ),
        (
            "2 2\na A0\nb CA\n".into(),
            "line 2: taxon 'a' has the unknown letter '0'",
        ),
        (
            "CLUSTAL\n\na AC\nb AC\n\na GT\nc GT\n".into(),
            "line 7: found taxon 'c' where 'b'",
        ),
        (
            nexus("datatype=continuous", ""),
            "line 2: data type 'continuous' is not supported",
        ),
        (
            nexus("", "a ACG\nbee ACGT"),
            "line 4: taxon 'a' has 3 sites before line 5",
        ),
        (
            nexus("datatype=dna", "a ACGT\nb AC{AE}T"),
            "line 5: taxon 'b' has the unknown letter '{AE}'",
        ),
        (
            nexus("interleave", "a AC\nb AC\na GT\nc GT"),
            "line 7: taxon 'c' is not among",
        ),
        (
            nexus_with("wtset * w = 0.5: 1;"),
            "line 3: weight '0.5' is not a whole number",
        ),
        (
            nexus_with("exset * x = 2-7;"),
            "line 3: '7' is neither a character",
        ),
        (
            nexus("symbols=\"01\" datatype=standard", "a 0101\nb 0121"),
            "line 5: taxon 'b' has the unknown letter '2'",
        ),
        (nexus("tokens", ""), "line 2: TOKENS is not supported"),
        (
            nexus("datatype=mixed(dna:1-2,standard:4)", ""),
            "line 2: DATATYPE=MIXED must give each",
        ),
        (
            "xread 2 2\na 01\nb 0[1\n;".into(),
            "line 3: taxon 'b' has a group of states that is never",
        ),
        (
            "xread 2 3 a 01 b 01;".into(),
            "line 1: xread: it declares 2 characters and 3 taxa",
        ),
        (
            "xread 2 1 a 01;\ncc + 2;".into(),
            "line 2: cc: '2' is not within 0 to 1",
        ),
        (
            "nstates cont;\nxread 1 1 a 0.5;".into(),
            "line 2: continuous characters",
        ),
        ("(a,b,c);".into(), "line 1: '(a,b,c);' does not start"),
        (" \n".into(), "there are no sequences"),
    ] {
        let message = complaint(&text);
        assert!(message.starts_with(expected), "{message}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 600, ..ProptestConfig::default() })]

    #[test]
    fn a_damaged_file_is_refused_or_read_as_a_rectangle(
        sample in 0..SAME_AS_FASTA.len(),
        damage in prop::collection::vec((any::<usize>(), prop::sample::select(&b"\n ;[]{}'>019=A\xc3\0"[..])), 1..4),
        cut in 0..400usize,
    ) {
        let mut bytes = SAME_AS_FASTA[sample].as_bytes().to_vec();
        let size = bytes.len();
        damage.into_iter().for_each(|(at, byte)| bytes[at % size] = byte);
        bytes.truncate(cut);
        if let Ok(alignment) = Alignment::read(&bytes, ReadOptions::default()) {
            prop_assert!(alignment.rows.iter().all(|row| row.letters.len() == alignment.sites()));
        }
    }
}
