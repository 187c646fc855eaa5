//! The engines. Each has one folder, with its part of the format, its writer and its reader.

pub mod assembly;
pub mod forest;
pub mod greedy;
pub mod matcher;
pub mod variants;

pub use forest::{encode_simply, parse_version_1};

use crate::archive::engine::Engine;

/// In the order in which they are offered records. The last takes whatever is left.
pub static ENGINES: [Engine; 4] = [
    variants::ENGINE,
    assembly::ENGINE,
    greedy::ENGINE,
    forest::ENGINE,
];
