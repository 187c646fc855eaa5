//! Decodes literals with the single table of format 2: two bases at a time, given the four before,
//! in four lanes of rANS. Stored archives pin this file.

use super::class::opposite;
use crate::codec::entropy::{Coder, Decoder, NumberModel};
use crate::cpu::octets::count_up_to;
use crate::cpu::vectorized;
use crate::engine::assembly::symbols::{PADDING, buffer_len};
use crate::record::{Damage, require};

/// The context and the pair that it predicts.
const LONGEST: usize = 6;
const PRECISION: u32 = 14;
const LANES: usize = 4;
/// A lane's state stays from this up to 2^32 times this.
const LOWEST_STATE: u64 = 1 << 31;
/// Fewer bytes than this are stored as they are.
const SHORTEST_CODED: usize = 2048;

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
