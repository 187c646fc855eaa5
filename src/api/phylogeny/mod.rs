//! Maximum parsimony, and summaries of trees.
//!
//! | to | use |
//! |---|---|
//! | read sequences or characters | [`Alignment`], [`AlignmentOptions`] |
//! | find the shortest trees, and their support | [`Search`], which ends in a [`SearchResult`] |
//! | measure a tree of your own | [`Alignment::score`] |
//! | study an outbreak | [`Alignment::snp_distances`], [`Alignment::clusters`], [`Alignment::placements`] |
//! | trace the characters on a tree | [`Alignment::characters`], [`Alignment::reconstruct`] |
//! | read, write and draw trees | [`Tree`], [`Drawing`] |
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
mod analysis;
mod characters;
mod details;
mod drawing;
mod endings;
mod listener;
mod options;
mod outbreak;
mod reading;
mod reconstruction;
mod sample;
mod search;
mod sources;
mod summary;
mod tree;
mod treeness;

pub use crate::phylo::outbreak::{Coverage, Placement, TaxonUnit};
pub use alignment::Alignment;
pub use characters::CharacterFit;
pub use drawing::Drawing;
pub use options::{AlignmentOptions, DataType};
pub use outbreak::{ClosePair, Metadata};
pub use reconstruction::{Change, Reconstruction};
pub use search::{Search, SearchProgress, SearchResult, Strategy};
pub use summary::{Consensus, Distance, consensus, distances, support};
pub use tree::Tree;

// What follows is the command's alone, and is no promise.
pub(crate) use analysis::{Analysis, AnalysisFiles, Processes};
pub(crate) use details::{Picture, TreeDetails};
pub(crate) use endings::Content;
pub(crate) use outbreak::{Auspice, Tables};
pub(crate) use sample::{Comparison, Pairs, Rogues, Stability, TreeFiles};
pub(crate) use treeness::{Finding, Treeness, TreenessOptions, lento_plot, triangle_plot};

/// The plain data that those calls take and give, as the stages define them.
pub(crate) mod data {
    pub use crate::phylo::alignment::CONCAVITIES;
    pub use crate::phylo::analysis::{
        Basis, Correction, ExactSettings, Fit, HeuristicSettings, Method, Progress,
    };
    pub use crate::phylo::exact::{Bounds, Order};
    pub use crate::phylo::outbreak::Engine;
    pub use crate::phylo::plot::Width;
    pub use crate::phylo::search::SMALLEST_SUBPROBLEM;
    pub use crate::phylo::search::bootstrap::{Count, Resampling, Scheme};
    pub use crate::phylo::spectrum::mixture::Mixture;
    pub use crate::phylo::spectrum::treeness::{Kind, Shares, Signal};
    pub use crate::phylo::spectrum::{Correction as DistanceCorrection, Method as SpectrumMethod};
    pub use crate::phylo::summary::distance::Weight;
    pub use crate::phylo::tree::{Burnin, Format};
}
