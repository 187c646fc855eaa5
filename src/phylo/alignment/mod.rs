//! Alignments and character matrices: their file formats, what a file assumes about its
//! characters, and the site patterns that searches score.
//!
//! A format's reader makes a `matrix` of `row`s of letters. An alphabet from `states` turns that
//! into the `characters` of an [`Alignment`], the file's `assumptions` weight them and give them
//! types, and `condense` makes the [`Patterns`]. The file's `directives` are for the search as a whole.

mod assumptions;
mod characters;
mod clustal;
mod condense;
mod directives;
mod error;
mod fasta;
mod implied;
mod matrix;
mod nexus;
mod options;
mod patterns;
mod phylip;
mod read;
mod row;
mod site;
mod states;
mod step_matrix;
mod stockholm;
#[cfg(test)]
mod tests;
mod tnt;
mod weights;

pub use characters::Alignment;
pub use directives::{Collapse, Group, Optimisation};
pub use error::AlignmentError;
pub use implied::{CONCAVITIES, FitCurve};
pub use options::{Dots, ReadOptions};
pub use patterns::Patterns;
pub use site::simplify;
pub use states::{DataType, Gaps, MOST_STATES, StateSet, all_states, nucleotide_sets};
pub use step_matrix::StepMatrix;
pub use tnt::has_matrix as has_tnt_matrix;
