//! `supercoil trees`, run as a user runs it.

use std::fs;

use assert_cmd::cargo::cargo_bin_cmd;

/// `r` wanders over a backbone that never changes.
const REPLICATES: &str = "((r,a),b,(c,(d,(e,f))));\n(a,b,(c,(d,(e,(f,r)))));\n";

/// Standard output, or the exit code and standard error.
fn trees(arguments: &[&str], input: impl Into<Vec<u8>>) -> Result<String, (i32, String)> {
    let mut command = cargo_bin_cmd!("supercoil");
    let output = command
        .arg("trees")
        .args(arguments)
        .write_stdin(input)
        .output()
        .unwrap();
    match output.status.code().unwrap() {
        0 => Ok(String::from_utf8(output.stdout).unwrap()),
        code => Err((code, String::from_utf8(output.stderr).unwrap())),
    }
}

fn json(arguments: &[&str], input: &str) -> serde_json::Value {
    serde_json::from_str(&trees(arguments, input).unwrap()).unwrap()
}

#[test]
fn consensus_of_a_windows_nexus_file_after_its_burnin() {
    let nexus = "\u{feff}#NEXUS\r\nbegin trees; translate 1 'é 1', 2 b, 3 c, 4 d;\r\n\
                 tree t = (1:9,3:9,(2:9,4:9):9); tree t = (1:1,2:1,(3:1,4:1):1);\r\n\
                 tree t = ((1:3,2:1):1,(3:1,4:1):2); end;";
    let utf16: Vec<u8> = nexus.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let arguments = [
        "consensus",
        "-",
        "--burnin",
        "34%",
        "--branch-lengths",
        "--outgroup",
        "d",
    ];
    assert_eq!(
        trees(&arguments, utf16).unwrap(),
        "(d:0.5,(('é 1':2,b:1)100:2,c:1):0.5);\n"
    );
}

#[test]
fn each_file_has_its_burnin_and_each_tree_its_weight() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("run");
    fs::write(&file, "(a,d,(b,c));[&W 6](a,b,(c,d));").unwrap();
    let (file, piped) = (
        file.to_str().unwrap(),
        "(a,d,(b,c));(a,c,(b,d));(a,c,(b,d));",
    );
    let of = |command| trees(&[command, file, "-", "--burnin", "1"], piped).unwrap();
    assert_eq!(of("consensus"), "(a,(d,c)75,b);\n");
    assert_eq!(of("distance"), "2\t4\t2\n2\t5\t2\n4\t5\t0\n");
}

#[test]
fn trees_with_different_taxa_are_compared_on_those_they_share() {
    let input = "((a,b),c,(d,e));((a,c),b,(d,f));(e,(b,a),(d,g));(a,b,z);";
    assert_eq!(trees(&["distance", "-"], input).unwrap_err().0, 1);
    let rows = trees(&["distance", "-", "--common-taxa", "--normalised"], input).unwrap();
    let distances: Vec<_> = rows
        .lines()
        .filter_map(|row| row.split('\t').nth(2))
        .collect();
    assert_eq!(distances, ["1", "0", "NA", "NA", "NA", "NA"]);
}

#[test]
fn a_drawing_is_ladderized_fits_its_width_and_shows_support_from_comments() {
    let tree = "(((x[c]y:1,b:1)[&prob=0.98765]:0.01,c:40):0.01[93],d:1,e:1);";
    let text = trees(&["draw", "-", "--ladderize", "--width", "30"], tree).unwrap();
    let words = text
        .lines()
        .filter_map(|line| line.rsplit_once(['─', '┤'])?.1.strip_prefix(' '));
    assert_eq!(
        words.collect::<Vec<_>>()[..7],
        ["d", "e", "c", "93", "xy", "0.988", "b"]
    );
    assert!(
        text.lines().all(|line| line.chars().count() <= 30),
        "{text}"
    );
    let circle = trees(&["draw", "-", "--circular"], tree).unwrap();
    assert!(circle.contains(">xy</text>") && circle.contains("rotate("));
}

#[test]
fn distances_are_numbered_as_the_file_is() {
    let input = "(a:1,b:1,(c:1,d:1):1);(a:1,b:1,(c:1,d:1):3);(a:1,c:1,(b:1,d:1):1);";
    let of = |flags: &[&str]| trees(&[&["distance", "-"], flags].concat(), input).unwrap();
    assert_eq!(of(&[]), "1\t2\t0\n1\t3\t2\n2\t3\t2\n");
    assert_eq!(of(&["--normalised", "--burnin", "1"]), "2\t3\t1\n");
    assert_eq!(of(&["--weighted"]), "1\t2\t2\n1\t3\t2\n2\t3\t4\n");
    assert!(of(&["--approximate", "0.1"]).starts_with("1\t2\t0\n1\t3\t"));
    assert!(trees(&["distance", "-", "--seed", "2"], input).is_err());
}

