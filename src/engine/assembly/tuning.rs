//! How hard the encoder looks, at each level.

use crate::archive::Level;
use crate::record::Sampler;

#[derive(Clone, Copy, Debug)]
pub struct Tuning {
    /// The k-mers that are indexed, in literals and around edits.
    pub sampler: Sampler,
    /// How many places of one k-mer are kept.
    pub places: usize,
    /// Whether the k-mers around edits are indexed again once those are known, so that a variant that
    /// recurs leads to the latest records that have it.
    pub indexes_edits: bool,
    /// How many k-mers are looked up, and how many recent diagonals tried, where a match fails.
    pub kmers: usize,
    pub recent: usize,
    /// The longest distance between substitutions that are taken without a search for a better source.
    pub dense: usize,
    /// What a substitution is taken to cost, besides its place. It does cost 2. A higher price leaves
    /// distant repeats as literals, which are far quicker to code, to decode and to look up.
    pub substitution_bits: i32,
    /// The most symbols that are indexed and parsed together. More keep more threads busy, and
    /// fewer have the edits indexed sooner.
    pub batch: usize,
    /// The edits, and the literals, at which a block ends. Models learn more in a large one, and
    /// a lookup decodes less in a small one.
    pub block_edits: u32,
    pub block_literals: u32,
    /// The most classes of genes in a static model of literals. `None` is for the mixing model, which
    /// is a hundred times slower.
    pub gene_classes: Option<usize>,
}

impl Tuning {
    pub const FAST: Self = Self {
        sampler: Sampler {
            length: 24,
            sparsity: 5,
        },
        places: 2,
        indexes_edits: false,
        kmers: 1,
        recent: 1,
        dense: 64,
        substitution_bits: 7,
        batch: 128 << 20,
        block_edits: 24_000,
        block_literals: 1 << 21,
        gene_classes: Some(0),
    };
    pub const DEFAULT: Self = Self {
        sampler: Sampler {
            length: 24,
            sparsity: 4,
        },
        places: 4,
        indexes_edits: true,
        kmers: 2,
        recent: 2,
        dense: 24,
        substitution_bits: 6,
        gene_classes: Some(5),
        ..Self::FAST
    };
    pub const BEST: Self = Self {
        sampler: Sampler {
            length: 18,
            sparsity: 3,
        },
        places: 6,
        indexes_edits: true,
        kmers: 5,
        recent: 6,
        dense: 0,
        substitution_bits: 2,
        batch: 16 << 20,
        block_edits: 400_000,
        block_literals: 6 << 20,
        gene_classes: None,
    };

    pub fn of(level: Level) -> Self {
        [Self::FAST, Self::DEFAULT, Self::BEST][level as usize]
    }
}
