use rand::RngExt;
use rand::seq::SliceRandom;

use super::encoder::Coded;
use super::*;
use crate::codec::Codec;
use crate::record::{Alphabet, Body, Damage, Packed};
use crate::testing::{self, reverse_complement};

struct Payloads(Vec<Coded>);

impl Payloads {
    fn blocks(&self) -> impl Iterator<Item = (&Coded, &encoder::CodedBlock)> {
        self.0
            .iter()
            .flat_map(|coded| coded.blocks.iter().map(move |block| (coded, block)))
    }

    fn bytes(&self) -> usize {
        self.blocks()
            .map(|(_, block)| block.scripts.len() + block.literals.len())
            .sum()
    }

    /// Every record's letters, whole and in a random range, through a cache that keeps evicting.
    fn check(&self, records: &[Vec<u8>], rng: &mut impl RngExt) {
        let (mut text, mut records, mut joiner) = (
            Text::new(3),
            records.iter(),
            crate::fasta::Joiner::default(),
        );
        self.blocks().for_each(|_| _ = text.push_slot());
        for ((_, block), number) in self.blocks().zip(0..) {
            for piece in decode_pieces(Codec::Quick, &block.scripts, block.size).unwrap() {
                let letters = records.next().unwrap();
                let start = rng.random_range(0..=letters.len());
                for range in [
                    start..rng.random_range(start..=letters.len()),
                    0..letters.len(),
                ] {
                    let spell =
                        |range, out: &mut [u8]| text.spell((number, range, false), (out, 0), self);
                    let (body, before) = piece.body(range.clone(), spell).unwrap();
                    assert!(
                        joiner.letters(&body)[range.start - before..range.end - before]
                            == letters[range]
                    );
                }
                text.trim_windows(10_000);
                text.trim_blocks(40_000);
            }
        }
        assert!(records.next().is_none());
    }
}

impl Supply for Payloads {
    type Error = Damage;

    fn scripts(&self, number: u32) -> Result<Block, Damage> {
        let sources = self
            .blocks()
            .zip(0..=number)
            .map(|((_, block), number)| Source {
                number,
                size: block.size,
            });
        decode_scripts(
            Codec::Quick,
            &self.blocks().nth(number as usize).unwrap().1.scripts,
            &History::new(sources.collect())?,
        )
    }

    fn literals(&self, number: u32) -> Result<Vec<u8>, Damage> {
        let (coded, block) = self.blocks().nth(number as usize).unwrap();
        let table = block.table.map(|table| &coded.tables[table as usize][..]);
        decode_literals(&block.literals, block.size.literals, table)
    }

    fn damaged(&self, _: u32, cause: Damage) -> Damage {
        cause
    }
}

fn bases(rng: &mut impl RngExt, len: usize) -> Vec<u8> {
    (0..len).map(|_| b"ACGT"[rng.random_range(0..4)]).collect()
}

/// Makes `count` changes of every sort that the parser has a case for.
fn mutate(genome: &mut Vec<u8>, count: usize, rng: &mut impl RngExt) {
    for _ in 0..count {
        let (at, from) = (
            rng.random_range(0..genome.len()),
            rng.random_range(0..genome.len()),
        );
        let len = 1 << rng.random_range(0..11);
        let len = rng.random_range(0..=len);
        let other = &genome[from..genome.len().min(from + len)];
        let (removed, added) = match rng.random_range(0..12) {
            0 => (len, Vec::new()),
            1 => (0, bases(rng, len)),
            2 => (len, vec![b'N'; len]),
            3 => (0, other.to_vec()),
            4 => (0, reverse_complement(other)),
            5 => (0, other[..other.len().min(7)].repeat(len / 4)),
            6 => (1, b"R".to_vec()),
            7 => (
                len,
                genome[at..genome.len().min(at + len)].to_ascii_lowercase(),
            ),
            _ => (1, bases(rng, 1)),
        };
        genome.splice(at..genome.len().min(at + removed), added);
    }
}

