//! Codes each base of the literals, given the four before and a table for each chunk.
//!
//! The coder is rANS (Duda 2013) in interleaved lanes, as in Giesen's "Interleaved entropy coders"
//! (2014). Chances of eight bits are fine enough for bases, so all four fit a lane of a vector.

use std::hint::select_unpredictable;

use super::class::{CHANCE_BITS, Chances};
use crate::cpu::Kernel;
use crate::record::{Damage, require};

/// The bytes that name their tables together: a whole number of codons.
pub const CHUNK: usize = 6;
pub const MOST_TABLES: usize = 32;
pub const LANES: usize = 32;
pub const CONTEXTS: usize = 256;
/// A lane's state is at least this, between pairs of bases.
pub const LOWEST_STATE: u32 = 1 << 16;
/// Fewer bytes than this are stored as they are.
pub const SHORTEST_CODED: usize = 4096;

/// With these, a product takes the place of a division (Granlund and Montgomery 1994).
static RECIPROCALS: [u64; 256] = {
    let (mut reciprocals, mut size) = ([0; 256], 1);
    while size < reciprocals.len() {
        reciprocals[size] = u64::MAX / size as u64;
        size += 1;
    }
    reciprocals
};

pub struct Tables {
    /// For each table and context, a byte for each base: where its share starts.
    pub(super) rows: Box<[u32; MOST_TABLES * CONTEXTS]>,
    /// For each table, its first row and those of the tables of the next two bases.
    cycles: Vec<[u32; 3]>,
}

/// A decoder's place in its lanes.
pub struct Lanes<'a> {
    pub states: [u32; LANES],
    /// The latest bases of each, the last in the top bits.
    pub bases: [u32; LANES],
    /// With zeros after them, one for each lane.
    pub words: &'a [[u8; 2]],
    pub next: usize,
}

/// For each of three bases in a row, the first row of each lane's table.
pub type FirstRows = [[u32; LANES]; 3];

/// The bytes that are coded, of `len`. The rest are stored.
pub fn coded_len(len: usize) -> usize {
    match len < SHORTEST_CODED {
        true => 0,
        false => len - len % (LANES * CHUNK),
    }
}

/// The start and the size of a base's share. The last ends at 0, modulo their sum.
#[inline(always)]
fn share(row: u32, base: u32) -> (u32, u32) {
    let [start, end, ..] = (row >> (8 * base)).to_le_bytes();
    (start.into(), end.wrapping_sub(start).into())
}

impl Tables {
    pub fn new(chances: &[Chances], cycles: &[[u8; 3]]) -> Self {
        let mut rows = Box::new([0; MOST_TABLES * CONTEXTS]);
        for (rows, chances) in rows.chunks_mut(CONTEXTS).zip(chances) {
            for (context, row) in rows.iter_mut().enumerate() {
                let [a, c, t] = [0, 1, 2].map(|base| chances[context + base * CONTEXTS]);
                *row = u32::from_le_bytes([0, a, a + c, a + c + t]);
            }
        }
        let first_rows = |cycle: &[u8; 3]| cycle.map(|table| u32::from(table) * CONTEXTS as u32);
        let cycles = cycles.iter().map(first_rows).collect();
        Self { rows, cycles }
    }

    #[inline(always)]
    fn row(&self, first: u32, context: u32) -> u32 {
        self.rows[(first + context) as usize % self.rows.len()]
    }

    #[inline(always)]
    fn of_chunk(&self, choices: &[u8], chunk: usize) -> FirstRows {
        let mut rows = [[0; LANES]; 3];
        for lane in 0..LANES {
            let choice = choices[lane * (choices.len() / LANES) + chunk];
            [rows[0][lane], rows[1][lane], rows[2][lane]] = self.cycles[usize::from(choice)];
        }
        rows
    }

