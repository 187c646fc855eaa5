//! The choice of instruction set, made once.

use std::sync::OnceLock;

use super::lanes::{Block, Lanes, Routine};
use super::once::once;

/// A level of CPU support. Each includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kernel {
    Portable,
    #[cfg(target_arch = "aarch64")]
    Neon,
    /// AVX2, with POPCNT, LZCNT, BMI1 and BMI2.
    Avx2,
    /// AVX-512 F, BW, DQ, VL, VBMI, VBMI2, BITALG and VPOPCNTDQ: Ice Lake, Zen 4 and later.
    Avx512,
}

#[inline]
fn supported() -> Kernel {
    static SUPPORTED: OnceLock<Kernel> = OnceLock::new();
    once(&SUPPORTED, ask_cpu)
}

#[cold]
fn ask_cpu() -> Kernel {
    #[cfg(target_arch = "x86_64")]
    if super::x86::has_avx512() {
        return Kernel::Avx512;
    } else if super::x86::has_avx2() {
        return Kernel::Avx2;
    }
    #[cfg(target_arch = "aarch64")]
    if std::arch::is_aarch64_feature_detected!("neon") {
        return Kernel::Neon;
    }
    Kernel::Portable
}

#[cold]
fn choose() -> Kernel {
    Kernel::cap().unwrap_or(Kernel::Avx512).min(supported())
}

impl Kernel {
    /// The best that `SUPERCOIL_KERNEL` allows; `None` if it names no kernel.
    pub fn cap() -> Option<Self> {
        let name = std::env::var_os("SUPERCOIL_KERNEL").unwrap_or_default();
        match name.to_ascii_lowercase().to_str()? {
            "portable" => Some(Self::Portable),
            "avx2" => Some(Self::Avx2),
            "avx512" | "" => Some(Self::Avx512),
            _ => None,
        }
    }

    /// The best that this CPU has, capped by `SUPERCOIL_KERNEL=portable|avx2|avx512`.
    pub fn detect() -> Self {
        static DETECTED: OnceLock<Kernel> = OnceLock::new();
        once(&DETECTED, choose)
    }

    /// Every kernel that this CPU can run.
    #[cfg(any(test, feature = "internals"))]
    pub fn available() -> impl Iterator<Item = Self> {
        [
            Self::Portable,
            #[cfg(target_arch = "aarch64")]
            Self::Neon,
            Self::Avx2,
            Self::Avx512,
        ]
        .into_iter()
        .filter(|kernel| *kernel <= supported())
    }

    /// Runs `routine` with this kernel, or with the best below it that the CPU has.
    #[inline]
    pub fn run<R: Routine>(self, routine: R) -> R::Output {
        match self.min(supported()) {
            // SAFETY: `supported` found every feature that this wrapper enables.
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => unsafe { super::x86::run_avx512(routine) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => unsafe { super::x86::run_avx2(routine) },
            #[cfg(target_arch = "aarch64")]
            Self::Neon => super::neon::run_neon(routine),
            _ => run_portable(routine),
        }
    }
}

#[inline(never)]
fn run_portable<R: Routine>(routine: R) -> R::Output {
    routine.run::<Block>()
}

struct Loop<F>(F);

impl<T, F: FnOnce() -> T> Routine for Loop<F> {
    type Output = T;

    #[inline(always)]
    fn run<L: Lanes>(self) -> T {
        self.0()
    }
}

/// Runs `work`, compiled once for each kernel. Only what is inlined gains, so mark the closure
/// `#[inline(always)]`. The portable kernel is the scalar twin.
#[inline(always)]
pub fn vectorized<T>(work: impl FnOnce() -> T) -> T {
    Kernel::detect().run(Loop(work))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Every operation, on three blocks.
    #[derive(Clone, Copy)]
    struct Everything([Block; 3]);

    impl Routine for Everything {
        type Output = (Vec<Block>, u64, u8);

        #[inline(always)]
        fn run<L: Lanes>(self) -> Self::Output {
            let (a, b, c) = (
                L::load(&self.0[0]),
                L::load(&self.0[1]),
                L::load(&self.0[2]),
            );
            let (low, other_low) = (a.shift_right(1), b.shift_right(1));
            let mask = low.at_most(other_low);
            let blocks = vec![
                a.and(b).store(),
                a.or(b).store(),
                a.without(b).store(),
                a.add(b).store(),
                a.sub(b).store(),
                a.multiply(b).store(),
                a.shift_left(7).store(),
                a.count_ones().store(),
                a.without_both(b, c).store(),
                a.majority(b, c).store(),
                low.min(other_low).store(),
                low.at_most(low).store(),
                mask.select(b, c).store(),
                L::splat(self.0[0].0[0]).store(),
                L::from_bits(self.0[0].0[1] as u8).store(),
            ];
            (blocks, a.shift_right(3).sum(), mask.to_bits())
        }
    }

    #[test]
    fn every_kernel_agrees_with_the_portable_one() {
        let mut state = 1_u64;
        let mut word = || {
            state = state.wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29) + 1;
            state
        };
        for _ in 0..100 {
            let routine = Everything([(); 3].map(|()| Block([(); 8].map(|()| word()))));
            for kernel in Kernel::available() {
                assert_eq!(kernel.run(routine), Kernel::Portable.run(routine));
            }
        }
    }
}
