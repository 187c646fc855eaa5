use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

const FASTA: &str = ">one\nACGTACGTAC-T\n>two\nACGAACGTRCGT\n>three\nTCGAAC?TACGA\n";

const SAME_AS_FASTA: [&str; 13] = [
    "; from a friend\n\n>one first\nacguac\n\nguac.u\n>two\nACGAAC GTRCGT\n>three\nTCGAACNTACGA",
    "3 12\none ACGTACGTAC-T\ntwo ACGAACGTRCGT\nthree TCGAAC?TACGA\n",
    "3 12\none       ACGTAC\ntwo       ...A..\nthree     T..A..\n\nGTAC-T\n..R.G.\n?...GA\n",
    "3 12 I\none ACGTAC\ntwo ACGAAC\nthree TCGAAC\n\none GTAC-T\ntwo GTRCGT\nthree ?TACGA\n",
    "3 12\none ACGTAC\nGTAC-T\ntwo ACGAAC\nGTRCGT\nthree TCGAAC\n?TACGA\n",
    "\n 3 12\n\none\nACGTACGTAC-T\ntwo\nACGAACGTRCGT\nthree\nTCGAAC?TACGA\n",
    "CLUSTAL W\n\none ACGTAC 6\ntwo ACGAAC 6\nthree TCGAAC 6\n   ** **\n\none GTAC-T\ntwo GTRCGT\nthree ?TACGA\n",
    "#NEXUS\nbegin data; dimensions ntax=3 nchar=12; format datatype=dna; matrix\n\
     one ACGTAC[six]GTAC-T 'two' ACGAACGT{A G}CGT\nthree\nTCGAAC\n?TACGA; end;",
    "#nexus\nBEGIN DATA; DIMENSIONS NTAX = 3 NCHAR = 12; FORMAT INTERLEAVE MATCHCHAR=. GAP=: MISSING=0;\n\
     MATRIX\n[ruler]\none ACG TAC\ntwo ...A..\nthree T..A..\n\none GTAC:T\nTHREE 0...GA\ntwo ..(AG).G.\n;\nEND;",
    "#NEXUS\nbegin taxa; dimensions ntax=3; taxlabels one two three; end;\n\
     begin characters; dimensions nchar=12; format datatype=rna nolabels equate=\"z={AG}\";\n\
     matrix ACGUACGUAC-U ACGAACGUZCGU UCGAAC?UACGA; end; begin trees; tree t = (one,two,three); end;",
    "#NEXUS\nbegin data; dimensions ntax=3 nchar=12; format interleave=no; matrix\n\
     one ACGTACGTAC-T\ntwo ACGAACGTRCGT\nthree TCGAAC?TACGA\n;",
    "\u{feff}>one\r\nACGTACGTAC-T\r\n>two\r\nACGAACGTRCGT\r\n>three\r\nTCGAAC?TACGA\r\n",
    "3 12\rone ACGTACGTAC-T\rtwo ACGAACGTRCGT\rthree TCGAAC?TACGA\r",
];

fn read(text: &str) -> Alignment {
    Alignment::read(text.as_bytes(), ReadOptions::default())
        .unwrap_or_else(|error| panic!("{error}\n{text}"))
}

fn complaint(text: &str) -> String {
    Alignment::read(text.as_bytes(), ReadOptions::default())
        .expect_err(text)
        .to_string()
}

fn nexus_with(commands: &str) -> String {
    format!(
        "#NEXUS\nbegin data; dimensions ntax=1 nchar=6; matrix a ACGTAC; end;\nbegin assumptions; {commands} end;"
    )
}

#[test]
fn every_format_gives_the_same_alignment() {
    let expected = read(FASTA).all_patterns();
    assert_eq!(expected.rows[1], [1, 2, 4, 1, 1, 4, 8, 5, 4, 8]);
    assert_eq!(expected.weights, [1, 3, 1, 1, 1, 1, 1, 1, 1, 1]);
    for text in SAME_AS_FASTA {
        let alignment = read(text);
        assert_eq!(alignment.names(), ["one", "two", "three"], "{text}");
        let patterns = alignment.all_patterns();
        assert_eq!(
            (&patterns.rows, &patterns.weights),
            (&expected.rows, &expected.weights),
            "{text}"
        );
    }
}

#[test]
fn names_survive() {
    assert_eq!(
        read("2 4\nM. secunduACGT\nH sapiens ACGA\n").names(),
        ["M. secundu", "H sapiens"]
    );
    assert_eq!(
        read(">Homo sapiens\nA\n>Homo erectus\nC\n").names(),
        ["Homo sapiens", "Homo erectus"]
    );
    let nexus =
        "#NEXUS begin data; dimensions ntax=2 nchar=1; matrix 'it''s; me' A HLA*01:a_b C; end;";
    assert_eq!(read(nexus).names(), ["it's; me", "HLA*01:a_b"]);
}

