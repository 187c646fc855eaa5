//! The reference, the variants and the tree, with the models that code them. A history grows by a
//! block for each segment, and the same code writes and reads a block.

use super::call::MOST_VARIANTS;
use super::patch::{Fill, Patch, Variant};
use super::recency::{CLASSES, Recency};
use super::recurrence::Recurrence;
use super::symbols::{SymbolModel, code_reference};
use super::tree::{Change, Placement, ROOT, Tree};
use crate::codec::entropy::{Bit, Coder, NumberModel, magnitude};
use crate::record::{Damage, PIECE, Packed, require};

/// The most columns in a reference.
pub const MOST_COLUMNS: usize = 3 * PIECE;
/// The most that [`History::size`] may be.
pub const MOST_SIZE: usize = 1 << 24;
/// The most changes on a path from the root.
const LONGEST_PATH: usize = longest_path(MOST_VARIANTS) + MOST_VARIANTS;
/// How many nodes up from a record its relative is looked for.
const REACH: usize = 8;

/// Roughly the most bits that it takes to split an edge.
const SPLIT_BITS: usize = 4;

const MISFIT: &str = "a variant lies outside the reference";
const TOO_MANY: &str = "a record has too many variants";

/// The most changes above the node that a record with these `variants` joins. That keeps the time
/// to spell a record in proportion to its variants.
pub const fn longest_path(variants: usize) -> usize {
    8 * variants + 1024
}

/// Where a record is in the tree.
#[derive(Clone, Copy)]
pub struct Tip {
    pub node: u32,
    /// How many records back the latest close relative is; 0 if there is none.
    pub relative: u32,
}

#[derive(Clone)]
pub struct History {
    pub reference: Packed,
    pub variants: Vec<Variant>,
    pub tree: Tree,
    pub recency: Recency,
    recurrence: Recurrence,
    symbols: SymbolModel,
    models: Box<Models>,
    /// For each node, the number from 1 of the latest record at it or a little below.
    latest: Vec<u32>,
    records: u32,
    inserted: usize,
    changes: Vec<Change>,
}

#[derive(Clone, Default)]
struct Models {
    splits: [[Bit; 5]; CLASSES],
    shares: [[[Bit; 4]; 4]; 4],
    recurrent_counts: [[NumberModel; 4]; CLASSES],
    substitution_counts: [[NumberModel; 4]; 5],
    indel_counts: [NumberModel; 4],
    /// By the size of the distance that is expected.
    distances: [[NumberModel; 2]; 23],
    substitutes: [[Bit; 4]; 16],
    removed: NumberModel,
    letters: NumberModel,
    lengths: [NumberModel; 2],
    same_length: [Bit; 2],
    last_counts: [usize; 2],
}

impl History {
    /// Starts a history by coding its reference, which a decoder passes as empty.
    pub fn start(coder: &mut impl Coder, truth: &Packed) -> Result<Self, Damage> {
        let len = coder.uniform(MOST_COLUMNS as u32 + 1, truth.len() as u32) as usize;
        let mut recency = Recency::default();
        recency.push(0);
        Ok(Self {
            reference: code_reference(coder, truth, len),
            variants: Vec::new(),
            tree: Tree::default(),
            recency,
            recurrence: Recurrence::default(),
            symbols: SymbolModel::default(),
            models: Box::default(),
            latest: vec![0],
            records: 0,
            inserted: 0,
            changes: Vec::new(),
        })
    }

    /// The records, changes and inserted symbols so far, which the time to decode it follows.
    pub fn size(&self) -> usize {
        self.records as usize + self.tree.change_count() + self.inserted
    }

    /// Roughly the memory that this takes, the models' tables included.
    pub fn footprint(&self) -> usize {
        (1 << 19) + self.reference.bytes().len() + 32 * self.size()
    }

    /// Roughly the bits that it would take to code `placement`, its new variants aside.
    pub fn bits(&self, placement: &Placement) -> i32 {
        let changes = placement.recurrent.iter();
        let changes: i32 = changes.map(|&change| self.recurrence.bits(change)).sum();
        self.recency.bits(placement.node) + placement.shared.len().min(SPLIT_BITS) as i32 + changes
    }

    /// Codes the next record's place, and adds it to the tree. A decoder passes the default.
    pub fn code(&mut self, coder: &mut impl Coder, truth: &Placement) -> Result<Tip, Damage> {
        let (mut node, class) = self.recency.code(coder, truth.node)?;
        let edge_len = self.tree.edge(node).len();
        let splits = &mut self.models.splits[class][magnitude(edge_len / 2, 5).max(1) - 1];
        let is_split = edge_len > 1 && splits.code(coder, !truth.shared.is_empty());
        let relative = self.relative(node);
        if is_split {
            let shared = self.shared(coder, node, &truth.shared);
            require(shared.contains(&true), "an edge is split at its start")?;
            node = self.tree.split(node, &shared);
            self.recency.push(1);
            self.latest.push(self.records);
        }

        let mut changes = std::mem::take(&mut self.changes);
        changes.clear();
        let [last_recurrent, last_novel] = self.models.last_counts;
        let counts = &mut self.models.recurrent_counts[class][magnitude(last_recurrent, 3)];
        let recurrent = counts.code(coder, truth.recurrent.len() as u32) as usize;
        require(recurrent <= self.variants.len(), TOO_MANY)?;
        (self.recurrence).code(coder, &truth.recurrent, recurrent, &mut changes)?;
        let first_novel = self.variants.len();
        let context = (magnitude(recurrent, 4), magnitude(last_novel, 3));
        self.novel_variants(coder, &truth.novel, context)?;
        for number in first_novel..self.variants.len() {
            self.recurrence.push(number + 1 < self.variants.len());
            changes.push(2 * number as u32);
        }
        self.models.last_counts = [recurrent, changes.len() - recurrent];
        if !changes.is_empty() {
            node = self.tree.add_child(node, &changes);
            self.recency.push(0);
            self.latest.push(self.records);
        }
        self.changes = changes;
        require(!coder.is_exhausted(), "the data ends early")?;
        let fits = self.tree.path_len(node) <= LONGEST_PATH && self.size() <= MOST_SIZE;
        require(fits, "there are too many variants")?;
        Ok(Tip { node, relative })
    }

