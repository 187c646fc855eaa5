use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::{RngExt, SeedableRng};

use super::*;
use crate::phylo::score::Scorer;
use crate::phylo::tree::Tree;
use crate::phylo::tree::testing::random_tree;

const FASTA: &str = ">one\nACGTACGTAC-T\n>two\nACGAACGTRCGT\n>three\nTCGAAC?TACGA\n";

const SAME_AS_FASTA: [&str; 19] = [
    "# STOCKHOLM 1.0\n#=GF ID x\none ACGUAC\ntwo ACGAAC\n#=GR two SS <<..>>\nthree UCGAAC\n\none GUAC.U\ntwo GURCGU\nthree NUACGA\n//\n",
    "nstates dna; nstates nogaps;\nxread 'a; title'\n12 3\none ACGTAC\nGTAC-T two ACGAACGT[AG]CGT\nthree TCGAAC?TACGA;\nproc /;\nccode ] 0;",
    "xread 12 3\n&[dna nogaps]\none ACGTAC\ntwo ACGAAC\nthree TCGAAC\n& [ dna nogaps ]\nthree ?TACGA\none GTAC-T\ntwo GTRCGT\n;",
    "#NEXUS begin taxa; dimensions ntax=3; taxlabels o[x]ne two three; end;\n\
     begin characters; dimensions nchar=12; format datatype=dna transpose nolabels matchchar=.;\n\
     matrix A.T C.. G.. TAA A.. C.. G.? T.. A(AG). C.. -GG T.A; end;",
    "#NEXUS begin taxa; taxlabels one two three; end;\n\
     begin characters; title a; dimensions nchar=6; format datatype=dna; matrix 1 ACGTAC 2 ACGAAC 3 TCGAAC; end;\n\
     begin characters; title b; dimensions nchar=6; format datatype=dna; matrix THREE ?TACGA one GTAC-T two GTRCGT; end;",
    "#NEXUS begin data; dimensions ntax=3 nchar=12; format datatype=mixed(rna:7-., dna:1-2 3-6);\n\
     matrix one ACGTACGUAC-U two ACGAACGURCGU three TCGAAC?UACGA; end;",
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
        gaps: Some(Gaps::State),
        ..ReadOptions::default()
    };
    let protein = Alignment::read(b">a\nEBX-?\n", options.clone()).unwrap();
    assert_eq!(protein.data_type(), Some(DataType::Protein));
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

/// Six characters of four taxa, followed by `rest`.
fn morphology(rest: &str) -> Alignment {
    read(&format!(
        "#NEXUS begin data; dimensions ntax=4 nchar=6; format datatype=standard gap=-;\n\
         charstatelabels 2 'tail length' / short long, 3 wings;\n\
         matrix a 00000- b_1 00100- c 230100 d 2?1(01)0(01); end;\n{rest}"
    ))
}

