//! How hard the encoder looks, at each level.

use crate::record::Sampler;

#[derive(Clone, Copy, Debug)]
pub struct Effort {
    /// The k-mers that are indexed, in literals and around edits.
    pub sampler: Sampler,
    /// How many places of one k-mer are kept.
    pub places: usize,
    /// How many k-mers are looked up, and how many recent diagonals tried, where a match fails.
    pub kmers: usize,
    pub recent: usize,
    /// Substitutions at most this far apart are taken without a search for a better source.
    pub dense: usize,
    /// What a substitution is taken to cost, besides its place. It does cost 2. A higher price leaves
    /// distant repeats as literals, which are far quicker to code, to decode and to look up.
    pub substitution_bits: i32,
    /// A block ends once it has this many edits, or literals. Models learn more in a large one, and
    /// a lookup decodes less in a small one.
    pub block_edits: u32,
    pub block_literals: u32,
    /// Whether literals get the mixing model, which is a hundred times slower than a static table.
    pub mixes_literals: bool,
}

impl Effort {
    pub const FAST: Self = Self {
        sampler: Sampler {
            length: 24,
            sparsity: 5,
        },
        places: 2,
        kmers: 1,
        recent: 1,
        dense: 64,
        substitution_bits: 7,
        block_edits: 24_000,
        block_literals: 1 << 21,
        mixes_literals: false,
    };
    pub const DEFAULT: Self = Self {
        sampler: Sampler {
            length: 24,
            sparsity: 4,
        },
        places: 4,
        kmers: 2,
        recent: 2,
        dense: 24,
        substitution_bits: 6,
        ..Self::FAST
    };
    pub const BEST: Self = Self {
        sampler: Sampler {
            length: 18,
            sparsity: 3,
        },
        places: 6,
        kmers: 5,
        recent: 6,
        dense: 0,
        substitution_bits: 2,
        block_edits: 400_000,
        block_literals: 6 << 20,
        mixes_literals: true,
    };
}
