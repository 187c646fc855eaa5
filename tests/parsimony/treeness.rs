//! `supercoil treeness` and `parsimony --corrected`, run as a user runs them.

use std::fs;

use assert_cmd::cargo::cargo_bin_cmd;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::Value;
use tempfile::TempDir;

struct Folder(TempDir);

impl Folder {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        for (name, content) in files {
            fs::write(folder.path().join(name), content).unwrap();
        }
        Self(folder)
    }

    /// Standard output, or the message of a failure.
    fn run(&self, line: &str) -> Result<String, String> {
        let mut command = cargo_bin_cmd!("supercoil");
        let output = command
            .current_dir(&self.0)
            .args(line.split(' '))
            .output()
            .unwrap();
        match output.status.code() {
            Some(0) => Ok(String::from_utf8(output.stdout).unwrap()),
            Some(1) => Err(String::from_utf8(output.stderr).unwrap()),
            _ => panic!("{output:?}"),
        }
    }

    fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.run(line).unwrap()).unwrap()
    }
}

#[test]
fn a_distance_matrix_takes_no_flag_of_alignments() {
    let folder = Folder::with(&[("d.phy", "4\na 0 2 3 3\nb 2 0 3 3\nc 3 3 0 2\nd 3 3 2 0\n")]);
    assert!(folder.run("treeness d.phy").is_ok());
    for flag in ["--spectrum logdet", "--type protein"] {
        let message = folder.run(&format!("treeness d.phy {flag}")).unwrap_err();
        assert!(message.contains("used as it is"), "{message}");
    }
}

/// Four sequences evolved under the symmetric model on a tree that pairs the first two.
fn simulate(letters: &[u8], external: [f64; 4], internal: f64, sites: usize) -> [String; 4] {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let k = letters.len();
    let mut evolve = |state: usize, length: f64| match rng
        .random_bool((-length * k as f64 / (k as f64 - 1.0)).exp())
    {
        true => state,
        false => rng.random_range(0..k),
    };
    let mut rows = [const { String::new() }; 4];
    for site in 0..sites {
        let ancestors = [site % k, evolve(site % k, internal)];
        for (taxon, row) in rows.iter_mut().enumerate() {
            row.push(letters[evolve(ancestors[taxon / 2], external[taxon])].into());
        }
    }
    rows
}

fn fasta([a, b, c, d]: [String; 4]) -> String {
    format!(">a\n{a}\n>b\n{b}\n>c\n{c}\n>d\n{d}\n")
}

#[track_caller]
fn assert_near(found: &Value, expected: f64, tolerance: f64) {
    assert!(
        (found.as_f64().unwrap() - expected).abs() <= tolerance,
        "{found} is not {expected}"
    );
}

#[test]
fn in_the_felsenstein_zone_only_corrected_parsimony_is_right() {
    let zone = |letters| fasta(simulate(letters, [0.6, 0.04, 0.6, 0.04], 0.04, 40_000));
    let folder = Folder::with(&[("dna.fa", &zone(b"ACGT")), ("two.fa", &zone(b"AG"))]);
    for (file, spectra) in [
        ("dna.fa", ["jc", "kimura", "logdet", "projected"].as_slice()),
        ("two.fa", &["jc", "two-state"]),
    ] {
        assert_eq!(
            folder.run(&format!("parsimony {file} --exact")).unwrap(),
            "(a,(b,d),c);\n"
        );
        for spectrum in spectra {
            let trees = folder.run(&format!(
                "parsimony {file} --corrected --spectrum {spectrum}"
            ));
            assert_eq!(trees.unwrap(), "(a,b,(c,d));\n", "{file}, {spectrum}");
        }
        let answer = folder.json(&format!("parsimony {file} --corrected --json"));
        assert_eq!(answer["optimal"], true);
        assert_near(&answer["corrected_length"], 1.32, 0.06);
    }
}

#[test]
fn corrected_parsimony_keeps_ties_and_takes_tiny_inputs() {
    let folder = Folder::with(&[
        ("same.fa", &fasta(["ACGT"; 4].map(String::from))),
        ("one.fa", ">a\nAC\n"),
    ]);
    assert_eq!(
        folder.json("parsimony same.fa --corrected --json")["trees"],
        3
    );
    assert_eq!(
        folder.run("parsimony one.fa --corrected").unwrap(),
        "(a);\n"
    );
}

