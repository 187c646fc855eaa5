//! Maximum parsimony on very many taxa that differ little. Taxa come in as differences from a
//! reference, and a tree goes out with the changes on each edge; nothing is ever spelled out, and
//! nothing here knows of files. From the inside out:
//!
//! - `taxon` and `tree` are that data;
//! - `label` finds the fewest changes for a given shape;
//! - `place` follows a `route` to where a taxon or a subtree fits best, and `graft` moves it there;
//! - `sector` hands small parts of the tree to a dense search;
//! - `search` runs those in rounds.

mod graft;
mod label;
mod place;
mod route;
mod search;
mod sector;
mod stop;
mod taxon;
mod tree;

pub use label::reconstruct;
pub use search::{Effort, Progress, Search};
pub use sector::Sector;
pub use stop::Stop;
pub use taxon::{States, Taxon, Variation, covers, lowest};
pub use tree::{Change, ChangeTree, NONE};
