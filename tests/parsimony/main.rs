//! `supercoil parsimony`, end to end.

mod exact;
mod genomes;
mod input;
#[cfg(feature = "mpi")]
mod mpi;
mod output;
mod search;
mod support;
