//! Finds patterns and genes in an archive.
//!
//! Every query becomes short words, which `scan` finds in packed symbols: a pattern is one word, and
//! a gene is many seeds, round which `gene` aligns it. `walk` goes through the members a piece at a
//! time, and `seam` searches where a long record was cut.

mod finder;
mod gene;
mod letters;
mod list;
mod place;
mod query;
mod scan;
mod seam;
mod subject;
#[cfg(test)]
mod tests;
mod walk;

pub use finder::Finder;
pub use letters::Molecule;
pub use list::parse_queries;
pub use place::Place;
pub use query::{Criteria, Query};
pub use walk::Locator;
