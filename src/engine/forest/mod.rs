//! The engine for genes and proteins: each record as edits to its parent in a forest of relatives.
//!
//! `plan` chooses the parents, `coding` turns blocks of nodes into bytes and back, and `write` and
//! `read` join those to the container.

pub mod coding;
mod entry;
mod inherit;
mod parents;
pub mod plan;
mod pool;
mod read;
mod sketch;
mod tuning;
mod write;

pub use entry::parse_version_1;
pub use pool::{Node, Pool};
pub use write::encode_simply;

use crate::archive::engine::Engine;

pub const ENGINE: Engine = Engine {
    kind: 1,
    parse: entry::parse,
    reader: |segments, cache, purpose| Box::new(read::Forests::new(segments, cache, purpose)),
    writer: |groundwork| Box::new(write::ForestWriter::new(groundwork)),
};
