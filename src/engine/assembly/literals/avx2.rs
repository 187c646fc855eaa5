//! The decoder's inner loop in AVX2. Its scalar twin is in [`lanes`](super::lanes).

use std::arch::x86_64::*;
use std::mem::transmute;

use super::lanes::{CHUNK, FirstRows, LANES, Lanes, Tables};

const WIDTH: usize = 8;
type Vectors = [__m256i; LANES / WIDTH];

/// For each set of lanes that take a word, the number of each one's word.
static TURNS: [[u8; WIDTH]; 1 << WIDTH] = {
    let (mut turns, mut slot) = ([[0; WIDTH]; 1 << WIDTH], 0);
    while slot < WIDTH << WIDTH {
        let (set, lane) = (slot / WIDTH, slot % WIDTH);
        turns[set][lane] = (set % (1 << lane)).count_ones() as u8;
        slot += 1;
    }
    turns
};

#[inline(always)]
fn vectors(lanes: [u32; LANES]) -> Vectors {
    // SAFETY: both are plain integers.
    unsafe { transmute(lanes) }
}

#[inline(always)]
fn numbers(vectors: Vectors) -> [u32; LANES] {
    // SAFETY: as above.
    unsafe { transmute(vectors) }
}

#[target_feature(enable = "avx2,popcnt")]
pub fn decode_half(tables: &Tables, lanes: &mut Lanes, rows: &FirstRows) {
    let (mut states, mut bases) = (vectors(lanes.states), vectors(lanes.bases));
    let (low_byte, last_row) = (
        _mm256_set1_epi32(255),
        _mm256_set1_epi32(tables.rows.len() as i32 - 1),
    );
    let spread =
        _mm256_broadcastsi128_si256(_mm_setr_epi32(0, 0x0404_0404, 0x0808_0808, 0x0c0c_0c0c));
    for pair in 0..CHUNK {
        for number in [2 * pair, 2 * pair + 1] {
            let firsts = vectors(rows[number % 3]);
            for ((state, bases), first) in states.iter_mut().zip(&mut bases).zip(firsts) {
                let index = _mm256_and_si256(
                    _mm256_add_epi32(first, _mm256_srli_epi32::<24>(*bases)),
                    last_row,
                );
                // SAFETY: each index is at most that of the last row.
                let row =
                    unsafe { _mm256_i32gather_epi32::<4>(tables.rows.as_ptr().cast(), index) };
                let slot = _mm256_shuffle_epi8(*state, spread);
                let passed = _mm256_cmpeq_epi8(_mm256_max_epu8(row, slot), slot);
                // Eight for each share but the first that the slot has reached.
                let halves = _mm256_maddubs_epi16(_mm256_set1_epi32(0x0808_0800), passed);
                let shift = _mm256_madd_epi16(halves, _mm256_set1_epi16(-1));
                let own = _mm256_srlv_epi32(row, shift);
                let size =
                    _mm256_and_si256(_mm256_sub_epi32(_mm256_srli_epi32::<8>(own), own), low_byte);
                let offset = _mm256_and_si256(_mm256_sub_epi32(*state, own), low_byte);
                *state = _mm256_add_epi32(
                    _mm256_mullo_epi32(size, _mm256_srli_epi32::<8>(*state)),
                    offset,
                );
                *bases = _mm256_or_si256(
                    _mm256_srli_epi32::<2>(*bases),
                    _mm256_slli_epi32::<27>(shift),
                );
            }
        }
        let (words, mut taken) = (lanes.next_words(), 0);
        for state in &mut states {
            let is_low =
                _mm256_cmpeq_epi32(_mm256_srli_epi32::<16>(*state), _mm256_setzero_si256());
            let set = _mm256_movemask_ps(_mm256_castsi256_ps(is_low)) as u8;
            let own = &words[taken..taken + WIDTH];
            // SAFETY: `own` has the 16 bytes that are read.
            let own = _mm256_cvtepu16_epi32(unsafe { _mm_loadu_si128(own.as_ptr().cast()) });
            let turns = _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(i64::from_le_bytes(
                TURNS[usize::from(set)],
            )));
            let filled = _mm256_or_si256(
                _mm256_slli_epi32::<16>(*state),
                _mm256_permutevar8x32_epi32(own, turns),
            );
            *state = _mm256_blendv_epi8(*state, filled, is_low);
            taken += set.count_ones() as usize;
        }
        lanes.next += taken;
    }
    (lanes.states, lanes.bases) = (numbers(states), numbers(bases));
}
