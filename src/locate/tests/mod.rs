//! Searches of archives beside an oracle that tries every place of the text.

mod genes;

use std::ops::Range;

use rand::RngExt;

use super::{Criteria, Finder, Molecule, Place, Query};
use crate::archive::format::Store;
use crate::archive::read::{Loader, Reader, Want};
use crate::record::PIECE;
use crate::testing::{self, Rng, reverse_complement};
use crate::{Archive, ErrorKind, Inputs, Level, Options, Record};

/// For each end in `text`, the fewest edits that align all of `gene` there.
pub fn edit_distances(gene: &[u8], text: &[u8], is_anchored: bool) -> Vec<usize> {
    let mut row = Vec::from_iter((0..=text.len()).map(|end| end * usize::from(is_anchored)));
    for letter in gene {
        let mut diagonal = row[0];
        row[0] += 1;
        for (end, other) in (1..).zip(text) {
            let best =
                (diagonal + usize::from(letter != other)).min(row[end].min(row[end - 1]) + 1);
            diagonal = std::mem::replace(&mut row[end], best);
        }
    }
    row
}

/// With up to `count` substitutions, insertions and deletions.
pub fn edited(rng: &mut Rng, letters: &[u8], count: usize) -> Vec<u8> {
    let mut letters = letters.to_vec();
    for _ in 0..count {
        let (at, base) = (
            rng.random_range(0..letters.len()),
            testing::bases(rng, 1)[0],
        );
        match rng.random_range(0..4) {
            0 => letters.insert(at, base),
            1 => _ = letters.remove(at),
            _ => letters[at] = base,
        }
    }
    letters
}

/// A member for each list of records. Their ids are their numbers.
fn pack_to_bytes(members: &[Vec<Vec<u8>>], options: &Options) -> Vec<u8> {
    let (mut inputs, mut packed, mut ids) = (Inputs::default(), Vec::new(), 0..);
    for (number, records) in members.iter().enumerate() {
        let record = |(letters, id): (&Vec<u8>, u32)| {
            [format!(">{id}\n").as_bytes(), letters, b"\n"].concat()
        };
        let text = Vec::from_iter(records.iter().zip(&mut ids).map(record)).concat();
        inputs = inputs.stream(format!("{number}.fa"), std::io::Cursor::new(text));
    }
    crate::compress_all(inputs, &mut packed, options).unwrap();
    packed
}

fn pack(members: &[Vec<Vec<u8>>], options: &Options) -> Archive {
    Archive::from_bytes(pack_to_bytes(members, options)).unwrap()
}

/// Whether a search of a whole archive gets its first record's hits without spelling it out.
fn is_searched_by_its_engine(packed: Vec<u8>, patterns: &[Vec<u8>]) -> bool {
    let store = Store::of("test".into(), std::io::Cursor::new(packed)).unwrap();
    let reader = Reader::new(store, &[] as &[&str]).unwrap();
    let (members, mut loader) = (&reader.directory.members, Loader::new(&reader.segments));
    let first = reader
        .segments
        .records(&members[0].parts[0])
        .next()
        .unwrap();
    loader.load(&[first.alone()], Want::Bodies).unwrap();
    let (queries, criteria) = (queries(patterns), Criteria::default());
    let finder = Finder::new(&queries, &criteria).unwrap();
    let (matcher, letters) = (
        finder.matcher().unwrap(),
        members.iter().map(|it| it.size()).sum(),
    );
    let findings = loader
        .readers
        .of_mut(first.segment)
        .search(first.segment, matcher, letters);
    findings.is_some_and(|findings| findings.hits(first.record, matcher).is_some())
}

fn queries(patterns: &[Vec<u8>]) -> Vec<Query> {
    Vec::from_iter(
        patterns
            .iter()
            .map(|it| Query::pattern(str::from_utf8(it).unwrap())),
    )
}

/// Each place with its record's id.
fn locate(archive: &Archive, patterns: &[Vec<u8>], criteria: &Criteria) -> Vec<(Vec<u8>, Place)> {
    let mut found = Vec::new();
    let take = |_, id: &[u8], place| {
        found.push((id.to_vec(), place));
        Ok(())
    };
    archive.locate(&queries(patterns), criteria, take).unwrap();
    found
}

/// A record's id, a range, a query, whether it is on the reverse strand, and the differences.
type Row = (Vec<u8>, Range<u64>, usize, bool, u32);

