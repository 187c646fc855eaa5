//! Files, folders and streams on their way to becoming members: finding them, naming them, choosing
//! which to unwrap, putting relatives together, and reading them ahead of the encoder.

mod changes;
mod entry;
mod ledger;
mod listing;
mod names;
mod order;
mod sketches;
mod store;
mod untar;
mod walk;
mod wrapped;
mod zip;

pub use entry::{Input, tidy_name};
pub use listing::{Listing, Rules, default_name};
pub use sketches::{find_files, sketch_file};
pub use store::store;
