//! From assemblies to a tree and distances, on the isolates that `scripts/isolates.py` writes.

use std::fs;
use std::path::Path;
use std::process::Command;

use assert_cmd::prelude::*;
use serde_json::{Value, json};
use supercoil::phylogeny::{Alignment, AlignmentOptions, Search, Tree};
use tempfile::TempDir;

const MATRIX: &str = "\
taxon east1 east2 east3 home1 west1 west2
east1 0 3 4 61 46 49
east2 3 0 1 62 47 50
east3 4 1 0 63 48 51
home1 61 62 63 0 65 68
west1 46 47 48 65 0 3
west2 49 50 51 68 3 0
";

struct Lab(TempDir);

impl Lab {
    fn new() -> Self {
        let (lab, fixtures) = (
            Self(TempDir::new().unwrap()),
            Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures"),
        );
        fs::create_dir(lab.0.path().join("isolates")).unwrap();
        let isolates = MATRIX
            .lines()
            .skip(1)
            .map(|row| format!("isolates/{}.fa", &row[..5]));
        for name in isolates.chain(["reference.fa".into(), "isolates.tsv".into()]) {
            fs::copy(fixtures.join(&name), lab.0.path().join(name)).unwrap();
        }
        lab
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_supercoil"));
        command
            .current_dir(&self.0)
            .args(arguments.split_whitespace());
        command
    }

    /// What `parsimony` prints with the reference, with blanks for tabs, and what it says.
    fn run(&self, arguments: &str) -> (String, String) {
        let output = self
            .command(&format!(
                "parsimony --reference reference.fa -f {arguments}"
            ))
            .unwrap();
        let [printed, said] =
            [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
        (printed.replace('\t', " "), said)
    }

    fn refusal(&self, arguments: &str) -> String {
        let run = self
            .command(&format!("parsimony {arguments}"))
            .assert()
            .code(1);
        String::from_utf8_lossy(&run.get_output().stderr).into()
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name))
            .unwrap()
            .replace('\t', " ")
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.0.path().join(name), text).unwrap();
    }
}

#[cfg(unix)]
#[test]
fn a_link_back_to_a_folder_adds_no_taxa() {
    let lab = Lab::new();
    std::os::unix::fs::symlink(".", lab.0.path().join("isolates/here")).unwrap();
    assert_eq!(lab.run("isolates --no-tree --distances -").0, MATRIX);
}

#[test]
fn a_genome_with_the_stem_of_another_is_not_passed_over() {
    let lab = Lab::new();
    lab.write(
        "isolates/east1.gff3",
        "##gff-version 3\n##FASTA\n>c\nACGT\n",
    );
    assert_eq!(lab.run("isolates --no-tree --distances -").0, MATRIX);
    lab.write("isolates/east1.B", &lab.read("isolates/west1.fa"));
    let output = lab
        .command("parsimony isolates --reference reference.fa")
        .output()
        .unwrap();
    assert!(!output.status.success());
    assert!(String::from_utf8_lossy(&output.stderr).contains("east1.B"));
}

#[test]
fn a_folder_an_archive_and_many_files_give_the_true_distances() {
    let lab = Lab::new();
    lab.write("isolates/README.md", "# Isolates\n\n> A quotation.\n");
    lab.write("isolates/east1.gff", "##gff-version 3\n");
    lab.write(
        "isolates/east2.fa",
        lab.read("isolates/east2.fa").trim_end(),
    );
    lab.command("compress isolates -o all.coil").unwrap();
    lab.command("compress isolates/east1.fa isolates/east2.fa isolates/east3.fa -o east.coil")
        .unwrap();
    for input in [
        "isolates",
        "all.coil",
        "east.coil isolates/home1.fa isolates/west1.fa isolates/west2.fa",
    ] {
        assert_eq!(
            lab.run(&format!("{input} --distances - -o t.nwk")).0,
            MATRIX
        );
        assert_eq!(
            lab.read("t.nwk"),
            "((east1,(east2,east3)),home1,(west1,west2));\n"
        );
    }
    lab.write("isolates/failed.fa", "");
    assert!(
        lab.refusal("isolates --reference reference.fa")
            .contains("failed.fa: line 1: this is not FASTA")
    );
}

