//! Codes literals, the bases that have no source, with static tables.
//!
//! Most of a microbe is genes, whose bases depend on their place in the codon. So a model has a few
//! classes of text, with tables for each strand and frame of a gene, and each stretch of the literals
//! names its tables, as a block of bzip2 does. The encoder finds the genes; the decoder only looks up.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod class;
mod lanes;
mod model;
mod single;
#[cfg(test)]
mod tests;
mod train;

use model::Model;
pub use train::train;

use crate::cpu::Kernel;
use crate::record::Damage;

/// Returns `count` packed literals with their padding, given the `table` of either kind.
pub fn decode(table: &[u8], payload: &[u8], count: usize) -> Result<Vec<u8>, Damage> {
    match table.first() {
        Some(&model::MARK) => Model::parse(table)?.decode(Kernel::detect(), payload, count),
        _ => single::Table::parse(table)?.decode(payload, count),
    }
}
