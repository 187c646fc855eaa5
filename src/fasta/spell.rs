//! Packed nucleotides to letters.

use std::mem::MaybeUninit;

use crate::cpu::Kernel;

type Room = [[MaybeUninit<u8>; 32]];

/// Appends `bytes` to `out` as the four `letters`, eight bytes at a time. Those are ACTG or ACUG, in
/// either case.
#[inline]
pub fn spell_nucleotides(kernel: Kernel, bytes: &[[u8; 8]], letters: &[u8; 4], out: &mut Vec<u8>) {
    let len = 32 * bytes.len();
    out.reserve(len);
    fill(
        kernel,
        bytes,
        letters,
        out.spare_capacity_mut()[..len].as_chunks_mut().0,
    );
    // SAFETY: every kernel writes 32 letters for each of `bytes`, and the capacity has room for them.
    unsafe { out.set_len(out.len() + len) };
}

fn fill(kernel: Kernel, bytes: &[[u8; 8]], letters: &[u8; 4], out: &mut Room) {
    #[cfg(target_arch = "x86_64")]
    if kernel >= Kernel::Avx2 && is_x86_feature_detected!("avx2") {
        // SAFETY: the CPU has AVX2, the only feature that the function enables.
        return unsafe { spell_avx2(bytes, letters, out) };
    }
    #[cfg(target_arch = "aarch64")]
    if kernel >= Kernel::Neon {
        // SAFETY: every aarch64 CPU has NEON.
        return unsafe { spell_neon(bytes, letters, out) };
    }
    let _ = kernel;
    // T is even and U is odd, in either case.
    let t_or_u = if letters[2] & 1 == 0 { u32::MAX } else { 0 };
    let a = u32::from_le_bytes([letters[0]; 4]);
    for (quad, &byte) in out
        .as_flattened_mut()
        .as_chunks_mut::<4>()
        .0
        .iter_mut()
        .zip(bytes.as_flattened())
    {
        let halves = u32::from(byte) | u32::from(byte) << 12;
        let symbols = (halves | halves << 6) & 0x0303_0303;
        let is_t = symbols >> 1 & !symbols & 0x0101_0101;
        *quad = (a ^ symbols << 1 ^ is_t << 4 ^ is_t & t_or_u)
            .to_le_bytes()
            .map(MaybeUninit::new);
    }
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
fn spell_avx2(bytes: &[[u8; 8]], letters: &[u8; 4], out: &mut Room) {
    use std::arch::x86_64::*;
    let table = _mm256_set1_epi32(i32::from_le_bytes(*letters));
    for (out, &eight) in out.iter_mut().zip(bytes) {
        let wide = _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(i64::from_le_bytes(eight)));
        let halves = _mm256_or_si256(wide, _mm256_slli_epi32::<12>(wide));
        let symbols = _mm256_and_si256(
            _mm256_or_si256(halves, _mm256_slli_epi32::<6>(halves)),
            _mm256_set1_epi8(3),
        );
        // SAFETY: the array has the 32 bytes that the unaligned store writes.
        unsafe {
            _mm256_storeu_si256(out.as_mut_ptr().cast(), _mm256_shuffle_epi8(table, symbols))
        };
    }
}

#[cfg(target_arch = "aarch64")]
#[target_feature(enable = "neon")]
fn spell_neon(bytes: &[[u8; 8]], letters: &[u8; 4], out: &mut Room) {
    use std::arch::aarch64::*;
    let table = vreinterpret_u8_u32(vdup_n_u32(u32::from_le_bytes(*letters)));
    let spell = |symbols| vtbl1_u8(table, vand_u8(symbols, vdup_n_u8(3)));
    for (out, &eight) in out.iter_mut().zip(bytes) {
        let packed = vcreate_u8(u64::from_le_bytes(eight));
        let four = uint8x8x4_t(
            spell(packed),
            spell(vshr_n_u8::<2>(packed)),
            spell(vshr_n_u8::<4>(packed)),
            spell(vshr_n_u8::<6>(packed)),
        );
        // SAFETY: the array has the 32 bytes that the interleaving store writes.
        unsafe { vst4_u8(out.as_mut_ptr().cast(), four) };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kernel_spells_every_byte() {
        let bytes: Vec<u8> = (0..=255).collect();
        for (kernel, letters) in Kernel::available().flat_map(|kernel| {
            [b"ACTG", b"ACUG", b"actg", b"acug"].map(|letters| (kernel, letters))
        }) {
            let mut out = vec![b'>'];
            spell_nucleotides(kernel, bytes.as_chunks().0, letters, &mut out);
            let expected = (0..1024).map(|at| letters[((at / 4) >> (at % 4 * 2)) % 4]);
            assert!(out.into_iter().eq([b'>'].into_iter().chain(expected)));
        }
    }
}
