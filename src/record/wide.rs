//! What plain loops need to run at the CPU's full speed: its widest instructions, and prefetching.

use crate::fitch::{Kernel, Lanes, Routine};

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
pub fn widely<T>(work: impl FnOnce() -> T) -> T {
    Kernel::detect().run(Loop(work))
}

/// Starts to load the cache line that `place` is in.
#[inline(always)]
pub fn prefetch<T: ?Sized>(place: &T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch reads nothing, and every x86-64 CPU has SSE.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<3>(std::ptr::from_ref(place).cast());
    }
    let _ = place;
}
