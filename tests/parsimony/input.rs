//! Alignments as people save them, and as they get them wrong.

use std::fs;
use std::io::Write;

use crate::support::{assert_refused, folder_with, parsimony, printed, search};

const FASTA: &str = ">a first\nAAGT-C\n>b\nAAGTRC\n>c\nCCGT-T\n>d\nCCTTAT\n>e\nCCTAAC\n";
const FORMATS: [&str; 5] = [
    FASTA,
    "5 6\na AAGT-C\nb AAGTRC\nc CCGT-T\nd CCTTAT\ne CCTAAC\n",
    " 5 6\na         AAG\nb         AAG\nc         CCG\nd         CCU\ne         CCU\n\nU-C\nURC\nU-U\nUAU\nAAC\n",
    "#NEXUS\nbegin data; dimensions ntax=5 nchar=6; format datatype=dna gap=- matchchar=.;\n\
     matrix\n'a' AAGT-C [a comment]\nb ....{AG}.\nc CC..-T\nd CCT.AT\ne CCTAA.\n;\nend;\n",
    "CLUSTAL W\n\na  AAGT-C\nb  AAGTRC\nc  CCGT-T\nd  CCTTAT\ne  CCTAAC\n",
];

fn trees_of(alignment: impl AsRef<[u8]>) -> String {
    printed(folder_with(alignment).path(), "--exact --branch-lengths")
}

#[test]
fn every_format_however_it_was_saved_gives_the_same_trees() {
    let expected = trees_of(FASTA);
    for text in FORMATS {
        let utf16 = |order: fn(u16) -> [u8; 2]| -> Vec<u8> {
            format!("\u{feff}{text}")
                .encode_utf16()
                .flat_map(order)
                .collect()
        };
        for bytes in [
            text.into(),
            format!("\u{feff}{text}").into(),
            utf16(u16::to_le_bytes),
            utf16(u16::to_be_bytes),
            text.replace('\n', "\r\n").into(),
            text.to_lowercase().into(),
            format!("\n{}", text.replace('\n', "\n\n")).into(),
            text.trim_end().into(),
        ] {
            assert_eq!(trees_of(&bytes), expected, "{}", bytes.escape_ascii());
        }
    }
}

#[test]
fn compressed_input_and_standard_input_are_read() {
    let expected = trees_of(FASTA);
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    gzip.write_all(FASTA.as_bytes()).unwrap();
    let gzip = gzip.finish().unwrap();
    let mut bzip2 = bzip2::write::BzEncoder::new(Vec::new(), Default::default());
    bzip2.write_all(FASTA.as_bytes()).unwrap();
    assert_eq!(trees_of(&gzip), expected);
    assert_eq!(trees_of(bzip2.finish().unwrap()), expected);
    assert_eq!(
        trees_of(liblzma::encode_all(FASTA.as_bytes(), 1).unwrap()),
        expected
    );
    assert_eq!(
        trees_of(zstd::encode_all(FASTA.as_bytes(), 1).unwrap()),
        expected
    );
    assert_refused(folder_with(&gzip[..gzip.len() - 12]).path(), "", &["in.fa"]);

    let mut command = assert_cmd::Command::new(env!("CARGO_BIN_EXE_supercoil"));
    command.args(["parsimony", "-", "--exact", "--branch-lengths"]);
    command.write_stdin(gzip).assert().stdout(expected);
}

#[test]
fn an_archive_is_read() {
    let mut command = assert_cmd::Command::new(env!("CARGO_BIN_EXE_supercoil"));
    let archive = command
        .args(["compress", "-", "-c"])
        .write_stdin(FASTA)
        .unwrap()
        .stdout;
    assert_eq!(trees_of(archive), trees_of(FASTA));
}

