//! Codes literals two bases at a time, given the four before, with a static table.
//!
//! The coder is rANS (Duda 2013) in four interleaved lanes, as in Giesen's "Interleaved entropy
//! coders" (2014), so that a chromosome decodes in a fraction of a second. The table is the counts
//! of short k-mers, which are taken to be the same on both strands, and several blocks may share it.

use std::sync::LazyLock;

use rayon::prelude::*;

use super::symbols::{PADDING, buffer_len, reverse_complement};
use crate::codec::entropy::{Coder, Decoder, Encoder, NumberModel};
use crate::cpu::octets::count_up_to;
use crate::cpu::vectorized;
use crate::record::{Damage, require};

/// The context and the pair that it predicts.
const LONGEST: usize = 6;
const KMERS: usize = 1 << (2 * LONGEST);
const PRECISION: u32 = 14;
const LANES: usize = 4;
/// A lane's state stays from this up to 2^32 times this.
const LOWEST_STATE: u64 = 1 << 31;
/// Fewer bytes than this are stored as they are.
const SHORTEST_CODED: usize = 2048;

/// How often each 6-mer occurs.
#[derive(Clone)]
pub struct Counts(Box<[u32; KMERS]>);

/// The base-2 logarithm, in 65,536ths. Integers only, so that every CPU chooses alike.
fn log2(value: u64) -> u64 {
    let whole = value.ilog2();
    let (mut mantissa, mut log) = ((value << (63 - whole)) >> 32, u64::from(whole));
    for _ in 0..16 {
        mantissa = (mantissa * mantissa) >> 31;
        let digit = mantissa >> 32;
        (log, mantissa) = (log * 2 + digit, mantissa >> digit);
    }
    log
}

/// The bits that a share of each size takes, in 65,536ths.
static BITS: LazyLock<Vec<u64>> = LazyLock::new(|| {
    let bits = |size: u64| (u64::from(PRECISION) << 16) - log2(size.max(1));
    (0..=1 << PRECISION).map(bits).collect()
});

fn opposite(kmer: usize, length: usize) -> usize {
    (reverse_complement(kmer as u64) >> (64 - 2 * length)) as usize
}

impl Counts {
    pub fn of(bytes: &[u8]) -> Self {
        let mut counts = Box::new([0; KMERS]);
        for pair in bytes.windows(2) {
            let bases = usize::from(pair[0]) | usize::from(pair[1]) << 8;
            counts[bases % KMERS] += 1;
            counts[bases >> 4] += 1;
        }
        Self(counts)
    }

    fn plus(&self, other: &Self) -> Self {
        Self(Box::new(std::array::from_fn(|kmer| {
            self.0[kmer].saturating_add(other.0[kmer])
        })))
    }

    /// The table that takes the fewest bytes together with these literals, and that number.
    fn best_table(&self) -> (Vec<u8>, u64) {
        let with_length = |length: usize| {
            let mut roots = vec![0; 1 << (2 * length)];
            for (kmer, &count) in self.0.iter().enumerate() {
                let end = kmer >> (2 * (LONGEST - length));
                roots[end] += u64::from(count);
                roots[opposite(end, length)] += u64::from(count);
            }
            // A count is uncertain by its square root, so finer steps than these would be noise.
            let mut roots: Vec<u32> = roots
                .iter()
                .map(|count| (count.isqrt() as u32).div_ceil(2))
                .collect();
            let mut coder = Encoder::default();
            code_roots(&mut coder, &mut roots, length);
            let (table, bytes) = (
                Table::new(&roots, length),
                [vec![length as u8], coder.finish()].concat(),
            );
            let bits = self
                .0
                .iter()
                .enumerate()
                .filter(|(_, count)| **count > 0)
                .map(|(kmer, &count)| {
                    let share = table.share(kmer % 256, kmer / 256).1;
                    u64::from(count) * BITS[share as usize]
                });
            let size = (bits.sum::<u64>() >> 19) + bytes.len() as u64;
            (bytes, size)
        };
        let tables = (2..=LONGEST).map(with_length);
        tables.min_by_key(|(_, size)| *size).unwrap_or_default()
    }
}

