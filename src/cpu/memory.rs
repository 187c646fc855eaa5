//! Fewer stalls on memory: prefetching, and huge pages.

const HUGE_PAGE: usize = 2 << 20;

/// Starts to load the cache line that `place` is in.
#[inline(always)]
pub fn prefetch<T: ?Sized>(place: &T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch reads nothing, and every x86-64 CPU has SSE.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<3>(std::ptr::from_ref(place).cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: a prefetch reads nothing and changes nothing.
    unsafe {
        let address = std::ptr::from_ref(place).cast::<u8>();
        std::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, preserves_flags, readonly));
    }
    let _ = place;
}

/// A zeroed table that is to be read at random. In huge pages, that misses the TLB far less.
pub fn random_access_table<T: Copy + Default>(len: usize) -> Vec<T> {
    let mut table = random_access_room(len);
    table.resize(len, T::default());
    table
}

/// As [`random_access_table`], for numbers that are written before they are read. A large one is not
/// touched here, so the threads that fill it share its page faults.
pub fn untouched_table<T: Copy + From<u8>>(len: usize) -> Vec<T> {
    in_huge_pages(vec![T::from(0); len])
}

/// The room for such a table, which the caller fills.
pub fn random_access_room<T>(len: usize) -> Vec<T> {
    in_huge_pages(Vec::with_capacity(len))
}

fn in_huge_pages<T>(mut table: Vec<T>) -> Vec<T> {
    let start = table.as_mut_ptr().cast::<u8>();
    let skipped = start.align_offset(HUGE_PAGE);
    let whole = (table.capacity() * size_of::<T>()).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
    if whole > 0 {
        advise_huge_pages(start.wrapping_add(skipped), whole);
    }
    table
}

/// Asks Linux for huge pages in whatever is mapped of a range.
#[cold]
pub fn advise_huge_pages(start: *mut u8, len: usize) {
    #[cfg(target_os = "linux")]
    // SAFETY: this advice changes no content, and passes over addresses that are not mapped.
    unsafe {
        libc::madvise(start.cast(), len, libc::MADV_HUGEPAGE);
    }
    let _ = (start, len);
}