fn contigs(genome: &[u8], rng: &mut impl RngExt) -> Vec<Vec<u8>> {
    let mut cuts = Vec::from_iter(
        (0..5)
            .map(|_| rng.random_range(0..genome.len()))
            .chain([0, genome.len()]),
    );
    cuts.sort_unstable();
    let mut contigs = Vec::from_iter(cuts.windows(2).map(|cut| genome[cut[0]..cut[1]].to_vec()));
    contigs.shuffle(rng);
    contigs
        .iter_mut()
        .step_by(2)
        .for_each(|contig| *contig = reverse_complement(contig));
    contigs
}

fn encode(encoder: &mut Encoder, records: &[Vec<u8>]) -> Coded {
    let bodies: Vec<Body> = records
        .iter()
        .map(|letters| testing::body(letters))
        .collect();
    let landmarks = Vec::from_iter(bodies.iter().map(|body| Landmarks::of(&body.symbols)));
    encoder.encode(&bodies, &landmarks, &|_| true).unwrap()
}

/// Eight genomes, each descended from an earlier one.
fn descendants(rng: &mut impl RngExt) -> Vec<Vec<u8>> {
    let mut genomes = vec![bases(rng, 60_000)];
    for _ in 1..8 {
        let mut genome = genomes[rng.random_range(0..genomes.len())].clone();
        mutate(&mut genome, 40, rng);
        genomes.push(genome);
    }
    genomes
}

#[test]
fn relatives_that_are_parsed_side_by_side_cost_as_little_on_any_threads() {
    let rng = &mut testing::rng(6);
    let genomes = Vec::from_iter(descendants(rng).iter().map(|genome| contigs(genome, rng)));
    let new_encoder = || Encoder::new(Tuning::DEFAULT, 16 << 20, 20_000);
    let mut encoder = new_encoder();
    let in_turn = Payloads(
        genomes
            .iter()
            .map(|one| encode(&mut encoder, one))
            .collect(),
    );
    let records = genomes.concat();
    let [one, five] = [1, 5].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        Payloads(vec![
            pool.unwrap()
                .install(|| encode(&mut new_encoder(), &records)),
        ])
    });
    assert!(one.0 == five.0);
    five.check(&records, rng);
    assert!(
        five.bytes() <= in_turn.bytes(),
        "{} against {}",
        five.bytes(),
        in_turn.bytes()
    );
}

#[test]
fn the_unknown_letters_of_a_relative_in_the_same_batch_break_few_matches() {
    let rng = &mut testing::rng(7);
    let genome = bases(rng, 40_000);
    let mut scaffold = genome.clone();
    (0..100).for_each(|gap| scaffold[gap * 400 + 50..][..20].fill(b'N'));
    let records = [vec![scaffold; 6], vec![genome]].concat();
    let mut encoder = Encoder::new(Tuning::DEFAULT, 16 << 20, 1 << 20);
    let payloads = Payloads(vec![encode(&mut encoder, &records)]);
    payloads.check(&records, rng);
    // The last record has a literal and a match at each gap, and no other needs any.
    let size = payloads.0[0].blocks[0].size;
    assert!(size.edits < 250, "{size:?}");
}

#[test]
fn a_drifting_tandem_array_is_spelled_forwards_from_any_place() {
    let rng = &mut testing::rng(8);
    let (mut unit, mut array) = (bases(rng, 171), Vec::new());
    for _ in 0..2000 {
        unit[rng.random_range(0..171)] = bases(rng, 1)[0];
        array.extend(&unit);
    }
    let records = Vec::from_iter(array.chunks(100_000).map(<[u8]>::to_vec));
    let mut encoder = Encoder::new(Tuning::DEFAULT, 16 << 20, 1 << 20);
    let payloads = Payloads(vec![encode(&mut encoder, &records)]);
    payloads.check(&records, rng);
    assert!(payloads.bytes() < 8000, "{}", payloads.bytes());
    for (len, reverse) in [(100, false), (50_000, true), (array.len(), false)] {
        let (mut text, start) = (Text::new(u16::MAX), array.len() - len);
        let mut found = Packed::zeros(Alphabet::Nucleotide, len);
        text.push_slot();
        (text.spell(
            (0, start..array.len(), reverse),
            (found.bytes_mut(), 0),
            &payloads,
        ))
        .unwrap();
        let own = &array[start..];
        let expected = if reverse {
            reverse_complement(own)
        } else {
            own.to_vec()
        };
        assert!(found == testing::body(&expected).symbols);
        // Only cutting the chain caches windows here, and the whole array needs no cut.
        let windows = text.block(0, &payloads).unwrap().windows.iter();
        let cached = windows.filter_map(|one| one.cached.get()).count();
        assert_eq!(cached > start / block::WINDOW / 2, start > 0, "{cached}");
    }
}

