//! A hash table from seeds to a few of their places in the text. It grows up to a limit, and then
//! forgets the oldest.
//!
//! Each thread fills a range of the buckets, and takes that range's seeds in the order of the text.
//! So the table comes out as one thread would leave it.

use rayon::prelude::*;

use crate::cpu::{prefetch, random_access_room};
use crate::engine::assembly::seed::Seed;

const WAYS: usize = 8;
/// An entry is 24 bits of the hash and a place. Zero is empty.
const PLACE_BITS: u32 = 40;
/// The text may have no more symbols than this.
pub const MOST_SYMBOLS: u64 = 1 << (PLACE_BITS - 1);
/// The hash's top bits choose the bucket. The first of them are not kept, as no table is smaller.
const LEAST_BITS: u32 = 10;
const MOST_BITS: u32 = 26;
/// Entries in a bucket, on average, above which the table grows.
const MOST_LOAD: usize = 5;
/// Every thread passes over all seeds to find its own, so more threads than this would gain little.
const MOST_SHARDS: usize = 16;
/// Seeds that repay a thread of their own.
const LEAST_SHARD: usize = 1 << 12;
/// Seeds that a thread picks out at a time, and how many ahead it fetches buckets, so that the cache
/// misses overlap.
const BATCH: usize = 512;
const AHEAD: usize = 24;

/// The latest entry first.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
struct Bucket([u64; WAYS]);

pub struct Index {
    buckets: Vec<Bucket>,
    bits: u32,
    most_bits: u32,
    filled: usize,
    /// How many places of one seed are kept.
    depth: usize,
}

/// Where a seed starts in the whole text, doubled, plus 1 if it is there as its reverse complement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Place(u64);

impl Place {
    fn of(entry: u64) -> Self {
        Self(entry % (1 << PLACE_BITS))
    }

    pub fn position(self) -> u64 {
        self.0 / 2
    }

    pub fn is_reverse(self) -> bool {
        self.0 % 2 == 1
    }

    /// The place is then reverse if it and `seed` are on opposite strands.
    fn seen_from(self, seed: Seed) -> Self {
        Self(self.0 ^ u64::from(seed.is_reverse()))
    }
}

/// Some seeds, and the position in the whole text from which they count.
pub type List<'a> = (u64, &'a [Seed]);

/// What is noted of each seed that the index had already, by the thread that entered it.
pub struct Hits<T>(Vec<Shard<T>>);

struct Shard<T> {
    notes: Vec<T>,
    /// Where the notes of each list start, and where the last one's end.
    starts: Vec<u32>,
    added: usize,
}

impl<T: Copy> Hits<T> {
    /// Those of the list with this `number`, in no order.
    pub fn of(&self, number: usize) -> impl Iterator<Item = T> {
        let own = move |shard: &Shard<T>| {
            shard.starts[number] as usize..shard.starts[number + 1] as usize
        };
        (self.0.iter()).flat_map(move |shard| shard.notes[own(shard)].iter().copied())
    }
}

#[inline(always)]
fn check(seed: Seed) -> u64 {
    (seed.hash() << LEAST_BITS) >> PLACE_BITS
}

#[inline(always)]
fn bucket_of(seed: Seed, bits: u32) -> usize {
    (seed.hash() >> (64 - bits)) as usize
}

impl Bucket {
    /// A bit for each entry that may be of `seed`.
    #[inline(always)]
    fn alike(&self, seed: Seed) -> u32 {
        let is_alike = |entry: u64| entry >> PLACE_BITS == check(seed) && entry != 0;
        (0..WAYS).fold(0, |set, way| set | u32::from(is_alike(self.0[way])) << way)
    }

    /// Puts `entry` first, in place of the one in this `way`. Returns whether that was empty.
    #[inline(always)]
    fn replace(&mut self, way: usize, entry: u64) -> bool {
        let old = self.0;
        self.0 = std::array::from_fn(|own| match own {
            0 => entry,
            _ => std::hint::select_unpredictable(own <= way, old[own - 1], old[own]),
        });
        old[way] == 0
    }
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
    pub fn prefetch(&self, seed: Seed) {
        prefetch(&self.buckets[bucket_of(seed, self.bits)]);
    }

    /// As seen from `seed`, the latest first. Some may be of other seeds.
    #[inline(always)]
    pub fn places(&self, seed: Seed) -> impl Iterator<Item = Place> {
        let bucket = &self.buckets[bucket_of(seed, self.bits)];
        let mut alike = bucket.alike(seed);
        std::iter::from_fn(move || {
            let entry = bucket.0.get(alike.trailing_zeros() as usize)?;
            alike &= alike - 1;
            Some(Place::of(*entry).seen_from(seed))
        })
    }

