//! The ways in which a record differs from the reference, whose positions are called columns.

use std::ops::Range;

use crate::record::Layout;

/// What stands in place of a patch's columns.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Fill {
    /// Nucleotides, a byte each. With none, the columns are just missing.
    Symbols(Box<[u8]>),
    /// N, another ambiguity code or an alignment gap, repeated.
    Run { letter: u8, len: u32 },
}

impl Default for Fill {
    fn default() -> Self {
        Self::Symbols(Box::default())
    }
}

impl Fill {
    pub fn len(&self) -> usize {
        match self {
            Self::Symbols(symbols) => symbols.len(),
            Self::Run { len, .. } => *len as usize,
        }
    }

    /// Empty for a run.
    pub fn symbols(&self) -> &[u8] {
        match self {
            Self::Symbols(symbols) => symbols,
            Self::Run { .. } => &[],
        }
    }
}

/// Replaces the columns `start..end`, which may be none.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Patch {
    pub start: u32,
    pub end: u32,
    pub fill: Fill,
}

impl Patch {
    pub fn columns(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    /// Whether it overlaps or adjoins one of the sorted `masks`.
    pub fn touches(&self, masks: &[Patch]) -> bool {
        let next = masks.partition_point(|mask| mask.end < self.start);
        masks.get(next).is_some_and(|mask| mask.start <= self.end)
    }
}

/// A difference that descendants inherit.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Variant {
    /// The base in `column` is the reference's XOR `change`, which is 1 to 3.
    Substitution {
        column: u32,
        change: u8,
    },
    Indel(Box<Patch>),
}

impl Variant {
    pub fn is_indel(&self) -> bool {
        matches!(self, Self::Indel(_))
    }
}

/// What belongs to one record alone: it comes from sequencing and formatting, not from descent.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Traits {
    /// Unknown letters and ragged ends, in order and apart. They hide the variants that they touch.
    pub masks: Vec<Patch>,
    /// As in [`crate::record::Masks`], with gaps counted as letters.
    pub case_changes: Vec<u32>,
    pub flipped: bool,
    pub rna: bool,
    pub layout: Layout,
}

impl Traits {
    /// Roughly the memory that this takes.
    pub fn footprint(&self) -> usize {
        let symbols = self.masks.iter().map(|mask| mask.fill.symbols().len());
        size_of::<Self>()
            + size_of_val(&self.masks[..])
            + size_of_val(&self.case_changes[..])
            + symbols.sum::<usize>()
    }
}

/// A record, as its differences from the reference.
#[derive(Clone, Debug, Default)]
pub struct Calls {
    /// By column.
    pub variants: Vec<Variant>,
    pub traits: Traits,
}

impl Calls {
    /// The masks and the indels, which hide the substitutions in their columns.
    pub fn patches(&self) -> impl Iterator<Item = &Patch> {
        let indels = self.variants.iter().filter_map(|variant| match variant {
            Variant::Indel(indel) => Some(&**indel),
            Variant::Substitution { .. } => None,
        });
        self.traits.masks.iter().chain(indels)
    }
}
