//! Where each sampled k-mer can be copied from.
//!
//! Only literals are indexed: whatever a node has from its parent is a literal of some ancestor.

use std::ops::Range;

use rayon::prelude::*;

use crate::cpu::prefetch;
use crate::engine::forest::Pool;
use crate::record::{Buckets, Kmer, PIECE, Packed, Sampler, Script};

/// Literals shorter than this cannot repay naming a source.
const SHORTEST_LITERAL: usize = 20;
const PLACE_BITS: u32 = 22;
const _: () = assert!(2 * PIECE <= 1 << (PLACE_BITS - 1));

/// Where a sampled k-mer is.
pub(super) struct Occurrence {
    pub node: u32,
    pub at: usize,
    pub reverse: bool,
}

pub struct CopyIndex {
    pub(super) sampler: Sampler,
    bucket_bits: u32,
    /// Each is a node, then ten more bits of the k-mer's hash, its position and its strand.
    entries: Buckets<[u32; 2]>,
}

impl CopyIndex {
    /// Indexes the literals of the new nodes, and the whole of the `stored` nodes named.
    pub fn new(pool: &Pool, stored: &[u32]) -> Self {
        let ids: Vec<u32> = stored
            .iter()
            .copied()
            .chain(pool.first_new()..pool.end())
            .collect();
        let total: usize = ids
            .par_iter()
            .flat_map_iter(|&id| literals(pool, id))
            .map(|range| range.len())
            .sum();
        let sampler = match total >> 20 {
            0..8 => Sampler {
                length: 14,
                sparsity: 2,
            },
            8..256 => Sampler {
                length: 16,
                sparsity: 3,
            },
            _ => Sampler {
                length: 22,
                sparsity: 4,
            },
        };
        let bucket_bits = (total >> sampler.sparsity).max(4).ilog2() - 1;
        let sampled: Vec<Vec<(u32, u32)>> = (ids.par_iter())
            .map(|&id| {
                let (body, mut found) = (pool.body(id), Vec::new());
                for range in literals(pool, id) {
                    let offset = body.own.start as usize;
                    sampler.scan(
                        &body.symbols,
                        offset + range.start..offset + range.end,
                        |kmer| {
                            let (bucket, check) = address(kmer, bucket_bits);
                            found.push((
                                bucket as u32,
                                check << PLACE_BITS
                                    | (kmer.at as u32) << 1
                                    | u32::from(kmer.reverse),
                            ));
                            true
                        },
                    );
                }
                found.shrink_to_fit();
                found
            })
            .collect();
        let entries = Buckets::sort(1 << bucket_bits, || {
            let of_nodes = ids.iter().zip(&sampled);
            of_nodes.flat_map(|(&id, found)| {
                found
                    .iter()
                    .map(move |&(bucket, place)| (bucket as usize, [id, place]))
            })
        });
        Self {
            sampler,
            bucket_bits,
            entries,
        }
    }

    /// The occurrences of `kmer` before a node and a position in it, latest first, among the `most`
    /// latest of its bucket.
    #[inline]
    pub(super) fn before(
        &self,
        kmer: Kmer,
        limit: (u32, usize),
        most: usize,
    ) -> impl Iterator<Item = Occurrence> {
        let (bucket, check) = address(kmer, self.bucket_bits);
        let entries = self.entries.get(bucket);
        let position = |place: u32| (place % (1 << PLACE_BITS)) as usize / 2;
        let earlier = entries.partition_point(|&[node, place]| (node, position(place)) < limit);
        let latest = entries[..earlier].iter().rev().take(most);
        let alike = latest.filter(move |[_, place]| place >> PLACE_BITS == check);
        alike.map(move |&[node, place]| Occurrence {
            node,
            at: position(place),
            reverse: place % 2 == 1,
        })
    }

    /// Brings the buckets of a range's k-mers into the cache, all at once so that the misses overlap.
    pub(super) fn prefetch(&self, symbols: &Packed, range: Range<usize>) {
        if self.bucket_bits < 18 {
            return;
        }
        let (mut buckets, mut count) = ([0; 256], 0);
        self.sampler.scan(symbols, range, |kmer| {
            (buckets[count], count) = (address(kmer, self.bucket_bits).0, count + 1);
            count < buckets.len()
        });
        buckets[..count]
            .iter()
            .for_each(|&bucket| prefetch(self.entries.get(bucket)));
    }
}

fn address(kmer: Kmer, bucket_bits: u32) -> (usize, u32) {
    let high = kmer.hash >> (64 - bucket_bits - 10);
    ((high >> 10) as usize, high as u32 & 1023)
}

/// The known symbols of a node that nothing covers, in ranges long enough to matter.
pub(super) fn literals<'a>(pool: &'a Pool, id: u32) -> impl Iterator<Item = Range<usize>> + 'a {
    static NO_SCRIPT: Script = Script(Vec::new());
    let body = pool.body(id);
    let script = if id < pool.first_new() {
        &NO_SCRIPT
    } else {
        &pool.node(id).script
    };
    let known = script
        .literals(body.len())
        .flat_map(|range| body.known(range));
    known.filter(|range| range.len() >= SHORTEST_LITERAL)
}