#[test]
fn a_genome_of_another_species_is_named_and_joins_no_clusters() {
    let lab = Lab::new();
    let reference = lab.read("reference.fa");
    lab.write(
        "isolates/other.fa",
        &format!(
            ">c\n{}\n",
            String::from_iter(reference[20..5000].chars().rev())
        ),
    );
    let (pairs, said) = lab
        .run("isolates -q --no-tree --threshold 3 --distances - --clusters c.tsv --coverage v.tsv");
    assert!(
        said.contains("another species, kept with what did align: 1\n  other\n"),
        "{said}"
    );
    assert_eq!(
        pairs,
        "first second snps\neast1 east2 3\neast2 east3 1\nwest1 west2 3\n"
    );
    assert_eq!(
        lab.read("c.tsv"),
        "taxon cluster size\neast1 1 3\neast2 1 3\neast3 1 3\nhome1 2 1\nother 3 1\nwest1 4 2\nwest2 4 2\n"
    );
    let coverage = lab.read("v.tsv");
    let home = Vec::from_iter(coverage.lines().nth(4).unwrap().split(' '));
    assert_eq!([home[0], home[1], home[6]], ["home1", "7600", "40"]);
    assert!(home[5].parse::<f64>().unwrap() > 99.0);
}

#[test]
fn sites_are_named_by_sequence_in_mutations_masks_and_vcf() {
    let lab = Lab::new();
    for engine in ["sparse", "dense"] {
        lab.run(&format!(
            "isolates --engine {engine} --max-trees 1 --mutations m.tsv --variable-sites v.vcf"
        ));
        let table = lab.read("m.tsv");
        assert!(table.starts_with("node site old new certain sequence\n"));
        let below_root = || table.lines().filter(|row| !row.starts_with("node_1 "));
        assert_eq!(below_root().count(), 1 + 92);
        let on_plasmid = below_root()
            .filter(|row| row.ends_with(" yes plasmid"))
            .count();
        assert_eq!(lab.read("v.vcf").matches("\nplasmid ").count(), on_plasmid);
        lab.write("mask.bed", "plasmid\t0\t1000\n");
        let summary = lab
            .run(&format!(
                "isolates --engine {engine} --mask mask.bed --json"
            ))
            .0;
        let summary: Value = serde_json::from_str(&summary).unwrap();
        assert!(on_plasmid > 0 && summary["length"] == 92 - on_plasmid && summary["sites"] == 7000);
    }
    assert_eq!(lab.run("v.vcf --no-tree --distances -").0, MATRIX);
    lab.run("isolates --no-tree --variable-sites v.fa");
    assert_eq!(lab.read("v.fa").lines().nth(1).unwrap().len(), 92);
    let distances = lab.command("parsimony v.fa --no-tree --distances -");
    { distances }.assert().stdout(MATRIX.replace(' ', "\t"));
    assert!(
        lab.refusal("v.fa --variable-sites v.phy")
            .contains("FASTA or VCF")
    );
}

#[test]
fn resampling_works_on_assemblies() {
    let tree = Lab::new().run("isolates --bootstrap 20 --outgroup home1").0;
    assert!(tree.contains("(west1,west2)100"), "{tree}");
}

#[test]
fn new_genomes_are_placed_and_a_wrong_tree_is_mended_unless_it_is_held() {
    let lab = Lab::new();
    lab.write("monday.nwk", "((east1,east2),home1,west1);");
    let (tree, _) = lab.run("isolates --start monday.nwk --place-only --placements p.tsv");
    assert_eq!(tree, "((east1,(east2,east3)),home1,(west1,west2));\n");
    let placements = "taxon added_changes best_places snps nearest_count nearest\neast3 1 1 1 1 east2\nwest2 3 1 3 1 west1\n";
    assert_eq!(lab.read("p.tsv"), placements);

    let wrong = "((east1,west1),(east2,east3),(home1,west2));\n";
    lab.write("wrong.nwk", wrong);
    assert_eq!(lab.run("isolates --start wrong.nwk --place-only").0, wrong);
    let said = lab.refusal("isolates --start wrong.nwk --place-only --effort 2");
    assert!(said.contains("effort is for a search"), "{said}");
    assert!(
        lab.run("isolates --start wrong.nwk --json")
            .0
            .contains("\"length\": 92,")
    );
    assert!(
        lab.refusal("isolates --reference reference.fa --start wrong.nwk --place-only --bremer")
            .contains("only placing")
    );
}

