//! Inputs on which a careless method is quadratic. At these sizes that would never finish.

use std::io::Write;

use crate::data::{Breeder, DNA, record};
use crate::sandbox::Sandbox;

const MILLION: usize = 1_000_000;

fn packed_size(content: &[u8]) -> usize {
    Sandbox::new().packed_size(content, "")
}

#[test]
fn a_million_identical_records() {
    assert!(
        packed_size(&record("same", &Breeder::new(1).letters(DNA, 60), 60).repeat(MILLION)) < 1_000
    );
}

#[test]
fn a_million_empty_records() {
    assert!(packed_size(&b">\n".repeat(MILLION)) < 10_000);
}

#[test]
fn a_hundred_million_of_one_letter_or_two() {
    for unit in ["A", "N", "AC"] {
        let line = unit.repeat(100 / unit.len()).into_bytes();
        let line = [line, vec![b'\n']].concat();
        assert!(packed_size(&[b">run\n".to_vec(), line.repeat(MILLION)].concat()) < 10_000);
    }
}

#[test]
fn a_long_tandem_repeat() {
    let mut breeder = Breeder::new(2);
    let mut letters = breeder.letters(DNA, 171).repeat(60_000);
    (0..2000).for_each(|number| letters[number * 5000 + breeder.below(5000)] = DNA[number % 4]);
    assert!(packed_size(&record("satellite", &letters, 60)) < 30_000);
}

#[test]
fn a_chain_of_a_million_records_one_edit_apart() {
    let (mut breeder, mut content) = (Breeder::new(3), Vec::new());
    let mut letters = breeder.letters(DNA, 100);
    for number in 0..MILLION {
        letters[breeder.below(100)] = DNA[breeder.below(4)];
        writeln!(content, ">{number}\n{}", str::from_utf8(&letters).unwrap()).unwrap();
    }
    let size = packed_size(&content);
    assert!(size < 4 * MILLION, "{size}");
}

#[test]
fn random_sequence_takes_two_bits_a_base() {
    let size = packed_size(&record(
        "noise",
        &Breeder::new(4).letters(DNA, 4 * MILLION),
        60,
    ));
    // One per cent of that is recovery data.
    assert!(size < MILLION * 102 / 100, "{size}");
}
