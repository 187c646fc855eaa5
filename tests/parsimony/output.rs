//! How trees are written and described, and `--score`.

use std::fs;

use assert_cmd::prelude::*;

use crate::support::{assert_refused, folder, folder_with, parsimony, printed, search};

/// Only ab|cde has support, so three binary trees are shortest.
const ONE_SPLIT: &str = ">a\nAAT\n>b\nAAG\n>c\nCCG\n>d\nCCG\n>e\nCCG\n";

#[test]
fn the_summary_has_the_indices_of_fit() {
    // Each site needs at least one step and at most two, and the best tree takes 1 + 1 + 2.
    let (summary, _) = search(
        folder_with(">a\nAAA\n>b\nAAC\n>c\nCCA\n>d\nCCC\n").path(),
        "",
    );
    assert_eq!(summary["length"], 4);
    assert_eq!(summary["consistency_index"], 0.75);
    assert!((summary["retention_index"].as_f64().unwrap() - 2.0 / 3.0).abs() < 1e-12);
}

#[test]
fn uninformative_sites_are_left_out_of_the_second_consistency_index() {
    let folder = folder_with(">a\nAAAA\n>b\nAACA\n>c\nCCAA\n>d\nCCCG\n");
    let (summary, _) = search(folder.path(), "");
    assert_eq!(summary["consistency_index"], 0.8);
    assert_eq!(summary["informative_consistency_index"], 0.75);
    assert_eq!(summary["informative_sites"], 3);
}

#[test]
fn bremer_support_counts_the_steps_that_losing_a_split_costs() {
    let folder = folder_with(">a\nAAAA\n>b\nAAAA\n>c\nCCCA\n>d\nCCCG\n>e\nCCCG\n");
    assert_eq!(printed(folder.path(), "--bremer"), "(a,b,(c,(d,e)1)3);\n");
    let both = printed(folder.path(), "--bremer --jackknife 20 --deletion 1");
    assert_eq!(both, "(a,b,(c,(d,e)100/1)100/3);\n");
    assert!(printed(folder_with(ONE_SPLIT).path(), "--bremer").contains(")0"));
}

#[test]
fn collapsing_merges_trees_that_differ_only_in_empty_edges() {
    let folder = folder_with(ONE_SPLIT);
    assert_eq!(search(folder.path(), "--exact").0["trees"], 3);
    assert_eq!(
        printed(folder.path(), "--exact --collapse"),
        "(a,b,(c,d,e));\n"
    );
}

#[test]
fn branch_lengths_add_up_to_the_length() {
    let folder = folder(9, 50, 12);
    let (summary, trees) = search(folder.path(), "--branch-lengths --outgroup t3");
    for tree in trees.lines() {
        let lengths = tree
            .split(':')
            .skip(1)
            .map(|rest| rest.split([',', ')']).next().unwrap());
        let total: f64 = lengths.map(|length| length.parse::<f64>().unwrap()).sum();
        assert_eq!(summary["length"].as_f64(), Some(total));
    }
}

#[test]
fn an_outgroup_roots_the_trees() {
    let folder = folder_with(ONE_SPLIT);
    assert_eq!(
        printed(folder.path(), "--collapse --outgroup a,b"),
        "((a,b),(c,d,e));\n"
    );
    let said = parsimony(folder.path(), "--outgroup a,c").unwrap().stderr;
    assert!(String::from_utf8_lossy(&said).contains("not a group in 3 of 3 trees"));
    assert_refused(folder.path(), "--outgroup zebra", &["zebra"]);
    assert_refused(folder.path(), "--outgroup a,b,c,d,e", &["ingroup"]);
}

#[test]
fn awkward_names_are_quoted_and_read_back_in_both_formats() {
    let folder =
        folder_with(">Homo sapiens\nAA\n>Homo erectus\nAA\n>O'Neil\nCC\n>x(1):2,[3];\nCC\n");
    for format in ["newick", "nexus"] {
        let (_, trees) = search(folder.path(), &format!("--format {format}"));
        assert_eq!(trees.starts_with("#NEXUS"), format == "nexus");
        for name in ["'Homo sapiens'", "'O''Neil'", "'x(1):2,[3];'"] {
            assert!(trees.contains(name), "{trees}");
        }
    }
}

#[test]
fn a_file_named_as_nexus_gets_nexus_unless_a_format_is_given() {
    let folder = folder_with(ONE_SPLIT);
    for (flags, is_nexus) in [("", true), ("--format newick", false)] {
        printed(folder.path(), &format!("-f -o out.NEX {flags}"));
        let trees = fs::read_to_string(folder.path().join("out.NEX")).unwrap();
        assert_eq!(trees.starts_with("#NEXUS"), is_nexus);
    }
}

#[test]
fn given_trees_are_scored_polytomies_included() {
    let folder = folder_with(ONE_SPLIT);
    let given = folder.path().join("given.nwk");
    fs::write(
        &given,
        "((a,b),(c,(d,e)));\n(a,b,(c,d,e));\n(a,b,c,d,e);\n((a,c),b,(d,e));\n",
    )
    .unwrap();
    assert_eq!(printed(folder.path(), "--score given.nwk"), "3\n3\n5\n5\n");
    fs::write(&given, "(a,b,c,d,e);\n(a,b,c,d,zebra);\n").unwrap();
    assert_refused(
        folder.path(),
        "--score given.nwk",
        &["given.nwk", "tree 2", "zebra"],
    );
}

#[test]
fn no_file_is_overwritten_unasked() {
    let folder = folder_with(ONE_SPLIT);
    parsimony(folder.path(), "-o in.fa").assert().code(1);
    assert_eq!(
        fs::read_to_string(folder.path().join("in.fa")).unwrap(),
        ONE_SPLIT
    );
}
