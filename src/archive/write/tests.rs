//! The proof, with faults injected, and the format's limits, shrunk.

use std::fmt::Display;
use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::{Arc, Mutex};

use super::Writer;
use super::{Draft, Progress};
use crate::archive::engine::{Coded, Engine, Offer, SequenceWriter};
use crate::archive::format::{Limits, MAX_NAME, MemberKind, Store};
use crate::archive::read::{Reader, Restorer};
use crate::archive::{ErrorKind, Level, Observer, Options, Result, Silent};
use crate::engine::forest;
use crate::files::Feed;
use crate::files::metadata::Stamp;
use crate::record::{MAX_HEADER, PIECE};
use crate::testing;

const NO_BASES: &[&Path] = &[];

#[derive(Default)]
struct Warnings(Mutex<Vec<String>>);

impl Observer for Warnings {
    fn advance(&self, _: u64) {}

    fn note(&self, _: &dyn Display) {}

    fn warn(&self, message: &dyn Display) {
        self.0.lock().unwrap().push(message.to_string());
    }
}

/// Relatives of 300 bases on either strand, in records of 311 bytes.
fn family(count: usize) -> Vec<u8> {
    let root = testing::bases(&mut testing::rng(1), 320);
    let record = |number: usize| {
        let mut letters = testing::substituted(&root, &[number % 7 * 40, 100 + number % 90]);
        letters[number % 200] = b'N';
        if number % 3 == 1 {
            letters = testing::reverse_complement(&letters);
        }
        let letters = &letters[number % 20..][..300];
        [format!(">r{number:04} ab\n").as_bytes(), letters, b"\n"].concat()
    };
    (0..count).flat_map(record).collect()
}

fn limited(limits: Limits) -> Options {
    Options {
        limits,
        ..Options::default()
    }
}

/// Segments of 20 records of a family.
fn short_segments() -> Options {
    limited(Limits {
        text: 20 * 311,
        ..Limits::default()
    })
}

/// What was written, whether that succeeded, and the warnings.
fn write(options: &Options, text: &[u8]) -> (Vec<u8>, Result<()>, Vec<String>) {
    let (mut packed, warnings) = (Vec::new(), Warnings::default());
    let outcome = Writer::new(&mut packed, options, None, &warnings).and_then(|mut writer| {
        writer.add_file(b"a", None, Feed::streamed(Box::new(text)), "a")?;
        writer.finish()
    });
    (packed, outcome, warnings.0.into_inner().unwrap())
}

fn pack(options: &Options, text: &[u8]) -> Vec<u8> {
    let (packed, outcome, warnings) = write(options, text);
    outcome.unwrap();
    assert_eq!(warnings, [""; 0]);
    packed
}

fn open(packed: &[u8], limits: Limits) -> Result<Reader> {
    let store = Store::of("x".into(), Cursor::new(packed.to_vec()))?;
    Reader::new(store.with_limits(limits), NO_BASES)
}

fn content(reader: &Reader) -> Result<Vec<u8>> {
    let (members, mut text) = (reader.select(&[])?, Vec::new());
    let mut restorer = Restorer::new(reader, &members, &Silent)?;
    for member in &members {
        restorer.restore(member, &mut text)?;
    }
    Ok(text)
}

type Fault = fn(&mut Draft, &mut Coded);

/// A forest's writer with a fault.
struct Faulty(Box<dyn SequenceWriter>, Fault);

impl SequenceWriter for Faulty {
    fn segment_text(&self) -> u64 {
        self.0.segment_text()
    }

    fn claim(&mut self, records: &Draft, offer: Offer) -> Result<Vec<Option<usize>>> {
        self.0.claim(records, offer)
    }

    fn encode(
        &mut self,
        track: usize,
        draft: &mut Draft,
        progress: &Progress,
    ) -> Result<Option<Coded>> {
        let mut coded = self.0.encode(track, draft, progress)?;
        coded.iter_mut().for_each(|coded| self.1(draft, coded));
        Ok(coded)
    }

    fn footprint(&self) -> u64 {
        self.0.footprint()
    }

