//! Maximum parsimony, and summaries of trees.
//!
//! | to | use |
//! |---|---|
//! | read sequences or characters | [`Alignment`], [`AlignmentOptions`] |
//! | find the shortest trees, and their support | [`Search`], which ends in a [`SearchResult`] |
//! | measure a tree of your own | [`Alignment::score`] |
//! | read and write trees | [`Tree`] |
//! | summarise and compare trees | [`consensus`], [`support`], [`distances`] |
//!
//! ```
//! use supercoil::phylogeny::{Alignment, Consensus, Search, consensus};
//!
//! let taxa = [("a", "AAGT"), ("b", "AAGT"), ("c", "CCGT"), ("d", "CCGA")];
//! let alignment = Alignment::from_sequences(taxa, &Default::default())?;
//! let result = Search::default().run(&alignment)?;
//! assert_eq!((result.length, result.optimal), (3, true));
//! println!("{}", consensus(&result.trees, Consensus::Strict)?);
//! # Ok::<(), supercoil::Error>(())
//! ```

mod alignment;
mod search;
mod summary;
mod tree;

pub use alignment::{Alignment, AlignmentOptions, DataType};
pub use search::{Search, SearchResult, Strategy};
pub use summary::{Consensus, Distance, consensus, distances, support};
pub use tree::Tree;
