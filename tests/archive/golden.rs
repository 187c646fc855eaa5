//! Archives of each format version, which every release must open. Never make these again: a change
//! that fails here has broken users' archives.

use crate::sandbox::Sandbox;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/fixtures/golden");

const BASES: &str =
    "--base base.coil --base increment.coil --base lessons-base.coil --base sources-base.coil";

/// Each archive, and the MD5 of its members' content.
const GOLDEN: [(&str, &str); 33] = [
    ("base", "e7dff8228b55b4057a4f45c120ecd66a"),
    ("best", "11a4cbc4394efde7dbb96d8bf03ec0dc"),
    ("by-id", "3ad0eebb4441661efdf02e7721758641"),
    ("by-length", "8c7ecd02877a3658f550f816a9e5cbbc"),
    ("by-tree", "da34d374e2033d91ba1306a124f46eea"),
    ("bzip2", "11a4cbc4394efde7dbb96d8bf03ec0dc"),
    ("chained", "61de9d3a9df969b7a28cebcbb23e5ff8"),
    ("default", "11a4cbc4394efde7dbb96d8bf03ec0dc"),
    ("fast", "11a4cbc4394efde7dbb96d8bf03ec0dc"),
    ("increment", "9b3bb00e57dcc6df59637e83a319831f"),
    ("long", "4ab0375748d39b9dda02189717317b1a"),
    ("many-headers", "b7d99354727be34f27fa9b9239d694ff"),
    ("members", "2c41e5a231b7f358b1b15848c0580ed5"),
    ("none", "11a4cbc4394efde7dbb96d8bf03ec0dc"),
    ("tar", "009b1f9487d833105bac123434ab12fa"),
    ("unordered", "fcad450a1c57cd471439705bbb521061"),
    ("sorted-by-length", "e6bff723cc7a1faf57420bc37a80b5bd"),
    ("lessons", "a4051cb7a5de391abf32bd60b0e9ad86"),
    ("lessons-base", "357a9118ea675b2d58e365d4244f908b"),
    ("rare", "563fe66db9389e28fc385dba15fbd559"),
    ("rare-best", "563fe66db9389e28fc385dba15fbd559"),
    ("sources-best", "1975355fa1d43eb25833be9d6d8dbb4f"),
    ("sources-base", "2cb516fcece7611c14969726658f8f11"),
    ("reversed-best", "c600518955dd6a84325ca95f27663351"),
    ("parts", "0ba9419c545a305c588958d6bacea5b2"),
    ("groups", "1afb2480079d2355eeceae7191a752a9"),
    ("plain-blocks", "8f4e33f3dc3e414ff94e5fb6905cba8c"),
    ("long-headers", "0e422a8af49e0ecf466f5bd1caed82fc"),
    ("no-headers", "5f25648ebf3e89a38e502b38104056c9"),
    ("literals-best", "588b037856183113134858a47a8cea53"),
    ("paired-best", "6184c026b4117f713fc606bc23806678"),
    ("names-best", "9e97dfda08874cebaf77c404fc05cc7b"),
    ("ragged", "f9d40e48e588c6a8fc9f3efad9d0a9ca"),
];

/// What `scripts/golden.py` has written for each later format version: on each line an MD5, an
/// archive and the bases that it needs.
const SUMS: [&str; 2] = [
    include_str!("../../fixtures/golden/v2/MD5SUMS"),
    include_str!("../../fixtures/golden/v3/MD5SUMS"),
];

#[test]
fn every_golden_archive_decodes_under_every_kernel() {
    use md5::{Digest, Md5};
    let sandbox = Sandbox::new();
    let old = GOLDEN.map(|(name, sum)| (format!("{name}.coil {BASES}"), sum));
    let new = SUMS.into_iter().flat_map(str::lines).map(|line| {
        let (sum, name) = line.split_once("  ").unwrap();
        (name.to_owned(), sum)
    });
    for (name, expected) in old.into_iter().chain(new) {
        for kernel in ["portable", "avx2", "avx512"] {
            let mut command = sandbox.command(&format!("decompress -c {name}"));
            let output = command
                .current_dir(FOLDER)
                .env("SUPERCOIL_KERNEL", kernel)
                .output()
                .unwrap();
            assert!(
                output.status.success(),
                "{name}: {}",
                String::from_utf8_lossy(&output.stderr)
            );
            let found: String = Md5::digest(&output.stdout)
                .iter()
                .map(|byte| format!("{byte:02x}"))
                .collect();
            assert_eq!(found, expected, "{name} with {kernel}");
        }
    }
}

#[test]
fn golden_members_keep_their_names_kinds_and_times_and_can_be_added_to() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "old.coil",
        std::fs::read(format!("{FOLDER}/members.coil")).unwrap(),
    );
    let listing = sandbox.text("list --long old.coil");
    assert_eq!(listing.lines().count(), 8);
    assert!(
        listing.contains("file\t644\t720\t1767323045\td/notes.txt\n"),
        "{listing}"
    );
    sandbox.shell(
        "$SC decompress old.coil; test -d d/empty; cmp d/link d/v1.fa; cat d/v1.fa v2.fa >new.fa",
    );
    sandbox.shell("$SC add old.coil new.fa; $SC decompress old.coil new.fa -c | cmp - new.fa");
}

#[test]
fn golden_members_of_later_versions_keep_their_kinds_modes_and_times() {
    let sandbox = Sandbox::new();
    for version in ["v2", "v3"] {
        let archive = std::fs::read(format!("{FOLDER}/{version}/members.coil")).unwrap();
        sandbox.write("old.coil", archive);
        assert_eq!(
            sandbox.text("list --long old.coil"),
            "folder\t3775\t0\t1767225600\tfolder\n\
             file\t644\t0\t1767225600\tfolder/empty\n\
             link\t777\t0\t1767225600\tfolder/link\n\
             file\t644\t500\t-315619201\tfolder/notes.txt\n\
             file\t644\t63070\t1767225600\tgenes.fa\n\
             file\t644\t500\t1767225600\tnotes.txt\n\
             file\t644\t21675\t1767225600\tmore-genes.fa\n",
            "{version}"
        );
    }
}
