//! Finds patterns and genes in an archive.
//!
//! Every query becomes short words, which `scan` finds in packed symbols: a pattern is one word, and
//! a gene is many seeds, round which `gene` aligns it. `walk` deals the members' pieces to `task`s,
//! `reporter` puts their results together, and `seam` searches where a long record was cut.

mod finder;
mod gene;
mod letters;
mod list;
mod place;
mod query;
mod reporter;
mod scan;
mod seam;
mod subject;
mod task;
#[cfg(test)]
mod tests;
mod walk;

pub use finder::Finder;
pub use letters::Molecule;
pub use list::parse_queries;
pub use place::Place;
pub use query::{Criteria, Query};
pub use walk::Locator;