    fn forget(&mut self) {
        self.0.forget();
    }
}

/// Options for short segments, whose only engine has this fault.
macro_rules! faulty {
    ($fault:expr) => {{
        static ENGINES: [Engine; 1] = [Engine {
            writer: |groundwork| Box::new(Faulty((forest::ENGINE.writer)(groundwork), $fault)),
            ..forest::ENGINE
        }];
        Options {
            engines: &ENGINES,
            ..short_segments()
        }
    }};
}

/// Changes a byte as a faulty coder would: before the block's checksum is taken.
fn spoil(draft: &mut Draft, (groups, _): &mut Coded) {
    let blob = &mut groups[0].ids[0];
    let mut payload = draft.payloads.get(blob).to_vec();
    let middle = payload.len() / 2;
    payload[middle] ^= 0x11;
    *blob = draft.payloads.put(blob.codec, &payload);
}

#[test]
fn a_segment_that_fails_its_proof_is_coded_again_with_a_warning() {
    let faults = [
        faulty!(|draft, coded| if draft.number == 2 {
            spoil(draft, coded)
        }),
        faulty!(|draft, coded| if draft.is_last {
            spoil(draft, coded)
        }),
        faulty!(|_, (groups, _)| groups[0].records.end += 1 << 29),
    ];
    let text = family(70);
    for (options, unordered) in faults
        .iter()
        .flat_map(|options| [(options, false), (options, true)])
    {
        let options = Options {
            unordered,
            ..options.clone()
        };
        let (packed, outcome, warnings) = write(&options, &text);
        outcome.unwrap();
        assert!(warnings[0].contains("failed its proof"), "{warnings:?}");
        let back = content(&open(&packed, options.limits).unwrap()).unwrap();
        let [mut found, mut meant] = [&back, &text].map(|text| Vec::from_iter(text.chunks(311)));
        if unordered {
            found.sort();
            meant.sort();
        }
        assert!(found == meant);
    }
}

#[test]
fn a_segment_that_fails_twice_never_leaves_the_process() {
    let options = faulty!(|draft, coded| if draft.number == 2 {
        draft.bodies[3].rna = true;
        spoil(draft, coded);
    });
    let (packed, outcome, _) = write(&options, &family(70));
    assert!(
        outcome
            .unwrap_err()
            .to_string()
            .contains("would not give back")
    );
    let store = Store::of("x".into(), Cursor::new(packed)).unwrap();
    let reader = Reader::salvage(store, NO_BASES).unwrap();
    assert_eq!(
        (reader.directory.segments.len(), reader.damage().len()),
        (2, 1)
    );

    let (packed, outcome, _) = write(&options.verify(false), &family(70));
    outcome.unwrap();
    let failure = content(&open(&packed, Limits::default()).unwrap()).unwrap_err();
    assert_eq!(failure.kind(), ErrorKind::Damaged);
}

#[test]
fn the_proof_changes_no_byte_and_needs_no_second_thread() {
    let (options, text) = (short_segments(), family(70));
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .build()
        .unwrap();
    assert!(pool.install(|| pack(&options, &text)) == pack(&options.verify(false), &text));
}

/// An archive's bytes, and for each read the size of the pool that it came from.
struct Watched(Cursor<Vec<u8>>, Arc<Mutex<Vec<usize>>>);

impl Read for Watched {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        self.1.lock().unwrap().push(rayon::current_num_threads());
        self.0.read(into)
    }
}

impl Seek for Watched {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}

#[test]
fn a_base_is_decoded_on_no_more_threads_than_the_memory_allows() {
    let (options, text) = (
        Options::default().memory(crate::budget::Budget::LEAST),
        family(70),
    );
    let pools = Arc::default();
    let watched = Watched(Cursor::new(pack(&options, &text)), Arc::clone(&pools));
    let base = Reader::new(Store::of("x".into(), watched).unwrap(), NO_BASES).unwrap();
    pools.lock().unwrap().clear();
    let increment = || {
        let mut packed = Vec::new();
        let mut writer = Writer::new(&mut packed, &options, Some(&base), &Silent)?;
        writer.add_file(b"a", None, Feed::streamed(Box::new(&text[..])), "a")?;
        writer.finish()
    };
    let callers = rayon::ThreadPoolBuilder::new().num_threads(options.most_threads() + 2);
    callers.build().unwrap().install(increment).unwrap();
    let largest = pools.lock().unwrap().iter().max().copied();
    assert_eq!(largest, Some(options.most_threads()));
}

