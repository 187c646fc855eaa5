//! Any bytes to records, layers and plain text, and back again exactly.
//!
//! Sequences also come in wrappings: UTF-16, numbered lines, GenBank, EMBL and GFF3. Each has a small
//! reader here that finds the letters, and its inverse is named in the record's layout, so no later
//! stage knows of it. What a reader does not take as a record is left as plain bytes.

mod annotation;
mod bases;
mod cut;
mod header;
mod join;
mod letters;
mod lines;
mod numbered;
mod output;
mod recognise;
pub mod records;
mod slice;
mod spell;
mod split;
mod strict;
#[cfg(test)]
mod tests;
mod utf16;
mod whitespace;

pub use cut::{Cut, Cutter, Reason, WINDOW};
pub use header::{Header, continuation_id, is_derived, letters_before, may_expand_to};
pub use join::Joiner;
pub use output::{Labelled, Separated, swallowed_header};
pub use recognise::{
    holds_sequences, holds_wrapped_sequences, is_void_of_sequences, starts_as_sequences,
};
pub use split::Splitter;
pub use strict::{is_only_sequence, is_strictly_fasta};
pub use utf16::{Narrower, wide_len};
