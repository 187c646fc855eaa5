//! The coders that every engine may use: the range coder, literals, headers, annotation and streams.

pub mod annotation;
pub mod entropy;
mod headers;
mod kind;
mod lines;
pub mod literals;
pub mod streams;
#[cfg(test)]
mod tests;

pub use headers::Hints;
pub use kind::{Codec, Packing};
pub use lines::{Primer, decode_lines, encode_ids, encode_lines, fit_fields, may_have_ids};