#[test]
fn descendants_with_every_sort_of_change_come_back_and_cost_little() {
    for seed in 0..12 {
        let rng = &mut testing::rng(seed);
        let tuning = [Tuning::FAST, Tuning::DEFAULT, Tuning::BEST][seed as usize % 3];
        let mut encoder = Encoder::new(
            Tuning {
                block_edits: 150,
                ..tuning
            },
            1 << 20,
            20_000,
        );
        let (mut genomes, mut records, mut payloads) =
            (vec![bases(rng, 30_000)], Vec::new(), Payloads(Vec::new()));
        for _ in 0..8 {
            let mut genome = genomes[rng.random_range(0..genomes.len())].clone();
            mutate(&mut genome, 40, rng);
            let odd = [&b""[..], b"A", b"MKVLWAALLVTFLAGCQAKVEQ", b"AC--GT.A"].map(<[u8]>::to_vec);
            let own = [&contigs(&genome, rng)[..], &odd].concat();
            payloads.0.push(encode(&mut encoder, &own));
            records.extend(own);
            genomes.push(genome);
        }
        payloads.check(&records, rng);
        // One genome alone takes 7,500 bytes.
        assert!(payloads.bytes() < 16_000, "{seed}: {}", payloads.bytes());
    }
}

#[test]
fn a_long_copy_caches_the_dense_windows_of_its_source_and_a_short_one_does_not() {
    let rng = &mut testing::rng(1);
    let repeat = bases(rng, 150);
    let genome = Vec::from_iter((0..400).flat_map(|_| [bases(rng, 100), repeat.clone()].concat()));
    let mut encoder = Encoder::new(Tuning::DEFAULT, 1 << 20, 20_000);
    let records = [genome.clone(), reverse_complement(&genome)];
    let coded = records.chunks(1).map(|one| encode(&mut encoder, one));
    let payloads = Payloads(coded.collect());
    for (len, cached) in [(1000, 0), (genome.len(), genome.len() / block::WINDOW)] {
        let (mut text, mut found) = (Text::new(14), Packed::zeros(Alphabet::Nucleotide, len));
        payloads.blocks().for_each(|_| _ = text.push_slot());
        let end = genome.len() - len..genome.len();
        (text.spell((1, end.clone(), false), (found.bytes_mut(), 0), &payloads)).unwrap();
        assert!(found == testing::body(&records[1][end]).symbols);
        let windows = text.block(0, &payloads).unwrap().windows.iter();
        assert_eq!(windows.filter_map(|one| one.cached.get()).count(), cached);
    }
}

#[test]
fn damage_to_the_source_of_a_record_spares_the_neighbour_in_its_window() {
    let rng = &mut testing::rng(1);
    let sources = [50_000, 20_000].map(|len| bases(rng, len));
    let shuffled = sources.clone().map(|source| {
        let mut parts = Vec::from_iter(source.chunks(200));
        parts.shuffle(rng);
        parts.concat()
    });
    let mut encoder = Encoder::new(Tuning::DEFAULT, 1 << 20, 20_000);
    let blocks = [&sources[..1], &sources[1..], &shuffled];
    let mut payloads = Payloads(blocks.map(|records| encode(&mut encoder, records)).into());
    payloads.0[1].blocks[0].literals.clear();
    let mut text = Text::new(3);
    payloads.blocks().for_each(|_| _ = text.push_slot());
    let spell = |range: std::ops::Range<usize>| {
        let mut found = Packed::zeros(Alphabet::Nucleotide, range.len());
        (text.spell((2, range, false), (found.bytes_mut(), 0), &payloads)).map(|()| found)
    };
    for start in [0, 45_000, 45_000] {
        let expected = testing::body(&shuffled[0][start..]).symbols;
        assert!(spell(start..50_000).unwrap() == expected);
    }
    assert!(spell(50_000..70_000).is_err());
}

