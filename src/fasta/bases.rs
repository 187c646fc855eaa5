//! Letters to packed nucleotides.

use crate::cpu::Kernel;

/// Packs `letters` for as long as they are among the four `bases`, and returns how many that is. They
/// go into `out` from the symbol `at` on, where it has zeros, and room for them and eight more bytes.
#[inline]
pub fn pack_bases(
    kernel: Kernel,
    letters: &[u8],
    bases: [u8; 4],
    out: &mut [u8],
    at: usize,
) -> usize {
    #[cfg(target_arch = "x86_64")]
    if kernel >= Kernel::Avx2 && is_x86_feature_detected!("avx2") {
        // SAFETY: the CPU has AVX2, the only feature that the function enables.
        return unsafe { pack_avx2(letters, bases, out, at) };
    }
    #[cfg(target_arch = "aarch64")]
    if kernel >= Kernel::Neon {
        // SAFETY: every aarch64 CPU has NEON.
        return unsafe { pack_neon(letters, bases, out, at) };
    }
    let _ = kernel;
    const EVERY_BYTE: u64 = 0x0101_0101_0101_0101;
    // Bits 1 and 2 of A, C, T and G are their symbols; T or U differs from A in further bits.
    let (first, t_or_u) = (
        EVERY_BYTE * u64::from(bases[0]),
        u64::from(bases[0] ^ bases[2] ^ 4),
    );
    in_chunks(letters, out, at, |chunk| {
        let (mut symbols, mut count) = (0, 32);
        for (number, eight) in chunk.as_chunks::<8>().0.iter().enumerate().rev() {
            let word = u64::from_le_bytes(*eight);
            let (codes, is_t) = (
                word & (EVERY_BYTE * 6),
                word >> 2 & !(word >> 1) & EVERY_BYTE,
            );
            let pairs = (codes >> 1 | codes >> 7) & 0x000f_000f_000f_000f;
            let fours = (pairs | pairs >> 12) & 0x0000_00ff_0000_00ff;
            symbols = symbols << 16 | (fours | fours >> 24) & 0xffff;
            let misfits = word ^ first ^ codes ^ (is_t * t_or_u);
            if misfits != 0 {
                count = 8 * number + misfits.trailing_zeros() as usize / 8;
            }
        }
        (symbols, count)
    })
}

/// `pack` gives the symbols of 32 letters, and how many come before the first that is no base.
#[inline(always)]
fn in_chunks(
    letters: &[u8],
    out: &mut [u8],
    at: usize,
    pack: impl Fn(&[u8; 32]) -> (u64, usize),
) -> usize {
    let (out, shift, (chunks, rest)) = (&mut out[at / 4..], at % 4 * 2, letters.as_chunks::<32>());
    let (mut carry, mut done) = (u64::from(out[0]), 0);
    let spill = |symbols: u64| symbols >> 1 >> (63 - shift);
    let (symbols, count) = loop {
        let Some(chunk) = chunks.get(done) else {
            let mut padded = [0; 32];
            padded[..rest.len()].copy_from_slice(rest);
            break pack(&padded);
        };
        let (symbols, count) = pack(chunk);
        if count < 32 {
            break (symbols, count);
        }
        out[8 * done..8 * done + 8].copy_from_slice(&(carry | symbols << shift).to_le_bytes());
        (carry, done) = (spill(symbols), done + 1);
    };
    let symbols = symbols & ((1 << (2 * count)) - 1);
    out[8 * done..8 * done + 8].copy_from_slice(&(carry | symbols << shift).to_le_bytes());
    if let Some(ninth) = out.get_mut(8 * done + 8) {
        *ninth = spill(symbols) as u8;
    }
    32 * done + count
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
fn pack_avx2(letters: &[u8], bases: [u8; 4], out: &mut [u8], at: usize) -> usize {
    use std::arch::x86_64::*;
    let table = _mm256_set1_epi32(i32::from_le_bytes(bases));
    in_chunks(letters, out, at, |chunk| {
        // SAFETY: the array has the 32 bytes that the unaligned load reads.
        let letters = unsafe { _mm256_loadu_si256(chunk.as_ptr().cast()) };
        let symbols = _mm256_and_si256(_mm256_srli_epi16::<1>(letters), _mm256_set1_epi8(3));
        let fits = _mm256_cmpeq_epi8(_mm256_shuffle_epi8(table, symbols), letters);
        let pairs = _mm256_maddubs_epi16(symbols, _mm256_set1_epi16(0x0401));
        let fours = _mm256_madd_epi16(pairs, _mm256_set1_epi32(0x0010_0001));
        let halves = _mm256_shuffle_epi8(fours, _mm256_set1_epi32(0x0c08_0400));
        let packed = _mm_unpacklo_epi32(
            _mm256_castsi256_si128(halves),
            _mm256_extracti128_si256::<1>(halves),
        );
        (
            _mm_cvtsi128_si64(packed) as u64,
            _mm256_movemask_epi8(fits).trailing_ones() as usize,
        )
    })
}

#[cfg(target_arch = "aarch64")]
#[target_feature(enable = "neon")]
fn pack_neon(letters: &[u8], bases: [u8; 4], out: &mut [u8], at: usize) -> usize {
    use std::arch::aarch64::*;
    let table = vreinterpret_u8_u32(vdup_n_u32(u32::from_le_bytes(bases)));
    let join = |[a, b, c, d]: [uint8x8_t; 4]| {
        let joined = vsli_n_u8::<4>(vsli_n_u8::<2>(a, b), vsli_n_u8::<2>(c, d));
        vget_lane_u64::<0>(vreinterpret_u64_u8(joined))
    };
    let symbol = |letters| vand_u8(vshr_n_u8::<1>(letters), vdup_n_u8(3));
    let fits = |letters| vceq_u8(vtbl1_u8(table, symbol(letters)), letters);
    in_chunks(letters, out, at, |chunk| {
        // SAFETY: the array has the 32 bytes that the interleaved load reads.
        let uint8x8x4_t(a, b, c, d) = unsafe { vld4_u8(chunk.as_ptr()) };
        let count = join([fits(a), fits(b), fits(c), fits(d)]).trailing_ones() as usize / 2;
        (join([symbol(a), symbol(b), symbol(c), symbol(d)]), count)
    })
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::record::{Alphabet, Packed};
    use crate::testing;

    #[test]
    fn every_kernel_packs_up_to_the_first_letter_that_is_no_base() {
        let rng = &mut testing::rng(1);
        for round in 0..4096 {
            let bases = [*b"ACTG", *b"ACUG", *b"actg", *b"acug"][round / 256 % 4];
            let (at, len) = (rng.random_range(0..9), rng.random_range(0..100));
            let mut letters = Vec::from_iter((0..len).map(|_| bases[rng.random_range(0..4)]));
            if let Some(letter) = letters.get_mut(rng.random_range(0..100)) {
                *letter = round as u8;
            }
            let mut before = Packed::zeros(Alphabet::Nucleotide, at + len);
            before.fill(0, at, 0xff);
            let mut expected = before.clone();
            let symbols = letters
                .iter()
                .map_while(|letter| bases.iter().position(|base| base == letter));
            let count = (symbols.zip(at..))
                .map(|(symbol, at)| expected.set(at, symbol as u8))
                .count();
            for kernel in Kernel::available() {
                let mut packed = before.clone();
                assert_eq!(
                    pack_bases(kernel, &letters, bases, packed.bytes_mut(), at),
                    count
                );
                assert_eq!(packed, expected);
            }
        }
    }
}
