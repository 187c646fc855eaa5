//! The commands that work on archives.

pub mod add;
mod arguments;
pub mod batch;
pub mod compress;
pub mod decompress;
mod faidx;
pub mod filter;
pub mod get;
pub mod info;
mod inputs;
pub mod list;
pub mod locate;
pub mod merge;
mod method;
pub mod remove;
pub mod rename;
pub mod repair;
pub mod sketch;
pub mod verify;
mod watcher;

pub use method::shorten_levels;