/// Gives consecutive blocks one table for as long as that is smaller. Returns the tables, and the
/// number of each block's.
pub fn share_tables(blocks: Vec<Counts>) -> (Vec<Vec<u8>>, Vec<u32>) {
    let alone: Vec<(Vec<u8>, u64)> = blocks.par_iter().map(Counts::best_table).collect();
    let (mut tables, mut table_of, mut shared) = (Vec::new(), Vec::new(), None::<(Counts, u64)>);
    for (counts, (table, size)) in blocks.into_iter().zip(alone) {
        let joined = shared.take().and_then(|(earlier, earlier_size)| {
            let sum = earlier.plus(&counts);
            let (table, joint_size) = sum.best_table();
            (joint_size <= earlier_size + size).then_some((sum, table, joint_size))
        });
        if joined.is_some() {
            tables.pop();
        }
        let (counts, table, size) = joined.unwrap_or((counts, table, size));
        table_of.push(tables.len() as u32);
        tables.push(table);
        shared = Some((counts, size));
    }
    (tables, table_of)
}

fn code_roots(coder: &mut impl Coder, roots: &mut [u32], length: usize) {
    let mut model = NumberModel::default();
    for kmer in 0..roots.len() {
        roots[kmer] = match opposite(kmer, length) {
            earlier if earlier < kmer => roots[earlier],
            _ => model.code(coder, roots[kmer]),
        };
    }
}

/// For each context, where each pair's share ends.
pub struct Table(Box<[[i16; 16]; 256]>);

impl Table {
    fn new(roots: &[u32], length: usize) -> Self {
        Self(Box::new(std::array::from_fn(|context| {
            let weights: [u64; 16] = std::array::from_fn(|pair| {
                let root = roots[(context | pair << 8) >> (2 * (LONGEST - length))];
                u64::from(root.min(1 << 20)).pow(2) * 4 + 1
            });
            let (total, mut sum) = (weights.iter().sum::<u64>(), 0);
            std::array::from_fn(|pair| {
                sum += weights[pair];
                (sum * ((1 << PRECISION) - 16) / total + pair as u64 + 1) as i16
            })
        })))
    }

    pub fn parse(bytes: &[u8]) -> Result<Self, Damage> {
        let length = bytes.first().map_or(0, |&length| usize::from(length));
        require(
            (2..=LONGEST).contains(&length),
            "a table's k-mers have no valid length",
        )?;
        let mut roots = vec![0; 1 << (2 * length)];
        code_roots(&mut Decoder::new(&bytes[1..]), &mut roots, length);
        Ok(Self::new(&roots, length))
    }

    /// The start and the size of a pair's share.
    #[inline(always)]
    fn share(&self, context: usize, pair: usize) -> (u64, u64) {
        let ends = &self.0[context % 256];
        let start = std::hint::select_unpredictable(pair == 0, 0, ends[pair.wrapping_sub(1) % 16]);
        (start as u64, (ends[pair % 16] - start) as u64)
    }

    /// Codes packed literals, without their padding.
    pub fn encode(&self, bytes: &[u8]) -> Vec<u8> {
        let lane_len = lane_len(bytes.len());
        let (mut states, mut words) = ([LOWEST_STATE; LANES], Vec::new());
        for at in (0..lane_len).rev() {
            for half in [1, 0] {
                for (lane, state) in states.iter_mut().enumerate().rev() {
                    let place = lane * lane_len + at;
                    let before = if at > 0 { bytes[place - 1] } else { 0 };
                    let bases =
                        (usize::from(before) | usize::from(bytes[place]) << 8) >> (4 * half);
                    let (start, size) = self.share(bases % 256, bases / 256 % 16);
                    if *state >= (LOWEST_STATE >> PRECISION << 32) * size {
                        words.push(*state as u32);
                        *state >>= 32;
                    }
                    *state = ((*state / size) << PRECISION) + *state % size + start;
                }
            }
        }
        let mut out = bytes[LANES * lane_len..].to_vec();
        if lane_len > 0 {
            out.extend(states.iter().flat_map(|state| state.to_le_bytes()));
            out.extend(words.iter().rev().flat_map(|word| word.to_le_bytes()));
        }
        out
    }

