//! The plain data that the stages of the pipeline hand to each other.

mod body;
mod buckets;
mod columns;
mod inherit;
mod kmers;
mod layout;
mod lines;
mod packed;
mod pair;
mod pool;
mod script;
pub mod varint;
pub mod window;
mod wrapping;

pub use body::{Body, Masks, Run};
pub use buckets::Buckets;
pub use columns::{Columns, Numbers, decimal};
pub use inherit::{inherit, refresh};
pub use kmers::{Kmer, Sampler, mix};
pub use layout::{Layout, append_line, is_space};
pub use lines::Lines;
pub use packed::{Alphabet, Packed, Strand};
pub use pair::{Masked, Pair};
pub use pool::{Node, Pool};
pub use script::{Match, Script, Source};
pub use wrapping::{Encoding, Wrapping};

/// The most text after a header that one record holds. Longer ones are cut into pieces.
pub const PIECE: usize = 1 << 20;

/// The longest header line.
pub const MAX_HEADER: usize = 4 << 20;

/// What is wrong with bytes that were to be decoded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Damage(pub &'static str);

/// `Err(Damage(cause))` unless `holds`.
#[inline]
pub fn require(holds: bool, cause: &'static str) -> Result<(), Damage> {
    if holds { Ok(()) } else { Err(Damage(cause)) }
}
