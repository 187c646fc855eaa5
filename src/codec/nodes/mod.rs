//! A block of nodes in preorder, written and read by the same code.

mod alignment;
mod columns;
mod gaps;
mod lineage;
mod masks;
mod order;
mod relayout;
mod symbols;

pub use columns::{Columns, Plane};
pub use order::{code_block_index, code_order};

use super::channel::{Channel, Field, Part};
use crate::record::{self, Alphabet, Body, Damage, Layout, Node, Packed, require};
use lineage::Lineage;

/// The nodes of one block, and the number of the first.
#[derive(Clone, Copy)]
pub struct NodeSlice<'a> {
    pub first: u32,
    pub nodes: &'a [Node],
}

/// Every node that the next one may refer to.
#[derive(Clone, Copy)]
pub struct Earlier<'a> {
    /// Other blocks, in order of their numbers.
    pub outside: &'a [NodeSlice<'a>],
    pub inside: NodeSlice<'a>,
}

impl<'a> Earlier<'a> {
    /// Slot 0 is the block itself.
    fn slice(self, slot: usize) -> Option<NodeSlice<'a>> {
        slot.checked_sub(1)
            .map_or(Some(self.inside), |slot| self.outside.get(slot).copied())
    }

    fn slot_of(self, id: u32) -> usize {
        if id >= self.inside.first {
            0
        } else {
            self.outside.partition_point(|slice| slice.first <= id)
        }
    }

    /// For an `id` that has been coded, and so checked.
    fn body(self, id: u32) -> &'a Body {
        let slice = self.slice(self.slot_of(id)).unwrap_or(self.inside);
        &slice.nodes[(id - slice.first) as usize].body
    }
}

pub struct NodeCoder<C> {
    pub channel: C,
    lineage: Lineage,
    /// The last node's alphabet, doubled, plus whether it was RNA.
    kind: u32,
    last_len: usize,
    last_climb: usize,
    last_slot: u32,
    layouts: Vec<Layout>,
    scratch: Scratch,
}

#[derive(Default)]
struct Scratch {
    weights: Vec<u8>,
    places: Vec<u32>,
    spans: Vec<symbols::Span>,
    recent: Vec<record::Match>,
    shifts: Vec<(u32, u32, i8)>,
}

/// A context for a count: 0, 1, 2 to 3, 4 to 7 and so on, up to `most`.
fn magnitude(count: usize, most: usize) -> usize {
    ((usize::BITS - count.leading_zeros()) as usize).min(most)
}

impl<C: Channel> NodeCoder<C> {
    pub fn new(channel: C) -> Self {
        let (lineage, layouts, scratch) = Default::default();
        Self {
            channel,
            lineage,
            kind: 0,
            last_len: 0,
            last_climb: 0,
            last_slot: 0,
            layouts,
            scratch,
        }
    }

    /// Codes the next node. A decoder passes any node as `truth`. An encoder gets back what a
    /// decoder will build, with 0 for the number of a record.
    pub fn code(&mut self, truth: &Node, earlier: Earlier) -> Result<Node, Damage> {
        let parent_id = self.parent(truth.parent, earlier)?;
        let parent = parent_id.map(|id| earlier.body(id));
        let kinship = self.lineage.top().kinship;
        let is_record = self.channel.flag(
            Field::Traits,
            kinship + 4 * self.last_climb.min(1),
            truth.record.is_some(),
        );
        let (alphabet, rna, flipped) = self.traits(&truth.body, is_record)?;
        self.channel.charge(Part::Tree);

        let role = usize::from(!is_record) + 2 * usize::from(kinship == 2);
        let (script, len) = self.alignment(truth, parent, role, alphabet, earlier)?;
        let [left, right] = script
            .flanks(len, parent.map_or(0, |parent| parent.symbols.len()))
            .map(|flank| flank.len());
        let mut body = Body {
            symbols: Packed::zeros(alphabet, left + len + right),
            own: left as u32..(left + len) as u32,
            flipped,
            rna,
            masks: Default::default(),
            layout: Layout::default(),
        };
        let id = earlier.inside.first + earlier.inside.nodes.len() as u32;
        self.descend(id, is_record, &script, &body, parent);
        self.channel.charge(Part::Edits);

        if is_record {
            self.masks(&truth.body, &mut body, &script, parent)?;
            self.channel.charge(Part::Masks);
        }
        if let Some(parent) = parent {
            record::refresh(&mut body, &script, &parent.symbols);
        }
        self.symbols(&truth.body, &mut body, &script, role, parent, earlier)?;
        gaps::code(&mut self.channel, &truth.body, &mut body, &script, parent)?;
        self.channel.charge(Part::Masks);
        if is_record {
            body.layout = self.layout(&truth.body)?;
            self.channel.charge(Part::Layout);
        }
        require(!self.channel.is_exhausted(), "the data ends early")?;
        Ok(Node {
            body,
            parent: parent_id,
            script: record::Script::default(),
            record: is_record.then_some(0),
        })
    }

