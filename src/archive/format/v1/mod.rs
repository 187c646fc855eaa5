//! The container of format version 1: payloads, then one directory, then a trailer. Frozen.

mod directory;
mod find;

pub use directory::{KIND, segment};
pub use find::{VERSION, read};
