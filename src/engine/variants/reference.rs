//! Makes a reference out of a set of records: a full one of ordinary length, completed from others.

use super::call::Caller;
use crate::record::{Alphabet, Body, Packed};

/// The records that are asked to fill the reference's unknown letters and to lengthen its ends.
const DONORS: usize = 24;

/// The record with the most known symbols, among those that are not outliers in length.
pub fn fullest<'a>(bodies: &[&'a Body]) -> Option<&'a Body> {
    let mut lengths = Vec::from_iter(bodies.iter().map(|body| body.len()));
    lengths.sort_unstable();
    let ordinary = *lengths.get(lengths.len() * 9 / 10)?;
    let fitting = (bodies.iter().copied()).filter(|body| body.len() <= ordinary + ordinary / 256);
    fitting.max_by_key(|body| body.len() - body.unknown_len())
}

/// The symbols of `draft`, with what a sample of `bodies` has under its unknown letters and beyond
/// its ends.
pub fn complete(draft: &Body, bodies: &[&Body]) -> Packed {
    let mut whole = draft.symbols.clone();
    let mut unknown = Vec::from_iter(draft.masks.unknown.iter().flat_map(|run| run.range()));
    let mut ends = [Vec::new(), Vec::new()];
    let mut caller = Caller::new(&draft.symbols);
    for donor in bodies.iter().step_by(bodies.len().div_ceil(DONORS)) {
        let chain = caller.chain(donor);
        let (Some(first), Some(last)) = (chain.first(), chain.last()) else {
            continue;
        };
        unknown.retain(|&column| {
            let before = &chain[..chain.partition_point(|matched| matched.from as usize <= column)];
            let Some(matched) = before.last() else {
                return true;
            };
            let at = matched.at as usize + column - matched.from as usize;
            let is_known = at < donor.len() && donor.known(at..at + 1).next().is_some();
            if is_known {
                whole.set(column, donor.symbols.get(at));
            }
            !is_known
        });
        let head = (donor.known(0..first.at as usize).last())
            .filter(|head| first.from == 0 && head.end == first.at as usize);
        let tail = (donor.known(last.end() as usize..donor.len()).next()).filter(|tail| {
            last.source_end() as usize == draft.len() && tail.start == last.end() as usize
        });
        for (end, overhang) in ends.iter_mut().zip([head, tail]) {
            if let Some(overhang) = overhang.filter(|overhang| overhang.len() > end.len()) {
                *end = overhang.map(|at| donor.symbols.get(at)).collect();
            }
        }
    }
    let [head, tail] = ends;
    let symbols = (0..whole.len()).map(|column| whole.get(column));
    let symbols = Vec::from_iter(head.into_iter().chain(symbols).chain(tail));
    pack(&symbols)
}

/// Packs nucleotides that are a byte each.
fn pack(symbols: &[u8]) -> Packed {
    let mut packed = Packed::zeros(Alphabet::Nucleotide, symbols.len());
    for (at, &symbol) in symbols.iter().enumerate() {
        packed.set(at, symbol);
    }
    packed
}
