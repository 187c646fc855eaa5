//! A sketch of a set of records: a few of its k-mers, which show whether other records resemble it.
//!
//! As in MinHash (Broder, 1997; Ondov and others, 2016), the k-mers with the least hashes are kept.
//! Here a hash is first divided by how often its k-mer occurs, which is priority sampling (Duffield,
//! Lund and Thorup, 2007): what most records share is then sure to be in the sketch.

use rayon::prelude::*;

use crate::record::{Alphabet, Body, Damage, Sampler};
use crate::sketch::coding;

const SAMPLER: Sampler = Sampler {
    length: 20,
    sparsity: 8,
};
/// Sampled k-mers of other alphabets for each one that is kept, since the sampler takes far more of them.
const THINNING: u32 = 64;
const MOST_HASHES: usize = 1 << 24;

/// The hashes of the sampled k-mers of `bodies`, sorted, with repeats.
pub fn sample<'a>(bodies: impl ParallelIterator<Item = &'a Body>) -> Vec<u32> {
    let of_bodies = bodies.fold(Vec::new, |mut hashes, body| {
        let is_nucleotide = body.symbols.alphabet() == Alphabet::Nucleotide;
        let offset = body.own.start as usize;
        for known in body.known(0..body.len()) {
            let range = offset + known.start..offset + known.end;
            SAMPLER.scan(&body.symbols, range, |kmer| {
                let hash = (kmer.hash >> 32) as u32;
                hashes.extend((is_nucleotide || hash.is_multiple_of(THINNING)).then_some(hash));
                true
            });
        }
        hashes
    });
    let mut hashes = of_bodies.collect::<Vec<_>>().concat();
    hashes.par_sort_unstable();
    hashes
}

/// Up to `count` of the hashes in `sample`, as a block's payload.
pub fn encode(sample: &[u32], count: usize) -> Vec<u8> {
    let priority = |same: &[u32]| (same[0] / same.len() as u32, same[0]);
    let mut ranked = Vec::from_iter(sample.chunk_by(|a, b| a == b).map(priority));
    let count = count.min(MOST_HASHES);
    if count < ranked.len() {
        ranked.select_nth_unstable(count);
        ranked.truncate(count);
    }
    ranked.sort_unstable_by_key(|&(_, hash)| hash);
    coding::encode(&Vec::from_iter(ranked.iter().map(|&(_, hash)| hash)))
}

/// How many hashes of an encoded `sketch` are in `sample`.
pub fn shared(sketch: &[u8], sample: &[u32]) -> Result<usize, Damage> {
    let hashes = coding::decode(sketch, u32::BITS, MOST_HASHES)?;
    let is_shared = |hash: &&u32| sample.binary_search(hash).is_ok();
    Ok(hashes.iter().filter(is_shared).count())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{self, bases, reverse_complement, rng};

    #[test]
    fn a_small_sketch_knows_the_common_gene_on_either_strand_and_no_stranger() {
        let sample_of = |texts: &[Vec<u8>]| {
            sample(Vec::from_iter(texts.iter().map(|text| testing::body(text))).par_iter())
        };
        let (gene, stranger) = (bases(&mut rng(1), 3000), bases(&mut rng(2), 100_000));
        let set = [vec![gene.clone(); 200], vec![bases(&mut rng(3), 200_000)]].concat();
        let sketch = encode(&sample_of(&set), 16);
        assert!(sketch.len() <= 5 * 16);
        assert!(shared(&sketch, &sample_of(&[reverse_complement(&gene)])).unwrap() >= 4);
        assert_eq!(shared(&sketch, &sample_of(&[stranger])), Ok(0));
    }
}
