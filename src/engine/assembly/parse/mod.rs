//! Chooses a piece's script.
//!
//! The parser follows a diagonal at memory speed. Where that fails it gathers candidates: going on
//! with a substitution, an indel, recent diagonals, the places of the k-mers there, and relatives
//! that agree over a long stretch ahead. It walks each for a few more edits, and takes the one that
//! gets to the end of the furthest walk in the fewest bits.

mod batch;
mod candidates;
mod costs;
mod index;
mod naming;
mod parser;
mod scout;
mod seeds;
mod target;
mod walk;

pub use batch::{index_edits, parse_parts, unblocked};
pub use index::MOST_SYMBOLS;
pub use naming::name_matches;
pub use parser::Script;
pub use seeds::{Examined, Seeds, novel_kmers};
pub use target::{Part, Resident, Sources};
