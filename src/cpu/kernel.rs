//! The choice of instruction set, made once.

use std::sync::LazyLock;

use super::lanes::{Block, Lanes, Routine};

/// A level of CPU support. Each includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kernel {
    Portable,
    /// AVX2, with POPCNT, LZCNT, BMI1 and BMI2.
    Avx2,
    /// AVX-512 F, BW, DQ, VL, VBMI, VBMI2, BITALG and VPOPCNTDQ: Ice Lake, Zen 4 and later.
    Avx512,
}

static SUPPORTED: LazyLock<Kernel> = LazyLock::new(|| {
    #[cfg(target_arch = "x86_64")]
    if super::x86::has_avx512() {
        return Kernel::Avx512;
    } else if super::x86::has_avx2() {
        return Kernel::Avx2;
    }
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
