//! The plain data that the stages of the pipeline hand to each other.

mod body;
mod buckets;
mod columns;
mod damage;
mod inherit;
mod kmers;
mod layout;
mod limits;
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
pub use damage::{Damage, require};
pub use inherit::{inherit, refresh};
pub use kmers::{Kmer, Sampler, mix};
pub use layout::{Layout, append_line, is_space};
pub use limits::{MAX_HEADER, PIECE};
pub use lines::Lines;
pub use packed::{Alphabet, Packed, Strand};
pub use pair::{Masked, Pair};
pub use pool::{Node, Pool};
pub use script::{Match, Script, Source};
pub use wrapping::{Encoding, Wrapping};
