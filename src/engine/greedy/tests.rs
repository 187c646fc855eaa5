use proptest::prelude::*;
use rand::RngExt;

use super::block::{self, Block};
use crate::codec::Codec;
use crate::fasta::{Header, Joiner};
use crate::record::{Body, BodyView};
use crate::testing::{self, Rng, bases, reverse_complement, rng, substituted};

fn decode(codec: Codec, payload: &[u8], count: usize) -> Option<Block> {
    Block::decode(codec, payload, count, 1 << 22).ok()
}

fn text_of(body: &BodyView) -> Option<Vec<u8>> {
    let mut text = Vec::new();
    let joined = Joiner::default().join_view(Header::default(), body, &mut text);
    joined.ok().map(|()| text.split_off(1))
}

/// The payload for records with these `texts`, once it has been shown to give them back.
fn coded(texts: &[Vec<u8>], codec: Codec) -> Vec<u8> {
    let bodies: Vec<Body> = texts.iter().map(|text| testing::body(text)).collect();
    let payload = block::encode(&bodies, codec).unwrap();
    let block = decode(codec, &payload, texts.len()).unwrap();
    for (record, text) in texts.iter().enumerate() {
        assert!(
            text_of(&block.view(record)).as_ref() == Some(text),
            "{record}"
        );
    }
    let parts = block::measure(&payload).unwrap();
    assert_eq!(parts.iter().sum::<u64>(), payload.len() as u64);
    payload
}

/// Records of all alphabets, each made of stretches of earlier ones and of itself, with edits and masks.
fn mosaics(rng: &mut Rng, count: usize) -> Vec<Vec<u8>> {
    let alphabets: [&[u8]; 4] = [
        b"ACGT",
        b"ACGT",
        b"ACDEFGHIKLMNPQRSTVWY*",
        b"0123,;\x00\xff",
    ];
    let (mut earlier, mut records) = (vec![Vec::<u8>::new(); 4], Vec::new());
    for _ in 0..count {
        let kind = rng.random_range(0..4);
        let (alphabet, text) = (alphabets[kind], &mut earlier[kind]);
        let (start, letter) = (text.len(), |rng: &mut Rng| {
            alphabet[rng.random_range(0..alphabet.len())]
        });
        for _ in 0..rng.random_range(0..5) {
            let (len, from) = (rng.random_range(0..400), rng.random_range(0..=text.len()));
            match rng.random_range(0..5) {
                0 => text.extend((0..len).map(|_| letter(rng))),
                1 => text.extend(reverse_complement(&text[from.saturating_sub(len)..from])),
                2 => text.extend(reverse_complement(&text[text.len().saturating_sub(len)..])),
                3 if len % 70 < text.len() => {
                    (0..4 * len).for_each(|_| text.push(text[text.len() - len % 70 - 1]))
                }
                _ => text.extend_from_within(from..text.len().min(from + 3 * len)),
            }
        }
        let mut record = text[start..].to_vec();
        for _ in 0..rng.random_range(0..=record.len() / 12) {
            let at = rng.random_range(0..record.len());
            let end = record.len().min(at + rng.random_range(1..50));
            match rng.random_range(0..40) {
                0 => record[at..end].fill(b'N'),
                1 => record[at..end].make_ascii_lowercase(),
                2 => record.insert(at, b"-.\n"[end % 3]),
                3..8 => record[at] = b"RY?\xe9"[end % 4],
                8 => record.insert(at, letter(rng)),
                _ => record[at] = letter(rng),
            }
        }
        records.push([b"\n", &record[..], b"\n"].concat());
    }
    records
}

proptest! {
    #![proptest_config(testing::cases(150))]

    #[test]
    fn any_mix_of_records_comes_back(seed: u64, count in 1..60_usize) {
        let codec = [Codec::Zstd, Codec::Stored][seed as usize % 2];
        prop_assert!(!coded(&mosaics(&mut rng(seed), count), codec).is_empty());
    }
}

#[test]
fn a_relative_on_either_strand_costs_little_more_than_its_substitutions() {
    let (rng, sites) = (&mut rng(1), Vec::from_iter((50..20_000).step_by(100)));
    let genome = bases(rng, 20_000);
    let protein =
        Vec::from_iter((0..20_000).map(|_| b"ACDEFGHIKLMNPQRSTVWY"[rng.random_range(0..20)]));
    let mut masked = genome.clone();
    masked[3000..9000].fill(b'N');
    for (first, second, most) in [
        (&genome, substituted(&genome, &sites), 2 * sites.len() + 20),
        (
            &genome,
            reverse_complement(&substituted(&genome, &sites)),
            2 * sites.len() + 20,
        ),
        (&genome, [&genome[..7000], &genome[7003..]].concat(), 60),
        (&genome, masked, 60),
        (
            &protein,
            substituted(&protein, &sites),
            3 * sites.len() + 20,
        ),
    ] {
        let alone = coded(std::slice::from_ref(first), Codec::Stored).len();
        let added = coded(&[first.clone(), second], Codec::Stored).len() - alone;
        assert!(added <= most, "{added} for {most}");
    }
}

#[test]
fn any_range_of_a_record_has_its_letters() {
    let rng = &mut rng(2);
    let texts = mosaics(rng, 60);
    let block = decode(Codec::Zstd, &coded(&texts, Codec::Zstd), texts.len()).unwrap();
    for (record, text) in texts.iter().enumerate() {
        let letters = Vec::from_iter(text.iter().copied().filter(|&byte| byte != b'\n'));
        for _ in 0..30 {
            let start = rng.random_range(0..letters.len() + 9);
            let end = start + rng.random_range(0..90);
            let (part, before) = block.view(record).part(start..end);
            let expected = &letters[start.min(letters.len())..end.min(letters.len())];
            assert_eq!(
                Joiner::default().letters_in(&part, start - before..end - before),
                expected
            );
        }
    }
}

#[test]
fn a_damaged_block_is_refused_or_spells_some_text() {
    let (rng, mut refused) = (&mut rng(3), 0);
    for round in 0..6000 / 200 {
        let texts = mosaics(rng, 25);
        // Stored streams let the damage reach the decoder.
        let payload = coded(&texts, Codec::Stored);
        assert!(
            decode(
                Codec::Stored,
                &payload[..payload.len() - 1 - round],
                texts.len()
            )
            .is_none()
        );
        assert!(decode(Codec::Stored, &payload, texts.len() + 1).is_none());
        for _ in 0..200 {
            let mut spoilt = payload.clone();
            for _ in 0..rng.random_range(1..4) {
                spoilt[rng.random_range(0..payload.len())] = rng.random();
            }
            match decode(Codec::Stored, &spoilt, texts.len()) {
                Some(block) => {
                    (0..texts.len()).for_each(|record| drop(text_of(&block.view(record))))
                }
                None => refused += 1,
            }
        }
    }
    assert!(refused > 1500, "{refused}");
}
