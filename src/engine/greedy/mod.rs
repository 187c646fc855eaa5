//! The engine of the fast level: packed symbols, greedy matches that may have substitutions, and zstd
//! for what is left. Each block stands alone, so blocks code and decode in parallel, and the engine
//! remembers nothing between segments.
//!
//! `parse` finds a text's matches, `script` has them as byte streams, and `block` adds the masks.

mod block;
mod entry;
mod parse;
mod read;
mod script;
#[cfg(test)]
mod tests;
mod words;
mod write;

use crate::archive::engine::Engine;

pub const ENGINE: Engine = Engine {
    kind: 5,
    parse: entry::GreedyEntry::parse,
    reader: |segments, cache, _| Box::new(read::GreedyReader::new(segments, cache)),
    writer: |groundwork| Box::new(write::GreedyWriter::new(groundwork)),
};
