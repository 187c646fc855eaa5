//! Where an archive's bytes went, and the shape of its forest.

use serde::Serialize;

use super::Reader;
use super::loader::{Loader, Want};
use super::lookup::{Finder, Piece};
use crate::archive::Result;
use crate::archive::format::Blob;
use crate::codec::Part;

#[derive(Default, Serialize)]
pub struct Bytes {
    pub headers: u64,
    pub edits: u64,
    pub literals: u64,
    pub masks: u64,
    pub tree: u64,
    pub order: u64,
    pub layout: u64,
    /// Sequence blocks that cannot be looked into without a base.
    pub undivided: u64,
    pub plain: u64,
    pub container: u64,
}

#[derive(Default, Serialize)]
pub struct Shape {
    pub nodes: u64,
    pub ancestors: u64,
    /// Nodes with no parent, and nodes whose parent an earlier segment or a base stores.
    pub trees: u64,
    pub grafts: u64,
    pub depth: u32,
    /// The most blocks in a row that one record needs.
    pub longest_chain: u32,
}

pub struct Survey {
    pub bytes: Bytes,
    /// `None` if a base is missing.
    pub records: Option<u64>,
    pub forest: Option<Shape>,
}

fn total<'a>(blobs: impl IntoIterator<Item = &'a Blob>) -> u64 {
    blobs.into_iter().map(|blob| blob.len).sum()
}

pub fn survey(reader: &Reader) -> Result<Survey> {
    let (mut bytes, mut shape, mut loader) =
        (Bytes::default(), Shape::default(), Loader::new(reader));
    bytes.container = reader.store.len
        - total(
            reader
                .directory
                .segments
                .iter()
                .flat_map(|segment| segment.blobs()),
        );
    for (number, open) in reader.segments.iter().enumerate().skip(reader.first_own) {
        let entry = &open.entry;
        bytes.plain += total(entry.plain.iter().map(|block| &block.blob));
        bytes.order += total(&entry.block_index);
        bytes.headers += total(
            entry
                .groups
                .iter()
                .flat_map(|group| group.ids.iter().chain(&group.descriptions)),
        );
        if open.lacks.is_some() {
            bytes.undivided += total(entry.blocks.iter().map(|block| &block.blob));
            continue;
        }
        loader.keep_only_for(number);
        loader.load(&[(number, 0..entry.records())], Want::Bodies)?;
        measure(&loader, number, &mut bytes, &mut shape);
    }
    if reader
        .require_bases(&reader.segments[reader.first_own..])
        .is_err()
    {
        return Ok(Survey {
            bytes,
            records: None,
            forest: None,
        });
    }
    let mut records = 0;
    Finder::new(reader).scan(
        &reader.select(&[])?,
        |_| false,
        |_, piece| {
            records += u64::from(!matches!(piece, Piece::Continuation(_)));
            Ok(())
        },
    )?;
    Ok(Survey {
        bytes,
        records: Some(records),
        forest: Some(shape),
    })
}

fn measure(loader: &Loader, segment: usize, bytes: &mut Bytes, shape: &mut Shape) {
    let (mut depths, mut chains) = (Vec::<Vec<u32>>::new(), Vec::<u32>::new());
    for (number, entry) in loader.reader.segments[segment]
        .entry
        .blocks
        .iter()
        .enumerate()
    {
        let own_needs = entry.needs.iter().filter(|need| need.source == 0);
        chains.push(
            1 + own_needs
                .map(|need| chains[need.block as usize])
                .max()
                .unwrap_or(0),
        );
        let mut own = Vec::new();
        if let Some(block) = loader.block_if_loaded(segment, number) {
            let Bytes {
                tree,
                edits,
                literals,
                masks,
                layout,
                order,
                ..
            } = bytes;
            for (sum, part) in [
                (tree, Part::Tree),
                (edits, Part::Edits),
                (literals, Part::Literals),
                (masks, Part::Masks),
                (layout, Part::Layout),
                (order, Part::Order),
            ] {
                *sum += block.decoded.tally[part as usize];
            }
            for node in &block.decoded.nodes {
                let above = node
                    .parent
                    .and_then(|parent| match parent.checked_sub(block.first) {
                        Some(index) => own.get(index as usize).copied(),
                        None => depth_outside(loader, segment, number, parent, &depths),
                    });
                shape.trees += u64::from(node.parent.is_none());
                shape.grafts += u64::from(node.parent.is_some() && above.is_none());
                shape.ancestors += u64::from(node.record.is_none());
                own.push(above.map_or(0, |depth| depth + 1));
            }
        }
        shape.nodes += own.len() as u64;
        shape.depth = own.iter().copied().fold(shape.depth, u32::max);
        depths.push(own);
    }
    shape.longest_chain = chains.into_iter().fold(shape.longest_chain, u32::max);
}

/// The depth of a block's outside node `id`, if that is in the same segment.
fn depth_outside(
    loader: &Loader,
    segment: usize,
    block: usize,
    mut id: u32,
    depths: &[Vec<u32>],
) -> Option<u32> {
    let open = &loader.reader.segments[segment];
    for need in &open.entry.blocks[block].needs {
        let count = loader.reader.segments[open.sources[need.source as usize]]
            .entry
            .blocks[need.block as usize]
            .nodes;
        match id.checked_sub(count) {
            Some(rest) => id = rest,
            None => {
                return depths
                    .get(need.block as usize)
                    .filter(|_| need.source == 0)?
                    .get(id as usize)
                    .copied();
            }
        }
    }
    None
}
