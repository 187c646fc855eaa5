//! The header model. A line is cut into words and numbers. Each is expected to be that of the line
//! before, of a relative's line, of the same line earlier on, or of wherever its context last
//! occurred. Fqzcomp tokenises read names against the line before (Bonfield and Mahoney, 2013); here
//! several guesses are tried in turn, and the forest supplies one of them.
//!
//! A decoder is primed with a base's lines by encoding them, so the encoder's choices here, from how
//! text is tokenised to when a number is a step, are part of the format.

pub mod fields;
mod guesses;
mod line;
mod model;
mod numbers;
mod spelling;
mod tokens;

pub use line::Hints;
pub use model::{LineModel, STRONGEST, USUAL};
