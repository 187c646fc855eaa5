//! A hash table from k-mers to their latest few places in the text. It grows up to a limit, and
//! then forgets the oldest.

use crate::cpu::{prefetch, random_access_table};
use crate::record::Kmer;

const WAYS: usize = 8;
/// An entry is 24 bits of the hash, a position and a strand. Zero is empty.
const PLACE_BITS: u32 = 40;
/// The text may have no more symbols than this.
pub const MOST_SYMBOLS: u64 = 1 << (PLACE_BITS - 1);
/// The hash's top bits choose the bucket. The first of them are not kept, as no table is smaller.
const LEAST_BITS: u32 = 10;
const MOST_BITS: u32 = 26;

/// The latest entry first.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
struct Bucket([u64; WAYS]);

pub struct Index {
    buckets: Vec<Bucket>,
    bits: u32,
    most_bits: u32,
    filled: usize,
    /// How many places of one k-mer are kept.
    depth: usize,
}

/// Where a k-mer starts in the whole text, and whether it is there as its reverse complement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Place {
    pub position: u64,
    pub reverse: bool,
}

impl Place {
    /// With `reverse` saying whether `kmer` and this place are on opposite strands.
    pub fn seen_from(self, kmer: Kmer) -> Self {
        Self {
            reverse: self.reverse != kmer.reverse,
            ..self
        }
    }
}

#[inline(always)]
fn check(hash: u64) -> u64 {
    (hash << LEAST_BITS) >> PLACE_BITS
}

impl Index {
    /// The table never takes more than `most_bytes`, even while it grows.
    pub fn new(most_bytes: u64, depth: usize) -> Self {
        let most_buckets = most_bytes / 3 * 2 / size_of::<Bucket>() as u64;
        Self {
            buckets: vec![Bucket::default(); 1 << LEAST_BITS],
            bits: LEAST_BITS,
            most_bits: most_buckets.max(1).ilog2().clamp(LEAST_BITS, MOST_BITS),
            filled: 0,
            depth,
        }
    }

    pub fn footprint(&self) -> usize {
        size_of_val(&self.buckets[..])
    }

    #[inline(always)]
    fn bucket(&self, hash: u64) -> usize {
        (hash >> (64 - self.bits)) as usize
    }

    #[inline(always)]
    pub fn prefetch(&self, hash: u64) {
        prefetch(&self.buckets[self.bucket(hash)]);
    }

    /// The latest first. Some may be of other k-mers.
    #[inline(always)]
    pub fn places(&self, hash: u64) -> impl Iterator<Item = Place> + use<> {
        let entries = self.buckets[self.bucket(hash)].0;
        let is_alike = |entry: u64| entry >> PLACE_BITS == check(hash) && entry != 0;
        let mut alike = (0..WAYS).fold(0_u32, |set, way| {
            set | u32::from(is_alike(entries[way])) << way
        });
        std::iter::from_fn(move || {
            let entry = entries.get(alike.trailing_zeros() as usize)?;
            alike &= alike - 1;
            Some(Place {
                position: entry % (1 << PLACE_BITS) / 2,
                reverse: entry % 2 == 1,
            })
        })
    }

    #[inline]
    pub fn insert(&mut self, hash: u64, place: Place) {
        if self.filled > self.buckets.len() * WAYS / 2 && self.bits < self.most_bits {
            self.grow();
        }
        let bucket = self.bucket(hash);
        let entries = &mut self.buckets[bucket].0;
        let (mut moved, mut alike) = (
            check(hash) << PLACE_BITS | place.position << 1 | u64::from(place.reverse),
            0,
        );
        for entry in entries {
            std::mem::swap(entry, &mut moved);
            alike += usize::from(moved >> PLACE_BITS == check(hash));
            if moved == 0 || alike == self.depth {
                break;
            }
        }
        self.filled += usize::from(moved == 0);
    }

    /// Forgets the places from `end` on.
    pub fn truncate(&mut self, end: u64) {
        self.filled = 0;
        for Bucket(entries) in &mut self.buckets {
            let is_kept = |&entry: &u64| entry != 0 && entry % (1 << PLACE_BITS) / 2 < end;
            let mut kept = (*entries)
                .into_iter()
                .filter(is_kept)
                .inspect(|_| self.filled += 1);
            *entries = std::array::from_fn(|_| kept.next().unwrap_or(0));
        }
    }

    /// Splits each bucket in two by the next bit of the hash.
    #[cold]
    fn grow(&mut self) {
        let mut buckets: Vec<Bucket> = random_access_table(2 * self.buckets.len());
        let bit = 63 - (self.bits - LEAST_BITS);
        for (old, halves) in self.buckets.iter().zip(buckets.as_chunks_mut::<2>().0) {
            let mut lens = [0; 2];
            for &entry in old.0.iter().take_while(|&&entry| entry != 0) {
                let half = (entry >> bit & 1) as usize;
                halves[half].0[lens[half]] = entry;
                lens[half] += 1;
            }
        }
        (self.buckets, self.bits) = (buckets, self.bits + 1);
    }
}