#[test]
fn either_engine_keeps_a_start_that_nothing_shortens() {
    let lab = Lab::new();
    lab.write(
        "same.fa",
        &String::from_iter("abcdefg".chars().map(|name| format!(">{name}\nACGT\n"))),
    );
    let start = "((a,g),(b,(c,f)),(d,e));\n";
    lab.write("start.nwk", start);
    for engine in ["sparse", "dense"] {
        let arguments =
            format!("parsimony same.fa --start start.nwk --max-trees 1 --engine {engine}");
        lab.command(&arguments).assert().stdout(start);
    }
    lab.command("parsimony same.fa --start start.nwk --bootstrap 5")
        .assert()
        .stdout("((a,g)0,(b,(c,f)0)0,(d,e)0);\n");
}

#[test]
fn both_engines_take_the_direction_of_changes_from_the_outgroup() {
    let lab = Lab::new();
    lab.write("x.fa", ">a\nAC\n>b\nCC\n>c\nAC\n>d\nCC\n>o\nAA\n>p\nAA\n");
    for (tree, outgroup) in [
        ("(d,c,(b,(a,(o,p))));", "o"),
        ("(d,c,(b,(a,(o,p))));", "o,p"),
        ("((a,(b,(c,d))),(o,p));", "o,p"),
    ] {
        lab.write("t.nwk", tree);
        let tables = ["dense", "sparse"].map(|engine| {
            let flags = format!("--engine {engine} --outgroup {outgroup} -f --mutations m.tsv");
            lab.command(&format!("parsimony x.fa --score t.nwk {flags}"))
                .unwrap();
            lab.read("m.tsv")
        });
        // They may choose different reconstructions of site 1.
        let certain = tables.each_ref().map(|table| {
            assert_eq!(table.matches(" no\n").count(), 2, "{table}");
            Vec::from_iter(table.lines().filter(|row| row.ends_with("yes")))
        });
        assert_eq!(certain[0], certain[1]);
        assert!(matches!(certain[0][..], [only] if only.ends_with(" 2 A C yes")));
    }
}

#[test]
fn auspice_has_the_same_changes_as_the_table() {
    fn gather(node: &Value, rows: &mut Vec<String>) {
        let all = |value: &'_ Value| value.as_array().cloned().unwrap_or_default();
        for change in all(&node["branch_attrs"]["mutations"]["nuc"]) {
            rows.push(format!("{} {}", node["name"], change).replace('"', ""));
        }
        all(&node["children"])
            .iter()
            .for_each(|child| gather(child, rows));
    }
    let lab = Lab::new();
    let genes = Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures/alignment.fa");
    fs::copy(genes, lab.0.path().join("x.fa")).unwrap();
    for flags in [
        "--engine dense",
        "--engine sparse",
        "--consensus strict --bootstrap 2 --replicates r.nwk",
    ] {
        let files = "-f --heuristic --mutations m.tsv -o t.json";
        lab.command(&format!("parsimony x.fa {flags} {files}"))
            .unwrap();
        let (all, mut found) = (lab.read("t.json").parse::<Value>().unwrap(), Vec::new());
        gather(&all["tree"], &mut found);
        let table = lab.read("m.tsv");
        let rows = table
            .lines()
            .skip(1)
            .map(|row| Vec::from_iter(row.split(' ')));
        let listed = rows.map(|row| format!("{} {}{}{}", row[0], row[2], row[1], row[3]));
        assert_eq!(found, Vec::from_iter(listed), "{flags}");
    }
}

#[test]
fn the_root_of_a_consensus_has_its_changes_from_the_reference() {
    let lab = Lab::new();
    let heading = "#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT a b c d";
    let text = format!("{heading}\nx 10 . G A . . . GT 1 1 1 1\nx 20 . A T . . . GT 0 0 1 1\n");
    lab.write("x.vcf", &text.replace(' ', "\t"));
    let flags = "--consensus strict --outgroup a --mutations m.tsv";
    lab.command(&format!("parsimony x.vcf {flags}")).unwrap();
    let expected = "node site old new certain\nnode_1 10 G A yes\nnode_3 20 A T yes\n";
    assert_eq!(lab.read("m.tsv"), expected);
}

