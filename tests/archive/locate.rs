//! `supercoil locate`: its tables and files. The library's own tests compare places with an oracle.

use crate::sandbox::Sandbox;

fn collection() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("a.fa", ">one first\nCCGATTacaGG\n>=two\nTTTGTA--ATCAA\n");
    sandbox.write("b.fa", ">one\nCCCCCCCC\n");
    sandbox.write("c.fa", ">three\nGATTCCA\n");
    sandbox.write("q.fa", ">film\r\nGATT\r\nACA\r\n>run\r\nCCCCCCC\r\n");
    sandbox.run("compress a.fa b.fa c.fa -o all.coil");
    sandbox
}

#[test]
fn queries_that_would_pass_the_cap_are_refused() {
    let sandbox = collection();
    sandbox.write("long.fa", [">q\n", &"GATTACAT".repeat(120_000)].concat());
    let command = "locate all.coil -f long.fa --identity 98 --memory 64M";
    sandbox.refused(command, &["queries take a memory cap", "64M"]);
    sandbox.write("probes", "GATTACANNGATTACAGATT\n".repeat(5000));
    let command = "locate all.coil -f probes --memory 64M";
    sandbox.refused(command, &["queries take a memory cap", "64M"]);
}

#[test]
fn a_simple_repeat_is_found_in_itself() {
    let sandbox = Sandbox::new();
    sandbox.write("a.fa", [">a\nCC", &"A".repeat(6000), "CC\n"].concat());
    sandbox.run("compress a.fa");
    let gene = "A".repeat(600);
    let places = sandbox.text(&format!("locate a.fa.coil -p {gene} --identity 100 --bed"));
    // Copies may overlap by less than half.
    assert_eq!(places.lines().count(), (6000 - 600) / 301 + 1);
    // One this long is searched in stretches.
    sandbox.write("b.fa", [">b\n", &"A".repeat(20_000), "\n"].concat());
    sandbox.run("compress b.fa");
    let places = sandbox.text(&format!("locate b.fa.coil -p {gene} --identity 90 --bed"));
    let end = |row: &str| row.split('\t').nth(2).unwrap().parse::<u32>().unwrap();
    let ends = Vec::from_iter(places.lines().map(end));
    assert!(
        ends.len() > 30 && ends.is_sorted_by(|a, b| a + 270 <= *b),
        "{ends:?}"
    );
}

#[test]
fn every_format_has_the_same_places() {
    let sandbox = collection();
    assert_eq!(
        sandbox.text("locate all.coil -p gattaca -m 1"),
        "member\tid\tquery\tstrand\tstart\tend\tdifferences\n\
         a.fa\tone\tgattaca\t+\t3\t9\t0\n\
         a.fa\t'=two\tgattaca\t-\t3\t11\t0\n\
         c.fa\tthree\tgattaca\t+\t1\t7\t1\n"
    );
    assert_eq!(
        sandbox.text("locate all.coil -f q.fa --counts"),
        "member\tfilm\trun\na.fa\t2\t0\nb.fa\t0\t2\nc.fa\t0\t0\n"
    );
    assert_eq!(
        sandbox.text("locate all.coil -f q.fa --member a.fa --flank 1"),
        ">one:2-10 query=film differences=0 member=a.fa\nCGATTacaG\n\
         >=two:2-12/rc query=film differences=0 member=a.fa\nTGATTACAA\n"
    );
    sandbox.run("locate all.coil -p GATTACA --forward-only -o found.bed");
    assert_eq!(
        sandbox.read("found.bed"),
        b"one\t2\t9\tGATTACA\t0\t+\ta.fa\n"
    );
    sandbox.refused("locate all.coil -p GATTACA -o found.bed", &["found.bed"]);
}

#[test]
fn an_increment_is_searched_with_its_base() {
    let sandbox = collection();
    sandbox.write(
        "d.fa",
        [sandbox.read("c.fa"), b">four\nTGGAATC\n".to_vec()].concat(),
    );
    sandbox.run("compress d.fa --base all.coil -o more.coil");
    assert_eq!(
        sandbox.text("locate more.coil --base all.coil -p GATTCCA --counts"),
        "member\tGATTCCA\nd.fa\t2\n"
    );
}

