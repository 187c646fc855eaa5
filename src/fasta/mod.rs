//! Any bytes to records, layers and plain text, and back again exactly.

mod cut;
mod header;
mod join;
mod letters;
mod recognise;
mod slice;
mod spell;
mod split;
mod strict;
#[cfg(test)]
mod tests;
mod whitespace;

pub use cut::{Cut, Cutter, WINDOW};
pub use header::{Header, continuation_id, is_derived, letters_before, may_expand_to};
pub use join::Joiner;
pub use recognise::{holds_sequences, holds_wrapped_sequences};
pub use split::Splitter;
pub use strict::{is_only_sequence, is_strictly_fasta};
