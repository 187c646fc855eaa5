//! Writes archives, in three stages that work side by side; `pipeline` drives them.
//!
//! 1. `intake` cuts the input a `window` at a time, and `sink` gathers a `batch`: the records that are
//!    not `repeats`, and a `manifest` that says where each member has which.
//! 2. `tracks` deals the records to the engines' `draft`s, has each coded when it is full, and has
//!    `routing` turn the manifest into a route through them.
//! 3. `framing` makes frames of those, and passes on only what has stood its `proof`.

mod batch;
mod copy;
mod draft;
mod framing;
pub mod headers;
mod intake;
mod manifest;
mod names;
mod notes;
mod pipeline;
mod plain;
mod progress;
mod proof;
mod repeats;
#[cfg(test)]
mod reuse_tests;
mod routing;
mod sink;
mod stage;
mod stored_repeats;
mod tar;
#[cfg(test)]
mod tests;
#[cfg(test)]
mod track_tests;
mod tracks;
mod window;
mod writer;

pub use draft::{Draft, Facts, footprint};
pub use names::Names;
pub use progress::Progress;
pub use writer::{SAMPLE, Writer};
