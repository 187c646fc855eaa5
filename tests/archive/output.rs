//! What comes out is what was asked for, can be told apart, and is as private as it was.

use serde_json::{Value, json};

use crate::sandbox::Sandbox;

/// Two assemblies that call their contigs the same.
fn assemblies() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("g/A.fa", ">c one\nACG\nTAC\nG\n>me@B.fa\nCC");
    sandbox.write("g/B.fa", ">c two\nTTGG\n>me\nAA\n");
    sandbox.run("compress g -o x.coil");
    sandbox
}

#[test]
fn a_header_never_goes_on_the_last_line_of_another_member() {
    let sandbox = assemblies();
    sandbox.shell(
        "{ cat g/A.fa; echo; cat g/B.fa; } >apart
        $SC decompress x.coil -c | cmp - apart; cat x.coil | $SC decompress - -c | cmp - apart
        $SC decompress x.coil -o all.gz; zcat all.gz | cmp - apart
        $SC decompress x.coil g/A.fa -c | cmp - g/A.fa; $SC -d <x.coil | cmp - <(cat g/*)
        printf ab >1.bin; printf @x >2.bin; head -c 99 /dev/zero >>2.bin
        $SC compress 1.bin 2.bin -c | $SC decompress - -c | cmp - <(cat 1.bin 2.bin)",
    );
}

#[test]
fn a_swallowed_header_is_not_given_as_letters() {
    let sandbox = Sandbox::new();
    sandbox.packed_size(b">a\nACGT>second record\nGG\n>z\nTT\n", "");
    for region in ["a", "a:7-9"] {
        sandbox.refused(
            &format!("get in.fa.coil {region}"),
            &["record a", "line end"],
        );
    }
    assert_eq!(
        sandbox.text("get in.fa.coil a:1-4 z"),
        ">a:1-4\nACGT\n>z\nTT\n"
    );
}

#[test]
fn a_swallowed_header_is_not_given_as_a_flank() {
    let sandbox = Sandbox::new();
    sandbox.packed_size(b">a\nTTTTTGATTACAGGCATGCCATAAGC>b7\nGG\n", "");
    for pattern in ["GATTACA", "TGTAATC"] {
        let command = format!("locate in.fa.coil -p {pattern} --flank");
        sandbox.refused(&format!("{command} 30"), &["record a", "line end"]);
        assert!(sandbox.text(&format!("{command} 2")).contains(pattern));
    }
}

#[test]
fn records_of_one_id_are_labelled_and_found_by_member() {
    let sandbox = assemblies();
    sandbox.write("r.bed", "c\t0\t2\tgyr A\nc@g/B.fa\t1\t3\n");
    sandbox.write("list", "c@g/B.fa:2-3\n");
    let seventh = "c\t0\t2\t.\t0\t+\tg/B.fa\nc\t0\t1\t.\t0\t+\t100\n";
    sandbox.write("7.bed", seventh);
    for (arguments, printed) in [
        ("c:1-2", ">c@g/A.fa:1-2\nAC\n>c@g/B.fa:1-2\nTT\n"),
        ("c@B.fa -r list", ">c@g/B.fa:2-3\nTG\n>c@B.fa\nTTGG\n"),
        ("me@B.fa me@g/B.fa", ">me@B.fa\nCC\n>me@g/B.fa\nAA\n"),
        (
            "--bed 7.bed",
            ">c:1-2\nTT\n>c@g/A.fa:1-1\nA\n>c@g/B.fa:1-1\nT\n",
        ),
        ("me --with-member", ">me@g/B.fa\nAA\n"),
        ("--match two", ">c@g/B.fa two\nTTGG\n"),
        ("c@A.fa:2-6 me -n own", ">c@A.fa:2-6\nCGT\nAC\n>me\nAA\n"),
        (
            "--bed r.bed --bed-names",
            ">gyr_A@g/A.fa\nAC\n>gyr_A@g/B.fa\nTT\n>c@g/B.fa:2-3\nTG\n",
        ),
    ] {
        assert_eq!(sandbox.text(&format!("get x.coil {arguments}")), printed);
    }
    sandbox.refused("get x.coil c@C.fa", &["no record c@C.fa"]);
    let labelled = sandbox.text("decompress x.coil g/B.fa -c --with-member");
    assert_eq!(labelled, ">c@g/B.fa two\nTTGG\n>me@g/B.fa\nAA\n");
}

#[test]
fn members_are_chosen_by_a_list() {
    let sandbox = assemblies();
    sandbox.write(
        "some.csv",
        "Our choice,\r\n,\r\nSample,File\r\n2,g/B.fa\r\n",
    );
    sandbox.shell("$SC decompress x.coil --files-from some.csv -c | cmp - g/B.fa");
    assert_eq!(
        sandbox.text("decompress x.coil --files-from /dev/null -c"),
        ""
    );
    sandbox.write("wrong", "g/A.fa\ng/C.fa\n");
    sandbox.refused(
        "decompress x.coil --files-from wrong -c",
        &["line 2", "g/C.fa"],
    );
}

#[test]
fn listings_are_json_on_request() {
    let sandbox = assemblies();
    let listed = |flags| serde_json::from_slice::<Value>(&sandbox.run(flags)).unwrap();
    let members = listed("list x.coil --json");
    assert_eq!(members[0]["kind"], "folder");
    assert_eq!(
        (&members[2]["name"], &members[2]["size"]),
        (&json!("g/B.fa"), &json!(19))
    );
    let record = json!({"id": "c", "length": 7, "member": "g/A.fa"});
    assert_eq!(listed("list x.coil --json --records")[0], record);
}

#[test]
fn what_is_private_stays_so() {
    assemblies().shell(
        "umask 022; private() { test $(stat -c %a $1) = 600; }
        touch old.fa; chmod 600 old.fa; $SC get x.coil c -f -o old.fa; private old.fa
        $SC decompress x.coil g/A.fa -f -o old.fa; private old.fa
        chmod 600 x.coil; $SC get x.coil c -o got.fa; private got.fa
        $SC decompress x.coil -o all.fa; private all.fa
        $SC <g/B.fa >n.fa.coil; chmod 600 n.fa.coil; $SC -d n.fa.coil; private n.fa",
    );
}

#[test]
fn the_sequences_of_a_private_archive_stay_private_in_a_tree() {
    let sandbox = Sandbox::new();
    sandbox.write("a.fa", ">a\nAAGT\n>b\nAAGA\n>c\nCCGA\n>d\nCCGT\n");
    let modes = sandbox.shell(
        "umask 022; mkdir in; $SC compress a.fa -o in/a.coil
        for mode in 644 600; do
            chmod $mode in/a.coil; mkdir $mode
            $SC parsimony in -o $mode/t.json --all-sites $mode/s.fa.gz \\
                --ancestors $mode/a.fa --mutations $mode/m.tsv --distances $mode/d.tsv
            $SC parsimony in -o $mode/t.nwk --characters $mode/c.tsv --draw $mode/p.svg
            stat -c %a $mode/* | uniq
        done",
    );
    assert_eq!(modes, b"644\n600\n");
}

#[test]
fn any_private_input_keeps_a_tree_private() {
    let sandbox = Sandbox::new();
    sandbox.write("a.fa", ">a\nAAGT\n>b\nAAGA\n>c\nACGA\n>d\nACGT\n");
    sandbox.write("m.tsv", "name\tward\na\t1\nb\t1\nc\t2\nd\t2\n");
    let modes = sandbox.shell(
        "umask 022; head -n 2 a.fa | $SC >r.bin
        for it in a.fa r.bin m.tsv /dev/null; do
            chmod 644 a.fa r.bin m.tsv; test ! -f $it || chmod 600 $it; rm -f t.json
            $SC parsimony a.fa --reference r.bin --metadata m.tsv -o t.json; stat -c %a t.json
        done",
    );
    assert_eq!(modes, b"600\n600\n600\n644\n");
    let modes = sandbox.shell(
        "umask 022; mkdir -m 700 in; cp a.fa in; $SC parsimony in --max-trees 1 -o t.nwk
        $SC parsimony a.fa --score t.nwk -o s.tsv; $SC parsimony a.fa --start t.nwk -o u.nwk
        stat -c %a t.nwk s.tsv u.nwk",
    );
    assert_eq!(modes, b"600\n600\n600\n");
}

#[test]
fn an_id_that_looks_like_a_label_does_not_capture_an_interval() {
    let sandbox = Sandbox::new();
    for (name, text) in [("x", ">a\nAA\n"), ("y", ">a\nCC\n"), ("z", ">a@x\nGG\n")] {
        sandbox.write(name, text);
    }
    sandbox.write("r.bed", "a\t0\t2\t.\t0\t+\tx\n");
    sandbox.run("compress x y z -o d.coil");
    assert_eq!(sandbox.text("get d.coil --bed r.bed"), ">a:1-2\nAA\n");
}

#[test]
fn a_member_that_is_spelled_in_two_ways_is_printed_once() {
    let sandbox = Sandbox::new();
    for (name, letters) in [("x/x", "AAAA"), ("y.fa", "CCCC"), ("z.fa", "GGGG")] {
        sandbox.write(name, format!(">c\n{letters}\n"));
    }
    sandbox.run("compress x y.fa z.fa -o d.coil");
    assert_eq!(sandbox.text("get d.coil c@x"), ">c@x\nAAAA\n");
}

#[test]
fn text_is_not_written_under_the_name_of_an_archive() {
    let sandbox = assemblies();
    for command in ["get x.coil c", "locate x.coil -p ACGT"] {
        sandbox.refused(
            &format!("{command} -o y.coil"),
            &["y.coil", "not an archive"],
        );
    }
}

#[test]
fn names_stay_text() {
    let sandbox = Sandbox::new();
    sandbox.write("d/f\x1b[31m", ">=cmd\nAC\n");
    sandbox.run("compress d");
    assert_eq!(
        sandbox.text("list d.coil --records --long"),
        "'=cmd\t2\td/f\\u{1b}[31m\n"
    );
    sandbox.refused("decompress d.coil", &["d/f\\u{1b}[31m", "use -f"]);
}