#[test]
fn assemblies_without_a_reference_are_told_to_have_one() {
    assert!(Lab::new().refusal("isolates").contains("--reference"));
}

#[test]
fn auspice_gets_the_changes_and_the_metadata() {
    let lab = Lab::new();
    lab.write(
        "isolates.tsv",
        &lab.read("isolates.tsv")
            .replace(' ', ";")
            .replace(";west", ";\"<\"\"west\"\">\""),
    );
    lab.run("isolates --metadata isolates.tsv -o t.json");
    let all: Value = serde_json::from_str(&lab.read("t.json")).unwrap();
    assert_eq!(
        (&all["version"], &all["meta"]["filters"]),
        (&json!("v2"), &json!(["ward"]))
    );
    let west = &all["tree"]["children"][2];
    assert_eq!(
        west["branch_attrs"]["mutations"]["nuc"]
            .as_array()
            .unwrap()
            .len(),
        25
    );
    assert_eq!(west["children"][1]["name"], "west2");
    assert_eq!(
        west["children"][1]["node_attrs"],
        json!({"div": 28.0, "ward": {"value": "<\"west\">"}})
    );
    lab.command("parsimony isolates --metadata isolates.tsv -o t.nwk")
        .assert()
        .code(2);
}

#[test]
fn several_aligned_files_are_one_and_a_fault_names_its_own() {
    let lab = Lab::new();
    lab.write("1.fa", ">a\nAAAA\n>b\nAAAA");
    lab.write("2.fa", "\u{feff}# new\r\n>c\r\nCCAA\r\n>d\r\nCCAT\r\n");
    lab.write("3.fa", ">e\nAAAA\n>c\nAAAA\n");
    lab.write("README", "A data package.\n");
    lab.command("compress README 1.fa 2.fa -o x.coil").unwrap();
    lab.command("parsimony x.coil --collapse")
        .assert()
        .stdout("(a,b,(c,d));\n");
    let said = lab.refusal("x.coil 3.fa");
    assert!(
        said.contains(
            "3.fa: line 3: taxon 'c' is a duplicate of the name on line 2 of x.coil: 2.fa"
        ),
        "{said}"
    );
}

#[test]
fn the_library_does_the_same() {
    let lab = Lab::new();
    let options = AlignmentOptions::default().reference(lab.0.path().join("reference.fa"));
    let isolates = Alignment::open(lab.0.path().join("isolates"), &options).unwrap();
    assert_eq!(isolates.snp_distances()[1], [3, 0, 1, 62, 47, 50]);
    assert_eq!(
        isolates.clusters(2),
        [vec![0], vec![1, 2], vec![3], vec![4], vec![5]]
    );
    assert_eq!(
        (isolates.close_pairs(2)[0].taxa, isolates.coverage()[3].snps),
        ([1, 2], 40)
    );
    let monday: Tree = "((east1,east2),home1,(west1,west2));".parse().unwrap();
    assert_eq!(isolates.placements(&monday).unwrap()[0].nearest, ["east2"]);
    let result = Search::default()
        .start(monday)
        .place_only(true)
        .run(&isolates)
        .unwrap();
    assert_eq!(result.length, 92);
    assert_eq!(
        Search::default()
            .bootstrap(2)
            .run(&isolates)
            .unwrap()
            .length,
        92
    );
    (isolates.write_auspice(&result.trees[0], None, lab.0.path().join("t.json"), false)).unwrap();
    assert!(lab.read("t.json").contains("\"name\":\"east3\""));
}

#[test]
fn taxa_that_know_different_sites_are_not_close() {
    use supercoil::phylogeny::Alignment;
    let clusters = |rows: &[&str]| {
        let taxa = ["a", "b", "c", "d", "e"]
            .into_iter()
            .zip(rows.iter().copied());
        let alignment = Alignment::from_sequences(taxa, &Default::default()).unwrap();
        alignment.clusters(0).len()
    };
    assert_eq!(clusters(&["AANNNN", "NNCCNN", "NNNNGG", "AANNNN"]), 3);
    assert_eq!(
        clusters(&["AAAAAA", "CCCCCC", "AAANNN", "NNNCCC", "AAAAAA"]),
        4
    );
}
