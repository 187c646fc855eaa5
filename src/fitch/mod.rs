//! Bit-parallel Fitch state sets, shared by the encoder and the tree searches.
//!
//! Fitch's rule (1971) gives a node the states that its children share, or else all of theirs at
//! the cost of one change. As in XMP (White and Holland 2011) many sites are done at once, but here
//! each state is a bit plane of its own, so that one kernel serves 2 to 32 states.
//!
//! A *row* holds one set of states for each site, as a slice of [`Block`]s: for every 512 sites,
//! one bit plane a state. [`Fitch`] knows a row's shape and the sites' weights, and does the
//! arithmetic. A loop of one's own gets the same run-time choice of instructions by implementing
//! [`crate::cpu::Routine`].

mod fork;
mod routines;
mod rows;
mod sets;
#[cfg(test)]
mod tests;
mod weights;

pub use crate::cpu::Block;
pub use rows::Fitch;
pub use sets::Sets;
