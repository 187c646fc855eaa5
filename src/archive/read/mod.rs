//! Opens archives, with their bases, and gives back what is in them.

mod cache;
pub mod extract;
mod forest;
mod genomes;
mod headers;
mod jobs;
mod loader;
pub mod lookup;
mod plain;
mod reader;
mod render;
mod restore;
mod segments;
mod slot;
mod stream;
pub mod survey;
mod tally;
mod variants;

pub use genomes::{Chain, read_sketch};
pub use loader::{Loader, Want};
pub use reader::Reader;
pub use render::record_hash;
pub use restore::Restorer;
pub use segments::{OpenSegment, RecordId, Segments};
pub use stream::stream;
