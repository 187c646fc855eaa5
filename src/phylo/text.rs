//! Words of the formats' own languages.

pub use crate::text::{decode, excerpt, list};

/// Whether `word` is the start of the keyword `full`, and has at least `least` letters.
pub fn abbreviates(word: &str, full: &str, least: usize) -> bool {
    word.len() >= least && full.starts_with(word)
}
