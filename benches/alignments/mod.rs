//! Alignments to search on.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// Each taxon is a copy of an earlier one with `changes` of its sites drawn again.
pub fn fasta(taxa: usize, sites: usize, changes: usize) -> Vec<u8> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut rows = vec![vec![b'A'; sites]];
    let mut text = Vec::new();
    for taxon in 0..taxa {
        let mut row = rows[rng.random_range(0..rows.len())].clone();
        for _ in 0..changes {
            row[rng.random_range(0..sites)] = b"ACGT"[rng.random_range(0..4)];
        }
        text.extend([format!(">t{taxon}\n").as_bytes(), &row, b"\n"].concat());
        rows.push(row);
    }
    text
}
