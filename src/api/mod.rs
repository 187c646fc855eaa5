//! The stable interface. The command line and other front ends do their work through it.
// What is `pub(crate)` here is for the command, which a build may leave out.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod archive;
mod batch;
mod batch_folder;
mod change;
mod entry;
mod extract;
mod info;
mod input_file;
mod inputs;
pub(crate) mod lists;
mod locate;
mod lookup;
mod member;
mod merge;
mod options;
mod original;
mod output;
pub mod phylogeny;
pub(crate) mod process;
mod records;
mod region;
mod repair;
mod shared;
mod streams;
mod write;

pub use archive::Archive;
pub use batch::Sketches;
pub use change::{Changes, add, remove, rename, update};
pub use entry::Entry;
pub use extract::{Compression, decompress};
pub use info::Info;
pub use inputs::Inputs;
pub use lists::read_bed;
pub use lookup::{Entries, Region};
pub use member::{Member, MemberKind};
pub use merge::merge;
pub use options::{Codec, Options};
pub use records::{Record, Records};
pub use repair::{Health, repair};
pub use streams::{Decoder, Encoder};
pub use write::{compress, compress_all, create};

// What follows is the command's alone, and is no promise.
pub(crate) use batch_folder::BatchFolder;
pub(crate) use input_file::InputFile;
pub(crate) use original::Original;
pub(crate) use output::Output;
