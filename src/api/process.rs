//! What only the owner of the whole process may do.

use crate::files;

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

/// Tunes the allocator to a limit on the address space. Returns whether there is one.
pub(crate) fn fit_address_limit() -> bool {
    let is_limited = files::address_limit().is_some();
    if is_limited {
        files::share_one_arena();
        files::return_large_buffers();
    }
    is_limited
}
