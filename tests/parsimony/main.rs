//! `supercoil parsimony`, `trees` and `treeness`, end to end.

mod exact;
mod genomes;
mod input;
mod isolates;
mod library;
mod morphology;
#[cfg(feature = "mpi")]
mod mpi;
mod output;
mod search;
mod support;
mod treeness;
mod trees;
