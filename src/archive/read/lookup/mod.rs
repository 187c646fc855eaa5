//! Finds records by id and reads their letters, decoding only the blocks that they need.

mod fetch;
mod found;
mod index;
mod shared;
mod walk;

pub use found::Found;
pub use shared::Lookup;
pub use walk::{Detail, Walk};
