//! Everything that is prepared before a search and stays fixed during it.

use serde::{Deserialize, Serialize};

use super::guide::Guide;
use super::options::{Bounds, Order};
use super::parts::Part;
use super::words::Words;

#[derive(Clone, Serialize, Deserialize)]
pub struct Problem {
    pub taxa: usize,
    pub words: Words,
    pub bounds: Bounds,
    pub order: Order,
    /// The taxa that every search starts with, or all of them if the order is static.
    pub sequence: Vec<u16>,
    /// The length of the tree on the first two taxa, with the sites that were set aside.
    pub first_length: u64,
    /// A row of the states that cost a step when they first appear.
    pub novel: Vec<u64>,
    pub parts: Vec<Part>,
    /// The weight of a typical site is 2 to this power.
    pub typical_shift: u32,
    pub guide: Guide,
}

impl Problem {
    pub fn first_taxa(&self) -> [u16; 2] {
        [self.sequence[0], self.sequence[1]]
    }
}