fn rows(found: Vec<(Vec<u8>, Place)>) -> Vec<Row> {
    let row = |(id, it): (_, Place)| (id, it.range, it.query, it.is_reverse, it.differences);
    found.into_iter().map(row).collect()
}

/// The places of `patterns` of A, C, G, T, N and R in records of nucleotides.
fn oracle(
    records: impl Iterator<Item = crate::Result<Record>>,
    patterns: &[Vec<u8>],
    most: u32,
) -> Vec<Row> {
    let opposite = |pattern: &[u8]| {
        Vec::from_iter(
            reverse_complement(pattern)
                .iter()
                .map(|&it| if it == b'R' { b'Y' } else { it }),
        )
    };
    let words = Vec::from_iter(patterns.iter().flat_map(|it| [it.clone(), opposite(it)]));
    let mut found = Vec::new();
    for record in records.map(Result::unwrap) {
        let letters = record
            .sequence()
            .iter()
            .map(u8::to_ascii_uppercase)
            .zip(0..);
        let (text, columns): (Vec<u8>, Vec<u64>) =
            letters.filter(|it| !b"-.".contains(&it.0)).unzip();
        for start in 0..text.len() {
            'words: for (number, word) in words.iter().enumerate() {
                let (mut differences, mut at) = (0, start);
                while at < start + word.len() {
                    match (word[at - start], text.get(at)) {
                        (b'A' | b'R' | b'N', Some(b'A'))
                        | (b'C' | b'Y' | b'N', Some(b'C'))
                        | (b'G' | b'R' | b'N', Some(b'G'))
                        | (b'T' | b'Y' | b'N', Some(b'T' | b'U')) => {}
                        (_, Some(b'A' | b'C' | b'G' | b'T' | b'U')) if differences < most => {
                            differences += 1
                        }
                        _ => continue 'words,
                    }
                    at += 1;
                }
                let range = columns[start]..columns[at - 1] + 1;
                found.push((
                    record.id().to_vec(),
                    range,
                    number / 2,
                    number % 2 == 1,
                    differences,
                ));
            }
        }
    }
    found
}

fn assert_as_oracle(archive: &Archive, patterns: &[Vec<u8>], mismatches: u32) {
    let found = rows(locate(
        archive,
        patterns,
        &Criteria::default().mismatches(mismatches),
    ));
    let expected = oracle(archive.records(), patterns, mismatches);
    assert_eq!(
        found
            .iter()
            .zip(&expected)
            .find(|(ours, theirs)| ours != theirs),
        None
    );
    assert_eq!(found.len(), expected.len());
    assert!(found.len() > 1);
}

/// A pattern of about `len` letters from `at`, with an ambiguity code now and then.
fn pattern_at(rng: &mut Rng, letters: &[u8], at: usize, len: usize) -> Vec<u8> {
    let letters = letters[at..]
        .iter()
        .filter(|it| it.is_ascii_alphabetic())
        .take(len);
    let code = |letter: &u8| match (letter.to_ascii_uppercase(), rng.random_range(0..12)) {
        (b'A' | b'G', 0) => b'R',
        (b'U', _) => b'T',
        (base @ (b'A' | b'C' | b'G' | b'T'), _) => base,
        _ => b'N',
    };
    letters.map(code).collect()
}

/// Adds runs of N, of lower case and, if it `has_gaps`, of those.
fn disfigure(rng: &mut Rng, letters: &mut Vec<u8>, count: usize, has_gaps: bool) {
    for _ in 0..count {
        let start = rng.random_range(0..letters.len());
        let range = start
            ..letters
                .len()
                .min(start + [1, 3, 40][rng.random_range(0..3)]);
        match rng.random_range(0..2 + u8::from(has_gaps)) {
            0 => letters[range].fill(b'N'),
            1 => letters[range].make_ascii_lowercase(),
            _ => _ = letters.splice(start..start, vec![b'-'; range.len()]),
        }
    }
}

