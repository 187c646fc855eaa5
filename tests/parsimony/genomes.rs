//! Many close genomes, a starting tree, and the history of a tree, in both engines.

use std::collections::HashMap;
use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use assert_cmd::prelude::*;

use crate::support::{assert_refused, folder, folder_with, parsimony, printed, search};

const ENGINES: [&str; 2] = ["--engine dense", "--engine sparse"];

fn read(folder: &Path, name: &str) -> String {
    fs::read_to_string(folder.join(name)).unwrap()
}

fn sequences(fasta: &str) -> HashMap<&str, &str> {
    let records = fasta.split('>').skip(1);
    records
        .map(|record| record.trim().split_once('\n').unwrap())
        .collect()
}

/// Each node's parent, in a Newick tree whose nodes all have names.
fn parents(newick: &str) -> HashMap<&str, &str> {
    let (mut parents, mut path, mut last) = (HashMap::new(), Vec::new(), "");
    for token in newick.trim().split_inclusive(['(', ')', ',', ';']).rev() {
        let (name, mark) = token.split_at(token.len() - 1);
        match mark {
            ")" => path.push(last),
            "(" => drop(path.pop()),
            _ => {}
        }
        last = name.split(':').next().unwrap();
        parents.extend(
            path.last()
                .filter(|_| !last.is_empty())
                .map(|&parent| (last, parent)),
        );
    }
    parents
}

#[test]
fn many_close_genomes_go_to_the_sparse_engine_from_a_file_a_pipe_or_an_archive() {
    let folder = folder(1100, 2500, 2);
    let folder = folder.path();
    let (summary, tree) = search(folder, "-t 2 --branch-lengths");
    assert_eq!(
        (&summary["method"], &summary["taxa"]),
        (&"sparse".into(), &1100.into())
    );
    assert!(tree.contains("):1") && !tree.contains("):0"));
    assert_eq!(
        printed(folder, "--engine dense --score out.nwk"),
        format!("{}\n", summary["length"])
    );

    let command = |arguments: &str| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_supercoil"));
        command.current_dir(folder).args(arguments.split(' '));
        command
    };
    command("compress in.fa -o in.coil").unwrap();
    command("parsimony in.coil -t 1 --branch-lengths")
        .assert()
        .stdout(tree.clone());
    let input = fs::File::open(folder.join("in.fa")).unwrap();
    command("parsimony - -t 3 --branch-lengths")
        .stdin(input)
        .assert()
        .stdout(tree);
    assert_eq!(
        search(folder, "--chains 1 --time-limit 0").0["method"],
        "ratchet"
    );
}

#[test]
fn dots_in_many_genomes_mean_what_the_flag_says() {
    let others: String = (0..1100).map(|taxon| format!(">t{taxon}\n.\n")).collect();
    let folder = folder_with(format!(">first\nC\n{others}>y\nA\n>z\nA\n"));
    for (dots, root) in [("first", ">node_1\nC\n"), ("gap", ">node_1\nA\n")] {
        let star: Vec<String> = (0..1100).map(|taxon| format!("t{taxon}")).collect();
        fs::write(
            folder.path().join("star.nwk"),
            format!("(first,y,z,{});", star.join(",")),
        )
        .unwrap();
        printed(
            folder.path(),
            &format!("--dots {dots} --score star.nwk -f --ancestors a.fa"),
        );
        assert_eq!(read(folder.path(), "a.fa"), root);
    }
}

#[test]
fn the_mutations_lead_from_each_ancestor_to_its_children() {
    let folder = folder(40, 60, 3);
    let folder = folder.path();
    for engine in ENGINES {
        for rooting in ["", "--outgroup t7"] {
            let flags =
                "--heuristic --max-trees 1 --branch-lengths --mutations m.tsv --ancestors a.fa";
            let (summary, tree) = search(folder, &format!("{engine} {rooting} {flags}"));
            let (table, fasta) = (
                read(folder, "m.tsv"),
                read(folder, "in.fa") + &read(folder, "a.fa"),
            );
            let (sequences, mut expected) = (sequences(&fasta), Vec::new());
            assert_eq!(parents(&tree).len(), sequences.len() - 1);
            for (node, parent) in parents(&tree) {
                let pairs = (1..).zip(sequences[parent].chars().zip(sequences[node].chars()));
                let changes: Vec<_> = pairs.filter(|(_, (old, new))| old != new).collect();
                assert!(tree.contains(&format!("{node}:{}", changes.len())));
                expected.extend(
                    changes
                        .iter()
                        .map(|(site, (old, new))| format!("{node}\t{site}\t{old}\t{new}")),
                );
            }
            let changes = table.lines().map(|row| row.rsplit_once('\t').unwrap().0);
            let mut lines: Vec<&str> = changes.collect();
            assert_eq!(lines.remove(0), "node\tsite\told\tnew");
            lines.sort_unstable();
            expected.sort_unstable();
            assert_eq!(lines, expected);
            assert_eq!(summary["length"], lines.len());
            printed(
                folder,
                &format!("{engine} --score out.nwk --mutations again.tsv -f"),
            );
            assert_eq!(
                read(folder, "again.tsv").lines().count(),
                table.lines().count()
            );
        }
    }
}

