//! The plain data that the stages of the pipeline hand to each other.

mod body;
mod buckets;
mod columns;
mod complement;
mod damage;
mod kmers;
mod layout;
mod limits;
mod lines;
mod packed;
mod pair;
mod recent;
mod reflow;
mod script;
pub mod varint;
mod view;
mod wrapping;

pub use body::{Body, Masks, Run, total_len};
pub use buckets::Buckets;
pub use columns::{Columns, Numbers};
pub use complement::reverse_complement;
pub use damage::{Damage, require};
pub use kmers::{Kmer, Sampler, mix};
pub use layout::{Layout, is_space};
pub use limits::{MAX_HEADER, PIECE};
pub use lines::Lines;
pub use packed::{Alphabet, Packed, Strand, reverse_complement as reverse_complement_word};
pub use pair::{Masked, Pair};
pub use recent::RecentLayouts;
pub use reflow::drop_line_ends;
pub use script::{Match, Script, Source};
pub use view::BodyView;
pub use wrapping::{Encoding, Wrapping};
