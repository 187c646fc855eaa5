//! What a segment takes from earlier ones and from bases, and what it leaves unread.

use std::io::Cursor;
use std::path::{Path, PathBuf};

use super::Writer;
use crate::archive::format::{Limits, Recovery, Store};
use crate::archive::read::{Reader, Restorer};
use crate::archive::{Level, Options, Result, Silent};
use crate::codec::Codec;
use crate::engine::{assembly, greedy};
use crate::files::Feed;
use crate::testing::{bases, rng, substituted};

pub(super) const NO_BASES: &[&Path] = &[];

pub(super) fn in_segments_of(text: u64) -> Options {
    let limits = Limits {
        text,
        ..Limits::default()
    };
    Options {
        limits,
        ..Options::default()
    }
}

pub(super) fn fasta(prefix: &str, records: impl Iterator<Item = Vec<u8>>) -> Vec<u8> {
    let lines = records.enumerate().map(|(number, letters)| {
        [format!(">{prefix}{number} x\n").as_bytes(), &letters, b"\n"].concat()
    });
    Vec::from_iter(lines).concat()
}

pub(super) fn pack(text: &[u8], options: &Options, base: &[PathBuf]) -> Result<Vec<u8>> {
    let (mut packed, base) = (Vec::new(), Reader::of_bases(base)?);
    // Damage is to stay, and sizes are to be those of the coding.
    let options = &Options {
        recovery: Recovery::None,
        ..options.clone()
    };
    let mut writer = Writer::new(&mut packed, options, base.as_ref(), &Silent)?;
    writer.add_file(b"a", None, Feed::streamed(Box::new(text)), "a")?;
    writer.finish().map(|()| packed)
}

/// Opens `packed`, and checks that it has `text`.
pub(super) fn open(packed: &[u8], bases: &[impl AsRef<Path>], text: &[u8]) -> Reader {
    let store = Store::of("x".into(), Cursor::new(packed.to_vec())).unwrap();
    let (reader, mut found) = (Reader::new(store, bases).unwrap(), Vec::new());
    let member = &reader.directory.members[0];
    let mut restorer = Restorer::new(&reader, &[member], &Silent).unwrap();
    restorer.restore(member, &mut found).unwrap();
    assert!(found == text);
    reader
}

pub(super) fn save(folder: &tempfile::TempDir, packed: &[u8]) -> [PathBuf; 1] {
    let path = folder.path().join("base.coil");
    std::fs::write(&path, packed).unwrap();
    [path]
}

/// Makes the genomes of an outbreak, by their numbers.
pub(super) fn outbreak() -> impl Fn(usize) -> Vec<u8> {
    let genome = bases(&mut rng(1), 30_000);
    move |number| {
        let sites = [number % 7 * 100, 1000 + number % 50, 2000 + number];
        let mut letters = substituted(&genome, &sites);
        letters[number % 5 * 300..][..number % 90].fill(b'N');
        letters
    }
}

#[test]
fn a_history_of_variants_goes_on_across_segments_and_into_an_increment() {
    let strain = &outbreak();
    let text = fasta("s", (0..700).map(strain));
    let packed = pack(&text, &in_segments_of(17 << 20), &[]).unwrap();
    let reader = open(&packed, NO_BASES, &text);
    assert_eq!(links(&reader), [None, Some(0)]);

    let folder = tempfile::tempdir().unwrap();
    let base = save(&folder, &packed);
    let next = [
        fasta("s", (0..3).map(strain)),
        fasta("t", (700..703).map(strain)),
    ]
    .concat();
    let increment = pack(&next, &Options::default(), &base).unwrap();
    let reader = open(&increment, &base, &next);
    assert_eq!(reader.segments.history(reader.segments.first_own).len(), 3);
    assert_eq!(reader.segments.own()[0].entry.records(), 3);
    assert!(increment.len() < 400, "{}", increment.len());
}