#[test]
fn ids_that_follow_from_the_letters_are_spelled_out() {
    use md5::{Digest, Md5};
    let (sandbox, letters) = (Sandbox::new(), format!("GATTACA{}", "C".repeat(33)));
    let digest = String::from_iter(
        Md5::digest(&letters)
            .iter()
            .map(|byte| format!("{byte:02x}")),
    );
    sandbox.write(
        "a.fa",
        format!(">NODE_1_length_40_cov_9\n{letters}\n>{digest}\n{letters}\n"),
    );
    sandbox.run("compress a.fa");
    let found = sandbox.text("locate a.fa.coil -p GATTACA --bed");
    let ids = Vec::from_iter(found.lines().filter_map(|row| row.split('\t').next()));
    assert_eq!(ids, ["NODE_1_length_40_cov_9", &digest]);
}

#[test]
fn a_bad_query_is_named_and_nothing_is_printed() {
    let sandbox = collection();
    sandbox.write("bad.fa", ">good\nACGT\n>bad\nAC7T\n");
    sandbox.refused("locate all.coil -f bad.fa", &["bad.fa: line 3", "'7'"]);
    let output = sandbox
        .command("locate all.coil -p ACGT,ACQT")
        .output()
        .unwrap();
    assert_eq!((output.status.code(), output.stdout.len()), (Some(1), 0));
}

#[test]
fn a_member_that_cannot_be_searched_is_named() {
    let sandbox = collection();
    sandbox.write("reads.fq", "@r\nGATTACA\n+\nIIIIIII\n");
    sandbox.run("add all.coil reads.fq");
    let output = sandbox
        .command("locate -q all.coil -p GATTACA")
        .output()
        .unwrap();
    assert!(String::from_utf8_lossy(&output.stderr).contains("reads.fq has no sequence records"));
}

#[test]
fn the_places_go_back_into_get_and_stay_private() {
    let sandbox = Sandbox::new();
    sandbox.write("a.fa", ">c\nTTGATTACATT\n");
    sandbox.write("b.fa", ">c\nCCCCTGTAATC\n");
    sandbox.shell(
        "$SC compress a.fa b.fa -o x.coil; chmod 600 x.coil
         for out in t.tsv t.bed; do
             $SC locate x.coil -p GATTACA -o $out; test $(stat -c %a $out) = 600
             test \"$($SC get x.coil --bed $out | grep -v '>' | xargs)\" = 'GATTACA GATTACA'
         done",
    );
}

#[test]
fn a_record_in_doubt_is_of_the_type_that_is_sought() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "a.fa",
        ">p\nMKTAYRGDSNNGATCAKV\n>q\nGATCAGATRGDTACAGAT\n>i\nGATTACAGGCTTACIIII\n",
    );
    sandbox.run("compress a.fa -o x.coil");
    let rows = |flags: &str| {
        sandbox
            .text(&format!("locate x.coil {flags}"))
            .lines()
            .count()
            - 1
    };
    assert_eq!(rows("-p GDSNNGATCAKV"), 1);
    assert_eq!(rows("-p RGD --type protein"), 2);
    assert_eq!(rows("-p GCCTGTAATC"), 1);
}

#[test]
fn a_file_that_is_not_searched_has_no_count() {
    let sandbox = Sandbox::new();
    sandbox.write("a.fa", ">a\nCCCCCCC\n");
    sandbox.write("r.fq", "@r\nGATTACA\n+\nIIIIIII\n");
    sandbox.run("compress a.fa r.fq -o x.coil");
    let counts = sandbox.text("locate x.coil -p GATTACA --counts");
    assert_eq!(counts, "member\tGATTACA\na.fa\t0\nr.fq\tNA\n");
    sandbox.refused("locate x.coil -p GATTACA -o x.json", &["not .json"]);
}