#[test]
fn patterns_in_a_family_of_genes_are_where_the_oracle_has_them() {
    for seed in 0..6 {
        let rng = &mut testing::rng(seed);
        let root = testing::bases(rng, 400);
        let relative = |_| {
            let mut letters = edited(rng, &root, 8);
            disfigure(rng, &mut letters, 6, true);
            match rng.random_range(0..4) {
                0 => reverse_complement(&letters),
                1 => Vec::from_iter(letters.iter().map(|&it| if it == b'T' { b'U' } else { it })),
                _ => letters,
            }
        };
        let mut records = Vec::from_iter((0..20).map(relative));
        let vague = [&root[..100], &[b'R'; 60][..]].concat();
        records.extend([
            Vec::new(),
            b"---".to_vec(),
            records[0].clone(),
            reverse_complement(&vague),
        ]);
        let level = [Level::Fast, Level::Default][seed as usize % 2];
        let archive = pack(
            &[records.clone(), records],
            &Options::default().level(level),
        );
        let pattern = |_| {
            let (at, len) = (rng.random_range(0..390), rng.random_range(4..90));
            pattern_at(rng, &root, at, len)
        };
        let patterns = Vec::from_iter((0..[2, 2, 60][seed as usize % 3]).map(pattern));
        assert_as_oracle(&archive, &patterns, seed as u32 / 2);
    }
}

/// Assemblies whose contigs are stretches of earlier ones, from either strand. Within `hot` there
/// are many edits and joints, so that every place of a pattern from there is near some.
fn assemblies(rng: &mut Rng, hot: &[u8]) -> Vec<Vec<Vec<u8>>> {
    let mut contigs = Vec::from_iter((0..4).map(|_| testing::bases(rng, 45_000)));
    let mut members = Vec::new();
    for _ in 0..5 {
        for contig in &mut contigs {
            for _ in 0..12 {
                let (at, edits) = (rng.random_range(0..contig.len()), rng.random_range(0..8));
                let mut copy = edited(rng, hot, edits);
                copy.drain(..rng.random_range(0..hot.len() / 2));
                disfigure(rng, &mut copy, edits / 6, false);
                let is_reverse = rng.random();
                contig.splice(
                    at..at,
                    if is_reverse {
                        reverse_complement(&copy)
                    } else {
                        copy
                    },
                );
            }
            *contig = edited(rng, contig, 60);
            if rng.random() {
                *contig = reverse_complement(contig);
            }
        }
        // A place must not run from one contig into the next.
        let mut cut = contigs.clone();
        cut.extend([hot[..hot.len() / 2].to_vec(), hot[hot.len() / 2..].to_vec()]);
        disfigure(rng, &mut cut[0], 100, false);
        members.push(cut);
    }
    members.push(members[1].clone());
    // Files that start with little repetition are taken for assemblies.
    members[0].insert(0, testing::bases(rng, 700_000));
    members
}

#[test]
fn places_in_assemblies_are_found_at_edits_joints_and_ends() {
    for seed in 0..2 {
        let rng = &mut testing::rng(seed);
        let hot = testing::bases(rng, 300);
        let packed = pack_to_bytes(&assemblies(rng, &hot), &Options::default());
        let archive = Archive::from_bytes(packed.clone()).unwrap();
        let patterns =
            [(140, 20), (200, 45), (250, 9)].map(|(at, len)| pattern_at(rng, &hot, at, len));
        assert_as_oracle(&archive, &patterns, seed as u32);
        assert!(is_searched_by_its_engine(packed, &patterns));

        // One member is too little of the archive to search it all for.
        let criteria = Criteria::default()
            .identity(90.0)
            .coverage(60.0)
            .with_letters(5);
        let genes = [edited(rng, &hot, 10)];
        let alone = |member: crate::Member| {
            locate(
                &archive.select(&[member.name()]).unwrap(),
                &genes,
                &criteria,
            )
        };
        let all = locate(&archive, &genes, &criteria);
        assert!(all.len() > 200 && all == Vec::from_iter(archive.members().flat_map(alone)));
    }
}

#[test]
fn the_golden_archives_of_every_engine_and_format_are_searched() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/fixtures/golden");
    for name in [
        "reversed-best",
        "v2/alignments",
        "v2/viruses-masked",
        "v2/genome-blocks",
    ] {
        let archive = Archive::open(format!("{folder}/{name}.coil")).unwrap();
        let records = archive.records().map(Result::unwrap);
        let first = records
            .take(5)
            .max_by_key(|it| it.sequence().len())
            .unwrap();
        let pattern = pattern_at(
            &mut testing::rng(1),
            first.sequence(),
            first.sequence().len() / 2,
            9,
        );
        let patterns = [pattern];
        let expected = oracle(archive.records().take(150), &patterns, 0);
        let found = rows(locate(&archive, &patterns, &Criteria::default()));
        assert!(
            !expected.is_empty() && found.starts_with(&expected),
            "{name}"
        );
    }
}

