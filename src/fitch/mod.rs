//! Bit-parallel Fitch state sets, shared by the encoder and the tree searches.
