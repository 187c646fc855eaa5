//! Proving an answer: its flags, its threads, and stopping and resuming.

use std::fs;

use crate::support::{assert_refused, folder, folder_with, parsimony, printed, search, sorted};

/// Two sites for ab|cd, one for ac|bd, and one that is constant.
const QUARTET: &str = ">a\nAAAT\n>b\nAACT\n>c\nCCAT\n>d\nCCCT\n";

#[test]
fn every_order_bound_and_kernel_writes_the_same_trees() {
    let folder = folder(11, 24, 7);
    let expected = printed(folder.path(), "--exact");
    assert!(expected.lines().count() > 1);
    for order in ["static", "dynamic", "narrowest"] {
        for bounds in [
            "none",
            "discrepancy",
            "incompatibility",
            "partition",
            "discrepancy,placement",
        ] {
            let flags = format!("--order {order} --bounds {bounds}");
            assert_eq!(
                sorted(&printed(folder.path(), &flags)),
                sorted(&expected),
                "{flags}"
            );
        }
    }
    for kernel in ["portable", "avx2"] {
        let mut command = parsimony(folder.path(), "--exact");
        let output = command.env("SUPERCOIL_KERNEL", kernel).output().unwrap();
        assert_eq!(output.stdout, expected.as_bytes(), "{kernel}");
    }
    for (flags, kernel, named) in [
        ("--exact", "avx3", "SUPERCOIL_KERNEL"),
        ("--bounds none,partition", "AVX2", "--bounds none"),
    ] {
        let mut command = parsimony(folder.path(), flags);
        let output = command.env("SUPERCOIL_KERNEL", kernel).output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(
            !output.status.success() && message.contains(named),
            "{message}"
        );
    }
}

#[test]
fn the_trees_are_the_same_on_any_number_of_threads_even_when_cut_short() {
    let folder = folder(16, 20, 4);
    let (all, trees) = search(folder.path(), "--exact -t 1");
    assert_eq!(
        (&all["optimal"], &all["truncated"]),
        (&true.into(), &false.into())
    );
    assert!(all["trees"].as_u64() > Some(50));
    assert_eq!(search(folder.path(), "--exact -t 4").1, trees);
    for threads in [1, 4] {
        let (some, first) = search(
            folder.path(),
            &format!("--exact --max-trees 50 -t {threads}"),
        );
        assert_eq!(
            (&some["trees"], &some["truncated"]),
            (&50.into(), &true.into())
        );
        assert!(trees.starts_with(&first));
    }
}

#[test]
fn longer_trees_follow_the_shortest_on_request() {
    let folder = folder_with(QUARTET);
    for (slack, lengths) in [
        (0, "4\n"),
        (1, "4\n5\n"),
        (2, "4\n5\n6\n"),
        (9, "4\n5\n6\n"),
    ] {
        printed(
            folder.path(),
            &format!("--keep-within {slack} -f -o out.nwk"),
        );
        assert_eq!(printed(folder.path(), "--score out.nwk"), lengths);
    }
}

#[test]
fn a_constraint_holds_in_every_kind_of_search() {
    let folder = folder_with(QUARTET);
    fs::write(folder.path().join("wanted.nwk"), "((a,d),b,c);").unwrap();
    for kind in ["", "--exact", "--heuristic"] {
        let (summary, _) = search(folder.path(), &format!("{kind} --constraint wanted.nwk"));
        assert_eq!(
            (&summary["length"], &summary["trees"]),
            (&6.into(), &1.into())
        );
    }
    fs::write(folder.path().join("wanted.nwk"), "((a,zebra),b,c);").unwrap();
    assert_refused(
        folder.path(),
        "--constraint wanted.nwk",
        &["wanted.nwk", "zebra"],
    );
    for no_split in ["(a,c);", "((a,c),b);", "(a,b,c,d);"] {
        fs::write(folder.path().join("wanted.nwk"), no_split).unwrap();
        let words = ["wanted.nwk", "rules out no tree"];
        assert_refused(folder.path(), "--constraint wanted.nwk", &words);
    }
}

#[test]
fn a_stopped_search_is_not_proved_and_resumes_to_the_same_answer() {
    let folder = folder(11, 40, 60);
    let (expected, trees) = search(folder.path(), "--exact");
    let flags = "--checkpoint saved";
    let (stopped, _) = search(folder.path(), &format!("{flags} --time-limit 0"));
    assert_eq!(stopped["optimal"], false);
    let (resumed, again) = search(folder.path(), flags);
    assert_eq!((resumed, sorted(&again)), (expected, sorted(&trees)));

    assert_refused(
        folder.path(),
        "--checkpoint saved --keep-within 1",
        &["saved", "other options"],
    );
    assert_refused(
        folder.path(),
        "--checkpoint out.nwk",
        &["out.nwk", "not a checkpoint"],
    );
    assert_refused(
        folder.path(),
        "--checkpoint nowhere/saved",
        &["nowhere/saved"],
    );
    let saved = fs::read(folder.path().join("saved")).unwrap();
    fs::write(folder.path().join("saved"), &saved[..saved.len() - 1]).unwrap();
    assert_refused(folder.path(), flags, &["saved", "damaged"]);
}

#[test]
fn a_time_limit_ends_a_proof_that_would_never_end() {
    let (summary, _) = search(folder(40, 60, 90).path(), "--exact --time-limit 0.3");
    assert_eq!(summary["optimal"], false);
    assert_eq!(summary["truncated"], true);
}

#[cfg(target_os = "linux")]
#[test]
fn ctrl_c_and_sigterm_write_the_best_tree_so_far_and_a_checkpoint() {
    for signal in [libc::SIGINT, libc::SIGTERM] {
        let folder = folder(40, 60, 90);
        let summary = crate::support::interrupt(folder.path(), "--checkpoint saved", signal);
        assert_eq!(summary["optimal"], false);
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 3);
        let (resumed, _) = search(folder.path(), "--checkpoint saved --time-limit 0");
        assert_eq!(resumed["length"], summary["length"]);
    }
}

#[test]
fn too_many_taxa_are_refused() {
    assert_refused(
        folder(501, 8, 2).path(),
        "--exact",
        &["in.fa", "501", "--heuristic"],
    );
}
