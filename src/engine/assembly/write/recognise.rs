//! Tells the contigs of assemblies from databases of genes or of small genomes.

use std::ops::Range;

use rayon::prelude::*;

use crate::archive::write::Draft;
use crate::engine::assembly::repeated_share;
use crate::record::{Alphabet, Body};

/// The length from which a record may be a contig whatever lies around it.
const LONG: usize = 20_000;
/// Symbols for each run of gaps, below which they are aligned.
const SYMBOLS_TO_A_GAP: usize = 10_000;
/// The fewest symbols in a genome that needs this engine.
const SMALLEST_GENOME: usize = 500_000;
/// The least N50 of contigs: in general, and if each of several files is as large as a genome.
const LEAST_N50: [usize; 2] = [40_000, 2_000];
const SEVERAL: usize = 3;
/// The most symbols in short records that are taken for the tail of their file's assembly.
const SHORT_TAIL: usize = 256 << 10;
/// The contigs of one genome share little, and the records of a database much: this is the highest
/// percentage of repeats among the k-mers of a probe.
const MOST_REPEATED: usize = 40;
const PROBED_SYMBOLS: usize = 1 << 20;
const PROBES: usize = 5;

/// Some of a draft's records.
#[derive(Clone, Copy)]
struct Selection<'a> {
    draft: &'a Draft,
    records: &'a [usize],
}

impl<'a> Selection<'a> {
    fn bodies(self) -> impl Iterator<Item = &'a Body> {
        self.records
            .iter()
            .map(|&record| &self.draft.bodies[record])
    }

    fn symbols(self) -> usize {
        self.bodies().map(Body::len).sum()
    }

    /// Whether half of the symbols are in records of at least `len`.
    fn has_n50(self, len: usize) -> bool {
        let lengths = self.bodies().map(Body::len);
        2 * lengths.filter(|&own| own >= len).sum::<usize>() >= self.symbols()
    }

    /// Whether the records from this one on resemble each other.
    fn is_repetitive_from(self, first: usize) -> bool {
        let mut passed = 0;
        let probed = self.bodies().skip(first).take_while(|body| {
            passed += body.len();
            passed - body.len() < PROBED_SYMBOLS
        });
        repeated_share(probed.map(|body| &body.symbols)) > MOST_REPEATED
    }

    /// Whether most of them have about one length, as the genomes of one virus do.
    fn are_alike_in_length(self) -> bool {
        let mut lengths = Vec::from_iter(self.bodies().map(Body::len));
        lengths.sort_unstable();
        let quartile = |number: usize| lengths[lengths.len() * number / 4];
        lengths.len() >= 4 && quartile(3) - quartile(1) <= quartile(2) / 8
    }
}

pub fn is_unaligned_dna(body: &Body) -> bool {
    body.symbols.alphabet() == Alphabet::Nucleotide
        && body.masks.gaps.len() * SYMBOLS_TO_A_GAP <= body.len()
}

/// The records of one `file` that seem to be contigs, by their lengths and their likeness.
fn contigs_of(draft: &Draft, file: Range<usize>) -> Vec<usize> {
    let (mut pieces, mut long, mut short, mut others) =
        (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for record in file {
        match &draft.bodies[record] {
            _ if draft.facts[record].is_piece => pieces.push(record),
            body if !is_unaligned_dna(body) => others.push(record),
            body if body.len() >= LONG => long.push(record),
            _ => short.push(record),
        }
    }
    let some = |records| Selection { draft, records };
    // A piece of a chromosome may have odd letters or a gap, and still belongs with the rest.
    let sound = some(&pieces)
        .bodies()
        .filter(|body| is_unaligned_dna(body))
        .count();
    let is_database = some(&long).are_alike_in_length() && some(&long).is_repetitive_from(0);
    let mut contigs = Vec::new();
    contigs.extend(pieces.iter().filter(|_| 10 * sound >= 9 * pieces.len()));
    contigs.extend(long.iter().filter(|_| !is_database));

    let in_contigs: usize = contigs
        .iter()
        .map(|&record: &usize| draft.bodies[record].len())
        .sum();
    let (in_short, in_others) = (some(&short).symbols(), some(&others).symbols());
    let are_short_contigs = match in_short < in_contigs {
        true => in_short <= SHORT_TAIL || some(&short).has_n50(LEAST_N50[1]),
        false => {
            in_contigs + in_short >= SMALLEST_GENOME
                && some(&short).has_n50(LEAST_N50[1])
                && !some(&short).is_repetitive_from(0)
        }
    };
    contigs.extend(short.iter().filter(|_| are_short_contigs));
    // A short contig that is mostly ambiguity codes looks like a protein.
    contigs.extend(others.iter().filter(|_| in_others * 1000 < in_contigs));
    contigs.sort_unstable();
    contigs
}

/// The records of `draft` that seem to be contigs, each judged within its file.
pub fn contigs(draft: &Draft) -> Vec<usize> {
    let files = draft.files().into_par_iter();
    files
        .flat_map_iter(|file| contigs_of(draft, file))
        .collect()
}

/// Whether [`contigs`] are assemblies or chromosomes, whatever came before them.
pub fn are_assemblies(draft: &Draft, records: &[usize]) -> bool {
    let all = Selection { draft, records };
    let total = all.symbols();
    let pieces = records
        .iter()
        .filter(|&&record| draft.facts[record].is_piece);
    if 2 * pieces
        .map(|&record| draft.bodies[record].len())
        .sum::<usize>()
        > total
    {
        return true;
    }
    let files = records
        .chunk_by(|&a, &b| draft.facts[a].file == draft.facts[b].file)
        .count();
    let is_file_a_genome = files >= SEVERAL && total >= files * SMALLEST_GENOME;
    // Where the probes start, at even steps through the symbols.
    let (probes, mut passed, mut starts) =
        ((total / PROBED_SYMBOLS).clamp(1, PROBES), 0, Vec::new());
    for (number, body) in all.bodies().enumerate() {
        starts.extend(
            (passed * probes >= starts.len() * total && starts.len() < probes).then_some(number),
        );
        passed += body.len();
    }
    total >= SMALLEST_GENOME
        && all.has_n50(LEAST_N50[usize::from(is_file_a_genome)])
        && 2 * starts
            .par_iter()
            .filter(|&&first| all.is_repetitive_from(first))
            .count()
            < starts.len()
}