#[test]
fn commands_of_paup_and_mrbayes_blocks_are_obeyed_up_to_the_first_search() {
    for (commands, weights, ordered) in [
        ("exclude 1-4; include 2;", [0, 1, 0, 0, 1, 1], "000000"),
        (
            "exclude 1; exc wings 'tail length' /only;",
            [1, 0, 0, 1, 1, 1],
            "000000",
        ),
        ("include 1/only; ord 1;", [1, 0, 0, 0, 0, 0], "100000"),
        ("exclude uninf;", [1, 0, 1, 0, 0, 0], "000000"),
        ("exclude constant;", [1, 1, 1, 1, 0, 0], "000000"),
        ("exclude gapped missambig;", [1, 0, 1, 0, 1, 0], "000000"),
        (
            "weights 2:1-2, 3:6; wts 4:2; ctype ordered: 1-.\\2;",
            [2, 4, 1, 1, 1, 3],
            "101010",
        ),
        (
            "options deftype=ord; typeset * t = unord: 2 3;",
            [1; 6],
            "100111",
        ),
        (
            "typeset t = unord: 1, ord: remainder; assume typeset=t;",
            [1; 6],
            "011111",
        ),
        (
            "typeset * t (vector) = ord unord ord unord unord unord;",
            [1; 6],
            "101000",
        ),
        (
            "wtset * w (vector notokens) = 123 456;",
            [1, 2, 3, 4, 5, 6],
            "000000",
        ),
        (
            "codonposset * c = 1: 1 4, 2: 2 5, 3: 3 6; exclude pos3;",
            [1, 1, 0, 1, 1, 0],
            "000000",
        ),
        (
            "exclude 1; hsearch; include all;",
            [0, 1, 1, 1, 1, 1],
            "000000",
        ),
    ] {
        let alignment = morphology(&format!("begin paup; {commands} end;"));
        let flags: String = alignment
            .ordered
            .iter()
            .map(|&is| if is { '1' } else { '0' })
            .collect();
        assert_eq!(
            (alignment.weights(), &*flags),
            (&weights[..], ordered),
            "{commands}"
        );
    }
    let deleting = "begin mrbayes; taxset x = 'B 1' 3-4; delete x; restore d; end;";
    assert_eq!(morphology(deleting).names(), ["a", "d"]);
    let with_gaps = morphology("begin paup; pset gapmode=new; end;");
    assert_eq!((morphology("").states(), with_gaps.states()), (4, 5));
}

#[test]
fn what_would_change_the_answer_and_is_not_applied_is_named() {
    let paup = |commands| morphology(&format!("begin paup; {commands} end;"));
    let tnt = |commands| read(&format!("xread 2 2 a 01 b 10; {commands}"));
    for (alignment, word) in [
        (paup("typeset * t = tv: 1;"), "step matrix 'tv'"),
        (paup("ctype dollo.up: 2;"), "dollo.up"),
        (paup("options deftype=irrev;"), "irrev"),
        (paup("pset mstaxa=polymorph;"), "MSTAXA"),
        (paup("pset goloboff=yes;"), "implied"),
        (paup("reweight;"), "REWEIGHT"),
        (paup("constraints c = ((1,2));"), "CONSTRAINTS"),
        (paup("hs; exclude 1;"), "EXCLUDE"),
        (morphology("begin distances; end;"), "DISTANCES"),
        (tnt("piwe = 3;"), "implied"),
        (tnt("ccode ( 0;"), "step matrix"),
        (tnt("force + [a b];"), "force"),
        (tnt("proc more.txt;"), "no other file"),
        (read(">a\nAA\n>b\nC.\n"), "--dots first"),
        (
            read("# STOCKHOLM 1.0\na A\n//\n# STOCKHOLM 1.0\nb C\n//\n"),
            "only the first",
        ),
        (read("# STOCKHOLM 1.0\na A\n"), "cut short"),
    ] {
        let warnings = alignment.warnings();
        assert!(
            warnings.len() == 1 && warnings[0].contains(word),
            "{word}: {warnings:?}"
        );
    }
    for harmless in [
        "typeset * t = tv: 1; exclude 1;",
        "pset mstaxa=uncertain goloboff=no; log file=x;",
    ] {
        assert_eq!(paup(harmless).warnings(), [""; 0]);
    }
}

#[test]
fn tnt_signs_add_up_until_a_star() {
    let alignment =
        read("xread 6 3 a 000000 b 111111 c 222222;\ncc + 0.1 /3 1 * ] 5 [ -/2 3.4; taxcode - b;");
    assert_eq!(alignment.weights(), [1, 3, 1, 2, 2, 0]);
    assert_eq!(alignment.ordered, [true, true, false, false, false, false]);
    assert_eq!(alignment.names(), ["a", "c"]);
    assert_eq!(read("nstates dna; xread 1 2 a A b -;").states(), 5);
}

