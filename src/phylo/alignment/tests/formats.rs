//! Each format, its names and its symbols.

use super::samples::*;
use crate::phylo::alignment::*;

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
