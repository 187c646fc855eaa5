//! The stable interface. The command line and other front ends do their work through it.

mod archive;
mod batch;
pub(crate) mod content;
mod entry;
mod extract;
mod info;
mod inputs;
mod lookup;
mod member;
mod merge;
mod options;
pub mod phylogeny;
mod records;
mod region;
mod shared;
mod streams;
mod write;

pub use archive::Archive;
pub use batch::Sketches;
pub use entry::Entry;
pub use extract::decompress;
pub use info::Info;
pub use inputs::Inputs;
pub use lookup::{Entries, Region};
pub use member::{Member, MemberKind};
pub use merge::merge;
pub use options::{Codec, Options};
pub use records::{Record, Records};
pub use streams::{Decoder, Encoder};
pub use write::{add, compress, compress_all, create, remove};