#[test]
fn the_fast_level_codes_variants_too_and_damage_read_ahead_spares_what_is_before_it() {
    let text = fasta("s", (0..700).map(outbreak()));
    let options = Options {
        level: Level::Fast,
        recovery: crate::archive::format::Recovery::None,
        ..in_segments_of(17 << 20)
    };
    let packed = pack(&text, &options, &[]).unwrap();
    let reader = open(&packed, NO_BASES, &text);
    let second = reader.segments[2].entry.sequence_blobs();
    let whole_part = reader.directory.members[0].parts[0].len as usize;
    for blob in second {
        let (mut spoilt, mut found) = (packed.clone(), Vec::new());
        spoilt[blob.offset as usize] ^= 1;
        let store = Store::of("x".into(), Cursor::new(spoilt)).unwrap();
        let reader = Reader::new(store, NO_BASES).unwrap();
        let member = &reader.directory.members[0];
        let mut restorer = Restorer::new(&reader, &[member], &Silent).unwrap();
        assert!(restorer.restore(member, &mut found).is_err());
        assert!(found == text[..whole_part]);
    }
}

#[test]
fn later_segments_find_the_roots_of_earlier_ones() {
    let roots = Vec::from_iter((0..10).map(|family| bases(&mut rng(family), 4000)));
    let member = |number: usize| substituted(&roots[number % 10], &[number, 2000 + number]);
    let text = fasta("g", (0..200).map(member));
    let packed = pack(&text, &in_segments_of(200_000), &[]).unwrap();
    let reader = open(&packed, NO_BASES, &text);
    assert_eq!(reader.segments.len(), 10);
    assert_eq!(reader.segments[8].sources, [8, 0]);
    assert_eq!(
        Vec::from_iter(reader.segments.with_whole_sources(&[8])),
        [8]
    );
    // The roots take 10,000 bytes once.
    assert!(packed.len() < 15_000, "{}", packed.len());
}

#[test]
fn a_large_base_is_read_only_for_records_that_resemble_it() {
    let gene = bases(&mut rng(2), 4000);
    let text = fasta(
        "g",
        (0..4400).map(|number| substituted(&gene, &[number % 40])),
    );
    let mut packed = pack(&text, &Options::default(), &[]).unwrap();
    let folder = tempfile::tempdir().unwrap();
    let relative = fasta("r", [substituted(&gene, &[1000])].into_iter());
    let stranger = fasta("s", [bases(&mut rng(3), 4000)].into_iter());
    let base = save(&folder, &packed);
    let increment = pack(&relative, &Options::default(), &base).unwrap();
    let reader = open(&increment, &base, &relative);
    assert!(increment.len() < 300, "{}", increment.len());

    // With the base's nodes spoilt, whatever reads them fails.
    packed[reader.segments[0].entry.sequence_blobs()[0].offset as usize] ^= 1;
    let base = save(&folder, &packed);
    assert!(pack(&relative, &Options::default(), &base).is_err());
    assert!(pack(&stranger, &Options::default(), &base).is_ok());
}

/// A strain of `genome` as an assembly: contigs of 60 kb, in an order of its own.
pub(super) fn assembly(genome: &[u8], strain: usize) -> Vec<u8> {
    let sites = Vec::from_iter((1..=20).map(|site| (site * 7919 * (strain + 1)) % genome.len()));
    let mut letters = substituted(genome, &sites);
    letters.rotate_left(strain * 12_345);
    fasta(
        &format!("s{strain}_"),
        letters.chunks(60_000).map(<[u8]>::to_vec),
    )
}

/// For each of the archive's own segments of records, the number of the one whose history it continues.
fn links(reader: &Reader) -> Vec<Option<usize>> {
    let segments = &reader.segments;
    let of_records =
        (segments.first_own..segments.len()).filter(|&one| segments[one].entry.route.is_none());
    of_records.map(|one| segments.continued_by(one)).collect()
}

