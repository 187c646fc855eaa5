//! Opens archives, with their bases, and gives back what is in them.

mod cache;
pub mod content;
pub mod extract;
mod headers;
mod jobs;
mod loader;
pub mod lookup;
mod plain;
mod reader;
mod readers;
mod render;
mod resolve;
mod restore;
mod retention;
mod segments;
mod shelf;
mod slot;
mod stream;
mod stretch;
pub mod survey;
mod tally;
#[cfg(test)]
mod tests;

pub use cache::{Cache, Footprint, Item};
pub use loader::{Loader, Want};
pub use reader::Reader;
pub use render::record_hash;
pub use restore::Restorer;
pub use segments::{OpenSegment, RecordId, RecordRange, Segments};
pub use shelf::{Shelf, files_in, has_the_ending, readable};
pub use slot::Slot;
pub use stream::stream;
