//! Ending a search early.

/// Asked often, from any thread. Once it says yes, a search returns what it has.
pub type Stop<'a> = &'a (dyn Fn() -> bool + Sync);
