//! Writes archives: gathers records into a draft until memory is full, encodes it as a segment,
//! proves that the reader gives it back, and only then writes its frame.

mod background;
mod copy;
mod draft;
mod encoder;
mod forest;
mod genomes;
mod headers;
mod intake;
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
mod variants;
mod writer;

pub use writer::Writer;