    /// Codes how far up the current path the parent is, or else where it is outside the block.
    fn parent(&mut self, truth: Option<u32>, earlier: Earlier) -> Result<Option<u32>, Damage> {
        let depth = self.lineage.depth();
        let true_climb = if C::READS {
            None
        } else {
            truth.and_then(|id| self.lineage.climb_to(id))
        };
        let context = self.lineage.top().kinship + 3 * self.last_climb.min(3);
        let climb = self.channel.number(
            Field::Tree,
            context,
            true_climb.map_or(0, |climb| climb as u32 + 1),
        );
        self.last_climb = climb as usize;
        if let Some(climb) = (climb as usize).checked_sub(1) {
            require(climb < depth, "a parent is above the root")?;
            self.last_climb = climb;
            return Ok(Some(self.lineage.climb(climb)));
        }
        let has_parent =
            !earlier.outside.is_empty() && self.channel.flag(Field::Tree, 0, truth.is_some());
        let parent = has_parent
            .then(|| self.address(truth.unwrap_or(0), earlier))
            .transpose()?;
        self.lineage.restart(parent);
        Ok(parent)
    }

    fn address(&mut self, truth: u32, earlier: Earlier) -> Result<u32, Damage> {
        const NOWHERE: Damage = Damage("a source does not exist");
        let true_slot = if C::READS {
            0
        } else {
            earlier.slot_of(truth) as u32
        };
        if !earlier.outside.is_empty()
            && self
                .channel
                .flag(Field::Address, 0, true_slot != self.last_slot)
        {
            self.last_slot = self.channel.number(Field::Address, 0, true_slot);
        }
        let slice = earlier
            .slice(self.last_slot as usize)
            .filter(|slice| !slice.nodes.is_empty())
            .ok_or(NOWHERE)?;
        let count = slice.nodes.len() as u32;
        let index = self
            .channel
            .uniform(Field::Address, count, truth.wrapping_sub(slice.first));
        if index < count {
            Ok(slice.first + index)
        } else {
            Err(NOWHERE)
        }
    }

    fn traits(&mut self, truth: &Body, is_record: bool) -> Result<(Alphabet, bool, bool), Damage> {
        let rna = if is_record {
            truth.rna
        } else {
            self.kind % 2 == 1
        };
        let kind = truth.symbols.alphabet() as u32 * 2 + u32::from(rna);
        if self.channel.flag(Field::Traits, 8, kind != self.kind) {
            self.kind = self.channel.number(Field::Traits, self.kind as usize, kind);
        }
        let alphabet = *Alphabet::ALL
            .get(self.kind as usize / 2)
            .ok_or(Damage("an unknown alphabet"))?;
        let context = 9 + usize::from(self.lineage.top().flipped);
        let flipped = is_record && self.channel.flag(Field::Traits, context, truth.flipped);
        Ok((alphabet, is_record && self.kind % 2 == 1, flipped))
    }

    /// Codes a layout as one of the last few, or spells it out.
    fn layout(&mut self, truth: &Body) -> Result<Layout, Damage> {
        let fits = |known: &Layout| truth.layout.agrees_with(known, || truth.letters());
        let found = if C::READS {
            None
        } else {
            self.layouts.iter().position(fits)
        };
        let choice = self
            .channel
            .number(Field::Layout, 0, found.map_or(0, |rank| rank as u32 + 1))
            as usize;
        if choice == 0 {
            let true_bytes = truth.layout.bytes();
            let len = self
                .channel
                .number(Field::Layout, 1, true_bytes.len() as u32) as usize;
            require(len <= 3 * record::PIECE, "a layout is too long")?;
            let mut bytes = Vec::new();
            while bytes.len() < len && !self.channel.is_exhausted() {
                let context = if bytes.len() < 7 {
                    bytes.len()
                } else {
                    8 + usize::from(bytes[bytes.len() - 1]) % 23
                };
                bytes.push(self.channel.byte(
                    Field::Layout,
                    context,
                    true_bytes.get(bytes.len()).copied().unwrap_or(0),
                ));
            }
            self.layouts.truncate(15);
            self.layouts.insert(0, Layout::from_bytes(&bytes));
        } else {
            self.layouts
                .get_mut(..choice)
                .ok_or(Damage("an unknown layout"))?
                .rotate_right(1);
        }
        Ok(self.layouts[0].clone())
    }

    /// Makes the new node the end of the current path, with its parent's columns.
    fn descend(
        &mut self,
        id: u32,
        is_record: bool,
        script: &record::Script,
        body: &Body,
        parent: Option<&Body>,
    ) {
        let parent_len = parent.map_or(0, |parent| parent.symbols.len());
        let len = if C::MODELLED { body.symbols.len() } else { 0 };
        let frame = self
            .lineage
            .descend(id, len, self.channel.has_site_model(), |shared| {
                if C::MODELLED {
                    columns::shared_ranges(script, body, parent_len, shared);
                }
            });
        (frame.kinship, frame.flipped) = (1 + usize::from(!is_record), body.flipped);
        if is_record {
            frame.columns.heat(Plane::Open, body.own.start as usize);
            frame.columns.heat(Plane::Close, body.own.end as usize);
        }
        for &(_, last, shift) in &self.scratch.shifts {
            let last = (body.own.start + last) as usize;
            frame.columns.heat(Plane::Break, last);
            frame
                .columns
                .set(Plane::Shift, last, shift.wrapping_neg() as u8);
        }
    }
}
