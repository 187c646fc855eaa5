use proptest::prelude::*;
use rand::RngExt;

use super::call::Caller;
use super::encoder::{Called, Encoded};
use super::patch::{Fill, Patch, Variant};
use super::*;
use crate::codec::Codec;
use crate::codec::entropy;
use crate::fasta::{Header, Joiner};
use crate::record::{Body, Damage};
use crate::sparse::Effort;
use crate::testing::{self, Rng, bases, body, reverse_complement, rng, substituted};

const TUNING: Tuning = Tuning {
    candidates: 16,
    search: None,
    history_size: 1 << 20,
    block_masks: 50,
    ..Tuning::DEFAULT
};

const SEARCHING: Tuning = Tuning {
    search: Some(Effort {
        most_rounds: 4,
        patience: 2,
    }),
    ..TUNING
};

fn text(body: &Body) -> Vec<u8> {
    let mut text = Vec::new();
    (Joiner::default().join(Header::default(), body, &mut text)).unwrap();
    text
}

/// Changes that descendants inherit.
fn mutate(genome: &mut Vec<u8>, rng: &mut Rng) {
    let (at, len) = (
        rng.random_range(0..genome.len() - 60),
        rng.random_range(1..40),
    );
    match rng.random_range(0..12) {
        0 => drop(genome.drain(at..at + len)),
        1 => drop(genome.splice(at..at, bases(rng, len))),
        2 => drop(genome.splice(at..at, genome[at..at + len].to_vec())),
        3 => genome[at..at + len].fill(b"-."[len % 2]),
        _ => genome[at / 50 * 50] = bases(rng, 1)[0],
    }
}

/// What sequencing and formatting do to one record.
fn sequence(genome: &[u8], rng: &mut Rng) -> Body {
    let mut letters = genome.to_vec();
    for _ in 0..rng.random_range(0..6) {
        let (at, len) = (
            rng.random_range(0..letters.len() - 100),
            rng.random_range(1..100),
        );
        match rng.random_range(0..12) {
            0 => letters[at] = b"RYKMBn*"[len % 7],
            1 => drop(letters.splice(at..at + len / 2, vec![b'N'; len])),
            2 => letters[at..at + len].make_ascii_lowercase(),
            3 => drop(letters.drain(..len)),
            4 => letters.extend(bases(rng, len)),
            5 => letters = reverse_complement(&letters),
            6 => letters.insert(at, b'\n'),
            7 => letters.rotate_left(len),
            _ => letters[at..at + len].fill(b'N'),
        }
    }
    match rng.random_range(0..40) {
        0 => body(b""),
        1 => body(&[b'N'; 500]),
        2 => body(&bases(rng, 300)),
        _ => body(&letters),
    }
}

/// A reference, and records that descend from it.
fn outbreak(seed: u64, count: usize) -> (Body, Vec<Body>) {
    let rng = &mut rng(seed);
    let mut genomes = vec![bases(rng, 2000)];
    for _ in 0..count {
        let mut genome = genomes[rng.random_range(0..genomes.len())].clone();
        (0..rng.random_range(0..4)).for_each(|_| mutate(&mut genome, rng));
        genomes.push(genome);
    }
    let records = genomes[1..].iter().map(|genome| sequence(genome, rng));
    (body(&genomes[0]), records.collect())
}

fn encode(encoder: &mut Encoder, reference: &Body, is_first: bool, records: &[Body]) -> Encoded {
    let mut caller = Caller::new(&reference.symbols);
    let called = Called {
        reference: is_first.then(|| reference.symbols.clone()),
        calls: records.iter().map(|record| caller.call(record)).collect(),
    };
    encoder.encode(called, &|| false).unwrap()
}

fn decode(history: Option<History>, coded: &Encoded) -> Result<(History, Vec<Body>), Damage> {
    let count = coded.traits.iter().map(|(count, _)| *count as usize).sum();
    let (history, tips) = decode_tree(history, &coded.tree, count)?;
    let mut bodies = Vec::new();
    for (count, payload) in &coded.traits {
        let tips = &tips[bodies.len()..][..*count as usize];
        for (tip, traits) in tips.iter().zip(decode_traits(
            &history.reference,
            payload,
            tips,
            1 << 17,
            Codec::Quicker,
        )?) {
            bodies.push(spell(&history, tip.node, &traits)?);
        }
    }
    Ok((history, bodies))
}