#[test]
fn members_are_listed_by_ordinal_whatever_order_they_are_coded_in() {
    let (mut packed, options, text) = (Vec::new(), short_segments(), family(90));
    let mut writer = Writer::new(&mut packed, &options, None, &Silent).unwrap();
    let first = writer.reserve(3);
    for number in [2, 0, 1] {
        writer.list_next_at(first + number as u64);
        let feed = Feed::streamed(Box::new(&text[number * 30 * 311..][..30 * 311]));
        writer
            .add_file(&[b'a' + number as u8], None, feed, "")
            .unwrap();
    }
    writer.add_entry(b"d", None, MemberKind::Folder).unwrap();
    writer.finish().unwrap();
    let reader = open(&packed, options.limits).unwrap();
    let names = Vec::from_iter(
        reader
            .select(&[])
            .unwrap()
            .iter()
            .map(|member| member.title()),
    );
    assert_eq!(names, ["a", "b", "c", "d"]);
    assert!(content(&reader).unwrap() == text);
    let (store, mut piped) = (Store::spool("x".into(), Cursor::new(packed)), Vec::new());
    crate::archive::read::stream(
        store.unwrap(),
        NO_BASES,
        &mut piped,
        Default::default(),
        None,
        &Silent,
    )
    .unwrap();
    assert!(piped == text);
}

#[test]
fn the_writer_stops_at_each_limit_and_the_reader_refuses_what_passes_it() {
    let all = Limits::default();
    let text = |text| Limits { text, ..all };
    let nodes = |nodes| Limits { nodes, ..all };
    let plain = |plain_block| Limits { plain_block, ..all };
    let blocks = |reader: &Reader| -> usize {
        let segments = reader.directory.segments.iter();
        segments
            .map(|segment| segment.plain.len() + usize::from(segment.records() > 0))
            .sum()
    };
    // The limits that the input is at and past, and some that its unlimited archive passes.
    for (input, at, past, passed) in [
        (family(10), text(3110), text(3109), text(3109)),
        (family(10), nodes(30), nodes(29), nodes(9)),
        (vec![0; 500], plain(500), plain(499), plain(499)),
    ] {
        for (limits, count) in [(at, 1), (past, 2)] {
            let reader = open(&pack(&limited(limits), &input), limits).unwrap();
            assert_eq!(blocks(&reader), count, "{limits:?}");
            assert!(content(&reader).unwrap() == input);
        }
        let refusal = open(&pack(&limited(all), &input), passed).err();
        assert_eq!(refusal.map(|error| error.kind()), Some(ErrorKind::Damaged));
    }
}

#[test]
fn members_and_spans_go_into_further_frames_before_a_header_is_too_long() {
    let limits = Limits {
        header: 20_000,
        ..Limits::default()
    };
    let write = |options: &Options| {
        let mut packed = Vec::new();
        let mut writer = Writer::new(&mut packed, options, None, &Silent).unwrap();
        for number in 0..200 {
            let name = format!("{number:0200}");
            writer
                .add_entry(name.as_bytes(), None, MemberKind::Folder)
                .unwrap();
        }
        writer.finish().unwrap();
        packed
    };
    let reader = open(&write(&limited(limits)), limits).unwrap();
    assert_eq!(reader.select(&[]).unwrap().len(), 200);
    assert!(open(&write(&Options::default()), limits).is_err());
}