#[test]
fn assemblies_go_on_across_segments_and_an_increment_takes_up_the_chain_that_it_resembles() {
    let [first, second] = [1, 2].map(|seed| bases(&mut rng(seed), 1_200_000));
    let text = Vec::from_iter((0..4).flat_map(|strain| assembly(&first, strain)));
    let packed = pack(&text, &in_segments_of(2 << 20), &[]).unwrap();
    assert_eq!(
        links(&open(&packed, NO_BASES, &text)),
        [None, Some(0), Some(2)]
    );
    assert!(packed.len() < first.len() / 4 + 3000, "{}", packed.len());

    let folders = [(); 2].map(|()| tempfile::tempdir().unwrap());
    let other = pack(&assembly(&second, 0), &Options::default(), &[]).unwrap();
    let bases = [save(&folders[0], &packed), save(&folders[1], &other)].concat();
    for (genome, len) in [(&first, 4), (&second, 2)] {
        let text = assembly(genome, 9);
        let increment = pack(&text, &Options::default(), &bases).unwrap();
        let segments = open(&increment, &bases, &text).segments;
        assert_eq!(segments.history(segments.first_own).len(), len);
        assert!(increment.len() < 1000, "{}", increment.len());
    }
}

#[test]
fn a_codec_that_is_asked_for_is_used_though_it_is_the_level_s_own() {
    let genome = bases(&mut rng(2), 1_100_000);
    let text = [0, 1, 2].map(|strain| assembly(&genome, strain)).concat();
    let going_on = Options::continuing(Level::Fast, Codec::Zstd);
    let asked = Options {
        codec: Some(Codec::Zstd),
        ..going_on.clone()
    };
    let is_assembly = [going_on, asked].map(|options| {
        let reader = open(&pack(&text, &options, &[]).unwrap(), NO_BASES, &text);
        reader.segments[0].entry.kind() == Some(assembly::ENGINE.kind)
    });
    assert_eq!(is_assembly, [true, false]);
}

#[test]
fn the_fast_level_indexes_genomes_only_once_they_have_distant_relatives() {
    let genome = bases(&mut rng(2), 1_100_000);
    let (first, relative) = (assembly(&genome, 0), assembly(&genome, 1));
    let (folder, options) = (
        tempfile::tempdir().unwrap(),
        Options::continuing(Level::Fast, Codec::Zstd),
    );
    let base = save(&folder, &pack(&first, &options, &[]).unwrap());
    let kind = |text: &[u8], bases: &[PathBuf]| {
        let reader = open(&pack(text, &options, bases).unwrap(), bases, text);
        reader.segments.own()[0].entry.kind().unwrap()
    };
    assert_eq!(kind(&first, &[]), greedy::ENGINE.kind);
    assert_eq!(
        kind(
            &[first, relative.clone(), assembly(&genome, 2)].concat(),
            &[]
        ),
        assembly::ENGINE.kind
    );
    assert_eq!(kind(&relative, &base), assembly::ENGINE.kind);
}

#[test]
fn a_base_whose_gaps_would_pass_the_cap_goes_unused() {
    let gene = bases(&mut rng(1), 1000);
    let row = |number: usize| {
        let letters = substituted(&gene, &[number % 1000, number / 1000]);
        Vec::from_iter(letters.into_iter().flat_map(|letter| [letter, b'-']))
    };
    // Five megabytes of text, whose gaps take thirty.
    let text = fasta("r", (0..2500).map(row));
    let folder = tempfile::tempdir().unwrap();
    let base = save(&folder, &pack(&text, &Options::default(), &[]).unwrap());
    let next = fasta("r", (0..5).map(row));
    let capped = pack(&next, &Options::default().memory(64 << 20), &base).unwrap();
    assert!(open(&capped, &base, &next).directory.bases.is_empty());
    let roomy = pack(&next, &Options::default().memory(1 << 30), &base).unwrap();
    assert!(!open(&roomy, &base, &next).directory.bases.is_empty());
}
