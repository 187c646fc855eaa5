use rand::RngExt;

use super::lanes::SHORTEST_CODED;
use super::*;
use crate::engine::assembly::symbols::PADDING;
use crate::testing;

/// Genes on either strand and in any frame, each made of only sixteen codons, with spacers between.
fn genes(rng: &mut impl RngExt, len: usize) -> Vec<u8> {
    const CODONS: &[u8] = b"GCGGAAAAACTGATTGGCGATACCGTGCAGAACCGTTTTAGCCCGATG";
    let mut letters = Vec::new();
    while letters.len() < 4 * len {
        let codons = (0..300).flat_map(|_| CODONS.as_chunks::<3>().0[rng.random_range(0..16)]);
        let gene = Vec::from_iter(codons);
        letters.extend(if rng.random() {
            testing::reverse_complement(&gene)
        } else {
            gene
        });
        letters.extend((0..rng.random_range(0..100)).map(|_| b"ACGT"[rng.random_range(0..4)]));
    }
    testing::body(&letters).symbols.bytes()[..len].to_vec()
}

/// The bytes that the model and the literals take, once every kernel has given them back.
fn coded_size(bytes: &[u8], genes: usize) -> usize {
    let model = train(&[bytes], genes);
    let (table, payload) = (model.serialize().unwrap(), model.encode(bytes).unwrap());
    let model = Model::parse(&table).unwrap();
    for kernel in Kernel::available() {
        let found = model.decode(kernel, &payload, 4 * bytes.len()).unwrap();
        assert!(found == [bytes, &[0; PADDING]].concat());
        let cut = &payload[..payload.len().saturating_sub(2)];
        assert!(bytes.is_empty() || model.decode(kernel, cut, 4 * bytes.len()).is_err());
    }
    table.len() + payload.len()
}

#[test]
fn skewed_literals_of_any_length_come_back() {
    let rng = &mut testing::rng(1);
    for len in [0, 5, SHORTEST_CODED - 1, SHORTEST_CODED, 20_003] {
        let bytes = Vec::from_iter((0..len).map(|_| rng.random::<u8>() & 0xaa));
        assert!(coded_size(&bytes, 1) < len / 2 + 500 || len < SHORTEST_CODED);
    }
    assert!(coded_size(&[0; 20_000], 1) < 600);
}

#[test]
fn genes_take_little_more_than_their_codons_say() {
    let bytes = genes(&mut testing::rng(2), 30_000);
    let [plain, framed] = [0, 1].map(|genes| coded_size(&bytes, genes));
    // Four bits for three bases are 20,000 bytes, and the spacers add 500.
    assert!(framed < 22_500 && plain > 25_000, "{framed} and {plain}");
}

#[test]
fn damage_is_refused_or_decodes_to_something() {
    let (rng, count) = (&mut testing::rng(3), 4 * 7000);
    let bytes = genes(rng, count / 4);
    let model = train(&[&bytes], 1);
    let sound = [model.serialize().unwrap(), model.encode(&bytes).unwrap()];
    let refused = (0..60).filter(|round| {
        let mut blobs = sound.clone();
        let blob = &mut blobs[round % 2];
        let at = rng.random_range(0..blob.len().min(4 << (round / 4)));
        blob[at] ^= 1 << rng.random_range(0..8);
        decode(&blobs[0], &blobs[1], count).is_err()
    });
    assert!(refused.count() > 30);
}
