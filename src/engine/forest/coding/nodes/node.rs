//! Codes one node, part by part.

use super::coder::NodeCoder;
use super::gaps;
use super::lineage::Mark;
use super::relatives::Earlier;
use crate::engine::forest::Node;
use crate::engine::forest::coding::channel::{Channel, Field, Part};
use crate::engine::forest::coding::columns::{self, Plane};
use crate::engine::forest::inherit;
use crate::record::{Alphabet, Body, Damage, Layout, PIECE, Packed, Script, Source, require};

impl<C: Channel> NodeCoder<C> {
    /// Codes the next node. A decoder passes any node as `truth`. An encoder gets back what a
    /// decoder will build, with 0 for the number of a record.
    pub fn code(&mut self, truth: &Node, earlier: Earlier) -> Result<Node, Damage> {
        let parent_id = self.parent(truth.parent, earlier)?;
        let parent = parent_id.map(|id| earlier.body(id));
        let node_kind = self.lineage.top().node_kind;
        let is_record = self.channel.flag(
            Field::Traits,
            node_kind + 4 * self.last_climb.min(1),
            truth.record.is_some(),
        );
        let (alphabet, rna, flipped) = self.traits(&truth.body, is_record)?;
        self.channel.charge(Part::Tree);

        let role = usize::from(!is_record) + 2 * usize::from(node_kind == 2);
        let (script, len) = self.alignment(truth, parent, role, alphabet, earlier)?;
        self.was_one_copy = script
            .of_parent()
            .any(|matched| matched.len as usize == len);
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

        let inserts = self.inserts.as_ref();
        let plain_gaps =
            (inserts.filter(|_| !C::READS)).and_then(|inserts| inserts.plain_gaps(truth));
        let follows_inserts =
            inserts.is_some() && (self.channel).flag(Field::GapStyle, 0, plain_gaps.is_some());
        if is_record {
            self.unknown(&truth.body, &mut body, &script, parent)?;
            if !follows_inserts {
                self.case(&truth.body, &mut body, parent)?;
            }
            self.channel.charge(Part::Masks);
        }
        if let Some(parent) = parent {
            inherit::refresh(&mut body, &script, &parent.symbols);
        }
        self.symbols(&truth.body, &mut body, &script, role, parent, earlier)?;
        let true_gaps = plain_gaps.as_ref().unwrap_or(&truth.body.masks.gaps);
        gaps::code(&mut self.channel, true_gaps, &mut body, &script, parent)?;
        match &mut self.inserts {
            Some(inserts) if follows_inserts => {
                let (gaps, changes) = inserts.spell(&body.masks.gaps, len);
                body.masks.gaps = gaps;
                body.masks.case_changes = if is_record { changes } else { Vec::new() };
            }
            Some(inserts) if is_record && !flipped => inserts.learn(&body),
            _ => {}
        }
        self.channel.charge(Part::Masks);
        if is_record {
            body.layout = self.layout(&truth.body)?;
            self.channel.charge(Part::Layout);
        }
        require(!self.channel.is_exhausted(), "the data ends early")?;
        self.scratch.matches = script.0;
        Ok(Node {
            body,
            parent: parent_id,
            script: Script::default(),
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
        let context = self.lineage.top().node_kind + 3 * self.last_climb.min(3);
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
        let true_choice = match C::READS {
            true => 0,
            false => self.layouts.choice_for(&truth.layout, || truth.letters()),
        };
        let choice = self.channel.number(Field::Layout, 0, true_choice);
        if choice > 0 {
            return self.layouts.reuse(choice);
        }
        let true_bytes = truth.layout.bytes();
        let len = self
            .channel
            .number(Field::Layout, 1, true_bytes.len() as u32) as usize;
        require(len <= 3 * PIECE, "a layout is too long")?;
        let mut bytes = Vec::new();
        while bytes.len() < len && !self.channel.is_exhausted() {
            let context = if bytes.len() < 7 {
                bytes.len()
            } else {
                8 + usize::from(bytes[bytes.len() - 1]) % 23
            };
            let true_byte = true_bytes.get(bytes.len()).copied().unwrap_or(0);
            bytes.push(self.channel.byte(Field::Layout, context, true_byte));
        }
        Ok(self.layouts.add(&bytes))
    }

    /// Makes the new node the end of the current path, with its parent's columns.
    fn descend(
        &mut self,
        id: u32,
        is_record: bool,
        script: &Script,
        body: &Body,
        parent: Option<&Body>,
    ) {
        let parent_len = parent.map_or(0, |parent| parent.symbols.len());
        let len = if C::MODELLED { body.symbols.len() } else { 0 };
        let for_sites = self.channel.has_site_model();
        let may_defer = script
            .0
            .iter()
            .all(|matched| matched.source == Source::Parent);
        let frame = self
            .lineage
            .descend(id, len, for_sites, may_defer, |shared| {
                if C::MODELLED {
                    columns::shared_ranges(script, body, parent_len, shared);
                }
            });
        (frame.node_kind, frame.flipped) = (1 + usize::from(!is_record), body.flipped);
        if !C::MODELLED {
            return;
        }
        if is_record {
            frame.mark(Mark::Raise(Plane::Open), body.own.start);
            frame.mark(Mark::Raise(Plane::Close), body.own.end);
        }
        for &(_, last, shift) in &self.scratch.shifts {
            frame.mark(Mark::Break(shift.wrapping_neg()), body.own.start + last);
        }
    }
}
