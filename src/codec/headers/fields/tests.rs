use proptest::prelude::*;
use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};

use super::*;
use crate::testing;

fn size_of_lines(lines: &[&[u8]]) -> (usize, u64) {
    (
        lines.len(),
        lines.iter().map(|line| line.len() as u64).sum(),
    )
}

/// The payload, which is shown to come back.
fn coded<'a>(
    lines: &[impl AsRef<[u8]>],
    primers: &[Primer],
    hints: impl Fn(usize) -> Hints<'a>,
) -> Vec<u8> {
    let lines = Vec::from_iter(lines.iter().map(AsRef::as_ref));
    let size = size_of_lines(&lines);
    let payload = encode(&lines, size.1, primers, &hints).unwrap();
    let decoded = decode(&payload, size, primers, &hints).unwrap();
    assert_eq!(Vec::from_iter(decoded.iter()), lines);
    payload
}

fn bytes_for(lines: &[impl AsRef<[u8]>]) -> usize {
    coded(lines, &[], |_| Hints::default()).len()
}

fn name(rng: &mut testing::Rng, len: usize) -> String {
    (0..len).map(|_| rng.random_range('a'..='z')).collect()
}

/// Isolates as a surveillance database names them, in no order.
fn isolates(count: usize) -> Vec<String> {
    let rng = &mut testing::rng(1);
    let places = Vec::from_iter((0..40).map(|_| name(rng, 7)));
    let isolate = |_| {
        let (place, host) = (places.choose(rng).unwrap(), name(rng, 5));
        let [number, year, day] = [99_999, 30, 28].map(|most| rng.random_range(1..most));
        format!("{place}/{host}{number}/20{year:02}|20{year:02}-03-{day:02}")
    };
    (0..count).map(isolate).collect()
}

/// Pieces of text that meet each rule of fields, and each limit.
fn piece() -> impl Strategy<Value = Vec<u8>> {
    let text = "[ |_;=,.]{1,2}|[A-C]{1,3}|[0-2]|0?9{1,3}|10{1,3}|[0-9]{14,17}|[0-9a-f]{8}|[0-9A-F]{12}|\nL|x{248,252}|7{251}";
    prop_oneof![
        9 => proptest::string::string_regex(text).unwrap().prop_map(String::into_bytes),
        1 => any::<u8>().prop_map(|byte| vec![byte + u8::from(byte == b'\r')]),
    ]
}

proptest! {
    #![proptest_config(testing::cases(150))]

    /// Each line is an earlier one with a few pieces changed, so that every kind of guess is met.
    #[test]
    fn any_lines_come_back(pieces in prop::collection::vec(piece(), 1..30), seed: u64) {
        let rng = &mut testing::rng(seed);
        let mut recipes: Vec<Vec<Vec<u8>>> = vec![Vec::new()];
        for _ in 0..80 {
            let mut recipe = [recipes.last(), recipes.choose(rng)].choose(rng).unwrap().unwrap().clone();
            for _ in 0..rng.random_range(0..4) {
                let at = rng.random_range(0..=recipe.len());
                match (rng.random_range(0..4), recipe.get_mut(at).and_then(|piece| piece.last_mut())) {
                    (0, Some(_)) => _ = recipe.remove(at),
                    (1, Some(digit @ b'0'..=b'8')) => *digit += 1,
                    _ => recipe.insert(at, pieces.choose(rng).unwrap().clone()),
                }
            }
            recipes.push(recipe);
        }
        let all = Vec::from_iter(recipes.iter().map(|recipe| recipe.concat()));
        let (primed, lines) = all.split_at(rng.random_range(0..5));
        let primers = Vec::from_iter(primed.iter().map(|line| [&[][..], &line[..]]));
        let hint = |line: usize| Hints {
            id: all.choose(rng).filter(|_| seed.is_multiple_of(2)).map_or(&[], |id| id),
            relative: Some(rng.random_range(0..200)).filter(|&other| (other as usize) < primers.len() + line),
        };
        let hints = Vec::from_iter((0..lines.len()).map(hint));
        coded(lines, &primers, |line| hints[line]);
    }
}

