//! Sends each kind of value to its model.

use std::ops::Range;

use super::gaps::GapModel;
use super::places::PlaceModel;
use super::ruler::Ruler;
use super::sites::SiteModel;
use super::spacings::{ByRange, SpacingModel};
use super::substitutes::SubstituteModel;
use crate::codec::Codec;
use crate::codec::entropy::{Bit, Coder, NumberModel};
use crate::codec::literals::LiteralModel;
use crate::cpu::octets::CHUNK;
use crate::cpu::vectorized;
use crate::engine::forest::coding::channel::{
    CONTEXTS, Channel, Field, GapPrior, Part, Prior, Sites, Tally,
};
use crate::engine::forest::coding::columns::Columns;
use crate::record::{Alphabet, Packed};

pub struct Modelled<C> {
    pub coder: C,
    pub tally: Tally,
    codec: Codec,
    charged: usize,
    flags: Vec<Bit>,
    numbers: Vec<Option<Box<NumberModel>>>,
    bytes: Vec<Option<Box<[Bit; 256]>>>,
    places: Vec<Option<Box<PlaceModel>>>,
    spacings: Option<Box<(SpacingModel, Ruler)>>,
    substitutes: SubstituteModel,
    literals: LiteralModel,
    gaps: Option<GapModel>,
    sites: Option<SiteModel>,
}

impl<C: Coder> Modelled<C> {
    /// `scale` is the base-2 logarithm of how many distinct k-mers there are likely to be.
    pub fn new(coder: C, codec: Codec, scale: u32) -> Self {
        Self {
            coder,
            tally: Tally::default(),
            codec,
            charged: 0,
            flags: vec![Bit::default(); Field::COUNT * CONTEXTS],
            numbers: vec![None; Field::COUNT * CONTEXTS],
            bytes: vec![None; Field::COUNT * CONTEXTS],
            places: vec![None; Field::COUNT],
            spacings: None,
            substitutes: SubstituteModel::default(),
            literals: LiteralModel::new(codec, scale),
            gaps: None,
            sites: (codec == Codec::Strong).then(|| SiteModel::new(scale)),
        }
    }
}

#[inline]
pub fn slot(field: Field, context: usize) -> usize {
    debug_assert!(context < CONTEXTS);
    field as usize * CONTEXTS + context
}

impl<C: Coder> Channel for Modelled<C> {
    const READS: bool = C::READS;
    const MODELLED: bool = true;

    #[inline(always)]
    fn flag(&mut self, field: Field, context: usize, value: bool) -> bool {
        self.flags[slot(field, context)].code(&mut self.coder, value)
    }

    fn number(&mut self, field: Field, context: usize, value: u32) -> u32 {
        self.numbers[slot(field, context)]
            .get_or_insert_default()
            .code(&mut self.coder, value)
    }

    fn byte(&mut self, field: Field, context: usize, value: u8) -> u8 {
        let tree =
            self.bytes[slot(field, context)].get_or_insert_with(|| Box::new([Bit::default(); 256]));
        Bit::code_tree(&mut tree[..], &mut self.coder, 8, value.into()) as u8
    }

    fn uniform(&mut self, _: Field, total: u32, value: u32) -> u32 {
        self.coder.uniform(total, value)
    }

    #[inline(always)]
    fn place(&mut self, field: Field, prior: Prior, value: u32) -> u32 {
        self.places[field as usize].get_or_insert_default().code(
            &mut self.coder,
            prior,
            value as usize,
        ) as u32
    }

    #[inline(always)]
    fn substitute(&mut self, alphabet: Alphabet, old: u8, states: u8, new: u8) -> u8 {
        self.substitutes
            .code(&mut self.coder, alphabet, old, states, new)
    }

    #[inline(never)]
    fn literal(&mut self, symbols: &mut Packed, truth: &Packed, range: Range<usize>) {
        let (literals, coder) = (&mut self.literals, &mut self.coder);
        if self.sites.is_none() {
            return literals.code(coder, symbols, truth, range);
        }
        vectorized(
            #[inline(always)]
            || literals.code(coder, symbols, truth, range),
        );
    }

    #[inline]
    fn gap(&mut self, prior: GapPrior, value: u32) -> u32 {
        let skips = self.is_quick();
        (self.gaps.get_or_insert_default()).code(&mut self.coder, prior, skips, value)
    }

    fn is_quick(&self) -> bool {
        self.codec == Codec::Quick
    }

    #[inline(never)]
    fn places(&mut self, weights: &[[u8; CHUNK]], count: usize, places: &mut Vec<u32>) {
        let (model, ruler) = &mut **self.spacings.get_or_insert_default();
        model.code_all(&mut ByRange(&mut self.coder), ruler, weights, count, places);
    }

    #[inline]
    fn gap_group(&mut self, columns: &[u32], value: bool) -> bool {
        (self.gaps.get_or_insert_default()).code_group(&mut self.coder, columns, value)
    }

    fn has_site_model(&self) -> bool {
        self.sites.is_some()
    }

    fn begin_sites(&mut self, changes: u32, copied: usize) {
        if let Some(model) = &mut self.sites {
            model.begin(changes, copied);
        }
    }

    fn sites(
        &mut self,
        symbols: &mut Packed,
        truth: &Packed,
        columns: &mut Columns,
        sites: Sites,
    ) -> u32 {
        let (coder, kmers) = (&mut self.coder, &mut self.literals.kmers);
        self.sites.as_mut().map_or(0, |model| {
            vectorized(
                #[inline(always)]
                || model.code(coder, kmers, (symbols, truth), columns, sites),
            )
        })
    }

    #[inline]
    fn charge(&mut self, part: Part) {
        let position = self.coder.position();
        self.tally[part as usize] += (position - self.charged) as u64;
        self.charged = position;
    }

    #[inline]
    fn is_exhausted(&self) -> bool {
        self.coder.is_exhausted()
    }
}