#[test]
fn proteins_have_a_history_too() {
    let folder = folder_with(">a\nMEF\n>b\nMEF\n>c\nMQF\n>d\nMQW\n");
    fs::write(folder.path().join("t.nwk"), "(a,b,(c,d)cd)top;").unwrap();
    printed(
        folder.path(),
        "--score t.nwk --mutations m.tsv --ancestors a.fa",
    );
    assert_eq!(
        read(folder.path(), "m.tsv"),
        "node\tsite\told\tnew\tcertain\ncd\t2\tE\tQ\tyes\nd\t3\tF\tW\tyes\n"
    );
    assert_eq!(read(folder.path(), "a.fa"), ">top\nMEF\n>cd\nMQF\n");
    assert_refused(
        folder.path(),
        "--engine sparse",
        &["needs the dense engine"],
    );
}

#[test]
fn a_start_is_kept_and_the_other_taxa_are_placed_on_it() {
    let folder = folder(120, 150, 4);
    let folder = folder.path();
    let (best, tree) = search(folder, "--engine sparse");
    fs::write(folder.join("whole.nwk"), tree).unwrap();
    fs::write(folder.join("part.nwk"), "((t1,t99),t2,(t3,t50,t4));").unwrap();
    fs::write(folder.join("other.nwk"), "(t1,t2,gone);").unwrap();
    let length = |flags: String| search(folder, &flags).0["length"].as_u64().unwrap();
    let best = best["length"].as_u64().unwrap();
    for engine in ENGINES {
        assert!(length(format!("{engine} --time-limit 0")) > best);
        assert!(length(format!("{engine} --time-limit 0 --start whole.nwk")) <= best);
        assert!(length(format!("{engine} --max-trees 1 --start part.nwk")) <= best + 2);
        assert_refused(
            folder,
            &format!("{engine} --start other.nwk"),
            &["other.nwk", "gone"],
        );
    }
}

#[test]
fn a_mask_of_every_site_is_refused() {
    let folder = folder_with(">a\nAAGT\n>b\nAAGA\n>c\nCCGA\n>d\nCCGT\n");
    fs::write(folder.path().join("mask.txt"), "3-4\n1-2\n").unwrap();
    for engine in ENGINES {
        let flags = format!("{engine} --mask mask.txt");
        assert_refused(folder.path(), &flags, &["mask.txt", "every site"]);
    }
}

#[test]
fn vcf_keeps_its_positions_and_a_mask_applies_in_both_engines() {
    let vcf = "##fileformat=VCFv4.2\n#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT a b c d\n\
               x 30 . A G . . . GT 0 0 0 1\nx 241 . C T . . . GT 0 1 0 0\n";
    let folder = folder_with(vcf.replace(' ', "\t"));
    let folder = folder.path();
    fs::write(folder.join("mask.txt"), "1-55\n").unwrap();
    for engine in ENGINES {
        assert_eq!(search(folder, engine).0["length"], 2);
        let flags = "--mask mask.txt --json -f --mutations m.tsv --ancestors a.fa";
        assert!(printed(folder, &format!("{engine} {flags}")).contains("\"length\": 1,"));
        assert_eq!(
            read(folder, "m.tsv"),
            "node\tsite\told\tnew\tcertain\nb\t241\tC\tT\tyes\n"
        );
        assert!(read(folder, "a.fa").starts_with(">node_1\nNC\n"));
    }
    fs::write(folder.join("mask.txt"), "# none\n").unwrap();
    let said = parsimony(folder, "-q --mask mask.txt").unwrap().stderr;
    assert_eq!(
        said,
        b"supercoil: warning: mask.txt: it names no site, so none is masked\n"
    );
    assert_refused(
        folder,
        "--engine sparse --bootstrap 10",
        &["needs the dense engine"],
    );
}

#[test]
fn unaligned_genomes_that_are_too_short_are_named_even_when_quiet() {
    let folder = folder(1, 600, 3000);
    let folder = folder.path();
    let reference = read(folder, "in.fa");
    let letters = sequences(&reference)["t0"];
    let genomes = format!(
        ">a\n{letters}\n>b\n{}\n>stub\n{}\n",
        &letters[20..],
        &letters[..99]
    );
    fs::write(folder.join("ref.fa"), &reference).unwrap();
    fs::write(folder.join("in.fa"), genomes).unwrap();
    let output = parsimony(folder, "-q --reference ref.fa").unwrap();
    assert_eq!(output.stdout, b"(a,b,stub);\n");
    assert!(
        String::from_utf8(output.stderr)
            .unwrap()
            .ends_with("mostly missing: 1\n  stub\n")
    );
}

#[test]
fn the_time_limit_ends_a_read_that_stalls() {
    let mut command = Command::new(env!("CARGO_BIN_EXE_supercoil"));
    command.args(["parsimony", "-", "--time-limit", "0"]);
    let mut child = command
        .stdin(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let _open = child.stdin.take();
    let output = child.wait_with_output().unwrap();
    output
        .assert()
        .code(1)
        .stderr("supercoil: the time limit ended before the input was read, so there is no tree\n");
}

#[cfg(target_os = "linux")]
#[test]
fn a_signal_ends_the_sparse_search_with_a_tree() {
    for signal in [libc::SIGINT, libc::SIGTERM] {
        let folder = folder(300, 100, 4);
        let flags = "--engine sparse --effort 60000";
        let summary = crate::support::interrupt(folder.path(), flags, signal);
        assert_eq!(
            (&summary["taxa"], &summary["truncated"]),
            (&300.into(), &true.into())
        );
    }
}
