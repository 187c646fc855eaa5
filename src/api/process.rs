//! What only the owner of the whole process may do.

use crate::archive::{Error, Result};
use crate::budget::Budget;
use crate::cpu::Kernel;
use crate::files::{self, heap};

/// The least cap within which a roomy heap's slack does not matter, and how much more each thread's needs.
const ROOMY: u64 = 3 << 30;
const ROOM_FOR_A_THREAD: u64 = 32 << 20;

/// Sees that a standard stream that is closed stays unusable. It may be called before `main`, and
/// more than once.
pub(crate) fn hold_closed_streams() {
    files::standard::hold_closed();
}

/// For a process that is about to end: leaves no output half written, and lets none be begun. It
/// allocates nothing, and may be called from a signal handler.
pub(crate) fn abandon_outputs() {
    files::remove_temporaries();
}

/// Refuses a setting in the environment that would otherwise be ignored.
pub(crate) fn check_environment() -> Result<()> {
    let refusal = || Error::refused("expected portable, avx2 or avx512").about("SUPERCOIL_KERNEL");
    Kernel::cap().map(drop).ok_or_else(refusal)
}

/// Takes all the open files that the system allows, since each base of a chain holds one.
pub(crate) fn allow_open_files() {
    #[cfg(unix)]
    {
        use rustix::process::{Resource, getrlimit, setrlimit};
        let mut limit = getrlimit(Resource::Nofile);
        // macOS states no maximum, but refuses more than this.
        limit.current = limit.current.max(limit.maximum.or(Some(10_240)));
        _ = setrlimit(Resource::Nofile, limit);
    }
}

/// Tunes the allocator to a limit on the address space. Returns whether there is one.
pub(crate) fn fit_address_limit() -> bool {
    let is_limited = files::address_limit().is_some();
    if is_limited {
        heap::share_one_arena();
        heap::return_large_buffers();
    }
    is_limited
}

/// Tunes the allocator for speed, if `budget` leaves room for that.
pub(super) fn suit_allocator_to(budget: Budget) {
    let least = ROOMY + rayon::current_num_threads() as u64 * ROOM_FOR_A_THREAD;
    if budget.cap() >= least && files::address_limit().is_none() {
        heap::make_roomy();
    }
}

/// For the process's allocator to call with what it hands out.
#[inline]
pub(crate) fn note_allocation(start: *mut u8, len: usize) {
    heap::note_allocation(start, len);
}