#[test]
fn a_line_that_occurred_before_costs_a_few_bits() {
    let lines = isolates(2000);
    let once = bytes_for(&lines);
    assert!(bytes_for(&[&lines[..]; 4].concat()) < once + 40);
    let mut shuffled = lines.clone();
    shuffled.shuffle(&mut testing::rng(2));
    // It takes 11 or 12 bits to say which.
    assert!(bytes_for(&[lines, shuffled].concat()) < once + 2000 * 14 / 8);
}

#[test]
fn fields_come_from_the_line_above_and_from_a_similar_one() {
    let isolates = isolates(2000);
    let of_segment = |segment: usize| {
        let numbered = isolates.iter().enumerate();
        numbered.map(move |(number, isolate)| {
            format!("MW{:06}|{isolate}|{segment}", 3000 * segment + number)
        })
    };
    let first = bytes_for(&Vec::from_iter(of_segment(1)));
    let all = bytes_for(&Vec::from_iter((1..5).flat_map(of_segment)));
    assert!(all < first + first / 5, "{first}, then {all}");
}

#[test]
fn counted_lines_cost_next_to_nothing() {
    let lines = Vec::from_iter((1..20_000).map(|number| format!("locus_{}/2020", 10 * number)));
    assert!(bytes_for(&lines) < 150, "{}", bytes_for(&lines));
}

#[test]
fn a_digest_costs_its_digits() {
    let rng = &mut testing::rng(3);
    let lines = Vec::from_iter((0..500).map(|_| format!("{:032x};size=2", rng.random::<u128>())));
    assert!(bytes_for(&lines) < 500 * 16 + 150, "{}", bytes_for(&lines));
}

#[test]
fn ids_and_primers_are_not_paid_for_again() {
    let known = isolates(1000);
    let alone = bytes_for(&known);
    let with_id = |line: usize| Hints {
        id: known[line].as_bytes(),
        relative: None,
    };
    assert!(coded(&known, &[], with_id).len() < alone / 8);
    let primers = Vec::from_iter(known.iter().rev().map(|line| [&[][..], line.as_bytes()]));
    let with_relative = |line: usize| Hints {
        id: &[],
        relative: Some(999 - line as u32),
    };
    assert!(coded(&known, &primers, with_relative).len() < 60);
}

#[test]
fn the_longest_line_comes_back_and_a_longer_one_is_refused() {
    let line = b"a|".repeat(LONGEST_LINE / 2);
    bytes_for(&[&line[..], b"b", &line[2..], &line]);
    let longer = [&line[..], b"a"].concat();
    assert!(encode(&[&longer], longer.len() as u64, &[], |_| Hints::default()).is_err());
}

#[test]
fn damage_is_refused() {
    let (rng, known) = (&mut testing::rng(4), isolates(60));
    let hints = |line: usize| Hints {
        id: &known[line].as_bytes()[..9],
        relative: None,
    };
    let payload = coded(&known, &[], hints);
    let (count, text_len) = size_of_lines(&Vec::from_iter(known.iter().map(String::as_bytes)));
    let mut passed = 0;
    for _ in 0..2000 {
        let mut damaged = payload.clone();
        damaged[rng.random_range(0..payload.len())] ^= rng.random_range(1..=255);
        passed += usize::from(decode(&damaged, (count, text_len), &[], hints).is_ok());
        // With room to go on, a decoder meets much more that no encoder writes.
        rng.fill(&mut damaged[..]);
        assert!(decode(&damaged, (count, 1 << 20), &[], hints).is_err());
    }
    // Bits that are stored as they are can change unnoticed. The block's checksum finds those.
    assert!(passed < 100, "{passed}");
    assert!(decode(&payload[..payload.len() - 1], (count, text_len), &[], hints).is_err());
    assert!(decode(&payload, (count, MOST_TEXT), &[], hints).is_err());
}