#[test]
fn a_header_that_packs_very_well_is_padded_so_that_it_still_opens() {
    let (mut packed, options) = (Vec::new(), Options::default());
    let mut writer = Writer::new(&mut packed, &options, None, &Silent).unwrap();
    for number in 0..600 {
        let (name, target) = (format!("{number:04000}"), vec![b'a'; MAX_NAME]);
        (writer.add_entry(name.as_bytes(), None, MemberKind::Link(target))).unwrap();
    }
    writer.finish().unwrap();
    assert!(packed.windows(1000).any(|bytes| bytes == [0; 1000]));
    let reader = open(&packed, options.limits).unwrap();
    assert_eq!(reader.directory.members.len(), 600);
}

#[test]
fn names_targets_and_stamps_are_kept_up_to_their_limits() {
    let stamp = Some(Stamp {
        mode: 0o7777,
        seconds: i64::MIN,
        nanoseconds: 999_999_999,
    });
    let write = |name: usize, target: usize, stamp: Option<Stamp>| {
        let (mut packed, options) = (Vec::new(), Options::default());
        let mut writer = Writer::new(&mut packed, &options, None, &Silent)?;
        writer.add_entry(
            &vec![b'n'; name],
            stamp,
            MemberKind::Link(vec![b't'; target]),
        )?;
        writer.finish().map(|()| packed)
    };
    let reader = open(
        &write(MAX_NAME, MAX_NAME, stamp).unwrap(),
        Limits::default(),
    )
    .unwrap();
    let member = &reader.directory.members[0];
    assert_eq!((member.name.len(), member.stamp), (MAX_NAME, stamp));
    assert!(write(MAX_NAME + 1, 1, stamp).is_err() && write(1, MAX_NAME + 1, stamp).is_err());
    assert!(
        write(
            1,
            1,
            stamp.map(|stamp| Stamp {
                mode: 0o10000,
                ..stamp
            })
        )
        .is_err()
    );
}

/// Each input is at or just past a limit of one record, or presses on one that goes by its text.
#[test]
fn records_at_the_limits_pass_their_proof() {
    let with_header = |len: usize| [b">", &vec![b'h'; len - 1][..], b"\nACGT\n"].concat();
    let with_body = |unit: &[u8], len: usize| [b">a", &unit.repeat(len)[..len]].concat();
    let on_one_line = |len: usize| [b">a\n", &vec![b'A'; len - 1][..]].concat();
    let digests = |count: usize| {
        format!(
            ">a{}\nabc\n",
            " 900150983cd24fb0d6963f7d28e17f72".repeat(count)
        )
    };
    let inputs = [
        (with_header(MAX_HEADER), 1),
        (with_header(MAX_HEADER + 1), 0),
        (on_one_line(PIECE), 1),
        (on_one_line(PIECE + 1), 2),
        // The longest layout, and the most runs of gaps and of unknown letters.
        (with_body(b"\nA\rA\rAA", PIECE), 1),
        (with_body(b"\n-.-.-.RYRYRYAaAaAa", 50_000), 1),
        (digests(4).into_bytes(), 1),
        (digests(5).into_bytes(), 1),
        // The least text for each record.
        (b">\n".repeat(3_000), 3_000),
        (b">".to_vec(), 1),
    ];
    for (input, records) in inputs {
        let levels = [Level::Fast, Level::Default];
        for level in levels
            .into_iter()
            .take(if input.len() > PIECE + 9 { 1 } else { 2 })
        {
            let options = Options {
                level,
                ..Options::default()
            };
            let reader = open(&pack(&options, &input), options.limits).unwrap();
            assert_eq!(reader.directory.segments[0].listed(), records);
            assert!(content(&reader).unwrap() == input);
        }
    }
}

#[test]
fn a_salvaged_archive_that_lacks_its_payloads_is_not_accounted_for() {
    let noise =
        Vec::from_iter((0..2000_u64).flat_map(|word| crate::record::mix(word).to_le_bytes()));
    let mut packed = pack(&Options::default(), &noise);
    let whole = open(&packed, Limits::default()).unwrap();
    packed.truncate(whole.directory.segments[0].payloads.start as usize);
    let store = Store::of("x".into(), Cursor::new(packed)).unwrap();
    let survey = crate::archive::read::survey::survey(&Reader::salvage(store, NO_BASES).unwrap());
    assert_eq!(survey.err().unwrap().kind(), ErrorKind::Damaged);
}
