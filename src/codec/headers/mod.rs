//! The three codecs of ids and descriptions, from the quickest to the strongest: `patterns`, `fields`
//! and `bitwise`.

pub mod bitwise;
pub mod fields;
pub mod patterns;
pub mod sieve;

/// What a line is coded against, besides the line before it.
#[derive(Clone, Copy, Default)]
pub struct Hints<'a> {
    /// The id, if the line is its description.
    pub id: &'a [u8],
    /// The number of an earlier line whose record is closely related.
    pub relative: Option<u32>,
}

/// A line that both sides have already, from which a model learns first: its id, then itself.
/// Primers are numbered before the block's own lines.
pub type Primer<'a> = [&'a [u8]; 2];
