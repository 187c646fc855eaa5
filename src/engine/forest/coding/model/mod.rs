//! The adaptive channel: the edit model, and at its strongest the site model.
//!
//! The edit model codes the distance from one edit to the next, with each column weighted by its
//! history. The site model asks of every symbol whether it has changed, and mixes many contexts for
//! the answer, as PAQ does (Mahoney, 2005). *coil* (White and Hendy, 2008) left its edit scripts to
//! bzip2, which knows nothing of columns.

mod gaps;
mod modelled;
mod pairing;
mod places;
mod rans;
mod ruler;
mod sites;
mod spacings;
mod substitutes;

pub use modelled::Modelled;
pub use rans::RansChannel;
