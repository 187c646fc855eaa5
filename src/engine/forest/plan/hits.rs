//! The leaky move-to-front hashtable of *coil* (White and Hendy, 2008), which counts k-mer hits in
//! constant, cache-sized memory.
//!
//! A key that is hit moves to the front of its bucket, and a new one pushes the last one out. A real
//! relative is hit too often to be pushed out; chance hits leak away. Here a key and its count share 32
//! bits, so that one vector holds a bucket.

use crate::cpu::{Kernel, vectorized};

const BUCKET_BITS: u32 = 8;
/// The buckets are searched for high counts in groups.
const GROUPS: usize = 64;
const GROUP_LEN: usize = (1 << BUCKET_BITS) / GROUPS;
const WAYS: usize = 8;
/// An entry is the key's bits above the bucket's, then a count. Counts stick at their highest.
const COUNT_BITS: u32 = 9;
const COUNT_MASK: u32 = (1 << COUNT_BITS) - 1;

#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct Bucket([u32; WAYS]);

/// The ways to update a bucket, slowest first. All give the same result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Update {
    Scalar,
    #[cfg(target_arch = "x86_64")]
    Sse2,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "aarch64")]
    Neon,
}

impl Update {
    pub fn available(kernel: Kernel) -> Vec<Self> {
        let updates = [
            Some(Self::Scalar),
            #[cfg(target_arch = "x86_64")]
            Some(Self::Sse2),
            #[cfg(target_arch = "x86_64")]
            (kernel >= Kernel::Avx2).then_some(Self::Avx2),
            #[cfg(target_arch = "aarch64")]
            (kernel >= Kernel::Neon).then_some(Self::Neon),
        ];
        let _ = kernel;
        updates.into_iter().flatten().collect()
    }
}

pub struct HitTable {
    buckets: Box<[Bucket; 1 << BUCKET_BITS]>,
    update: Update,
}

impl Default for HitTable {
    fn default() -> Self {
        Self::new(
            Update::available(Kernel::detect())
                .pop()
                .unwrap_or(Update::Scalar),
        )
    }
}

impl HitTable {
    pub fn new(update: Update) -> Self {
        Self {
            buckets: Box::new([Bucket::default(); 1 << BUCKET_BITS]),
            update,
        }
    }

    /// Counts a hit for each key. Keys are below 2^31.
    pub fn count(&mut self, keys: &[u32]) {
        match self.update {
            // SAFETY: the CPU has AVX2, the only feature that the function enables.
            #[cfg(target_arch = "x86_64")]
            Update::Avx2 if is_x86_feature_detected!("avx2") => unsafe {
                x86::count_avx2(&mut self.buckets, keys)
            },
            // SAFETY: every x86-64 CPU has SSE2.
            #[cfg(target_arch = "x86_64")]
            Update::Sse2 => unsafe { x86::count_sse2(&mut self.buckets, keys) },
            // SAFETY: every aarch64 CPU has NEON.
            #[cfg(target_arch = "aarch64")]
            Update::Neon => unsafe { count_neon(&mut self.buckets, keys) },
            _ => self.count_scalar(keys),
        }
    }

    fn count_scalar(&mut self, keys: &[u32]) {
        for &key in keys {
            let (bucket, tag) = address(key);
            let entries = &mut self.buckets[bucket].0;
            let found = entries.iter().position(|entry| entry & !COUNT_MASK == tag);
            let entry = found.map_or(tag, |way| entries[way]);
            entries.copy_within(..found.unwrap_or(WAYS - 1), 1);
            entries[0] = entry + u32::from(entry & COUNT_MASK != COUNT_MASK);
        }
    }

    /// Empties the table into `hits`, as `(count, key)`, highest first: the `wanted` highest of the
    /// keys that were hit more than once.
    pub fn drain(&mut self, wanted: usize, hits: &mut Vec<(u32, u32)>) {
        hits.clear();
        let (least, mut groups) = vectorized(
            #[inline(always)]
            || self.promising_groups(wanted),
        );
        while groups != 0 {
            let first = groups.trailing_zeros() as usize * GROUP_LEN;
            let mut found = [(0, 0); GROUP_LEN * WAYS];
            let mut len = 0;
            for (bucket, number) in self.buckets[first..][..GROUP_LEN].iter().zip(first..) {
                for entry in bucket.0 {
                    found[len % (GROUP_LEN * WAYS)] = (entry, number as u32);
                    len += usize::from(entry & COUNT_MASK >= least);
                }
            }
            hits.extend(found[..len].iter().map(|&(entry, bucket)| {
                let high = entry >> COUNT_BITS;
                (
                    entry & COUNT_MASK,
                    high << BUCKET_BITS | key_low(bucket as usize, high),
                )
            }));
            groups &= groups - 1;
        }
        self.buckets.fill(Bucket::default());
        let rank = |&(count, key): &(u32, u32)| !(u64::from(count) << 32 | u64::from(key));
        if hits.len() > wanted {
            hits.select_nth_unstable_by_key(wanted, rank);
            hits.truncate(wanted);
        }
        hits.sort_unstable_by_key(rank);
    }