#[test]
fn sequential_phylip_whose_lengths_also_fit_interleaving_is_read_as_sequential() {
    let text = "2 14\nAardvarkssAC\nGGTTGGTTGGTT\nCassavatatAC\nGGTTGGTTGGTA\n";
    assert_eq!(read(text).names(), ["Aardvarkss", "Cassavatat"]);
}

#[test]
fn proteins_and_gap_states_have_their_own_sets() {
    let options = ReadOptions {
        data_type: None,
        gaps: Gaps::State,
    };
    let protein = Alignment::read(b">a\nEBX-?\n", options).unwrap();
    assert_eq!(protein.data_type(), DataType::Protein);
    assert_eq!(
        protein.all_patterns().rows[0],
        [1 << 6, 0b1100, 0xf_ffff, 1 << 20, 0x1f_ffff]
    );
    let dna = Alignment::read(b">a\nN-?\n", options).unwrap();
    assert_eq!(dna.all_patterns().rows[0], [15, 16, 31]);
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
            "2 2\na 01\nb 10\n".into(),
            "line 2: taxon 'a' has the unknown letter '0'",
        ),
        (
            "CLUSTAL\n\na AC\nb AC\n\na GT\nc GT\n".into(),
            "line 7: found taxon 'c' where 'b'",
        ),
        (
            nexus("datatype=standard", ""),
            "line 2: data type 'standard' is not supported",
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
            "line 3: '7' is neither a site",
        ),
        ("(a,b,c);".into(), "line 1: '(a,b,c);' does not start"),
        (" \n".into(), "there are no sequences"),
    ] {
        let message = complaint(&text);
        assert!(message.starts_with(expected), "{message}");
    }
}

#[test]
fn nexus_sets_weight_and_exclude_sites() {
    for (commands, expected) in [
        ("wtset * w = 2: 1-3, 5: 6;", [2, 2, 2, 1, 1, 5]),
        ("wtset * w (vector) = 1 2 3 4 5 6.0;", [1, 2, 3, 4, 5, 6]),
        (
            "charset 3rd-pos = 3 - .\\3; wtset *w (characters = m) = 3: all, 0: 3RD-pos;",
            [3, 3, 0, 3, 3, 0],
        ),
        (
            "exset * x = 1 4; wtset unused = 9: all;",
            [0, 1, 1, 0, 1, 1],
        ),
        ("exset * x (vector) = 010 001;", [1, 0, 1, 1, 1, 0]),
    ] {
        assert_eq!(
            read(&nexus_with(commands)).weights(),
            expected,
            "{commands}"
        );
    }
    assert!(read(&nexus_with("wtset w = 9: all;")).notes()[0].contains("not applied"));
}

#[test]
fn weights_come_from_a_file() {
    let mut alignment = read(">a\nACA\n");
    alignment.read_weights(b"# codons\n2, 0\r\n3\n").unwrap();
    assert_eq!(alignment.all_patterns().weights, [5]);
    for bad in ["1 2", "1 2 x", "0 0 0", "1 -1 1", "1 nan 1"] {
        assert!(alignment.read_weights(bad.as_bytes()).is_err(), "{bad}");
    }
}

#[test]
fn taxa_are_chosen_by_name() {
    let alignment = read(FASTA);
    assert_eq!(
        alignment
            .select_taxa(&["three", "one"])
            .unwrap()
            .all_patterns()
            .rows[0][0],
        8
    );
    assert!(matches!(
        alignment.select_taxa(&["four"]),
        Err(AlignmentError::NoSuchTaxon(_))
    ));
    assert!(matches!(
        alignment.select_taxa(&["one", "one"]),
        Err(AlignmentError::ChosenTwice(_))
    ));
}

#[test]
fn columns_that_rank_trees_alike_are_merged() {
    let patterns =
        read(">a\nAGAAR\n>b\nAGACR\n>c\nCTCGY\n>d\nCTCTY\n>e\n?NGNN\n").informative_patterns();
    assert_eq!((patterns.states, patterns.fixed_length), (2, 4));
    assert_eq!(patterns.weights, [4]);
    assert_eq!(
        patterns.pattern_of_site,
        [Some(0), Some(0), Some(0), None, Some(0)]
    );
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
        let alignment = Alignment::read(text.as_bytes(), ReadOptions { data_type, gaps }).unwrap();
        let expected = length(&alignment.all_patterns(), &joins);
        prop_assert_eq!(length(&alignment.informative_patterns(), &joins), expected);
        let (fewest, most) = alignment.all_patterns().length_range();
        prop_assert!((fewest..=most).contains(&expected));
    }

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
            prop_assert!(alignment.rows.iter().all(|row| row.len() == alignment.sites()));
        }
    }
}