#[test]
fn places_and_flanks_cross_the_cuts_in_a_long_record() {
    let rng = &mut testing::rng(1);
    let (unit, gene) = (testing::bases(rng, 4099), testing::bases(rng, 200));
    // The second piece has hardly anything but gaps, and the last is very short.
    let mut long = Vec::from_iter(unit.iter().copied().cycle().take(PIECE - 80));
    long.extend([&gene[..100], &vec![b'-'; PIECE], &gene[100..]].concat());
    long.extend(unit.iter().cycle().take(3 * PIECE - 150 - long.len()));
    long.extend(reverse_complement(&gene));
    let archive = pack(
        &[vec![long.clone(), gene.clone()]],
        &Options::default().level(Level::Fast),
    );
    let patterns = [&gene[70..110], &gene[45..55], &gene[..9]].map(<[u8]>::to_vec);
    assert_as_oracle(&archive, &patterns, 0);

    let criteria = Criteria::default().identity(95.0).with_letters(30);
    let found = locate(&archive, &[testing::substituted(&gene, &[50])], &criteria);
    let (piece, len) = (PIECE as u64, long.len() as u64);
    let ranges = Vec::from_iter(
        found
            .iter()
            .map(|(_, it)| (it.range.clone(), it.differences)),
    );
    assert_eq!(
        ranges,
        [
            (piece - 80..2 * piece + 120, 1),
            (len - 200..len, 1),
            (0..200, 1)
        ]
    );
    assert_eq!(
        found[0].1.letters,
        [&long[PIECE - 110..PIECE - 80], &gene, &unit[..30]].concat()
    );
    assert_eq!(
        found[1].1.letters,
        reverse_complement(&long[long.len() - 230..])
    );
}

#[test]
fn a_pattern_that_matches_everywhere_is_reported_everywhere() {
    let record = testing::bases(&mut testing::rng(1), 40_000);
    let archive = pack(&[vec![record]], &Options::default());
    assert_as_oracle(&archive, &[b"N".to_vec(), b"NR".to_vec()], 0);
}

#[test]
fn peptides_are_found_in_proteins_on_one_strand() {
    let records = ["MKVLDGRGDSPKXLLEW*", "maaataaagaaaataaagaaal", "GGAGATTCC"];
    let archive = pack(&[records.map(|it| it.into()).into()], &Options::default());
    let starts = |pattern: &str, criteria: Criteria| {
        let found = locate(&archive, &[pattern.into()], &criteria);
        Vec::from_iter(found.iter().map(|(id, it)| (id[0] - b'0', it.range.start)))
    };
    let any = Criteria::default;
    assert_eq!(starts("GXGBSP", any()), [(0, 5)]);
    assert_eq!(starts("ew*", any()), [(0, 15)]);
    assert_eq!(starts("PKXL", any()), []);
    assert_eq!(starts("GAAAL", any()), [(1, 17)]);
    assert_eq!(starts("MKILD", any().mismatches(1)), [(0, 0)]);
    assert_eq!(starts("MKVLDRGDSPK", any().identity(90.0)), [(0, 0)]);
    assert_eq!(starts("RGD", any()), [(0, 6), (2, 0), (2, 2), (2, 6)]);
    assert_eq!(starts("RGD", any().molecule(Molecule::Protein)), [(0, 6)]);
}

#[test]
fn a_search_that_makes_no_sense_is_refused() {
    let archive = pack(&[vec![b"ACGTACGT".to_vec()]], &Options::default());
    let any = Criteria::default;
    for (pattern, criteria, words) in [
        ("", any(), "is empty"),
        ("AC!T", any(), "'!' as letter 3"),
        ("ACGTACGTIACGT", any(), "'I' as letter 9"),
        ("ACQT", any(), "no record is a protein"),
        ("ACGT", any().mismatches(4), "match everywhere"),
        ("ACGT", any().identity(90.0), "too short"),
        ("ACGTACGT", any().identity(0.9), "percentage"),
        ("ACGTACGT", any().identity(f64::NAN), "percentage"),
        ("ACGTACGT", any().coverage(50.0), "need an identity"),
    ] {
        let error = archive.locate(&[Query::pattern(pattern)], &criteria, |_, _, _| Ok(()));
        let error = error.unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Refused);
        assert!(error.to_string().contains(words), "{error}");
    }
}