    /// The least count that is worth a look, and a bit for each group that has one as high. The
    /// highest counts of `wanted` groups are of as many keys, so a lower count is not wanted.
    #[inline(always)]
    fn promising_groups(&self, wanted: usize) -> (u32, u64) {
        let mut tops = [0_u16; GROUPS];
        for (top, group) in tops.iter_mut().zip(self.buckets.as_chunks::<GROUP_LEN>().0) {
            let entries = group.map(|bucket| bucket.0);
            *top = (entries.as_flattened().iter())
                .fold(0, |top, entry| top.max((entry & COUNT_MASK) as u16));
        }
        let mut reaching = [0_u16; GROUPS];
        for other in tops {
            (0..GROUPS).for_each(|group| reaching[group] += u16::from(other >= tops[group]));
        }
        let enough = wanted.min(GROUPS + 1) as u16;
        let least = (0..GROUPS).fold(2, |least, group| {
            least.max(tops[group] * u16::from(reaching[group] >= enough))
        });
        let groups = (0..GROUPS).fold(0, |bits, group| {
            bits | u64::from(tops[group] >= least) << group
        });
        (least.into(), groups)
    }
}

/// The bucket of `key`, and its entry with a count of zero. The strand is a key's lowest bit and is
/// mostly the same, so the next higher bits are folded in to use every bucket.
#[inline(always)]
fn address(key: u32) -> (usize, u32) {
    let high = key >> BUCKET_BITS;
    (key_low(key as usize, high) as usize, high << COUNT_BITS)
}

#[inline(always)]
fn key_low(bucket: usize, high: u32) -> u32 {
    (bucket as u32 ^ high) % (1 << BUCKET_BITS)
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;

    use super::{BUCKET_BITS, Bucket, COUNT_MASK, WAYS, address};

    /// For a hit in each way, and last for a miss: where each way's new entry comes from.
    static MOVES: [Bucket; WAYS + 1] = {
        let mut moves = [Bucket([0; WAYS]); WAYS + 1];
        let mut at = 0;
        while at < (WAYS + 1) * WAYS {
            let (hit, way) = (at / WAYS, at % WAYS);
            moves[hit].0[way] = if way == 0 {
                hit % WAYS
            } else {
                way - (way <= hit) as usize
            } as u32;
            at += 1;
        }
        moves
    };

    #[inline]
    #[target_feature(enable = "avx2")]
    fn load(bucket: &Bucket) -> __m256i {
        // SAFETY: a bucket is 32 bytes and aligned to them.
        unsafe { _mm256_load_si256(bucket.0.as_ptr().cast()) }
    }

    /// The paper's update with no branch: the entries before the hit move up by one.
    #[target_feature(enable = "sse2")]
    pub fn count_sse2(buckets: &mut [Bucket; 1 << BUCKET_BITS], keys: &[u32]) {
        let counts = _mm_set1_epi32(COUNT_MASK as i32);
        for &key in keys {
            let (bucket, tag) = address(key);
            let entries = &mut buckets[bucket].0;
            // SAFETY: both types are 32 bytes, and any bits are valid for either.
            let [low, high] = unsafe { std::mem::transmute::<[u32; WAYS], [__m128i; 2]>(*entries) };
            let same = |half| {
                _mm_movemask_ps(_mm_castsi128_ps(_mm_cmpeq_epi32(
                    _mm_andnot_si128(counts, half),
                    _mm_set1_epi32(tag as i32),
                )))
            };
            let hit = (same(low) | same(high) << 4 | 1 << WAYS).trailing_zeros() as usize;
            let entry = std::hint::select_unpredictable(hit < WAYS, entries[hit % WAYS], tag);
            let front =
                _mm_cvtsi32_si128((entry + u32::from(entry & COUNT_MASK != COUNT_MASK)) as i32);
            let moved = |half, incoming, ways| {
                let stays = _mm_cmpgt_epi32(ways, _mm_set1_epi32(hit as i32));
                let shifted = _mm_or_si128(_mm_slli_si128::<4>(half), incoming);
                _mm_or_si128(_mm_and_si128(stays, half), _mm_andnot_si128(stays, shifted))
            };
            let halves = [
                moved(low, front, _mm_setr_epi32(0, 1, 2, 3)),
                moved(high, _mm_srli_si128::<12>(low), _mm_setr_epi32(4, 5, 6, 7)),
            ];
            // SAFETY: as above.
            *entries = unsafe { std::mem::transmute::<[__m128i; 2], [u32; WAYS]>(halves) };
        }
    }

    /// The same with one comparison, one permutation.
    #[target_feature(enable = "avx2")]
    pub fn count_avx2(buckets: &mut [Bucket; 1 << BUCKET_BITS], keys: &[u32]) {
        let counts = _mm256_set1_epi32(COUNT_MASK as i32);
        for &key in keys {
            let (bucket, tag) = address(key);
            let (entries, tags) = (load(&buckets[bucket]), _mm256_set1_epi32(tag as i32));
            let same = _mm256_cmpeq_epi32(_mm256_andnot_si256(counts, entries), tags);
            let hit = (_mm256_movemask_ps(_mm256_castsi256_ps(same)) | 1 << WAYS).trailing_zeros();
            let order = load(&MOVES[hit as usize % (WAYS + 1)]);
            let hit_or_new = _mm256_blendv_epi8(tags, entries, same);
            let counted = _mm256_sub_epi32(hit_or_new, _mm256_set1_epi32(-1));
            let counted = _mm256_min_epu32(
                _mm256_max_epu32(counted, hit_or_new),
                _mm256_or_si256(tags, counts),
            );
            let moved = _mm256_blend_epi32::<1>(
                _mm256_permutevar8x32_epi32(entries, order),
                _mm256_permutevar8x32_epi32(counted, order),
            );
            // SAFETY: as in `load`.
            unsafe { _mm256_store_si256(buckets[bucket].0.as_mut_ptr().cast(), moved) };
        }
    }
}