    /// Returns `count` packed literals with their padding.
    pub fn decode(&self, payload: &[u8], count: usize) -> Result<Vec<u8>, Damage> {
        const ENDS_EARLY: Damage = Damage("the data ends early");
        let mut bytes = vec![0; buffer_len(count)];
        let len = bytes.len() - PADDING;
        let (coded, stored) = bytes[..len].split_at_mut(LANES * lane_len(len));
        let (tail, payload) = payload.split_at_checked(stored.len()).ok_or(ENDS_EARLY)?;
        stored.copy_from_slice(tail);
        if coded.is_empty() {
            return Ok(bytes);
        }
        let (states, words) = payload.split_at_checked(8 * LANES).ok_or(ENDS_EARLY)?;
        let states = std::array::from_fn(|lane| u64::from_le_bytes(states.as_chunks().0[lane]));
        let ended_well = vectorized(
            #[inline(always)]
            || self.decode_lanes(states, words.as_chunks().0, coded),
        );
        require(ended_well, "the literals do not decode").map(|()| bytes)
    }

    #[inline(always)]
    fn decode_lanes(&self, mut states: [u64; LANES], words: &[[u8; 4]], out: &mut [u8]) -> bool {
        let (lane_len, mut contexts, mut next) = (out.len() / LANES, [0; LANES], 0);
        for at in 0..lane_len {
            for _ in 0..2 {
                for (state, context) in states.iter_mut().zip(&mut contexts) {
                    let slot = *state % (1 << PRECISION);
                    let pair = count_up_to(&self.0[*context % 256], slot as i16);
                    let (start, size) = self.share(*context, pair);
                    let rest = size
                        .wrapping_mul(*state >> PRECISION)
                        .wrapping_add(slot - start);
                    let word = words.get(next).map_or(0, |&word| u32::from_le_bytes(word));
                    let is_low = rest < LOWEST_STATE;
                    *state =
                        std::hint::select_unpredictable(is_low, rest << 32 | u64::from(word), rest);
                    (next, *context) = (next + usize::from(is_low), *context >> 4 | pair << 4);
                }
            }
            for (lane, &context) in contexts.iter().enumerate() {
                out[lane * lane_len + at] = context as u8;
            }
        }
        states == [LOWEST_STATE; LANES] && next == words.len()
    }
}

fn lane_len(len: usize) -> usize {
    if len < SHORTEST_CODED { 0 } else { len / LANES }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::testing;

    #[test]
    fn skewed_literals_come_back_in_the_bytes_foreseen() {
        let mut rng = testing::rng(1);
        for len in [0, 5, SHORTEST_CODED, 40_003] {
            let bytes: Vec<u8> = (0..len).map(|_| rng.random::<u8>() & 0xaa).collect();
            let (table, foreseen) = Counts::of(&bytes).best_table();
            let table = Table::parse(&table).unwrap();
            let coded = table.encode(&bytes);
            assert_eq!(table.decode(&coded, 4 * len).unwrap()[..len], bytes);
            if len >= SHORTEST_CODED {
                assert!(
                    coded.len() < len * 6 / 10 && (coded.len() as u64).abs_diff(foreseen) < 100
                );
                assert!(table.decode(&coded[..coded.len() - 4], 4 * len).is_err());
            }
        }
    }
}