    /// Enters the seeds that are new, and further places of those that ask for it. A further place
    /// takes that of the seed's oldest only if `evicts`. Each seed that was there is given to `note`,
    /// with its latest place.
    pub fn enter<T: Send>(
        &mut self,
        lists: &[List],
        evicts: bool,
        note: impl Fn(Seed, Place) -> T + Sync,
    ) -> Hits<T> {
        let total: usize = lists.iter().map(|(_, seeds)| seeds.len()).sum();
        self.reserve(total);
        let threads = rayon::current_num_threads().min(MOST_SHARDS);
        let width = (self.buckets.len()).div_ceil((total / LEAST_SHARD).clamp(1, threads));
        let (bits, depth) = (self.bits, self.depth);
        let fill = |(number, buckets): (usize, &mut [Bucket])| {
            let own_bucket = |seed: Seed| bucket_of(seed, bits).wrapping_sub(number * width);
            let (mut notes, mut starts, mut added) = (Vec::new(), vec![0; lists.len() + 1], 0);
            // Most lists are short, so a batch is gathered from several. Each seed has its list's number.
            let mut own = [(Seed::default(), 0); 2 * BATCH];
            let mut chunks = (lists.iter().zip(0_u32..))
                .flat_map(|((_, seeds), list)| seeds.chunks(BATCH).map(move |chunk| (chunk, list)));
            let (mut is_last, len) = (false, buckets.len());
            while !is_last {
                let mut count = 0;
                while count < BATCH && !is_last {
                    let (chunk, list) = chunks.next().unwrap_or_default();
                    is_last = chunk.is_empty();
                    for &seed in chunk {
                        own[count] = (seed, list);
                        count += usize::from(own_bucket(seed) < len);
                    }
                }
                let own = &own[..count];
                let fetch = |buckets: &[Bucket], at: usize| {
                    if let Some(&(seed, _)) = own.get(at) {
                        prefetch(&buckets[own_bucket(seed)]);
                    }
                };
                (0..AHEAD).for_each(|at| fetch(buckets, at));
                for (at, &(seed, list)) in own.iter().enumerate() {
                    fetch(buckets, at + AHEAD);
                    let (bucket, start) = (&mut buckets[own_bucket(seed)], lists[list as usize].0);
                    let place = (start + seed.at() as u64) * 2 + u64::from(seed.is_reverse());
                    let (alike, entry) = (bucket.alike(seed), check(seed) << PLACE_BITS | place);
                    let mut way = WAYS - 1;
                    if let Some(&latest) = bucket.0.get(alike.trailing_zeros() as usize) {
                        notes.push(note(seed, Place::of(latest).seen_from(seed)));
                        starts[list as usize + 1] += 1;
                        let is_full = alike.count_ones() as usize >= depth;
                        if !seed.is_further() || (is_full && !evicts) || bucket.0.contains(&entry) {
                            continue;
                        }
                        way = if is_full { alike.ilog2() as usize } else { way };
                    }
                    added += usize::from(bucket.replace(way, entry));
                }
            }
            (1..starts.len()).for_each(|list| starts[list] += starts[list - 1]);
            Shard {
                notes,
                starts,
                added,
            }
        };
        let shards = self
            .buckets
            .par_chunks_mut(width)
            .enumerate()
            .with_max_len(1);
        let shards: Vec<_> = shards.map(fill).collect();
        self.filled += shards.iter().map(|shard| shard.added).sum::<usize>();
        Hits(shards)
    }

    /// Forgets the places from `end` on.
    pub fn truncate(&mut self, end: u64) {
        let truncate = |Bucket(entries): &mut Bucket| {
            let is_kept = |&entry: &u64| entry != 0 && Place::of(entry).position() < end;
            let mut kept = (*entries).into_iter().filter(is_kept);
            *entries = std::array::from_fn(|_| kept.next().unwrap_or(0));
            entries.iter().filter(|&&entry| entry != 0).count()
        };
        self.filled = self.buckets.par_iter_mut().map(truncate).sum();
    }

    /// Makes room for `more` entries, by splitting each bucket by the next bits of the hash.
    fn reserve(&mut self, more: usize) {
        let wanted = ((self.filled + more) / MOST_LOAD).next_power_of_two();
        let bits = wanted.ilog2().min(self.most_bits);
        if bits <= self.bits {
            return;
        }
        let (parts, shift) = (1 << (bits - self.bits), 64 - (bits - LEAST_BITS));
        let part = |number: usize| {
            let (mut own, mut len) = ([0; WAYS + 1], 0);
            for entry in self.buckets[number >> (bits - self.bits)].0 {
                let is_own = ((entry >> shift) as usize ^ number) & (parts - 1) == 0;
                own[len] = std::hint::select_unpredictable(is_own, entry, 0);
                len += usize::from(is_own);
            }
            Bucket(std::array::from_fn(|way| own[way]))
        };
        let mut buckets = random_access_room(1 << bits);
        let numbers = (0..1_usize << bits)
            .into_par_iter()
            .with_min_len(LEAST_SHARD);
        numbers.map(part).collect_into_vec(&mut buckets);
        (self.buckets, self.bits) = (buckets, bits);
    }
}
