//! Whatever goes in comes back, and related records cost little.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use supercoil::{Archive, Level, Options};

use crate::data::{Breeder, DNA, PROTEIN, genes, named, record, reverse_complement};
use crate::sandbox::Sandbox;

const LEVELS: [Level; 3] = [Level::Fast, Level::Default, Level::Best];

fn round_trip(content: &[u8], level: Level) -> Vec<u8> {
    let (mut packed, mut restored) = (Vec::new(), Vec::new());
    supercoil::compress(content, &mut packed, &Options::default().level(level)).unwrap();
    Archive::from_bytes(packed)
        .unwrap()
        .decompress(&mut restored)
        .unwrap();
    restored
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn any_bytes_come_back(start in "(>x\nACGT\n>)?", bytes: Vec<u8>, level in 0..3_usize) {
        let content = [start.into_bytes(), bytes].concat();
        prop_assert_eq!(round_trip(&content, LEVELS[level]), content);
    }

    #[test]
    fn any_headers_come_back(
        text in "(>([0-9]{1,20}|0{1,3}7|[a-f0-9]{32}|[A-F0-9]{8}(-[A-F0-9]{4}){3}-[A-F0-9]{12}|1e-5|0\\.66|[ \t|_é]|[a-zA-Z]{1,6}|40){0,8}\r?\n([ACGT]{40}\n)?){1,12}",
        level in 0..3_usize,
    ) {
        prop_assert_eq!(round_trip(text.as_bytes(), LEVELS[level]), text.as_bytes());
    }

    #[test]
    fn disfigured_families_come_back(seed: u64, count in 1..40_usize, len in 1..700_usize, edits in 0..40_usize, level in 0..3_usize) {
        let mut breeder = Breeder::new(seed);
        let mut sequences = breeder.family(DNA, count, len, edits);
        sequences.extend(breeder.family(PROTEIN, count / 4, len / 3, edits / 2));
        for _ in 0..2 * count {
            let (victim, donor) = (breeder.below(sequences.len()), breeder.below(sequences.len()));
            let other = sequences[donor].clone();
            breeder.disfigure(&mut sequences[victim], &other);
        }
        let content = named("r", &sequences).concat();
        prop_assert!(round_trip(&content, LEVELS[level]) == content);
    }
}

#[test]
fn the_highest_byte_may_be_substituted_in_text() {
    let mut first = Breeder::new(8).letters(b"0123456789,", 90);
    let second = first.clone();
    first[45] = 0xff;
    let [sequence, first, second] =
        [DNA.repeat(300), first, second].map(|letters| record("x", &letters, 100));
    let content = [sequence, first, second].concat();
    assert!(
        LEVELS
            .iter()
            .all(|&level| round_trip(&content, level) == content)
    );
}

#[test]
fn each_level_and_codec_is_exact_and_stronger_ones_are_smaller() {
    let (sandbox, content) = (Sandbox::new(), genes(1, 600).concat());
    let flags = ["--best", "", "--fast", "--codec none"];
    let [best, default, fast, raw] = flags.map(|flags| sandbox.packed_size(&content, flags));
    assert!(best.max(default) < fast.min(raw));
    assert!(default < content.len() / 40 && fast < content.len() / 12);
    assert!(
        ["--codec zstd", "--codec bzip2"]
            .iter()
            .all(|flags| sandbox.packed_size(&content, flags) < raw)
    );
}

#[test]
fn layers_beside_the_bases_cost_almost_nothing() {
    let sandbox = Sandbox::new();
    let family = Breeder::new(2).family(DNA, 300, 900, 6);
    let plain = String::from_utf8(named("g", &family).concat()).unwrap();
    let changed = |change: &dyn Fn(usize, &[u8]) -> Vec<u8>| {
        let sequences: Vec<Vec<u8>> = family
            .iter()
            .enumerate()
            .map(|(number, letters)| change(number, letters))
            .collect();
        named("g", &sequences).concat()
    };
    let clean = sandbox.packed_size(plain.as_bytes(), "");
    for (name, content) in [
        ("CRLF", plain.replace('\n', "\r\n").into_bytes()),
        ("blank lines", plain.replace("\n>", "\n\n>").into_bytes()),
        ("text before", format!("; a title\n{plain}").into_bytes()),
        ("RNA", plain.replace('T', "U").into_bytes()),
        (
            "lower case",
            changed(&|_, letters| letters.to_ascii_lowercase()),
        ),
        (
            "both strands",
            changed(&|number, letters| {
                if number % 2 == 0 {
                    reverse_complement(letters)
                } else {
                    letters.into()
                }
            }),
        ),
        (
            "a recurring run of N",
            changed(&|number, letters| {
                [
                    &letters[..400],
                    &vec![b'N'; number % 2 * 60],
                    &letters[400 + number % 2 * 60..],
                ]
                .concat()
            }),
        ),
    ] {
        let size = sandbox.packed_size(&content, "");
        assert!(size < clean * 112 / 100, "{name}: {size} against {clean}");
    }
}