#[test]
fn bootstop_needs_enough_replicates() {
    let enough = json(&["bootstop", "-", "--json"], &"(a,b,(c,d));".repeat(120));
    assert_eq!(
        (&enough["converged"], &enough["replicates"]),
        (&true.into(), &50.into())
    );
    let few = json(&["bootstop", "-", "--json"], REPLICATES);
    assert_eq!(
        (&few["converged"], &few["replicates"]),
        (&false.into(), &2.into())
    );
}

#[test]
fn a_rogue_leaves_the_consensus_and_stops_hiding_support() {
    assert_eq!(
        json(&["rogues", "-", "--json"], REPLICATES)["dropped"],
        serde_json::json!(["r"])
    );
    let backbone = "(a,b,(c,(d,(e,f)100)100)100);\n";
    let nexus = trees(&["rogues", "-", "--format", "nexus"], REPLICATES).unwrap();
    assert!(nexus.contains("ntax=6"));
    assert_eq!(trees(&["consensus", "-"], nexus).unwrap(), backbone);

    let folder = tempfile::tempdir().unwrap();
    let best = folder.path().join("best.nwk");
    fs::write(&best, REPLICATES.lines().next().unwrap()).unwrap();
    let onto = |command| {
        trees(
            &[command, "-", "--onto", best.to_str().unwrap()],
            REPLICATES,
        )
        .unwrap()
    };
    assert_eq!(onto("support"), "((r,a)50,b,(c,(d,(e,f)50)50)50);\n");
    assert_eq!(onto("rogues"), "((r,a),b,(c,(d,(e,f)100)100)100);\n");
}

#[test]
fn drawings_keep_names_as_text_and_overwrite_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("tree.svg");
    let draw = || {
        trees(
            &["draw", "-", "-o", path.to_str().unwrap()],
            "('<a&b>',c,(d,e)87);",
        )
    };
    draw().unwrap();
    let svg = fs::read_to_string(&path).unwrap();
    assert!(svg.contains(">&lt;a&amp;b&gt;</text>") && svg.contains(">87</text>"));
    assert_eq!(draw().unwrap_err().0, 1);
    assert_eq!(
        trees(&["draw", "-", "-o", "tree.png"], "").unwrap_err().0,
        2
    );
}

#[test]
fn bad_trees_are_named() {
    for (arguments, input, message) in [
        (
            &["consensus", "-"][..],
            "(a,b,c);(a,b);",
            "standard input: tree 2 lacks the taxon `c`",
        ),
        (
            &["distance", "-"],
            "(a,b,c);\n(a,b,c;",
            "tree 2, line 2, column 7",
        ),
        (
            &["distance", "-", "--weighted"],
            "(a:1,b:1);(a,b);",
            "tree 2 has an edge without a length",
        ),
        (
            &["consensus", "-", "--burnin", "1"],
            "(a,b);",
            "leaves none",
        ),
        (
            &["draw", "-", "--outgroup", "a,c"],
            "(a,b,(c,d));",
            "no edge",
        ),
    ] {
        let (code, said) = trees(arguments, input).unwrap_err();
        assert!(code == 1 && said.contains(message), "{said}");
    }
}

#[test]
fn a_hundred_thousand_levels_fit_the_stack() {
    const TAXA: usize = 100_000;
    let legs: String = (1..TAXA).map(|taxon| format!(",t{taxon})")).collect();
    let caterpillar = format!("{}t0{legs};", "(".repeat(TAXA - 1));
    let twice = caterpillar.repeat(2);
    let consensus = trees(&["consensus", "-", "--outgroup", "t500"], &*twice).unwrap();
    assert_eq!(
        trees(&["distance", "-"], consensus + &caterpillar).unwrap(),
        "1\t2\t0\n"
    );
    assert_eq!(
        json(&["rogues", "-", "--json"], &twice)["splits_after"],
        TAXA - 3
    );
    assert_eq!(
        trees(&["draw", "-"], caterpillar).unwrap().lines().count(),
        2 * TAXA - 1
    );
}

#[test]
fn support_on_common_taxa_does_not_depend_on_the_root() {
    let input = "(a,b,(x,(c,d)10)90);(c,d,(x,(a,b)90)10);(a,b,(c,d)90);";
    let flags = ["distance", "-", "--common-taxa", "--weighted=support"];
    assert_eq!(trees(&flags, input).unwrap(), "1\t2\t0\n1\t3\t0\n2\t3\t0\n");
}

#[test]
fn a_drawing_names_its_root_and_rounds_the_support_before_a_name() {
    let tree = "((a,b)'0.987654321 inner',c,d)top;";
    let svg = trees(&["draw", "-", "--circular"], tree).unwrap();
    assert!(
        svg.contains(">0.988 inner<") && svg.contains(">top<"),
        "{svg}"
    );
}