    /// Counts a record that joins `node`, and returns how far back its relative is.
    fn relative(&mut self, mut node: u32) -> u32 {
        /// A record further back than this is most likely in another block of traits.
        const FURTHEST: u32 = 1024;
        self.records += 1;
        let mut relative = 0;
        for _ in 0..REACH {
            let latest = std::mem::replace(&mut self.latest[node as usize], self.records);
            if relative == 0 && self.records - latest <= FURTHEST {
                relative = self.records - latest;
            }
            if node == ROOT {
                break;
            }
            node = self.tree.parent(node);
        }
        relative
    }

    /// Codes which changes of the edge above `node` the record shares.
    fn shared(&mut self, coder: &mut impl Coder, node: u32, truth: &[bool]) -> Vec<bool> {
        let len = self.tree.edge(node).len();
        let (mut shared, mut counts) = (Vec::with_capacity(len), [0; 2]);
        for number in 0..len {
            let [left_out, taken] = counts.map(|count| magnitude(count, 3));
            let bit = &mut self.models.shares[left_out][taken][magnitude(len - 1 - number, 3)];
            let is_shared = bit.code(coder, truth.get(number) == Some(&true));
            counts[usize::from(is_shared)] += 1;
            shared.push(is_shared);
        }
        shared
    }

    fn novel_variants(
        &mut self,
        coder: &mut impl Coder,
        truth: &[Variant],
        context: (usize, usize),
    ) -> Result<(), Damage> {
        let (substitutions, indels) = truth.split_at(truth.partition_point(|v| !v.is_indel()));
        let counts = &mut self.models.substitution_counts[context.0][context.1];
        let count = counts.code(coder, substitutions.len() as u32) as usize;
        require(count <= MOST_VARIANTS, TOO_MANY)?;
        let mut next = 0;
        for number in 0..count {
            let (true_column, true_change) = match substitutions.get(number) {
                Some(&Variant::Substitution { column, change }) => (column, change),
                _ => (0, 0),
            };
            let column = self.column(coder, next, count - number, true_column)?;
            let around = (self.reference.word(column.saturating_sub(1) as usize) % 16) as usize;
            let tree = &mut self.models.substitutes[around];
            let change = Bit::code_tree(tree, coder, 2, true_change.into()) as u8;
            self.variants.push(Variant::Substitution { column, change });
            next = column + 1;
        }

        let counts = &mut self.models.indel_counts[magnitude(count + context.0, 3)];
        let count = counts.code(coder, indels.len() as u32) as usize;
        require(count <= MOST_VARIANTS, TOO_MANY)?;
        let (mut next, blank) = (0, Patch::default());
        for number in 0..count {
            let truth = match indels.get(number) {
                Some(Variant::Indel(indel)) => indel,
                _ => &blank,
            };
            let start = self.column(coder, next, count - number, truth.start)?;
            let indel = self.indel(coder, start, truth)?;
            next = indel.end;
            self.variants.push(Variant::Indel(Box::new(indel)));
        }
        Ok(())
    }

    /// Codes the least of `left` columns from `first` on.
    fn column(
        &mut self,
        coder: &mut impl Coder,
        first: u32,
        left: usize,
        truth: u32,
    ) -> Result<u32, Damage> {
        let room = (self.reference.len() as u32).saturating_sub(first);
        let models = &mut self.models.distances[magnitude(room as usize / left, 22)];
        let distance = models[usize::from(first > 0)].code(coder, truth.wrapping_sub(first));
        require(distance < room, MISFIT).map(|()| first + distance)
    }

    fn indel(
        &mut self,
        coder: &mut impl Coder,
        start: u32,
        truth: &Patch,
    ) -> Result<Patch, Damage> {
        let models = &mut *self.models;
        let removed = models.removed.code(coder, truth.end - truth.start);
        require(removed <= self.reference.len() as u32 - start, MISFIT)?;
        let true_letter = match truth.fill {
            Fill::Symbols(_) => 0,
            Fill::Run { letter, .. } => 1 + u32::from(letter == b'.'),
        };
        let letter = models.letters.code(coder, true_letter);
        let true_len = truth.fill.len() as u32;
        let len = match models.same_length[usize::from(letter > 0)].code(coder, true_len == removed)
        {
            true => removed,
            false => models.lengths[usize::from(removed > 0)].code(coder, true_len),
        };
        require(len as usize <= PIECE, "an insertion is too long")?;
        let fill = match letter {
            0 => Fill::Symbols((self.symbols).code(coder, truth.fill.symbols(), len as usize)?),
            1 => Fill::Run { letter: b'-', len },
            _ => Fill::Run { letter: b'.', len },
        };
        self.inserted += fill.symbols().len();
        require(self.inserted <= MOST_SIZE, "the insertions are too long")?;
        let end = start + removed;
        Ok(Patch { start, end, fill })
    }
}
