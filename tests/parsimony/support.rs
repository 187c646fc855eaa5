//! Making alignments, and running the command on them.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::process::Command;

use assert_cmd::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::Value;
use tempfile::TempDir;

/// A folder with `in.fa`, in which each taxon is an earlier one with `changes` sites drawn again.
pub fn folder(taxa: usize, sites: usize, changes: usize) -> TempDir {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut rows = vec![vec!['A'; sites]];
    let mut text = String::new();
    for taxon in 0..taxa {
        let mut row = rows[rng.random_range(0..rows.len())].clone();
        for _ in 0..changes {
            row[rng.random_range(0..sites)] = ['A', 'C', 'G', 'T'][rng.random_range(0..4)];
        }
        text += &format!(">t{taxon}\n{}\n", String::from_iter(&row));
        rows.push(row);
    }
    folder_with(text)
}

/// The format is told by the content, so `in.fa` may hold any.
pub fn folder_with(alignment: impl AsRef<[u8]>) -> TempDir {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("in.fa"), alignment).unwrap();
    folder
}

pub fn parsimony(folder: &Path, flags: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_supercoil"));
    command
        .current_dir(folder)
        .args(["parsimony", "in.fa"])
        .args(flags.split_whitespace());
    command
}

/// The summary and the trees, after checking that the one describes the other.
pub fn search(folder: &Path, flags: &str) -> (Value, String) {
    let output = parsimony(folder, &format!("{flags} --json -f -o out.nwk")).unwrap();
    read_result(folder, &output.stdout)
}

fn read_result(folder: &Path, json: &[u8]) -> (Value, String) {
    let summary: Value = serde_json::from_slice(json).unwrap();
    let scores = printed(folder, "--score out.nwk");
    let lengths = Vec::from_iter(scores.lines().flat_map(|line| line.split('\t').next()));
    let count = summary["trees"].as_u64().unwrap() as usize;
    assert_eq!(lengths, vec![summary["length"].to_string(); count]);
    (summary, fs::read_to_string(folder.join("out.nwk")).unwrap())
}

/// The standard output of a run that succeeds.
pub fn printed(folder: &Path, flags: &str) -> String {
    String::from_utf8(parsimony(folder, flags).unwrap().stdout).unwrap()
}

/// Checks that a run fails with a message that has all the `words`, and writes nothing.
pub fn assert_refused(folder: &Path, flags: &str, words: &[&str]) {
    let mut command = parsimony(folder, &format!("{flags} -o refused.nwk"));
    let run = command.assert().code(1).stdout("");
    let said = String::from_utf8_lossy(&run.get_output().stderr);
    assert!(words.iter().all(|word| said.contains(word)), "{said}");
    assert!(!folder.join("refused.nwk").exists());
}

pub fn sorted(trees: &str) -> BTreeSet<&str> {
    trees.lines().collect()
}

/// The summary of a search that gets `signal` as soon as it is ready for it.
#[cfg(target_os = "linux")]
pub fn interrupt(folder: &Path, flags: &str, signal: i32) -> Value {
    use std::os::unix::process::CommandExt;

    let mut command = parsimony(
        folder,
        &format!("{flags} --time-limit 600 --json -o out.nwk"),
    );
    // While the input is read, a signal simply ends the process. If SIGINT starts out ignored, as
    // in a script's background job, it is first caught when the search begins, which marks the time.
    let ignore_interrupts = || {
        // SAFETY: no handler is installed.
        unsafe { libc::signal(libc::SIGINT, libc::SIG_IGN) };
        Ok(())
    };
    // SAFETY: `signal` may be called between `fork` and `exec`.
    unsafe { command.pre_exec(ignore_interrupts) };
    let child = command
        .stdout(std::process::Stdio::piped())
        .spawn()
        .unwrap();
    let catches_interrupts = || {
        let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
        assert!(!status.contains("zombie"));
        let caught = status
            .lines()
            .find_map(|line| line.strip_prefix("SigCgt:"))
            .unwrap();
        u64::from_str_radix(caught.trim(), 16).unwrap() & 1 << (libc::SIGINT - 1) != 0
    };
    while !catches_interrupts() {
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    // SAFETY: `kill` takes no pointers, and the id is that of a child not yet waited for.
    assert_eq!(unsafe { libc::kill(child.id() as i32, signal) }, 0);
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success(), "{output:?}");
    read_result(folder, &output.stdout).0
}
