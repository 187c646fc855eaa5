//! Patterns in generated relatives must be found just where a search of the plain text has them.
#![no_main]

use libfuzzer_sys::fuzz_target;
use supercoil::internals::archive::trial::Choices;
use supercoil::{Archive, Criteria, Level, Options, Query};

/// A record, the range of columns, whether it is on the reverse strand, and the mismatches.
type Row = (usize, u64, u64, bool, u32);

fn opposite(letters: &[u8]) -> Vec<u8> {
    let complement = |letter: &u8| {
        let known = b"ACGTacgt".iter().position(|base| base == letter);
        known.map_or(*letter, |at| b"TGCAtgca"[at])
    };
    letters.iter().rev().map(complement).collect()
}

fn relative(choices: &mut Choices, mut letters: Vec<u8>) -> Vec<u8> {
    for _ in 0..choices.decide(12) {
        let start = choices.below(letters.len());
        let range = start..letters.len().min(start + choices.one_of(&[1, 1, 3, 40]));
        match choices.decide(7) {
            0 => letters[range].fill(b'N'),
            1 => letters[range].make_ascii_lowercase(),
            2 => drop(letters.splice(start..start, vec![b'-'; range.len()])),
            3 => drop(letters.drain(range)),
            4 => letters = opposite(&letters),
            _ => drop(letters.splice(range.clone(), choices.letters(b"ACGT", range.len()))),
        }
    }
    letters
}

fn search(records: &[Vec<u8>], pattern: &[u8], most: u32) -> Vec<Row> {
    let (words, mut rows) = ([pattern.to_vec(), opposite(pattern)], Vec::new());
    for (record, letters) in records.iter().enumerate() {
        let cells = letters.iter().map(u8::to_ascii_uppercase).zip(0..);
        let cells = Vec::from_iter(cells.filter(|&(letter, _)| letter != b'-'));
        let windows = cells.windows(pattern.len());
        for window in windows.filter(|window| window.iter().all(|&(letter, _)| letter != b'N')) {
            for (word, is_reverse) in words.iter().zip([false, true]) {
                let differences = window.iter().zip(word).filter(|(a, b)| a.0 != **b).count();
                let (start, end) = (window[0].1, window[window.len() - 1].1 + 1);
                if differences as u32 <= most {
                    rows.push((record, start, end, is_reverse, differences as u32));
                }
            }
        }
    }
    rows
}

fn compare(choices: &mut Choices) {
    let len = choices.one_of(&[100, 700, 5000]);
    let mut records = vec![choices.letters(b"ACGT", len)];
    let (start, len) = (choices.below(len - 80), 4 + choices.decide(76));
    let pattern = records[0][start..start + len].to_vec();
    for _ in 0..choices.decide(20) {
        let parent = records[choices.decide(records.len())].clone();
        records.push(relative(choices, parent));
    }
    let fasta =
        |(id, letters): (usize, &Vec<u8>)| [format!(">{id}\n").as_bytes(), letters, b"\n"].concat();
    let text = Vec::from_iter(records.iter().enumerate().flat_map(fasta));
    let options = Options::default().level(choices.one_of(&[Level::Fast, Level::Default]));
    let mut packed = Vec::new();
    supercoil::compress(&text[..], &mut packed, &options).unwrap();

    let (most, mut rows) = (choices.decide(4) as u32, Vec::new());
    let queries = [Query::pattern(str::from_utf8(&pattern).unwrap())];
    let (archive, criteria) = (Archive::from_bytes(packed).unwrap(), Criteria::default());
    let located = archive.locate(&queries, &criteria.mismatches(most), |_, id, place| {
        let (record, range) = (str::from_utf8(id).unwrap().parse().unwrap(), place.range);
        rows.push((
            record,
            range.start,
            range.end,
            place.is_reverse,
            place.differences,
        ));
        Ok(())
    });
    located.unwrap();
    assert_eq!(rows, search(&records, &pattern, most));
}

fuzz_target!(
    init: rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap(),
    |bytes: &[u8]| {
        if let [seed, decisions @ ..] = bytes {
            compare(&mut Choices::new(decisions, u64::from(*seed)));
        }
    }
);