/// The distances of `(a:1,b:1,(c:1,d:1):4)`, and a taxon that fits it badly.
const MATRIX: &str = "5\na<1>\nb 2\nc 6 6\nd 6 6 2\ne 3 7 3 7\n";

#[test]
fn a_matrix_against_its_closest_tree_and_a_given_one() {
    let folder = Folder::with(&[
        ("m.dist", MATRIX),
        ("wrong.nwk", "(a<1>,c,(b,(d,x)));"),
        ("taxa.txt", "a<1>\r\nb\r\nc\r\nd\r\n"),
    ]);
    let closest = &folder.json("treeness m.dist --taxa a<1>,b,c,d --json")[0];
    assert_eq!(closest["tree"], "(a<1>:1,b:1,(c:1,d:1):4);");
    assert_near(&closest["internal"], 0.5, 1e-12);
    let given = &folder.json("treeness m.dist --taxa-file taxa.txt --tree wrong.nwk --json")[0];
    assert_near(&given["residual"], 0.5, 1e-12);
    assert!(
        folder
            .run("treeness m.dist --tree wrong.nwk")
            .unwrap_err()
            .contains("`e` is not in wrong.nwk")
    );

    let table = folder
        .run("treeness m.dist m.dist --plot t.svg --lento l.svg")
        .unwrap();
    assert_eq!(table.lines().count(), 3);
    let read = |name| fs::read_to_string(folder.0.path().join(name)).unwrap();
    assert_eq!(read("t.svg").matches("<circle").count(), 2);
    assert_eq!(read("l.svg").matches(">a&lt;1&gt;</text>").count(), 2);
    assert!(
        folder
            .run("treeness m.dist --plot t.svg")
            .unwrap_err()
            .contains("already exists")
    );
}

#[test]
fn a_mixture_of_zeros_and_ones() {
    let [a, b, c, d] = simulate(b"01", [0.1; 4], 0.3, 20_000);
    let swapped = |own: &str, other: &str| [&own[..15_000], &other[15_000..]].concat();
    let rows = [a, swapped(&b, &c), swapped(&c, &b), d];
    let trees = "(a:0.1,b:0.1,(c:0.1,d:0.1):0.3);(a:0.1,c:0.1,(b:0.1,d:0.1):0.3);";
    let folder = Folder::with(&[("mixed.fa", &fasta(rows)), ("two.nwk", trees)]);
    let found = &folder.json("treeness mixed.fa --mixture two.nwk --json")[0];
    assert_near(&found["mixture"]["share"], 0.75, 0.03);
    assert!(found["residual"].as_f64() > Some(0.05));
}

#[test]
fn refusals_say_why_and_leave_no_plot() {
    let many: String = (0..25).map(|taxon| format!(">t{taxon}\nACGT\n")).collect();
    let saturated = fasta(["ACGT", "CGTA", "ACGT", "ACGT"].map(String::from));
    let folder = Folder::with(&[("many.fa", &many), ("saturated.fa", &saturated)]);
    for (line, message) in [
        ("treeness many.fa --plot t.svg", "--taxa"),
        (
            "treeness many.fa --taxa t1,t2,t3,t4 --plot t.svg",
            "no two taxa differ",
        ),
        (
            "treeness saturated.fa --plot t.svg",
            "saturated.fa: the data are saturated: `a` and `b`",
        ),
        ("parsimony many.fa --corrected", "25 taxa are too many"),
    ] {
        let said = folder.run(line).unwrap_err();
        assert!(said.contains(message), "{said}");
    }
    assert_eq!(fs::read_dir(&folder.0).unwrap().count(), 2);
}

#[test]
fn corrected_parsimony_refuses_the_options_it_would_ignore() {
    for option in [
        "--heuristic",
        "--bootstrap=10",
        "--effort=2",
        "--score=t.nwk",
    ] {
        let mut command = cargo_bin_cmd!("supercoil");
        command
            .args(["parsimony", "in.fa", "--corrected", option])
            .assert()
            .code(2);
    }
}
