//! Ranks that `mpiexec` starts on this computer, against the threads of one process.

use std::fs;
use std::path::Path;
use std::process::{Command, Output};

use serde_json::Value;

use crate::support::{folder, folder_with, search};

fn on_ranks(folder: &Path, ranks: usize, flags: &str) -> Output {
    Command::new("mpiexec")
        .current_dir(folder)
        .env("MPIEXEC_TIMEOUT", "120")
        .args(["-n", &ranks.to_string(), env!("CARGO_BIN_EXE_supercoil")])
        .args("parsimony in.fa -t 1 --json -f -o ranks.nwk".split(' '))
        .args(flags.split_whitespace())
        .output()
        .expect("mpiexec is on PATH")
}

fn search_on_ranks(folder: &Path, ranks: usize, flags: &str) -> (Value, String) {
    let output = on_ranks(folder, ranks, flags);
    assert!(output.status.success(), "{output:?}");
    // Ranks that each searched alone would print a summary each, which is not one JSON value.
    let summary = serde_json::from_slice(&output.stdout).unwrap();
    (
        summary,
        fs::read_to_string(folder.join("ranks.nwk")).unwrap(),
    )
}

fn assert_as_threads(folder: &Path, flags: &str) {
    let expected = search(folder, &format!("{flags} -t 2"));
    for ranks in [1, 2, 4] {
        assert_eq!(
            search_on_ranks(folder, ranks, flags),
            expected,
            "{ranks} ranks, {flags}"
        );
    }
}

#[test]
fn exact_search_gives_the_threaded_answer() {
    assert_as_threads(folder(12, 40, 60).path(), "--exact");
    assert_as_threads(folder(16, 20, 4).path(), "--exact --max-trees 50");
}

#[test]
fn heuristics_give_the_threaded_answer() {
    let folder = folder(45, 60, 10);
    assert_as_threads(folder.path(), "--method ratchet --max-trees 5");
    assert_as_threads(folder.path(), "--method rec-i-dcm3 --max-trees 5");
}

#[test]
fn the_bootstrap_gives_the_threaded_answer() {
    assert_as_threads(folder(12, 100, 15).path(), "--bootstrap 30");
}

#[test]
fn a_search_stopped_on_some_ranks_resumes_on_others() {
    let folder = folder(40, 60, 90);
    let (first, _) = search_on_ranks(folder.path(), 4, "--checkpoint saved --time-limit 0.5");
    let (second, _) = search_on_ranks(folder.path(), 2, "--checkpoint saved --time-limit 0.2");
    assert_eq!(
        (&first["optimal"], &second["optimal"]),
        (&false.into(), &false.into())
    );
    assert!(second["length"].as_u64() <= first["length"].as_u64());
}

#[test]
fn a_mistake_is_reported_once_and_ends_every_rank() {
    let output = on_ranks(folder_with(">a\nACGT\n>b\nAC!T\n").path(), 4, "--exact");
    assert_eq!(output.status.code(), Some(1));
    let said = String::from_utf8_lossy(&output.stderr);
    assert_eq!(said.matches("unknown letter").count(), 1, "{said}");
}
