//! Maximum parsimony on very many taxa that differ little. Taxa come in as differences from a
//! reference, and a tree goes out with the changes on each edge; nothing is ever spelled out, and
//! nothing here knows of files. From the inside out:
//!
//! - `taxon` and `tree` are that data;
//! - `label` finds the fewest changes for a given shape;
//! - `place` follows a `route` to where a taxon or a subtree fits best, and `graft` moves it there;
//! - `sector` hands small parts of the tree to a dense search;
//! - `search` runs those in rounds, on taxa of which `twins` has set the copies aside;
//! - `insertion` counts what a taxon would add to a tree, and `distance` how far apart two are.

mod cost;
mod distance;
mod graft;
mod insertion;
mod label;
mod place;
mod route;
mod search;
mod sector;
mod stop;
mod taxon;
#[cfg(test)]
mod tests;
mod tree;
mod twins;

pub use distance::Snps;
pub use insertion::insertions;
pub use label::{Possible, reconstruct};
pub use search::{Effort, Progress, SparseSearch, adopt};
pub use sector::Sector;
pub use stop::Stop;
pub use taxon::{Cell, States, Taxon, Variation, covers, lowest, unite};
pub use tree::{Change, ChangeTree, NONE};
