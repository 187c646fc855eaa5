//! What a morphological paper reports, and files that ask their own question.

use std::fs;

use assert_cmd::prelude::*;

use crate::support::*;

const MATRIX: &str = "#NEXUS\nbegin data; dimensions ntax=5 nchar=4; format datatype=standard;\n\
    charstatelabels 2 '=tail <b>' / short long;\n\
    matrix O 0001  A 0101  B 1101  C 0121  D 1121; end;\n";

fn text_of(folder: &std::path::Path, name: &str) -> String {
    fs::read_to_string(folder.join(name)).unwrap()
}

#[test]
fn a_given_tree_has_its_characters_traced_from_the_outgroup() {
    let folder = folder_with(format!("{MATRIX}begin paup; ord 3; exclude 4; end;"));
    let folder = folder.path();
    fs::write(folder.join("t.nwk"), "(D,C,(B,(A,O)90)75);").unwrap();
    let flags = "--score t.nwk --outgroup O --implied-weights 3 --characters c.tsv --mutations m.tsv \
                 --ancestors a.fa --draw d.svg --synapomorphies";
    assert_eq!(printed(folder, flags), "5\t0.250000\n");
    assert_eq!(
        Vec::from_iter(text_of(folder, "c.tsv").lines().skip(1)),
        [
            "1\tunordered\t1\t2\t1\t2\t0.500000\t0.000000\t0.250000\t",
            "2\tunordered\t1\t1\t1\t1\t1.000000\tNA\t0.000000\t'=tail <b>",
            "3\tordered\t1\t2\t2\t4\t1.000000\t1.000000\t0.000000\t",
            "4\tunordered\t0\tNA\tNA\tNA\tNA\tNA\tNA\t",
        ]
    );
    assert_eq!(
        sorted(&text_of(folder, "m.tsv")),
        sorted(
            "node\tsite\told\tnew\tcertain\tcharacter\told_name\tnew_name\n\
             node_2\t2\t0\t1\tyes\t'=tail <b>\tshort\tlong\nnode_4\t3\t0\t2\tyes\t\t\t\n\
             B\t1\t0\t1\tno\t\t\t\nD\t1\t0\t1\tno\t\t\t\n"
        )
    );
    assert!(text_of(folder, "a.fa").starts_with(">node_1\n000?\n>node_2\n010?\n"));
    let svg = text_of(folder, "d.svg");
    // Two certain changes, and the key's two dots.
    assert_eq!(svg.matches("<circle").count(), 4);
    assert!(svg.contains(">90<") && svg.contains(">75<") && !svg.contains("node_"));
}

#[test]
fn support_goes_on_the_strict_consensus() {
    let folder = folder_with(">A\n000\n>B\n000\n>C\n000\n>D\n111\n>E\n111\n");
    let folder = folder.path();
    let strict = |flags: &str| printed(folder, &format!("--consensus strict {flags}"));
    assert_eq!(
        strict("--max-trees 1 --branch-lengths"),
        "(A:0,B:0,C:0,(D:0,E:0):3);\n"
    );
    assert_eq!(
        strict("--heuristic --bootstrap 10 --bremer"),
        "(A,B,C,(D,E)100/3);\n"
    );
    assert_eq!(
        strict("--exact --implied-weights 1 --bremer"),
        "(A,B,C,(D,E)1.5);\n"
    );
    parsimony(folder, "--consensus majority").assert().code(2);
}

#[test]
fn identical_sequences_get_no_support() {
    let folder = folder_with(">a\nAC\n>b\nAC\n>c\nAC\n>d\nAC\n>e\nAC\n");
    for scheme in ["bootstrap", "jackknife", "symmetric"] {
        let tree = printed(folder.path(), &format!("--{scheme} 30"));
        assert_eq!(tree.matches(")0").count(), 2, "{tree}");
    }
}

