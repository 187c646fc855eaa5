//! The choice of instruction set, made once.

use std::sync::LazyLock;

use super::lanes::{Block, Lanes};

/// A level of CPU support. Each includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kernel {
    Portable,
    /// AVX2, with POPCNT, LZCNT, BMI1 and BMI2.
    Avx2,
    /// AVX-512 F, BW, DQ, VL, VBMI, VBMI2, BITALG and VPOPCNTDQ: Ice Lake, Zen 4 and later.
    Avx512,
}

/// A computation written once and compiled for every [`Kernel`].
pub trait Routine {
    type Output;

    /// Mark this and all that it calls with `L` as `#[inline(always)]`, and keep `L` out of
    /// closures: only code inlined into the kernel's wrapper is compiled with its instructions.
    fn run<L: Lanes>(self) -> Self::Output;
}

static SUPPORTED: LazyLock<Kernel> = LazyLock::new(|| {
    #[cfg(target_arch = "x86_64")]
    return super::x86::best_supported();
    #[cfg(not(target_arch = "x86_64"))]
    Kernel::Portable
});

static DETECTED: LazyLock<Kernel> = LazyLock::new(|| {
    let cap = match std::env::var("SUPERCOIL_KERNEL").as_deref() {
        Ok("portable") => Kernel::Portable,
        Ok("avx2") => Kernel::Avx2,
        _ => Kernel::Avx512,
    };
    cap.min(*SUPPORTED)
});

impl Kernel {
    /// The best that this CPU has, capped by `SUPERCOIL_KERNEL=portable|avx2|avx512`.
    pub fn detect() -> Self {
        *DETECTED
    }

    /// Every kernel that this CPU can run.
    #[cfg(any(test, feature = "internals"))]
    pub fn available() -> impl Iterator<Item = Self> {
        [Self::Portable, Self::Avx2, Self::Avx512]
            .into_iter()
            .filter(|kernel| *kernel <= *SUPPORTED)
    }

    /// Runs `routine` with this kernel, or with the best below it that the CPU has.
    #[inline]
    pub fn run<R: Routine>(self, routine: R) -> R::Output {
        match self.min(*SUPPORTED) {
            // SAFETY: `SUPPORTED` found every feature that this wrapper enables.
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => unsafe { super::x86::run_avx512(routine) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => unsafe { super::x86::run_avx2(routine) },
            _ => run_portable(routine),
        }
    }
}

#[inline(never)]
fn run_portable<R: Routine>(routine: R) -> R::Output {
    routine.run::<Block>()
}