proptest! {
    #![proptest_config(testing::cases(40))]

    #[test]
    fn records_come_back_and_a_decoded_history_goes_on_as_the_encoders_does(seed: u64) {
        let (reference, records) = outbreak(seed, 120);
        let tuning = |bit: u32| [TUNING, SEARCHING][(seed >> bit) as usize % 2];
        let (mut encoder, mut history) = (Encoder::new(tuning(1), None), None);
        for (number, segment) in records.chunks(40).enumerate() {
            if number == 2 && seed % 2 == 0 {
                encoder = Encoder::new(tuning(2), history.clone());
            }
            let coded = encode(&mut encoder, &reference, number == 0, segment);
            prop_assert_eq!(coded.continues, number > 0);
            let (longer, bodies) = decode(history, &coded).unwrap();
            prop_assert!(bodies.iter().map(text).eq(segment.iter().map(text)));
            history = Some(longer);
        }
    }
}

#[test]
fn a_corrupt_block_is_an_error_or_other_records_but_never_a_panic() {
    let ((reference, records), rng) = (outbreak(1, 60), &mut rng(2));
    let is_refused = |trial: &usize| {
        let mut coded = encode(&mut Encoder::new(TUNING, None), &reference, true, &records);
        let payload = match trial % 2 {
            0 => &mut coded.tree[400..],
            _ => &mut coded.traits[0].1[..],
        };
        let at = rng.random_range(0..payload.len());
        payload[at] ^= 1 << rng.random_range(0..8);
        let bodies = decode(None, &coded).map(|(_, bodies)| bodies);
        let mut joiner = Joiner::default();
        bodies
            .map(|bodies| bodies.iter().for_each(|body| _ = joiner.letters(body)))
            .is_err()
    };
    assert!((0..200).filter(is_refused).count() > 100);
}

#[test]
fn an_indel_is_moved_left_and_one_under_unknown_letters_joins_their_mask() {
    let rng = &mut rng(3);
    let reference = [&bases(rng, 299)[..], b"CAAAAAG", &bases(rng, 700)].concat();
    let letters = [
        &reference[..304],
        &reference[305..600],
        &[b'N'; 20],
        &reference[629..],
    ]
    .concat();
    let calls = Caller::new(&body(&reference).symbols).call(&body(&letters));
    let patch = |start, end, fill| Patch { start, end, fill };
    let deletion = patch(300, 301, Fill::default());
    assert_eq!(calls.variants, [Variant::Indel(Box::new(deletion))]);
    let unknown = Fill::Run {
        letter: b'N',
        len: 20,
    };
    assert_eq!(calls.traits.masks, [patch(600, 629, unknown)]);
}

#[test]
fn shared_variants_are_stored_once_and_masked_ones_are_inherited() {
    let reference = bases(&mut rng(4), 1000);
    let first = substituted(&reference, &[100, 200, 300]);
    let sibling = substituted(&reference, &[100, 200, 400]);
    let masked = [&sibling[..150], &[b'N'; 100], &sibling[250..]].concat();
    let records = [first, sibling, masked].map(|letters| body(&letters));
    let coded = encode(
        &mut Encoder::new(TUNING, None),
        &body(&reference),
        true,
        &records,
    );
    let (history, tips) = decode_tree(None, &coded.tree, 3).unwrap();
    assert_eq!(history.tree.change_count(), 4);
    assert_eq!(tips[1].node, tips[2].node);
}

#[test]
fn a_parsimony_tree_gives_a_masked_record_the_variants_of_later_relatives() {
    let reference = bases(&mut rng(8), 1000);
    let whole = substituted(&reference, &[100, 200, 300]);
    let masked = [&whole[..150], &[b'N'; 100], &whole[250..]].concat();
    let sibling = substituted(&reference, &[200, 400]);
    let records = [masked, sibling, whole].map(|letters| body(&letters));
    let changes = |tuning| {
        let coded = encode(
            &mut Encoder::new(tuning, None),
            &body(&reference),
            true,
            &records,
        );
        let (history, bodies) = decode(None, &coded).unwrap();
        assert!(bodies.iter().map(text).eq(records.iter().map(text)));
        history.tree.change_count()
    };
    assert_eq!([TUNING, SEARCHING].map(changes), [5, 4]);
}

