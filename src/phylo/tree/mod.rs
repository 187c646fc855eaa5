//! Trees as flat arrays, and their Newick and NEXUS text. Nothing here recurses.

mod blocks;
mod build;
mod comments;
mod file;
mod names;
mod newick;
mod nodes;
mod reshape;
mod sample;
mod splits;
mod taxa;
mod tnt;
mod write;

pub use file::{ReadOptions, TreeFile};
pub use nodes::Tree;
pub use sample::{Burnin, Sample};
pub use taxa::{Match, Taxa};
pub use write::{Format, TreeWriter};

#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;
