//! Reads segments of genomes. Only a record's masks and layout are loaded ahead; its symbols are
//! spelled out when it is asked for, from whichever blocks that turns out to need.

mod carry;
mod chain;
mod records;
mod search;
mod shared;

pub use chain::{Chain, read_sketch};
pub use records::AssemblyReader;