#[test]
fn gaps_weights_and_proteins_count_as_they_should() {
    let length = |text: &str, flags| {
        let folder = folder_with(text);
        fs::write(folder.path().join("weights"), "3 0 10").unwrap();
        let summary = printed(folder.path(), &format!("{flags} --json"));
        serde_json::from_str::<serde_json::Value>(&summary).unwrap()["length"].clone()
    };
    let dna = ">a\nAA-\n>b\nAC-\n>c\nCAG\n>d\nCCG\n";
    assert_eq!(length(dna, ""), 3);
    assert_eq!(length(dna, "--gaps state"), 4);
    assert_eq!(length(dna, "--weights weights"), 3);
    assert_eq!(length(dna, "--weights weights --gaps state"), 13);
    assert_eq!(length(">a\nLEB\n>b\nLQD\n>c\nFEN\n>d\nFZX\n", ""), 3);
    assert_eq!(length(">a\nA\n>b\nR\n", ""), 0);
    assert_eq!(length(">a\nA\n>b\nR\n", "--type protein"), 1);
}

#[test]
fn standard_data_have_one_length_in_every_kind_of_search() {
    // Thirty-two states that two taxa each have, and an ordered character that climbs with them.
    let symbols = "0123456789ABCDEFGHIJKLMNOPQRSTUV".chars();
    let pair = |state| format!(">{state}1\n{state}{state}0\n>{state}2\n{state}{state}[01]\n");
    let folder = folder_with(String::from_iter(symbols.map(pair)));
    for flags in [
        "--exact --max-trees 1",
        "--heuristic --max-trees 2",
        "--jackknife 2",
        "--bootstrap 2",
    ] {
        let summary = printed(
            folder.path(),
            &format!("--type standard --ordered 2 {flags} --json"),
        );
        let summary: serde_json::Value = serde_json::from_str(&summary).unwrap();
        assert_eq!(summary["length"], 62, "{flags}");
    }
    let ordered = "--type standard --ordered";
    assert_refused(
        folder.path(),
        &format!("{ordered} 4"),
        &["characters to order", "1 to 3"],
    );
}

#[test]
fn dots_that_could_mean_two_things_are_refused_until_a_flag_settles_it() {
    let folder = folder_with(">a\nAA\n>b\n..\n>c\nGG\n>d\n..\n");
    assert_refused(folder.path(), "", &["taxon 'b'", "--dots first"]);
    for (dots, length) in [("gap", "4\n"), ("first", "2\n")] {
        fs::write(folder.path().join("given"), "(a,(b,d),c);").unwrap();
        let flags = format!("--score given --gaps state --dots {dots}");
        assert_eq!(printed(folder.path(), &flags), length);
    }
}

#[test]
fn one_to_three_taxa_have_one_tree() {
    for (text, length) in [
        (">a\nAC\n", 0),
        (">a\nAC\n>b\nAG\n", 1),
        (">a\nAC\n>b\nAG\n>c\nTT\n", 3),
    ] {
        let folder = folder_with(text);
        for flags in [
            "",
            "--exact",
            "--heuristic",
            "--collapse --branch-lengths",
            "--bootstrap 2",
            "--bremer --jackknife 2",
            "--checkpoint saved",
            "--checkpoint saved",
        ] {
            let (summary, _) = search(folder.path(), flags);
            let found = (&summary["length"], &summary["trees"], &summary["optimal"]);
            assert_eq!(
                found,
                (&length.into(), &1.into(), &true.into()),
                "{text} {flags}"
            );
        }
    }
}

#[test]
fn mistakes_are_named_with_file_taxon_and_line() {
    let measurements = "#NEXUS\nbegin data; dimensions ntax=1 nchar=1;\nformat datatype=continuous; matrix a 0; end;";
    for (text, words) in [
        (">a\nACGT\n>short\nACG\n>c\nACGT\n", ["short", "line 3"]),
        (">a\nACGT\n>twin\nACGT\n>twin\nACGT\n", ["twin", "line 5"]),
        (">a\nACGT\n>odd\nAC\nG!\n", ["odd", "line 5"]),
        (measurements, ["continuous", "line 3"]),
        ("(a,b,c);\n", ["FASTA", "line 1"]),
    ] {
        assert_refused(folder_with(text).path(), "", &["in.fa", words[0], words[1]]);
    }
    assert_refused(folder_with("").path(), "", &["in.fa"]);
    let folder = folder_with(FASTA);
    fs::write(folder.path().join("weights"), "1 2").unwrap();
    assert_refused(folder.path(), "--weights weights", &["weights", "2", "6"]);
    let usage = parsimony(folder.path(), "--time-limit soon")
        .output()
        .unwrap();
    assert_eq!(usage.status.code(), Some(2));
}
