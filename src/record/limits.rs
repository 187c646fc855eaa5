//! How long the parts of a record may be.

/// The most text after a header that one record holds. Longer ones are cut into pieces.
pub const PIECE: usize = 1 << 20;

/// The longest header line.
pub const MAX_HEADER: usize = 4 << 20;
