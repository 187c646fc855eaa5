//! Headers in bulk: what they cost, and that a lookup finds each of them.

use std::fmt::Write;

use crate::data::{Breeder, DNA, record};
use crate::sandbox::Sandbox;

/// Short records, whose ids are counted within each of 40 loci.
fn alleles(describe: impl Fn(usize, usize) -> String) -> String {
    let mut text = String::new();
    for (locus, allele) in (0..40).flat_map(|locus| (1..=100).map(move |allele| (locus, allele))) {
        let description = describe(locus, allele);
        writeln!(text, ">locus{locus:02}_{allele}{description}\nACGT").unwrap();
    }
    text
}

#[test]
fn a_lookup_passes_over_other_blocks_of_ids_and_finds_its_own() {
    let (sandbox, letters) = (Sandbox::new(), Breeder::new(1).letters(DNA, 30));
    let first = alleles(|locus, allele| format!(" scheme {}", locus * allele));
    sandbox.write("a.fa", &first);
    sandbox.write(
        "b.fa",
        first.replace(">locus", ">other").replace("ACGT", "GGCC"),
    );
    sandbox.write("c.fa", record("locus39_100 again", &letters, 60));
    sandbox.run("compress a.fa -o all.coil");
    sandbox.run("add all.coil b.fa");
    assert_eq!(
        sandbox.text("get all.coil --full-header other07_3 locus00_1"),
        ">other07_3 scheme 21\nGGCC\n>locus00_1 scheme 0\nACGT\n"
    );
    sandbox.refused("get all.coil locus00_101", &["no record locus00_101"]);
    sandbox.run("add all.coil c.fa");
    let both = [
        &b">locus39_100@a.fa\nACGT\n"[..],
        &record("locus39_100@c.fa", &letters, 60),
    ]
    .concat();
    assert_eq!(
        sandbox
            .command("get all.coil locus39_100")
            .output()
            .unwrap()
            .stdout,
        both
    );
}

#[test]
fn a_header_beyond_the_field_codec_comes_back() {
    let describe =
        |locus, allele| " word".repeat(if (locus, allele) == (3, 3) { 20_000 } else { 1 });
    Sandbox::new().packed_size(alleles(describe).as_bytes(), "");
}

#[test]
fn members_share_their_headers() {
    let (sandbox, mut breeder) = (Sandbox::new(), Breeder::new(2));
    let names = Vec::from_iter((0..600).map(|_| breeder.letters(b"abcdefghijklmnop", 40)));
    let mut size_with = |file: &str, files: &str| {
        let gene = breeder.letters(DNA, 450);
        let of_name = |name: &Vec<u8>| record(str::from_utf8(name).unwrap(), &gene, 60);
        sandbox.write(file, names.iter().flat_map(of_name).collect::<Vec<u8>>());
        sandbox.run(&format!("compress {files} -c")).len()
    };
    let (one, two) = (size_with("a.fa", "a.fa"), size_with("b.fa", "a.fa b.fa"));
    assert!(two < one + one / 5, "{one}, then {two}");
}
