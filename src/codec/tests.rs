use rand::RngExt;

use super::*;
use crate::record::Lines;
use crate::testing;

fn packing(codec: Codec) -> Packing {
    Packing { codec, effort: 3 }
}

#[test]
fn headers_come_back_and_their_fields_are_predicted() {
    let line = |number: u32| {
        format!(
            "AB{:06}.1 clone {} 0.66 1e-5 007 partial sequence",
            99_900 + number,
            number * 2
        )
    };
    let lines: Lines = (0..2000).map(line).collect();
    for codec in [Codec::Zstd, Codec::Model, Codec::Strong, Codec::Fields] {
        let payload = encode_lines(packing(codec), &Vec::from_iter(lines.iter()), &[], |_| {
            Hints::default()
        })
        .unwrap();
        assert!(payload.len() < 400, "{} with {codec:?}", payload.len());
        assert!(
            decode_lines(codec, &payload, (2000, 1 << 20), &[], |_| Hints::default()).unwrap()
                == lines
        );
    }
}

#[test]
fn random_accessions_keep_their_digits_and_come_back() {
    let rng = &mut testing::rng(5);
    let line = |number: usize| {
        let accession = format!(
            "Q{}X{}",
            rng.random_range(0..1000),
            rng.random_range(0..1000)
        );
        format!(
            "{accession}|{accession}_{}\nL",
            ["MOUSE", "RAT", "YEAST"][rng.random_range(0..3)]
        )
        .repeat(usize::from(number % 50 > 1))
    };
    let lines: Lines = (0..2000).map(line).collect();
    let all = Vec::from_iter(lines.iter());
    let streams = headers::patterns::split(&all, false);
    assert!(streams[1].is_empty() && streams[2].is_empty());
    assert!(headers::patterns::join(&streams, 2000, 1 << 20).unwrap() == lines);
}
