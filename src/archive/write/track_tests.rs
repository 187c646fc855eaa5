//! Mixed input goes to a track for each kind, and what is repeated is stored once.

use rand::RngExt;
use rand::seq::SliceRandom;

use super::reuse_tests::{NO_BASES, assembly, fasta, in_segments_of, open, outbreak, pack, save};
use crate::archive::Options;
use crate::archive::read::Reader;
use crate::engine::{assembly, forest, variants};
use crate::testing::{bases, rng, substituted};

fn proteins(seed: u64, count: usize) -> Vec<Vec<u8>> {
    let rng = &mut rng(seed);
    let mut protein = |number| {
        let residues = (0..60).map(|_| b"ACDEFGHIKLMNPQRSTVWY"[rng.random_range(0..20)]);
        fasta(
            &format!("p{seed}_{number}_"),
            [residues.collect()].into_iter(),
        )
    };
    (0..count).map(&mut protein).collect()
}

fn records(text: &[u8]) -> Vec<Vec<u8>> {
    let lines = Vec::from_iter(text.split_inclusive(|&byte| byte == b'\n'));
    lines.chunks(2).map(<[_]>::concat).collect()
}

/// The kind and the count of records, for each of the archive's own segments that has any.
fn kinds(reader: &Reader) -> Vec<(u8, u32)> {
    let entries = reader.segments.own().iter().map(|open| &open.entry);
    entries
        .filter_map(|entry| Some((entry.kind()?, entry.records())))
        .collect()
}

#[test]
fn shuffled_kinds_are_coded_apart() {
    let (genome, gene) = (bases(&mut rng(1), 1_200_000), bases(&mut rng(2), 1500));
    let kinds_apart = [
        assembly(&genome, 0),
        fasta(
            "in",
            (0..100).map(|number| genome[number * 9000..][..2500].to_vec()),
        ),
        fasta(
            "g",
            (0..200).map(|number| substituted(&gene, &[number, 700 + number % 9])),
        ),
        proteins(3, 2200).concat(),
    ];
    let mut mixed = records(&kinds_apart.concat());
    mixed.shuffle(&mut rng(4));
    let text = mixed.concat();
    let reader = open(
        &pack(&text, &Options::default(), &[]).unwrap(),
        NO_BASES,
        &text,
    );
    let (assembly, forest) = (assembly::ENGINE.kind, forest::ENGINE.kind);
    assert_eq!(
        kinds(&reader),
        [(assembly, 120), (forest, 200), (forest, 2200)]
    );
}

#[test]
fn a_stranger_among_close_genomes_goes_its_own_way() {
    let mut all = records(&fasta("s", (0..600).map(outbreak())));
    all.insert(300, proteins(1, 1).concat());
    all.insert(100, fasta("x", [bases(&mut rng(9), 30_000)].into_iter()));
    let text = all.concat();
    let reader = open(
        &pack(&text, &Options::default(), &[]).unwrap(),
        NO_BASES,
        &text,
    );
    assert_eq!(
        kinds(&reader),
        [(variants::ENGINE.kind, 600), (forest::ENGINE.kind, 2)]
    );
}

#[test]
fn a_repeated_record_is_stored_once_in_whichever_segment_it_was() {
    let (pool, rng) = (proteins(1, 300), &mut rng(2));
    let most = (0..20)
        .flat_map(|_| &pool)
        .filter(|_| rng.random_bool(0.97));
    let text = Vec::from_iter(most.flatten().copied());
    let once = pack(&pool.concat(), &Options::default(), &[])
        .unwrap()
        .len();
    for options in [Options::default(), in_segments_of(7000)] {
        let packed = pack(&text, &options, &[]).unwrap();
        let stored = kinds(&open(&packed, NO_BASES, &text));
        assert_eq!(stored.iter().map(|(_, records)| records).sum::<u32>(), 300);
        assert!(packed.len() < once + 3000, "{} {once}", packed.len());
    }
}

#[test]
fn a_late_release_costs_what_an_early_one_does() {
    let (mut release, rng) = (proteins(0, 400), &mut rng(1));
    let (mut folders, mut chain, mut texts, mut route_bytes) = (vec![], vec![], vec![], vec![]);
    for number in 1..=8 {
        let text = release.concat();
        let packed = pack(&text, &Options::default(), &chain).unwrap();
        let reader = open(&packed, &chain, &text);
        route_bytes.push(reader.directory.segments[1].bytes.len());
        folders.push(tempfile::tempdir().unwrap());
        chain.extend(save(&folders[folders.len() - 1], &packed));
        texts.push(text);
        for new in proteins(number, 30) {
            release.insert(rng.random_range(0..release.len()), new);
        }
    }
    assert!(route_bytes[7] < 2 * route_bytes[1], "{route_bytes:?}");
    let all = texts.concat();
    let reader = open(
        &pack(&all, &Options::default(), &[]).unwrap(),
        NO_BASES,
        &all,
    );
    assert!(reader.directory.segments[1].bytes.len() < route_bytes.iter().sum());
}

#[test]
fn routes_never_lead_deeper_than_a_reader_follows() {
    let (mut release, rng, mut text) = (proteins(0, 30), &mut rng(1), Vec::new());
    for number in 1..150 {
        release.insert(
            rng.random_range(0..release.len()),
            proteins(number, 1).concat(),
        );
        text.extend(release.concat());
    }
    for options in [Options::default(), in_segments_of(100)] {
        let reader = open(&pack(&text, &options, &[]).unwrap(), NO_BASES, &text);
        assert!(reader.segments.iter().any(|open| open.depth > 40));
    }
}

#[test]
fn an_archive_records_a_cap_only_if_one_was_given() {
    let text = proteins(1, 3).concat();
    let needs = [Options::default(), Options::default().memory(256 << 20)].map(|options| {
        let reader = open(&pack(&text, &options, &[]).unwrap(), NO_BASES, &text);
        reader
            .segments
            .needs()
            .map(|needs| (needs.mebibytes, needs.threads))
    });
    assert_eq!(needs, [None, Some((256, 2))]);
}
