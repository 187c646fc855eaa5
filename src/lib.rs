//! Lossless compression of FASTA databases.

mod cli;
mod files;

#[cfg(feature = "internals")]
pub mod fitch;
#[cfg(not(feature = "internals"))]
mod fitch;

#[cfg(feature = "internals")]
pub mod phylo;
#[cfg(not(feature = "internals"))]
mod phylo;

#[doc(hidden)]
pub use cli::run_command_line;
