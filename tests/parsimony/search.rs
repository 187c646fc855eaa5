//! Searching without a proof: the automatic mode, time limits, Ctrl-C and the bootstrap.

use std::fs;
use std::process::Command;

use assert_cmd::prelude::*;
use serde_json::Value;

use crate::support::{folder, parsimony, search, sorted};

fn support_values(newick: &str) -> Vec<u32> {
    let labels = newick
        .split(')')
        .skip(1)
        .map(|rest| rest.split([',', ';']).next().unwrap());
    labels.filter_map(|label| label.parse().ok()).collect()
}

#[test]
fn with_no_flag_a_small_alignment_is_proved_and_a_large_one_searched() {
    let small = folder(10, 60, 20);
    let (automatic, trees) = search(small.path(), "");
    assert_eq!(
        (&automatic["method"], &automatic["optimal"]),
        (&"exact".into(), &true.into())
    );
    assert_eq!(sorted(&trees), sorted(&search(small.path(), "--exact").1));
    let (heuristic, _) = search(small.path(), "--heuristic");
    assert_eq!(
        (&heuristic["length"], &heuristic["optimal"]),
        (&automatic["length"], &false.into())
    );

    let large = folder(110, 60, 10);
    let said = parsimony(large.path(), "").unwrap().stderr;
    let said = String::from_utf8(said).unwrap();
    assert!(
        said.contains("ratchet search") && said.contains("not proved"),
        "{said}"
    );
}

#[test]
fn a_seed_gives_the_same_trees_on_any_number_of_threads() {
    let folder = folder(45, 60, 10);
    for (flag, method) in [
        ("--heuristic", "ratchet"),
        ("--subproblem-size 12", "rec-i-dcm3"),
    ] {
        let one = search(
            folder.path(),
            &format!("{flag} --seed 5 --max-trees 7 -t 1"),
        );
        assert_eq!(
            (&one.0["method"], &one.0["trees"]),
            (&method.into(), &7.into())
        );
        assert_eq!(
            search(
                folder.path(),
                &format!("{flag} --seed 5 --max-trees 7 -t 3")
            ),
            one
        );
    }
}

#[test]
fn a_time_limit_ends_a_search_that_would_go_on_for_hours() {
    let folder = folder(300, 200, 100);
    let (summary, _) = search(folder.path(), "--effort 60000 --time-limit 0.2");
    assert_eq!(summary["optimal"], false);
    let (summary, tree) = search(folder.path(), "--bootstrap 1000 --time-limit 0");
    assert_eq!(
        (&summary["replicates"], support_values(&tree).len()),
        (&0.into(), 0)
    );
}

#[cfg(target_os = "linux")]
#[test]
fn ctrl_c_and_sigterm_write_the_best_trees_so_far() {
    for signal in [libc::SIGINT, libc::SIGTERM] {
        let folder = folder(300, 200, 100);
        let summary = crate::support::interrupt(folder.path(), "--effort 60000", signal);
        assert_eq!(summary["optimal"], false);
        assert_eq!(summary["truncated"], true);
    }
}

#[test]
fn a_flag_that_has_no_effect_is_named_even_when_quiet() {
    let folder = folder(5, 20, 5);
    for (flags, unused) in [
        ("--exact --chains 3", "number of chains"),
        ("--keep-within 1 --effort 3", "effort"),
        (
            "--method ratchet --subproblem-size 12",
            "size of subproblems",
        ),
    ] {
        let said = parsimony(folder.path(), &format!("-q {flags}")).unwrap();
        let said = String::from_utf8(said.stderr).unwrap();
        assert!(said.contains(&format!("{unused} has no effect")), "{said}");
    }
}

#[test]
fn the_bootstrap_labels_the_best_tree_as_its_replicates_say() {
    let folder = folder(12, 100, 15);
    let (summary, tree) = search(folder.path(), "--bootstrap 40 --replicates all.nwk");
    assert_eq!(
        (&summary["replicates"], &summary["trees"]),
        (&40.into(), &1.into())
    );
    assert_eq!(
        fs::read_to_string(folder.path().join("all.nwk"))
            .unwrap()
            .lines()
            .count(),
        40
    );
    let support = support_values(&tree);
    assert!(support.len() == 9 && support.iter().any(|&percent| percent < 100));
    let mut mapped = Command::new(env!("CARGO_BIN_EXE_supercoil"));
    mapped
        .current_dir(folder.path())
        .args(["trees", "support", "all.nwk", "--onto", "out.nwk"]);
    mapped.assert().stdout(tree);
}

#[test]
fn the_automatic_bootstrap_stops_where_the_weighted_criterion_first_holds() {
    let folder = folder(30, 100, 15);
    let (summary, _) = search(
        folder.path(),
        "--heuristic --bootstrap auto --replicates all.nwk",
    );
    assert_eq!(summary["converged"], true);
    assert!(summary["replicates"].as_u64() > Some(50));
    let mut bootstop = Command::new(env!("CARGO_BIN_EXE_supercoil"));
    bootstop
        .current_dir(folder.path())
        .args("trees bootstop all.nwk --criterion wc --seed 1 --json".split(' '));
    let verdict: Value = serde_json::from_slice(&bootstop.unwrap().stdout).unwrap();
    assert_eq!(
        (&verdict["converged"], &verdict["replicates"]),
        (&true.into(), &summary["replicates"])
    );
}

#[test]
fn flags_that_contradict_each_other_are_refused() {
    let folder = folder(5, 20, 5);
    for flags in [
        "--heuristic --exact",
        "--heuristic --keep-within 1",
        "--method ratchet --exact",
        "--bootstrap 0",
        "--bootstrap 5 --score in.fa",
        "--replicates all.nwk",
        "--subproblem-size 3",
        "--exact --placements p.tsv",
        "--score in.fa --place-only",
        "--score in.fa --metadata-columns ward",
        "--heuristic --spectrum observed",
        "--bootstrap 5 --resolution 200",
        "--no-tree --distances d.tsv --start in.fa",
    ] {
        parsimony(folder.path(), flags).assert().code(2);
    }
    for flags in [
        "--replicates -",
        "--replicates a -o ./a -f",
        "--replicates in.fa",
    ] {
        parsimony(folder.path(), &format!("--bootstrap 2 {flags}"))
            .assert()
            .code(1)
            .stdout("");
    }
}