#[test]
fn matrices_are_joined_by_taxon_or_chosen_and_keep_their_own_sets() {
    let text = "#NEXUS begin data; title shape; dimensions ntax=2 nchar=2; matrix a_b 01 c 12; end;\n\
        begin data; title gene; dimensions ntax=2 nchar=1; format datatype=dna; matrix d T 'A b' G; end;\n\
        begin assumptions; wtset * w (characters = shape) = 5: 2; exset * x = ; end;";
    let joined = read(text);
    assert_eq!(
        (joined.names(), joined.data_type()),
        (&["a_b", "c", "d"].map(String::from)[..], None)
    );
    assert_eq!(joined.weights(), [1, 5, 1]);
    assert_eq!(
        joined.all_patterns().rows,
        [[1, 2, 4], [2, 4, 15], [7, 7, 8]]
    );
    let choose = |name: &str| {
        let matrices = vec![name.into()];
        Alignment::read(
            text.as_bytes(),
            ReadOptions {
                matrices,
                ..ReadOptions::default()
            },
        )
    };
    assert_eq!(choose("GENE").unwrap().names(), ["d", "A b"]);
    assert_eq!(choose("1").unwrap().weights(), [1, 5]);
    assert!(
        choose("3")
            .unwrap_err()
            .to_string()
            .contains("1 'shape', 2 'gene'")
    );
}

#[test]
fn symbols_are_as_the_file_declares_them() {
    let sets = |format: &str, row: &str| {
        let text = format!(
            "#NEXUS begin data; dimensions ntax=1 nchar=3; format {format}; matrix a {row};"
        );
        read(&text).all_patterns().rows.remove(0)
    };
    assert_eq!(sets("symbols=\"a A b\" respectcase", "Aab"), [2, 1, 4]);
    assert_eq!(
        sets("symbols=\"0~2\" equate=\"x={02}\" missing=9", "1X9"),
        [2, 5, 7]
    );
    assert_eq!(sets("datatype=dna symbols=\"01\"", "0N1"), [16, 15, 32]);
    assert_eq!(sets("datatype=standard", "0v?"), [1, 1 << 31, !0]);
}

/// Sankoff's algorithm, where a change costs the distance between its states.
fn wagner_length(tree: &Tree, ranges: &[(usize, usize)], states: usize) -> u64 {
    let mut costs = vec![vec![0; states]; tree.node_count()];
    for (node, parent) in tree.edges().rev() {
        let (least, most) = tree
            .taxon(node)
            .map_or((0, states - 1), |taxon| ranges[taxon]);
        for state in 0..states {
            let through = (least..=most).map(|own| costs[node][own] + own.abs_diff(state));
            costs[parent][state] += through.min().unwrap();
        }
    }
    *costs[0].iter().min().unwrap() as u64
}

#[test]
fn an_ordered_character_has_its_wagner_length() {
    const SYMBOLS: &[u8] = b"0123456789ABCDEFGHIJKLMNOPQRSTUV";
    let rng = &mut rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
    for states in (2..=32).cycle().take(300) {
        let mut range = |_| {
            let least = rng.random_range(0..states);
            (
                least,
                (least + rng.random_range(0..5) / 3 * 2).min(states - 1),
            )
        };
        let ranges: Vec<_> = (0..8).map(&mut range).collect();
        let row = |(taxon, &(least, most)): (usize, &(usize, usize))| {
            format!(
                ">t{taxon}\n[{}{}]\n",
                SYMBOLS[least] as char, SYMBOLS[most] as char
            )
        };
        let text: String = ranges.iter().enumerate().map(row).collect();
        let options = ReadOptions {
            data_type: Some(DataType::Standard),
            ordered: Some("all".into()),
            ..ReadOptions::default()
        };
        let (alignment, tree) = (
            Alignment::read(text.as_bytes(), options).unwrap(),
            random_tree(8, rng),
        );
        for patterns in [alignment.all_patterns(), alignment.informative_patterns()] {
            assert_eq!(
                Scorer::new(&patterns).length(&tree),
                wagner_length(&tree, &ranges, states),
                "{text}"
            );
        }
    }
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
