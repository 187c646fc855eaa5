//! Records by id, from the command and from the library.

use supercoil::Archive;

use crate::data::{Breeder, DNA, genes, record};
use crate::sandbox::Sandbox;

#[test]
fn get_prints_as_samtools_does() {
    let (sandbox, letters) = (
        Sandbox::new(),
        Breeder::new(1).letters(b"ACGTacgtN", 2_500_000),
    );
    sandbox.packed_size(
        &[
            &record("long one", &letters, 71)[..],
            b">a:1-2\r\nAC\r\nGT\r\n>empty\n",
        ]
        .concat(),
        "--fast",
    );
    for (region, range) in [
        ("long", 0..2_500_000),
        ("long:1-60", 0..60),
        ("long:1,000,001-1,100,000", 1_000_000..1_100_000),
        ("long:2499991", 2_499_990..2_500_000),
        ("long:2499991-9999999", 2_499_990..2_500_000),
    ] {
        assert!(
            sandbox.run(&format!("get in.fa.coil {region}")) == record(region, &letters[range], 60),
            "{region}"
        );
    }
    sandbox.write("list.txt", "\u{feff}a:1-2\r\n\r\na:1-2:2-3\r\n");
    assert_eq!(
        sandbox.text("get in.fa.coil -r list.txt empty"),
        ">a:1-2\nACGT\n>a:1-2:2-3\nCG\n>empty\n"
    );
    assert_eq!(
        sandbox.text("list in.fa.coil --records"),
        "long\na:1-2\nempty\n"
    );
    sandbox.refused("get in.fa.coil long absent", &["no record absent"]);
    sandbox.refused("get in.fa.coil long:9-3", &["long:9-3"]);
}

#[test]
fn a_repeated_id_prints_every_match_with_a_warning() {
    let sandbox = Sandbox::new();
    sandbox.write("a.fa", ">x\nAAAA\n");
    sandbox.write("b.fa", ">x\nCCCC\n");
    sandbox.run("compress a.fa b.fa -o all.coil");
    let output = sandbox.command("get all.coil x").output().unwrap();
    assert_eq!(output.stdout, b">x@a.fa\nAAAA\n>x@b.fa\nCCCC\n");
    assert!(String::from_utf8_lossy(&output.stderr).contains("2 records have the id x"));
    assert_eq!(sandbox.text("get all.coil x --member b.fa"), ">x\nCCCC\n");
}

#[test]
fn an_id_that_follows_from_the_letters_is_found() {
    let sandbox = Sandbox::new();
    let content = ">f1f8f4bf413b16ad135722aa4591043e\nACGT\n>contig_40\nACGTACGTACGTACGTACGTACGTACGTACGTACGTACGT\n";
    sandbox.packed_size(content.as_bytes(), "");
    assert_eq!(
        sandbox.text("get in.fa.coil f1f8f4bf413b16ad135722aa4591043e contig_40"),
        content
    );
}

#[test]
fn the_library_agrees_with_an_independent_reader() {
    let content = [
        genes(2, 50).concat(),
        record("chromosome 1", &Breeder::new(3).letters(DNA, 1_200_000), 60),
    ]
    .concat();
    let mut packed = Vec::new();
    supercoil::compress(&content[..], &mut packed, &Default::default()).unwrap();
    let archive = Archive::from_bytes(packed).unwrap();
    let (mut theirs, mut ours) = (
        needletail::parse_fastx_reader(&content[..]).unwrap(),
        archive.records(),
    );
    while let Some(expected) = theirs.next() {
        let (expected, found) = (expected.unwrap(), ours.next().unwrap().unwrap());
        assert!(found.header() == expected.id() && found.sequence() == &*expected.seq());
        assert!(archive.get(found.id()).unwrap() == [found]);
    }
    assert!(ours.next().is_none());
}

#[test]
fn parsimony_reads_an_archive() {
    let sandbox = Sandbox::new();
    sandbox.packed_size(b">a\nAAAC\n>b\nAAAC\n>c\nGGAC\n>d\nGGAT\n", "");
    assert_eq!(
        sandbox.text("parsimony in.fa.coil"),
        sandbox.text("parsimony in.fa")
    );
}