#[test]
fn a_file_is_obeyed_unless_a_flag_overrides_it() {
    let folder =
        folder_with("piwe=2; xread 2 4 A 00 B 00 C 11 D 11; outgroup D; force [B C]; constrain=;");
    let folder = folder.path();
    let (summary, trees) = search(folder, "");
    assert_eq!(summary["weighted_homoplasy"], 0.666666667);
    assert_eq!(trees, "(D,(A,(B,C)));\n");
    assert_eq!(
        search(folder, "--implied-weights 1").0["weighted_homoplasy"],
        1.0
    );
    assert_eq!(search(folder, "--ignore-commands").0["length"], 2);
    assert_refused(folder, "--bremer", &["constraint"]);
    assert_refused(folder, "--checkpoint saved", &["no checkpoints"]);
}

#[test]
fn the_file_says_where_changes_fall() {
    // The last character is gained twice, or gained once and lost again.
    let matrix = "#NEXUS begin data; dimensions ntax=5 nchar=5; format datatype=standard;\n\
        matrix O 00000  A 00000  B 11001  C 11110  D 11111; end;\n";
    for (rule, nodes, length_of_c) in [
        ("deltran", ["B", "D"], "C:0"),
        ("acctran", ["C", "node_3"], "C:1"),
    ] {
        let commands = format!("begin paup; outgroup O; hsearch; pset opt={rule}; end;");
        let folder = folder_with(format!("{matrix}{commands}"));
        let folder = folder.path();
        for flags in ["--branch-lengths", "--branch-lengths --consensus strict"] {
            let tree = printed(folder, flags);
            assert!(tree.contains(length_of_c), "{rule} {flags}: {tree}");
        }
        printed(folder, "--mutations m.tsv");
        let table = text_of(folder, "m.tsv");
        let rows = table.lines().filter_map(|row| row.split_once("\t5\t"));
        let mut found = Vec::from_iter(rows.map(|(node, _)| node));
        found.sort_unstable();
        assert_eq!(found, nodes, "{rule}");
    }
}

#[test]
fn the_files_rule_for_collapsing_is_followed_or_refused() {
    let with_rule = |rule: &str| {
        folder_with(format!(
            "#NEXUS begin data; dimensions ntax=5 nchar=1; format datatype=standard;\n\
             matrix A 0  B 0  C 0  D 1  E 1; end;\nbegin paup; pset collapse={rule}; end;"
        ))
    };
    let trees = |rule, flags| printed(with_rule(rule).path(), flags).lines().count();
    assert_eq!(trees("no", "--exact"), 3);
    assert_eq!(trees("maxbrlen", "--exact"), 1);
    assert_eq!(trees("minbrlen", "--exact --collapse"), 1);
    let words = ["in.fa", "line 3", "COLLAPSE=MINBRLEN"];
    assert_refused(with_rule("minbrlen").path(), "", &words);
}

#[test]
fn an_earlier_tree_starts_a_search_though_names_have_blanks() {
    let monday = ">v/Hong Kong/1\nAAAA\n>b 2020\nAAAA\n>c\nCCAA\n>d\nCCAT\n";
    let folder = folder_with(monday);
    fs::write(folder.path().join("monday.nwk"), printed(folder.path(), "")).unwrap();
    fs::write(
        folder.path().join("in.fa"),
        format!("{monday}>v/Hong Kong/5\nGAAA\n"),
    )
    .unwrap();
    assert_eq!(search(folder.path(), "--start monday.nwk").0["taxa"], 5);
    assert_refused(
        folder.path(),
        "--constraint monday.nwk",
        &["v/Hong", "several"],
    );
}

#[test]
fn outputs_are_what_their_names_say_and_never_an_input() {
    let folder = folder_with(MATRIX);
    for flags in [
        "-o t.pb",
        "-o t.svg.gz",
        "--mutations m.csv",
        "--draw d.pdf",
        "-f --characters in.fa",
    ] {
        parsimony(folder.path(), flags).assert().code(1).stdout("");
    }
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    assert_eq!(text_of(folder.path(), "in.fa"), MATRIX);
}
