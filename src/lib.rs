//! Lossless compression of FASTA databases in which most records have a close relative.
//!
//! [`compress`] writes an archive. [`Archive`] gives the bytes back, iterates over the records and
//! looks them up. Work runs on [rayon](https://docs.rs/rayon)'s current thread pool. Members,
//! increments and the phylogenetics are in the `supercoil` command.
//!
//! ```
//! let mut packed = Vec::new();
//! supercoil::compress(&b">x\nGATTACA\n"[..], &mut packed, &supercoil::Options::default())?;
//! let archive = supercoil::Archive::from_bytes(packed)?;
//! assert_eq!(archive.get("x")?[0].sequence(), b"GATTACA");
//! # Ok::<(), supercoil::Error>(())
//! ```
#![cfg_attr(not(feature = "internals"), warn(missing_docs))]
#![cfg_attr(feature = "internals", allow(clippy::len_without_is_empty))]

mod api;
mod cli;
mod files;
#[cfg(test)]
mod testing;

pub use api::{Archive, Record, Records, compress};
pub use archive::{Error, ErrorKind, Level, Options, Result};
#[doc(hidden)]
pub use cli::run_command_line;

// The stages are private, but for the benchmarks and the fuzz targets.
#[cfg(feature = "internals")]
pub mod archive;
#[cfg(not(feature = "internals"))]
mod archive;

#[cfg(feature = "internals")]
pub mod codec;
#[cfg(not(feature = "internals"))]
mod codec;

#[cfg(feature = "internals")]
pub mod cpu;
#[cfg(not(feature = "internals"))]
mod cpu;

#[cfg(feature = "internals")]
pub mod delta;
#[cfg(not(feature = "internals"))]
mod delta;

#[cfg(feature = "internals")]
pub mod fasta;
#[cfg(not(feature = "internals"))]
mod fasta;

#[cfg(feature = "internals")]
pub mod fitch;
#[cfg(not(feature = "internals"))]
mod fitch;

#[cfg(feature = "internals")]
pub mod forest;
#[cfg(not(feature = "internals"))]
mod forest;

#[cfg(feature = "internals")]
pub mod phylo;
#[cfg(not(feature = "internals"))]
mod phylo;

#[cfg(feature = "internals")]
pub mod record;
#[cfg(not(feature = "internals"))]
mod record;

#[cfg(feature = "internals")]
pub mod sparse;
#[cfg(not(feature = "internals"))]
mod sparse;