#[test]
fn a_soft_mask_that_a_relative_has_costs_next_to_nothing() {
    let rng = &mut testing::rng(5);
    let plain = bases(rng, 200_000);
    let (mut masked, mut at) = (plain.clone(), 0);
    while at < masked.len() - 400 {
        let start = at + rng.random_range(1..200);
        at = start + rng.random_range(1..200);
        masked[start..at].make_ascii_lowercase();
    }
    let [plain, masked] = [plain, masked].map(|genome| {
        let records = Vec::from_iter((0..6).map(|number| {
            let mut relative = genome[number * 1000..].to_vec();
            relative.remove(100_000);
            relative
        }));
        let mut encoder = Encoder::new(Tuning::DEFAULT, 1 << 20, 1 << 20);
        let segments = records.chunks(1).map(|one| encode(&mut encoder, one));
        let payloads = Payloads(segments.collect());
        payloads.check(&records, rng);
        payloads.bytes()
    });
    // One mask has 2,000 runs, and takes about 2,400 bytes.
    assert!(masked - plain < 3200, "{masked} against {plain}");
}

#[test]
fn short_repeats_and_runs_of_n_take_next_to_nothing() {
    let rng = &mut testing::rng(1);
    let periods = [1, 2, 3, 7, 31, 171].map(|period| bases(rng, period).repeat(200_000 / period));
    let records = [&periods[..], &[vec![b'N'; 300_000]]].concat();
    let payloads = Payloads(vec![encode(
        &mut Encoder::new(Tuning::DEFAULT, 1 << 20, 1 << 20),
        &records,
    )]);
    payloads.check(&records, rng);
    assert!(payloads.bytes() < 1200, "{}", payloads.bytes());
}

#[test]
fn the_second_arm_of_a_hairpin_is_one_match() {
    let rng = &mut testing::rng(4);
    let arm = bases(rng, 40_000);
    let records = [[arm.clone(), reverse_complement(&arm)].concat()];
    let mut encoder = Encoder::new(Tuning::DEFAULT, 1 << 20, 1 << 20);
    let payloads = Payloads(vec![encode(&mut encoder, &records)]);
    payloads.check(&records, rng);
    assert_eq!(payloads.0[0].blocks[0].size.literals, 40_000);
}

#[test]
fn adopted_blocks_serve_as_sources_and_truncated_ones_do_not() {
    let rng = &mut testing::rng(2);
    let records = [bases(rng, 40_000), bases(rng, 40_000)];
    let new_encoder = || Encoder::new(Tuning::DEFAULT, 1 << 20, 1 << 20);
    let mut first = new_encoder();
    let mut payloads = Payloads(Vec::from_iter(
        records.chunks(1).map(|one| encode(&mut first, one)),
    ));
    let mut second = new_encoder();
    for ((_, block), number) in payloads.blocks().zip(0..) {
        let (scripts, literals) = (
            payloads.scripts(number).unwrap(),
            payloads.literals(number).unwrap(),
        );
        let size = block.size;
        second
            .adopt(vec![Stored {
                size,
                scripts,
                literals,
            }])
            .unwrap();
    }
    second.truncate(1);
    payloads.0[1] = encode(&mut second, &records);
    assert_eq!(payloads.0[1].blocks[0].size.literals, 40_000);
    payloads.check(&[&records[..1], &records].concat(), rng);
}

#[test]
fn damaged_scripts_are_refused_or_spell_something() {
    let rng = &mut testing::rng(3);
    let mut genome = bases(rng, 9000);
    let mut records = contigs(&genome, rng);
    mutate(&mut genome, 80, rng);
    records.extend(contigs(&genome, rng));
    let mut payloads = Payloads(vec![encode(
        &mut Encoder::new(Tuning::DEFAULT, 1 << 20, 1 << 20),
        &records,
    )]);
    let (BlockSize { symbols, .. }, len) = (
        payloads.0[0].blocks[0].size,
        payloads.0[0].blocks[0].scripts.len(),
    );
    let refused = (0..len).filter(|&at| {
        payloads.0[0].blocks[0].scripts[at] ^= 4;
        let (mut text, mut out) = (Text::new(3), vec![0; symbols as usize]);
        text.push_slot();
        let outcome = text.spell((0, 0..symbols as usize, false), (&mut out, 0), &payloads);
        payloads.0[0].blocks[0].scripts[at] ^= 4;
        outcome.is_err()
    });
    assert!(refused.count() > len / 2);
}
