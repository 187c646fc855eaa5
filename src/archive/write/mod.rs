//! Writes archives: gathers records into a draft until memory is full, encodes it as a segment,
//! proves that the reader gives it back, and only then writes its frame.

mod background;
mod copy;
mod draft;
mod encoder;
pub mod headers;
mod intake;
mod names;
mod notes;
mod pipeline;
mod plain;
mod progress;
mod proof;
mod repeats;
#[cfg(test)]
mod reuse_tests;
mod tar;
#[cfg(test)]
mod tests;
mod writer;

pub use draft::{Draft, footprint};
pub use names::Names;
pub use progress::Progress;
pub use writer::{SAMPLE, Writer, starts_as_sequences};