/// The paper's update with no branch: the entries before the hit move up by one.
#[cfg(target_arch = "aarch64")]
#[target_feature(enable = "neon")]
fn count_neon(buckets: &mut [Bucket; 1 << BUCKET_BITS], keys: &[u32]) {
    use std::arch::aarch64::*;
    use std::mem::transmute;
    // SAFETY: both types are 32 bytes, and any bits are valid for either.
    let halves = |entries| unsafe { transmute::<[u32; WAYS], [uint32x4_t; 2]>(entries) };
    let (counts, ways) = (vdupq_n_u32(COUNT_MASK), halves([0, 1, 2, 3, 4, 5, 6, 7]));
    for &key in keys {
        let (bucket, tag) = address(key);
        let entries = &mut buckets[bucket].0;
        let [low, high] = halves(*entries);
        let same = |half| vmovn_u32(vceqq_u32(vbicq_u32(half, counts), vdupq_n_u32(tag)));
        let same = vreinterpret_u64_u8(vmovn_u16(vcombine_u16(same(low), same(high))));
        let hit = vget_lane_u64::<0>(same).trailing_zeros() as usize / 8;
        let entry = std::hint::select_unpredictable(hit < WAYS, entries[hit % WAYS], tag);
        let front = vdupq_n_u32(entry + u32::from(entry & COUNT_MASK != COUNT_MASK));
        let moved = |before, half, ways| {
            let stays = vcgtq_u32(ways, vdupq_n_u32(hit as u32));
            vbslq_u32(stays, half, vextq_u32::<3>(before, half))
        };
        let moved = [moved(front, low, ways[0]), moved(low, high, ways[1])];
        // SAFETY: as above.
        *entries = unsafe { transmute::<[uint32x4_t; 2], [u32; WAYS]>(moved) };
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::testing;

    #[test]
    fn every_kernel_keeps_the_frequent_keys_and_leaks_the_same_others() {
        let rng = &mut testing::rng(4);
        let keys: Vec<u32> = (0..40_000)
            .map(|i| match i % 40 {
                0 => 0x7fff_fffe,
                1 if i % 200 == 1 => 6,
                _ => rng.random_range(8..20_000),
            })
            .collect();
        let results: Vec<_> = Update::available(Kernel::detect())
            .into_iter()
            .map(|update| {
                let (mut table, mut hits) = (HitTable::new(update), Vec::new());
                table.count(&keys);
                table.drain(usize::MAX, &mut hits);
                hits
            })
            .collect();
        assert!(results.iter().all(|hits| *hits == results[0]));
        assert!(results[0].contains(&(COUNT_MASK, 0x7fff_fffe)) && results[0].contains(&(200, 6)));
    }
}