#[test]
fn a_parsimony_tree_is_coded_alike_on_any_threads_and_holds_if_its_search_is_stopped() {
    let (reference, records) = outbreak(9, 200);
    let on = |threads, is_stopped: bool| {
        let mut caller = Caller::new(&reference.symbols);
        let called = Called {
            reference: Some(reference.symbols.clone()),
            calls: records.iter().map(|record| caller.call(record)).collect(),
        };
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        let encode = || Encoder::new(SEARCHING, None).encode(called, &|| is_stopped);
        pool.unwrap().install(encode).unwrap()
    };
    assert_eq!(on(1, false).tree, on(3, false).tree);
    let bodies = decode(None, &on(1, true)).unwrap().1;
    assert!(bodies.iter().map(text).eq(records.iter().map(text)));
}

#[test]
fn records_that_are_placed_side_by_side_share_their_variants_and_are_coded_alike_on_any_threads() {
    let rng = &mut rng(10);
    let mut genomes = vec![bases(rng, 4000)];
    // Each has one new variant, and mostly descends from a record of its own batch.
    for site in 0..600_usize {
        let parent = &genomes[site.saturating_sub(rng.random_range(0..30))];
        genomes.push(substituted(parent, &[50 + site * 37 % 600 * 6]));
    }
    let records = Vec::from_iter(genomes.iter().map(|letters| body(letters)));
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        let mut encoder = Encoder::new(Tuning::DEFAULT, None);
        (pool.unwrap()).install(|| encode(&mut encoder, &records[0], true, &records))
    });
    assert!((&one.tree, &one.traits) == (&three.tree, &three.traits));
    let (history, bodies) = decode(None, &three).unwrap();
    assert!(bodies.iter().map(text).eq(records.iter().map(text)));
    assert_eq!(history.tree.change_count(), 600);
}

#[test]
fn recurring_masks_come_back_from_both_models_and_cost_about_the_same() {
    let rng = &mut rng(11);
    let reference = body(&bases(rng, 9000)).symbols;
    let mut amplicons = |_| {
        let failed = (0..20).filter(|_| rng.random_range(0..10) < 9);
        let masks = failed.map(|amplicon| Patch {
            start: 400 * amplicon + 7,
            end: 400 * amplicon + 290,
            fill: Fill::Run {
                letter: b'N',
                len: 283,
            },
        });
        Traits {
            masks: masks.collect(),
            ..Traits::default()
        }
    };
    let all = Vec::from_iter((0..200).map(&mut amplicons));
    let tips = [Tip {
        node: 0,
        relative: 0,
    }; 200];
    let [full, quick] = [Codec::Model, Codec::Quicker].map(|codec| {
        let (mut coder, truth) = (entropy::Encoder::default(), Vec::from_iter(&all));
        traits::code(&mut coder, &reference, &tips, &truth, u64::MAX, codec).unwrap();
        let payload = coder.finish();
        let coder = &mut entropy::Decoder::new(&payload);
        assert!(traits::code(coder, &reference, &tips, &[], 1 << 20, codec).unwrap() == all);
        payload.len()
    });
    assert!(
        quick != full && quick < full * 5 / 4,
        "{quick} against {full}"
    );
}

#[test]
fn a_full_history_starts_afresh() {
    let (reference, records) = outbreak(5, 60);
    let tuning = Tuning {
        history_size: 20,
        ..TUNING
    };
    let mut encoder = Encoder::new(tuning, None);
    encode(&mut encoder, &reference, true, &records[..40]);
    let coded = encode(&mut encoder, &reference, false, &records[40..]);
    assert!(!coded.continues);
    let bodies = decode(None, &coded).unwrap().1;
    assert!(bodies.iter().map(text).eq(records[40..].iter().map(text)));
}

#[test]
fn the_reference_is_completed_from_other_records() {
    let genome = bases(&mut rng(6), 1000);
    let draft = body(&[&genome[20..400], &[b'N'; 50], &genome[450..970]].concat());
    let donors = [body(&genome[..600]), body(&genome[700..])];
    let whole = reference::complete(&draft, &Vec::from_iter(&donors));
    assert_eq!(whole, body(&genome).symbols);
}

#[test]
fn only_close_genomes_fit_a_reference() {
    let genome = bases(&mut rng(7), 10_000);
    let fits = |step: usize| {
        let relative = substituted(&genome, &Vec::from_iter((0..10_000).step_by(step)));
        seems_to_fit(&body(&genome).symbols, &[&body(&relative)])
    };
    assert!(fits(200) && !fits(50));
}
