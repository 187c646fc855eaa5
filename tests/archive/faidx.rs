//! `get` beside the real `samtools faidx`, and what it has beyond that.

use std::process::Command;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::data::{Breeder, record};
use crate::sandbox::Sandbox;

/// `.ci/run` installs it, so it may be absent only outside CI.
fn has_samtools() -> bool {
    let is_there = Command::new("samtools").arg("--version").output().is_ok();
    assert!(
        is_there || std::env::var_os("CI").is_none(),
        "CI needs samtools"
    );
    is_there
}

#[test]
fn random_regions_and_options_print_what_samtools_prints() {
    if !has_samtools() {
        return eprintln!("skipped: samtools is not installed");
    }
    let (sandbox, mut breeder) = (Sandbox::new(), Breeder::new(1));
    let records = [
        ("long", 1_100_000),
        ("a:b", 5000),
        ("x|1;n=2", 61),
        ("one", 1),
    ];
    let text = records.map(|(id, len)| {
        let letters = breeder.letters(b"ACGTACGTacgtNnRYKMBDHVSWUry-*", len);
        record(&format!("{id} a description"), &letters, 70)
    });
    sandbox.packed_size(&text.concat(), "--fast");
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    for _ in 0..12 {
        let regions: Vec<String> = (0..20)
            .map(|_| {
                let (id, len) = records[rng.random_range(0..records.len())];
                let from = rng.random_range(len.saturating_sub(70_000).max(1)..len + 9);
                let to = from + rng.random_range(0..3000);
                let (thousands, rest) = (to / 1000, to % 1000);
                match rng.random_range(0..8) {
                    0 if len < 9999 => id.to_string(),
                    1 => format!("{id}:{from}"),
                    2 => format!("{id}:-{}", rest + 1),
                    3 => format!("{{{id}}}:{from}-{thousands},{rest:03}"),
                    4 => format!("{id}:{from}-{thousands}.{rest:03}k"),
                    5 => format!("{id}:{from}0e-1-{thousands}.{rest:03}e3"),
                    _ => format!("{id}:{from}-{to}"),
                }
            })
            .collect();
        sandbox.write("list", regions[1..].join("\n") + "\n");
        let width = format!("-n {}", rng.random_range(1..200));
        let options = [&width, "-i", "--mark-strand sign", "--continue absent"];
        let chosen = Vec::from_iter(options.into_iter().filter(|_| rng.random()));
        let arguments = format!("-r list '{}' {}", regions[0], chosen.join(" "));
        let ours = sandbox.shell(&format!("$SC get in.fa.coil {arguments}"));
        let theirs = sandbox.shell(&format!("samtools faidx in.fa {arguments}"));
        assert!(ours == theirs, "{arguments}: {regions:?}");
    }
    sandbox.shell(
        "$SC list in.fa.coil --records --long | cut -f 1,2 | cmp - <(cut -f 1,2 in.fa.fai)
        $SC decompress in.fa.coil -o all.fa.gz; $SC get in.fa.coil long -o long.fa.gz
        for f in all long; do
            samtools faidx $f.fa.gz long:1M-1.1M | cmp - <(samtools faidx in.fa long:1M-1.1M)
        done",
    );
}

fn small() -> Sandbox {
    let sandbox = Sandbox::new();
    let text =
        b">a first one\nAACCGGTTAC\n>a:1-2\nGGGG\n>track1 x\nTTTT\n>id;size=3\nCC\n>z\nAC\n\0\0\0";
    sandbox.packed_size(text, "");
    sandbox
}

#[test]
fn bed_intervals_follow_their_strands() {
    let sandbox = small();
    let expected = ">a:1-3\nAAC\n>a:8-10/rc\nGTA\n>track1:2-2\nT\n";
    for bed in [
        "# note\nbrowser position a:1-2\ntrack name=x\na\t0\t3\na\t7\t10\tmy gene\t0\t-\ntrack1\t1\t2\n",
        "a 0 3\r\na 7 1e1 g 0 -\r\ntrack1 1 2\r\n",
        "chrom;start;end;name;score;strand\n\"a\";0;3;;;\na;7;10;g;0,5;-\ntrack1;1;2;;;+\n",
    ] {
        sandbox.write("r.bed", bed);
        assert_eq!(
            sandbox.text("get in.fa.coil --bed r.bed"),
            expected,
            "{bed}"
        );
    }
    for wrong in ["a\t5\t2", "a\tx\t2", "absent\t1\t2", "a\t1\t2\tg\t0\t1"] {
        sandbox.write("r.bed", format!("a\t0\t1\n{wrong}\n"));
        sandbox.refused("get in.fa.coil --bed r.bed", &["r.bed: line 2"]);
    }
}

#[test]
fn headers_can_be_matched_and_printed_whole() {
    let sandbox = small();
    let matched = sandbox.text("get in.fa.coil --match (?i)FIRST|x$ -n 0");
    assert_eq!(matched, ">a first one\nAACCGGTTAC\n>track1 x\nTTTT\n");
    let described = sandbox.text("get in.fa.coil a:2-3 -i --full-header");
    assert_eq!(described, ">a:2-3/rc first one\nGT\n");
}

#[test]
fn doubtful_regions_are_reported() {
    let sandbox = small();
    sandbox.refused("get in.fa.coil a:1-2", &["ambiguous", "{a:1-2}", "{a}:1-2"]);
    let settled = sandbox.text("get in.fa.coil {a:1-2} {a}:1-2");
    assert_eq!(settled, ">{a:1-2}\nGGGG\n>{a}:1-2\nAA\n");
    let output = sandbox
        .command("get -q in.fa.coil a:9-11 z")
        .output()
        .unwrap();
    assert_eq!(output.stdout, b">a:9-11\nAC\n>z\nAC\n");
    assert!(String::from_utf8_lossy(&output.stderr).contains("a:9-11 reaches past"));
    sandbox.refused("get in.fa.coil a -f -o in.fa.coil", &["overwrite"]);
}

#[test]
fn lists_of_ids_are_read_as_a_spreadsheet_saves_them() {
    let sandbox = small();
    let wide: Vec<u8> = ("\u{feff}ID\tnote\r\ntrack1\té\r\nid;size=3\t\r\n".encode_utf16())
        .flat_map(u16::to_le_bytes)
        .collect();
    for list in [
        &b"track1\nid;size=3\n"[..],
        b">track1 x\n>id;size=3\n",
        b"Accession;note\r\ntrack1;x\r\n\"id;size=3\";y\r\n;\r\n",
        b"\"\",\"x\"\n\"1\",\"track1\"\n\"2\",\"id;size=3\"\n",
        b"Our report\n\nnote,id\nx,track1\n# next\ny,id;size=3\n",
        &wide,
    ] {
        sandbox.write("list", list);
        let printed = sandbox.text("get in.fa.coil -r list");
        assert_eq!(printed, ">track1\nTTTT\n>id;size=3\nCC\n");
    }
    sandbox.write("list", "trakc1\na\n");
    sandbox.refused("get in.fa.coil -r list", &["line 1", "trakc1"]);
    sandbox.write("list", "a:1,000-5\n");
    sandbox.refused("get in.fa.coil -r list", &["ends before it starts"]);
    sandbox.write("list", "a\t1\t3\n");
    sandbox.refused("get in.fa.coil -r list", &["--bed"]);
}