    /// Appends the code of `bytes`, whose chunks start with the tables in `choices`.
    pub fn encode(&self, bytes: &[u8], choices: &[u8], out: &mut Vec<u8>) {
        const PAIRS: usize = 2 * CHUNK;
        let (chunks, bytes) = (choices.len() / LANES, bytes.as_chunks::<CHUNK>().0);
        let (mut states, mut words) = (
            [LOWEST_STATE; LANES],
            Vec::with_capacity(PAIRS * choices.len() / 4),
        );
        let mut own = [0; (PAIRS * LANES).next_power_of_two()];
        for chunk in (0..chunks).rev() {
            let (rows, mut count) = (self.of_chunk(choices, chunk), 0);
            let bases: [u64; LANES] = std::array::from_fn(|lane| {
                let at = lane * chunks + chunk;
                with_context(
                    &bytes[at],
                    if chunk > 0 {
                        bytes[at - 1][CHUNK - 1]
                    } else {
                        0
                    },
                )
            });
            for pair in (0..PAIRS).rev() {
                let rows = [&rows[2 * pair % 3], &rows[(2 * pair + 1) % 3]];
                for lane in (0..LANES).rev() {
                    let (bases, mut state) = ((bases[lane] >> (4 * pair)) as u32, states[lane]);
                    let first = share(self.row(rows[0][lane], bases % 256), bases >> 8 & 3);
                    let second =
                        share(self.row(rows[1][lane], (bases >> 2) % 256), bases >> 10 & 3);
                    let is_full = state >> 16 >= first.1 * second.1;
                    own[count % own.len()] = state as u16;
                    count += usize::from(is_full);
                    state = select_unpredictable(is_full, state >> 16, state);
                    for (start, size) in [second, first] {
                        let reciprocal = u128::from(RECIPROCALS[size as usize]);
                        let quotient =
                            ((u128::from(u64::from(state) + 1) * reciprocal) >> 64) as u32;
                        state += start + quotient * ((1 << CHANCE_BITS) - size);
                    }
                    states[lane] = state;
                }
            }
            words.extend_from_slice(&own[..count]);
        }
        out.extend(states.iter().flat_map(|state| state.to_le_bytes()));
        out.extend(words.iter().rev().flat_map(|word| word.to_le_bytes()));
    }

    /// The inverse of [`Tables::encode`], for `choices` of tables that it has.
    pub fn decode(
        &self,
        kernel: Kernel,
        payload: &[u8],
        choices: &[u8],
        out: &mut [u8],
    ) -> Result<(), Damage> {
        let (states, words) =
            (payload.split_at_checked(4 * LANES)).ok_or(Damage("the data ends early"))?;
        let padded = [words, &[0; 2 * LANES]].concat();
        let mut lanes = Lanes {
            states: std::array::from_fn(|lane| u32::from_le_bytes(states.as_chunks().0[lane])),
            bases: [0; LANES],
            words: padded.as_chunks().0,
            next: 0,
        };
        let (chunks, out) = (choices.len() / LANES, out.as_chunks_mut::<CHUNK>().0);
        for chunk in 0..chunks {
            let rows = self.of_chunk(choices, chunk);
            for half in [0, CHUNK / 2] {
                self.decode_half(kernel, &mut lanes, &rows);
                for (lane, bases) in lanes.bases.iter().enumerate() {
                    out[lane * chunks + chunk][half..][..CHUNK / 2]
                        .copy_from_slice(&bases.to_le_bytes()[1..]);
                }
            }
        }
        let ended_well = lanes.states == [LOWEST_STATE; LANES] && 2 * lanes.next == words.len();
        require(ended_well, "the literals do not decode")
    }

    /// Decodes half a chunk in each lane.
    fn decode_half(&self, kernel: Kernel, lanes: &mut Lanes, rows: &FirstRows) {
        #[cfg(target_arch = "x86_64")]
        if kernel.min(Kernel::detect()) >= Kernel::Avx2 {
            // SAFETY: a CPU with that kernel has AVX2 and POPCNT.
            return unsafe { super::avx2::decode_half(self, lanes, rows) };
        }
        let _ = kernel;
        for number in 0..2 * CHUNK {
            for (lane, &first_row) in rows[number % 3].iter().enumerate() {
                let (state, bases) = (&mut lanes.states[lane], &mut lanes.bases[lane]);
                let row = self.row(first_row, *bases >> 24);
                let passed = row
                    .to_le_bytes()
                    .map(|start| u32::from(start <= *state as u8));
                let base = passed[1] + passed[2] + passed[3];
                let (start, size) = share(row, base);
                *state = size * (*state >> CHANCE_BITS) + *state % (1 << CHANCE_BITS) - start;
                *bases = *bases >> 2 | base << 30;
            }
            if number % 2 == 1 {
                let (words, mut taken) = (lanes.next_words(), 0);
                for state in &mut lanes.states {
                    let (word, is_low) = (
                        u16::from_le_bytes(words[taken % LANES]),
                        *state < LOWEST_STATE,
                    );
                    *state = select_unpredictable(is_low, *state << 16 | u32::from(word), *state);
                    taken += usize::from(is_low);
                }
                lanes.next += taken;
            }
        }
    }
}

impl<'a> Lanes<'a> {
    /// As many words as the lanes could take at once.
    #[inline(always)]
    pub fn next_words(&self) -> &'a [[u8; 2]; LANES] {
        let words = self.words.get(self.next..).and_then(<[_]>::first_chunk);
        words.unwrap_or(&[[0; 2]; LANES])
    }
}

/// The four bases `before` a `chunk`, and then its own.
#[inline(always)]
pub fn with_context(chunk: &[u8; CHUNK], before: u8) -> u64 {
    let [a, b, c, d, e, f] = *chunk;
    let (low, high) = (u32::from_le_bytes([a, b, c, d]), u16::from_le_bytes([e, f]));
    u64::from(before) | u64::from(low) << 8 | u64::from(high) << 40
}
