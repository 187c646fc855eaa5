//! When memory runs out, as it can under `ulimit -v`, the command says so and exits with 1. Rust's
//! own answer is to abort.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicBool, Ordering};

use crate::api::process;

/// If this much cannot be had after a panic, a lack of memory is what caused it.
const SPARE: usize = 8 << 20;

/// The system's allocator, but for what it does when it fails.
pub struct Allocator;

// SAFETY: every call goes to the system's allocator unchanged, and so does its result.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are passed on.
        granted(unsafe { System.alloc(layout) }, layout.size())
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are passed on.
        granted(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    #[inline]
    unsafe fn realloc(&self, old: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller's promises are passed on.
        granted(unsafe { System.realloc(old, layout, size) }, size)
    }

    #[inline]
    unsafe fn dealloc(&self, old: *mut u8, layout: Layout) {
        // SAFETY: the caller's promises are passed on.
        unsafe { System.dealloc(old, layout) }
    }
}

#[inline]
fn granted(memory: *mut u8, len: usize) -> *mut u8 {
    if memory.is_null() {
        give_up();
    }
    process::note_allocation(memory, len);
    memory
}

#[cold]
fn give_up() -> ! {
    const MESSAGE: &str =
        "supercoil: memory ran out; raise the limit, or ask for less with --memory or -t\n";
    static HAS_GIVEN_UP: AtomicBool = AtomicBool::new(false);
    while HAS_GIVEN_UP.swap(true, Ordering::SeqCst) {
        std::thread::sleep(std::time::Duration::from_secs(1));
    }
    process::abandon_outputs();
    // SAFETY: the message is as long as stated. Neither call allocates or takes a lock.
    unsafe {
        libc::write(2, MESSAGE.as_ptr().cast(), MESSAGE.len() as _);
        libc::_exit(1)
    }
}

/// Makes the most of a limit on the address space, if there is one.
pub fn prepare() {
    if !process::fit_address_limit() {
        return;
    }
    // Threads' stacks and the C libraries' buffers do not come from our allocator, and those who
    // ask for them may panic.
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        drop(std::hint::black_box(Vec::<u8>::with_capacity(SPARE)));
        usual(panic);
    }));
}
