//! Rebuilds a record from its node in the tree and its traits.

use super::history::History;
use super::patch::{Fill, Patch, Traits, Variant};
use crate::record::{Alphabet, Body, Damage, Masks, PIECE, Packed, Run, require};

/// The record at `node`. Its alignment gaps are among its unknown letters.
pub fn spell(history: &History, node: u32, traits: &Traits) -> Result<Body, Damage> {
    let (mut haplotype, mut indels) = (history.reference.clone(), Vec::with_capacity(32));
    let (tree, bytes) = (&history.tree, haplotype.bytes_mut());
    for number in (tree.path(node).flat_map(|node| tree.edge(node))).map(|change| change / 2) {
        match &history.variants[number as usize] {
            // A second change of the same variant undoes the first.
            Variant::Substitution { column, change } => {
                bytes[*column as usize / 4] ^= change << (column % 4 * 2);
            }
            Variant::Indel(indel) => indels.push((number, &**indel)),
        }
    }
    indels.sort_unstable_by_key(|(number, _)| *number);
    let present = (indels.chunk_by(|a, b| a.0 == b.0)).filter(|same| same.len() % 2 == 1);
    let visible = (present.map(|same| same[0].1)).filter(|indel| !indel.touches(&traits.masks));
    let mut patches = Vec::<&Patch>::with_capacity(traits.masks.len() + indels.len());
    patches.extend(traits.masks.iter().chain(visible));
    patches.sort_by_key(|patch| patch.start);
    require(
        patches.is_sorted_by(|a, b| a.end <= b.start),
        "two indels overlap",
    )?;

    let removed: usize = patches.iter().map(|patch| patch.columns().len()).sum();
    let added: usize = patches.iter().map(|patch| patch.fill.len()).sum();
    let len = haplotype.len() - removed + added;
    require(len <= PIECE, "a record is too long")?;
    require(
        (traits.case_changes.last()).is_none_or(|&last| (last as usize) < len),
        "a change of case lies outside its record",
    )?;
    let mut symbols = Packed::zeros(Alphabet::Nucleotide, len);
    let mut unknown = Vec::with_capacity(traits.masks.len());
    let (mut at, mut column) = (0, 0);
    for patch in patches {
        let count = patch.start as usize - column;
        symbols.copy_from(at, haplotype.strand(false), column, count);
        at += count;
        match patch.fill {
            Fill::Symbols(ref own) => {
                (own.iter().zip(at..)).for_each(|(&symbol, at)| symbols.set(at, symbol));
            }
            Fill::Run { letter, len } => unknown.push(Run {
                start: at as u32,
                len,
                letter,
            }),
        }
        (at, column) = (at + patch.fill.len(), patch.end as usize);
    }
    symbols.copy_from(at, haplotype.strand(false), column, len - at);
    Ok(Body {
        symbols,
        own: 0..len as u32,
        flipped: traits.flipped,
        rna: traits.rna,
        masks: Masks {
            unknown,
            gaps: Vec::new(),
            case_changes: traits.case_changes.clone(),
        },
        layout: traits.layout.clone(),
    })
}
