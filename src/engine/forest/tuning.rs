//! What each level sets for a forest.

use super::plan::Thoroughness;
use crate::archive::{Level, Options};
use crate::budget::Share;

pub struct Tuning {
    pub search: Thoroughness,
    /// How many substitutions a match counts as when ancestors are judged.
    /// An ancestor cannot share gaps, and it costs the site model a pass over every site.
    pub gap_weight: usize,
    /// How many places are tried for each copy from a further source.
    pub copy_candidates: usize,
    /// About how large a block of nodes is. Models learn more in large blocks, and a lookup decodes
    /// less in small ones.
    block_kilobytes: u64,
}

/// For the default and the best level. The fast level has an engine of its own.
const TUNINGS: [Tuning; 2] = [
    Tuning {
        search: Thoroughness {
            sparsity: 4,
            postings: 600,
            candidates: 6,
            patience: 0,
        },
        gap_weight: 3,
        copy_candidates: 4,
        block_kilobytes: 320,
    },
    Tuning {
        search: Thoroughness {
            sparsity: 3,
            postings: 3000,
            candidates: 16,
            patience: 7,
        },
        gap_weight: 40,
        copy_candidates: 16,
        block_kilobytes: 1400,
    },
];

/// An unordered archive is decoded a few blocks at a time.
const UNORDERED_BLOCK_KILOBYTES: u64 = 112;

/// The memory that a model's state takes for each kilobyte of its block.
const MEMORY_PER_KILOBYTE: u64 = 8 << 10;

pub fn of(options: &Options) -> &'static Tuning {
    &TUNINGS[usize::from(options.level == Level::Best)]
}

pub fn block_bits(options: &Options) -> u64 {
    let kilobytes = match options.unordered {
        true => UNORDERED_BLOCK_KILOBYTES,
        false => of(options).block_kilobytes,
    };
    8_000 * kilobytes.min(table_memory(options) / MEMORY_PER_KILOBYTE)
}

/// The memory that the k-mer tables of one block's model may take.
pub fn table_memory(options: &Options) -> u64 {
    options.budget().of(Share::Models)
}
