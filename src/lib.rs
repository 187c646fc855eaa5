//! Lossless compression of FASTA databases in which most records have a close relative.
//!
//! | to | use |
//! |---|---|
//! | compress a stream | [`compress`] and [`decompress`], or [`Encoder`] and [`Archive::reader`] |
//! | archive files and folders | [`create`] or [`compress_all`], with [`Inputs`] |
//! | change archives, or join them | [`add`], [`update`], [`remove`], [`rename`], [`merge`], [`Archive::write_subset`] |
//! | find and mend damage | [`Archive::verify`], [`Archive::health`], [`repair`] |
//! | sort files into batches of relatives | [`Sketches`] |
//! | list and extract members | [`Archive::members`], [`Archive::select`], [`Archive::extract`] |
//! | read records | [`Archive::records`], [`Archive::get`] |
//! | read parts of records | [`Archive::find`] or [`Archive::regions`], then [`Entry::fetch`] |
//! | find probes, primers and genes | [`Archive::locate`], with [`Query`] and [`Criteria`] |
//! | set levels, memory and bases; follow or cancel work | [`Options`], [`Observer`] |
//! | find shortest trees; summarise and compare trees | [`phylogeny`] |
//!
//! ```
//! let mut packed = Vec::new();
//! supercoil::compress(&b">x\nGATTACA\n"[..], &mut packed, &supercoil::Options::default())?;
//! let archive = supercoil::Archive::from_bytes(packed)?;
//! assert_eq!(archive.get("x")?[0].sequence(), b"GATTACA");
//! # Ok::<(), supercoil::Error>(())
//! ```
//!
//! Work runs on [rayon](https://docs.rs/rayon)'s current thread pool. The default feature `cli` is
//! the `supercoil` command; a program that only calls the library can leave it out.
#![cfg_attr(not(feature = "internals"), warn(missing_docs))]
#![cfg_attr(feature = "internals", allow(clippy::len_without_is_empty))]

mod api;
mod archive;
mod budget;
#[cfg(feature = "cli")]
mod cli;
mod codec;
mod cpu;
mod delta;
mod engine;
mod fasta;
mod files;
mod fitch;
mod inputs;
mod locate;
mod phylo;
mod record;
mod sketch;
mod sparse;
#[cfg(test)]
mod testing;
mod text;
mod threads;

pub use api::*;
pub use archive::{Error, ErrorKind, Level, Observer, Result};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::{Allocator, hold_closed_streams, run_command, run_command_line};
pub use locate::{Criteria, Molecule, Place, Query};
pub use sketch::Batching;
pub use text::Hint;
pub use text::bed::Interval;

/// The private stages, for the benchmarks and the fuzz targets. They may change at any time.
#[cfg(feature = "internals")]
pub mod internals {
    macro_rules! open {
        ($($stage:ident),*) => {
            $(pub mod $stage { pub use crate::$stage::*; })*
        };
    }
    open!(
        archive, codec, cpu, delta, fasta, engine, fitch, locate, phylo, record, sparse, text
    );
}
