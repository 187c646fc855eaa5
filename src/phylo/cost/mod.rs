//! What a search minimises, and the arithmetic for it.
//!
//! A [`Problem`] packs the site patterns into rows. Its [`Ruler`] joins and compares rows: by Fitch's
//! rule, and by `sankoff` for the characters that have step matrices. Under implied weights a tree
//! also keeps its [`Homoplasy`], which turns steps into fit and gives the ruler its weights.

mod homoplasy;
mod problem;
mod ruler;
mod sankoff;

pub use homoplasy::Homoplasy;
pub use problem::Problem;
pub use ruler::{ColumnSteps, Ruler};
