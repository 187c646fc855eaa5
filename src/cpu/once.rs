//! Facts about the machine that are found once.

use std::sync::OnceLock;

/// The value in `cell`, which `find` gives the first time. Unlike `get_or_init`, this holds no lock
/// while it is found: a child that is forked meanwhile would wait for that for ever.
#[inline]
pub fn once<T: Copy>(cell: &OnceLock<T>, find: impl FnOnce() -> T) -> T {
    cell.get().copied().unwrap_or_else(|| {
        let found = find();
        *cell.get_or_init(|| found)
    })
}
