//! Tunes glibc's allocator, for a process that is all ours. Elsewhere these do nothing.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};

/// By how much a heap grows at a time, and the size from which a buffer gets a mapping of its own.
const GROWTH: usize = 64 << 20;
const LARGE: usize = 32 << 20;
/// Huge pages are asked for in aligned regions of this size.
const REGION: usize = 16 << 20;

static IS_ROOMY: AtomicBool = AtomicBool::new(false);
/// The numbers of regions that have had the advice, each in the slot of its remainder.
static ADVISED: [AtomicUsize; 256] = [const { AtomicUsize::new(0) }; _];

enum Parameter {
    Arenas,
    Growth,
    MappedFrom,
    TrimmedFrom,
}

fn set(parameter: Parameter, value: usize) {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        let parameter = match parameter {
            Parameter::Arenas => libc::M_ARENA_MAX,
            Parameter::Growth => libc::M_TOP_PAD,
            Parameter::MappedFrom => libc::M_MMAP_THRESHOLD,
            Parameter::TrimmedFrom => libc::M_TRIM_THRESHOLD,
        };
        // SAFETY: this only sets one of the allocator's parameters, under its own lock.
        unsafe { libc::mallopt(parameter, value as libc::c_int) };
    }
    #[cfg(not(all(target_os = "linux", target_env = "gnu")))]
    let _ = (parameter, value);
}

/// Has large buffers go back to the system when they are freed. By default glibc learns to keep
/// them, and a decoder's peak is then the sum of what its stages once needed.
pub fn return_large_buffers() {
    set(Parameter::MappedFrom, 256 << 10);
}

/// Has all threads allocate from one arena. glibc would reserve 64 MB of addresses for each.
pub fn share_one_arena() {
    set(Parameter::Arenas, 1);
}

/// Has the heaps grow in long steps, keep what is freed, and lie in huge pages. That takes 20 to 130
/// megabytes more. Page faults are otherwise a third of a short run.
pub fn make_roomy() {
    set(Parameter::Growth, GROWTH);
    set(Parameter::MappedFrom, LARGE);
    set(Parameter::TrimmedFrom, 2 * GROWTH);
    IS_ROOMY.store(true, Relaxed);
}

/// Hears of each allocation. In a roomy heap it asks for huge pages in its regions and the next one,
/// since the advice counts only for pages that have not been touched.
#[inline]
pub fn note_allocation(start: *mut u8, len: usize) {
    if len < 512 || !IS_ROOMY.load(Relaxed) {
        return;
    }
    let last = (start.addr() + len) / REGION;
    let slot = &ADVISED[last % ADVISED.len()];
    if slot.load(Relaxed) != last || len >= LARGE {
        slot.store(last, Relaxed);
        let first = start.map_addr(|address| address / REGION * REGION);
        crate::cpu::advise_huge_pages(first, (last + 2) * REGION - first.addr());
    }
}