#[test]
fn rearranged_genomes_copy_from_each_other_on_either_strand() {
    let (sandbox, mut breeder) = (Sandbox::new(), Breeder::new(3));
    let first = breeder.letters(DNA, 2_400_000);
    let mut second = Vec::new();
    for (number, part) in first.chunks(50_000).rev().enumerate() {
        let part = breeder.mutated(DNA, part, 50);
        second.extend(if number % 2 == 0 {
            reverse_complement(&part)
        } else {
            part
        });
    }
    let size = sandbox.packed_size(
        &[record("first", &first, 80), record("second", &second, 60)].concat(),
        "",
    );
    assert!(size < first.len() / 4 * 103 / 100, "{size}");
}

#[test]
fn the_bytes_do_not_depend_on_the_threads_or_the_kernel() {
    let sandbox = Sandbox::new();
    sandbox.write("in.fa", genes(4, 3000).concat());
    let reference = sandbox.run("compress in.fa -c -t 1");
    for (threads, kernel) in [(2, "avx512"), (3, "avx2"), (7, "portable")] {
        assert!(
            sandbox.shell(&format!(
                "SUPERCOIL_KERNEL={kernel} $SC compress in.fa -c -t {threads}"
            )) == reference
        );
    }
}

#[test]
fn unordered_keeps_every_record_and_is_smaller() {
    let (sandbox, mut breeder) = (Sandbox::new(), Breeder::new(5));
    let mut records: Vec<Vec<u8>> = breeder
        .family(DNA, 1000, 500, 3)
        .iter()
        .map(|letters| record("same", letters, 60))
        .collect();
    let ordered = sandbox.packed_size(&records.concat(), "");
    sandbox.run("compress in.fa --unordered -o tree.coil");
    assert!(sandbox.size("tree.coil") < ordered - 500);
    let restored = sandbox.run("decompress tree.coil -c");
    let mut found: Vec<Vec<u8>> = restored
        .split(|&byte| byte == b'>')
        .skip(1)
        .map(|rest| [b">", rest].concat())
        .collect();
    found.sort();
    records.sort();
    assert!(found == records);
}

#[test]
fn a_memory_cap_makes_segments() {
    let (sandbox, content) = (
        Sandbox::new(),
        named("s", &Breeder::new(6).family(DNA, 70_000, 60, 1)).concat(),
    );
    sandbox.packed_size(&content, "--memory 64M --fast");
    assert!(sandbox.info("in.fa.coil")["segments"].as_u64().unwrap() > 1);
    assert_eq!(
        sandbox.text("list in.fa.coil --records").lines().count(),
        70_000
    );
}

#[test]
fn info_accounts_for_every_byte() {
    let sandbox = Sandbox::new();
    for flags in ["", "--fast", "--best"] {
        let size = sandbox.packed_size(&genes(7, 200).concat(), flags);
        let info = sandbox.info("in.fa.coil");
        let parts = info["bytes"].as_object().unwrap().values();
        assert_eq!(
            parts.map(|part| part.as_u64().unwrap()).sum::<u64>(),
            size as u64
        );
        assert_eq!(
            (&info["records"], &info["forest"]["trees"]),
            (&200.into(), &1.into())
        );
    }
}

#[test]
fn long_records_after_tiny_ones_are_written_in_small_steps() {
    struct Longest(usize);
    impl std::io::Write for Longest {
        fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
            self.0 = self.0.max(bytes.len());
            Ok(bytes.len())
        }

        fn flush(&mut self) -> std::io::Result<()> {
            Ok(())
        }
    }
    let long = record("long", &DNA.repeat(125_000), 60);
    let content = [b">x\nA\n".repeat(20_000), long.repeat(40)].concat();
    let (mut packed, mut longest) = (Vec::new(), Longest(0));
    supercoil::compress(&content[..], &mut packed, &Default::default()).unwrap();
    Archive::from_bytes(packed)
        .unwrap()
        .decompress(&mut longest)
        .unwrap();
    assert!((1..3 << 20).contains(&longest.0), "{}", longest.0);
}
