//! An archive mends itself.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use supercoil::{Archive, Codec, Health, Options};

use crate::data::genes;
use crate::sandbox::Sandbox;

const GOLDEN: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/fixtures/golden");

fn noise(len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    Xoshiro256PlusPlus::seed_from_u64(1).fill(&mut bytes[..]);
    bytes
}

/// Has every reader give `content` from the `bad` copy of a `good` archive, and repairs it.
fn mends(sandbox: &Sandbox, good: &[u8], bad: &[u8], content: &str) {
    sandbox.write("bad.coil", bad);
    sandbox.refused("verify bad.coil", &["bad.coil", "can be mended"]);
    sandbox.shell(&format!(
        "$SC decompress bad.coil -c | cmp - <(cat {content})
         cat bad.coil | $SC -d | cmp - <(cat {content})
         $SC repair bad.coil"
    ));
    assert!(sandbox.read("bad.coil") == good);
}

fn flipped(good: &[u8], at: usize, bit: usize) -> Vec<u8> {
    [&good[..at], &[good[at] ^ 1 << bit], &good[at + 1..]].concat()
}

#[test]
fn every_flipped_bit_is_noticed_and_loses_nothing() {
    let (text, mut good) = (b"title\n>a\nGATTACA\n>b\nGATTACCA\n", Vec::new());
    supercoil::compress(&text[..], &mut good, &Options::default().codec(Codec::None)).unwrap();
    // Every bit of the head and of the frame's marker means something else to the reader.
    let bits = (0..80).chain((80..8 * good.len()).step_by(19));
    for bit in bits {
        let archive = Archive::from_bytes(flipped(&good, bit / 8, bit % 8)).unwrap();
        let mut found = Vec::new();
        archive.decompress(&mut found).unwrap();
        assert_eq!(found, text, "{bit}");
        assert_eq!(archive.health().unwrap(), Health::Repairable, "{bit}");
    }
}

#[test]
fn a_lost_sector_is_mended_in_files_and_pipes_and_in_joined_archives() {
    let sandbox = Sandbox::new();
    sandbox.write("noise", [noise(1_000_000), vec![b'\n']].concat());
    sandbox.shell(&format!(
        "cp {GOLDEN}/none.coil old; $SC -d <old >old.fa; $SC <noise | cat >one; cat one old one >three"
    ));
    let (good, second) = (
        sandbox.read("three"),
        sandbox.size("one") + sandbox.size("old"),
    );
    for at in [
        0,
        500_000,
        sandbox.size("one") - 4096,
        second,
        good.len() - 4096,
    ] {
        let mut bad = good.clone();
        bad[at..at + 4096].fill(0);
        mends(&sandbox, &good, &bad, "noise old.fa noise");
    }
}

#[test]
fn a_pipe_is_mended_with_plain_bytes_that_it_has_passed_on() {
    let sandbox = Sandbox::new();
    sandbox.write("a", noise(20_000));
    sandbox.write("b", &noise(30_000)[20_000..]);
    sandbox.shell("$SC compress a -o x.coil; $SC add x.coil b");
    let good = sandbox.read("x.coil");
    mends(&sandbox, &good, &flipped(&good, 25_000, 3), "a b");
}

#[test]
fn recovery_data_outlasts_every_change_and_readers_warn() {
    let (sandbox, records) = (Sandbox::new(), genes(1, 30));
    for (name, records) in ["a.fa", "b.fa", "c.fa"].iter().zip(records.chunks(10)) {
        sandbox.write(name, records.concat());
    }
    sandbox.shell(
        "$SC compress a.fa --recovery 20 -o x.coil; $SC add x.coil b.fa; $SC remove x.coil a.fa
         $SC compress c.fa --recovery 0; $SC merge c.fa.coil x.coil -o y.coil",
    );
    let good = sandbox.read("y.coil");
    let mut bad = good.clone();
    bad[100..100 + good.len() / 5].fill(0xff);
    sandbox.write("z.coil", &bad);
    sandbox.shell(
        "$SC get -q z.coil g25 2>warning | cmp - <($SC get y.coil g25); grep -q damaged warning",
    );
    mends(&sandbox, &good, &bad, "c.fa b.fa");
    assert!(sandbox.info("y.coil")["recovery"].as_u64().unwrap() as usize >= good.len() / 5);
    assert_eq!(sandbox.info("c.fa.coil")["recovery"], 0);
}

#[test]
fn recovery_data_that_is_cut_short_hides_no_archive_that_follows() {
    let sandbox = Sandbox::new();
    sandbox.write("a", noise(100_000));
    sandbox.shell("echo text >b; $SC a b; cat a.coil b.coil >both");
    let (a, b) = (sandbox.read("a.coil"), sandbox.read("b.coil"));
    mends(&sandbox, &a, &a[..a.len() - 1], "a");
    for cut in [1, b.len(), 500] {
        let bad = [&a[..a.len() - cut], &b].concat();
        mends(&sandbox, &sandbox.read("both"), &bad, "a b");
    }
}

#[test]
fn too_much_damage_is_refused_and_verify_tells_scripts_of_each_archive() {
    let sandbox = Sandbox::new();
    sandbox.write("a", noise(20_000));
    sandbox.run("a");
    let mut bad = sandbox.read("a.coil");
    sandbox.write("flipped", flipped(&bad, 999, 0));
    bad[5000..9000].fill(0);
    sandbox.write("wiped", &bad);
    sandbox.refused("repair wiped", &["wiped", "too little recovery data"]);
    assert!(sandbox.read("wiped") == bad);
    let json = sandbox.shell("! $SC verify --json a.coil flipped wiped absent");
    let verdicts: Vec<serde_json::Value> = serde_json::from_slice(&json).unwrap();
    let statuses = Vec::from_iter(verdicts.iter().map(|one| one["status"].as_str().unwrap()));
    assert_eq!(statuses, ["ok", "repairable", "damaged", "error"]);
}

#[test]
fn zeros_may_pad_an_archive_as_tar_has_them() {
    let sandbox = Sandbox::new();
    sandbox.shell(
        "echo text >a; $SC a; cp a.coil padded; truncate -s 10240 padded; cat padded padded >two
         $SC verify padded two; cat two | $SC -d | cmp - <(cat a a)
         (cat a.coil; head -c 77 /dev/zero; cat a.coil) >wiped; (cat padded; echo more) >trailing",
    );
    sandbox.refused("decompress wiped -c", &["what follows"]);
    sandbox.refused("decompress trailing -c", &["what follows"]);
}
