//! Tells assemblies from databases of genes or of small genomes, by the records of a draft.

use crate::archive::write::Draft;
use crate::engine::assembly::repeated_share;
use crate::record::{Alphabet, Body};

/// At most one symbol in so many may be in a record that is not nucleotides, or be followed by a gap.
const OTHER_SHARE: usize = 10;
const GAP_SHARE: usize = 10_000;
/// Fewer symbols than this are no genome that needs this engine.
const SMALLEST_GENOME: usize = 500_000;
/// Contigs have at least the first N50, or the second if each of several files is as large as a genome.
const LEAST_N50: [usize; 2] = [40_000, 2_000];
const SEVERAL: usize = 3;
/// The contigs of one genome share little, and the records of a database much: at most this
/// percentage of the k-mers in so many symbols may be repeats.
const MOST_REPEATED: usize = 40;
const PROBED_SYMBOLS: usize = 1 << 20;

fn symbols(draft: &Draft) -> usize {
    draft.bodies.iter().map(Body::len).sum()
}

/// Whether nearly all of `draft` is nucleotides that are not aligned.
pub fn is_unaligned_dna(draft: &Draft) -> bool {
    let others = draft
        .bodies
        .iter()
        .filter(|body| body.symbols.alphabet() != Alphabet::Nucleotide);
    let gaps = draft.bodies.iter().map(|body| body.masks.gaps.len());
    let cost = OTHER_SHARE * others.map(Body::len).sum::<usize>() + GAP_SHARE * gaps.sum::<usize>();
    cost < symbols(draft)
}

/// Whether half of the symbols of `draft` are in records of at least `len`.
fn has_n50(draft: &Draft, len: usize) -> bool {
    2 * draft
        .bodies
        .iter()
        .map(Body::len)
        .filter(|&own| own >= len)
        .sum::<usize>()
        >= symbols(draft)
}

/// Whether the records of a draft of DNA are long enough to be contigs at all.
pub fn may_be_contigs(draft: &Draft) -> bool {
    has_n50(draft, LEAST_N50[1])
}

/// Whether a draft of DNA is assemblies or chromosomes, whatever came before it.
pub fn are_assemblies(draft: &Draft) -> bool {
    let total = symbols(draft);
    let pieces = draft
        .bodies
        .iter()
        .zip(&draft.facts)
        .filter(|(_, facts)| facts.is_piece);
    if 2 * pieces.map(|(body, _)| body.len()).sum::<usize>() > total {
        return true;
    }
    let files = draft.facts.chunk_by(|a, b| a.member == b.member).count();
    let is_file_a_genome = files >= SEVERAL && total >= files * SMALLEST_GENOME;
    let mut passed = 0;
    let first = draft.bodies.iter().take_while(|body| {
        passed += body.len();
        passed - body.len() < PROBED_SYMBOLS
    });
    total >= SMALLEST_GENOME
        && has_n50(draft, LEAST_N50[usize::from(is_file_a_genome)])
        && repeated_share(first.map(|body| &body.symbols)) <= MOST_REPEATED
}
