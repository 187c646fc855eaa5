//! Fewer stalls on memory: prefetching, and huge pages.

use memmap2::MmapMut;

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

/// At least `len` zeros. Those that fill whole huge pages take one page fault for each, not 512.
pub fn map_in_huge_pages(len: usize) -> std::io::Result<MmapMut> {
    if len < HUGE_PAGE {
        return MmapMut::map_anon(len);
    }
    // Linux aligns a mapping whose length is whole huge pages. What is not touched takes no memory.
    let map = MmapMut::map_anon(len.next_multiple_of(HUGE_PAGE))?;
    #[cfg(target_os = "linux")]
    let _ = map.advise_range(memmap2::Advice::HugePage, 0, len / HUGE_PAGE * HUGE_PAGE);
    Ok(map)
}

/// A zeroed table that is to be read at random. In huge pages, that misses the TLB far less.
pub fn random_access_table<T: Copy + Default>(len: usize) -> Vec<T> {
    let mut table = random_access_room(len);
    table.resize(len, T::default());
    table
}

/// The room for such a table, which the caller fills.
pub fn random_access_room<T>(len: usize) -> Vec<T> {
    #[allow(unused_mut)]
    let mut table = Vec::<T>::with_capacity(len);
    #[cfg(target_os = "linux")]
    {
        let start = table.as_mut_ptr().cast::<u8>();
        let skipped = start.align_offset(HUGE_PAGE);
        let whole = (len * size_of::<T>()).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
        if whole > 0 {
            // SAFETY: the range lies within the allocation, and this advice changes no content.
            unsafe { libc::madvise(start.add(skipped).cast(), whole, libc::MADV_HUGEPAGE) };
        }
    }
    table
}
