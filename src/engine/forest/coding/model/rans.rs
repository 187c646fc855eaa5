//! The channel of the default level. Numbers, places and substitutes are a symbol or two of rANS each,
//! in a stream beside that of the range coder, which keeps the flags and all that is rare.

use std::ops::Range;

use super::modelled::{Modelled, slot};
use super::ruler::Ruler;
use super::spacings::{Cursor, Measured, SpacingModel};
use crate::codec::Codec;
use crate::codec::entropy::{Bit, Choice, Coder, Histogram, Nibble, NibbleNumber, Rans};
use crate::cpu::octets::CHUNK;
use crate::cpu::vectorized;
use crate::engine::forest::coding::channel::{
    CONTEXTS, Channel, Field, GapPrior, Part, Prior, Wait,
};
use crate::record::{Alphabet, Packed};

/// The longest literal that is taken for an insertion. Those often repeat a neighbour.
const SHORT: usize = 3;

/// By the residue before, and by the one that is replaced.
struct Residues {
    literals: [Histogram; Histogram::BINS],
    substitutes: [Histogram; Histogram::BINS],
    /// Whether a substitution undoes the last one in its column.
    reverts: [Bit; Histogram::BINS],
}

impl Default for Residues {
    fn default() -> Self {
        // From A to Y, the amino acids of proteins at large, in about half per cents.
        const USUAL: [u32; Histogram::BINS] = [
            1, 16, 1, 3, 11, 13, 8, 14, 5, 12, 1, 12, 19, 5, 8, 1, 9, 8, 11, 13, 11, 1, 14, 2, 1,
            6, 1, 0, 0, 0, 0, 0,
        ];
        let fresh = |weight: usize| {
            let histogram = Histogram::new(USUAL.map(|share| share * weight as u32));
            std::array::from_fn(|_| histogram.clone())
        };
        Self {
            literals: fresh(32),
            substitutes: fresh(2),
            reverts: Default::default(),
        }
    }
}

pub struct RansChannel<C, R> {
    pub binary: Modelled<C>,
    pub coder: R,
    charged: usize,
    numbers: Vec<Option<Box<NibbleNumber>>>,
    /// For the high half, and for the low half after each.
    bytes: Vec<Option<Box<[Nibble; 17]>>>,
    /// By field.
    spacings: [Option<Box<SpacingModel>>; Field::COUNT],
    ruler: Ruler,
    /// The XOR of a nucleotide and its substitute, by the states of its column and itself.
    changes: [Choice<2>; 256],
    /// Literal nucleotides by those before them: of long literals, and of insertions.
    nucleotides: [Vec<Choice<3>>; 2],
    residues: Option<Box<Residues>>,
}

impl<C: Coder, R: Rans> RansChannel<C, R> {
    /// `scale` is as for [`Modelled::new`].
    pub fn new(binary: C, coder: R, scale: u32) -> Self {
        let order = crate::codec::literals::order_for(scale);
        Self {
            binary: Modelled::new(binary, Codec::Quick, 0),
            coder,
            charged: 0,
            numbers: vec![None; Field::COUNT * CONTEXTS],
            bytes: vec![None; Field::COUNT * CONTEXTS],
            spacings: Default::default(),
            ruler: Ruler::default(),
            changes: [Choice::in_quarters(1); _],
            nucleotides: [order, 3].map(|order| vec![Choice::in_quarters(24); 1 << (2 * order)]),
            residues: None,
        }
    }

    fn varied_number(&mut self, field: Field, context: usize, value: u32) -> u32 {
        let model = self.numbers[slot(field, context)].get_or_insert_default();
        model.code(&mut self.coder, value)
    }

    fn literal_nucleotides(&mut self, symbols: &mut Packed, truth: &Packed, range: Range<usize>) {
        let models = &mut self.nucleotides[usize::from(range.len() <= SHORT)][..];
        let (coder, mask) = (&mut self.coder, models.len() - 1);
        let before = range
            .start
            .saturating_sub(models.len().ilog2() as usize / 2)..range.start;
        let mut context = before.fold(0, |context, at| context * 4 + usize::from(symbols.get(at)));
        let bytes = symbols.bytes_mut();
        for at in range {
            let truth = if C::READS { 0 } else { truth.get(at) };
            let symbol = models[context & mask].code(coder, truth, 1023);
            bytes[at / 4] = bytes[at / 4] & !(3 << (at % 4 * 2)) | symbol << (at % 4 * 2);
            context = context << 2 | usize::from(symbol);
        }
    }

    fn literal_residues(&mut self, symbols: &mut Packed, truth: &Packed, range: Range<usize>) {
        let (models, coder) = (
            &mut self.residues.get_or_insert_default().literals,
            &mut self.coder,
        );
        let mut last = range.start.checked_sub(1).map_or(0, |at| symbols.get(at));
        let truth = truth.bytes().get(range.clone()).unwrap_or_default();
        vectorized(
            #[inline(always)]
            move || {
                for (at, symbol) in symbols.bytes_mut()[range].iter_mut().enumerate() {
                    let truth = if C::READS { 0 } else { truth[at] };
                    last = models[usize::from(last % 32)].code(coder, truth.into()) as u8;
                    *symbol = last;
                }
            },
        );
    }

    fn residue(&mut self, old: u8, states: u8, new: u8) -> u8 {
        let (models, own) = (self.residues.get_or_insert_default(), usize::from(old % 32));
        let other = (old ^ states) % 32;
        if other != old && models.reverts[own].code(&mut self.binary.coder, new == other) {
            return other;
        }
        models.substitutes[own].code(&mut self.coder, new.into()) as u8
    }
}

impl<C: Coder, R: Rans> Channel for RansChannel<C, R> {
    const READS: bool = C::READS;
    const MODELLED: bool = true;
    const MEASURES: bool = true;

    #[inline(always)]
    fn flag(&mut self, field: Field, context: usize, value: bool) -> bool {
        self.binary.flag(field, context, value)
    }

    #[inline(always)]
    fn number(&mut self, field: Field, context: usize, value: u32) -> u32 {
        // These are nearly always zero. A branch on that is foreseen, and so need not be waited for.
        match matches!(
            field,
            Field::Choice | Field::Length | Field::Case | Field::Layout
        ) {
            true => self.binary.number(field, context, value),
            false => self.varied_number(field, context, value),
        }
    }

    fn byte(&mut self, field: Field, context: usize, value: u8) -> u8 {
        let models = self.bytes[slot(field, context)].get_or_insert_default();
        let high = models[16].code(&mut self.coder, usize::from(value / 16));
        (16 * high + models[high].code(&mut self.coder, usize::from(value % 16))) as u8
    }

    fn uniform(&mut self, field: Field, total: u32, value: u32) -> u32 {
        self.binary.uniform(field, total, value)
    }

    #[inline(always)]
    fn place(&mut self, field: Field, prior: Prior, value: u32) -> u32 {
        self.binary.place(field, prior, value)
    }

    #[inline(always)]
    fn substitute(&mut self, alphabet: Alphabet, old: u8, states: u8, new: u8) -> u8 {
        match alphabet {
            Alphabet::Nucleotide => {
                let model = &mut self.changes[usize::from(states << 2 | old)];
                old ^ (1 + model.code(&mut self.coder, (old ^ new).wrapping_sub(1), 400))
            }
            Alphabet::Protein => self.residue(old, states, new),
            Alphabet::Text => self.binary.substitute(alphabet, old, states, new),
        }
    }

    fn literal(&mut self, symbols: &mut Packed, truth: &Packed, range: Range<usize>) {
        match symbols.alphabet() {
            Alphabet::Nucleotide => self.literal_nucleotides(symbols, truth, range),
            Alphabet::Protein => self.literal_residues(symbols, truth, range),
            Alphabet::Text => self.binary.literal(symbols, truth, range),
        }
    }

    #[inline]
    fn gap(&mut self, prior: GapPrior, value: u32) -> u32 {
        self.binary.gap(prior, value)
    }

    fn is_quick(&self) -> bool {
        true
    }

    #[inline(never)]
    fn places(&mut self, weights: &[[u8; CHUNK]], count: usize, places: &mut Vec<u32>) {
        let model = self.spacings[Field::SubstitutionPlace as usize].get_or_insert_default();
        model.code_all(&mut self.coder, &mut self.ruler, weights, count, places);
    }

    fn measure(&mut self, weights: &[[u8; CHUNK]]) {
        self.ruler.measure(weights);
    }

    #[inline(never)]
    fn wait(&mut self, field: Field, wait: Wait, value: u32) -> u32 {
        let (weights, ruler) = (wait.weights, &self.ruler);
        let measured = Measured { weights, ruler };
        let cursor = &mut Cursor::at(measured, wait.first, wait.context);
        let (model, truth) = (
            &mut self.spacings[field as usize],
            wait.first + value as usize,
        );
        let place = (model.get_or_insert_default()).code(
            &mut self.coder,
            measured,
            cursor,
            wait.left,
            truth,
        );
        place.map_or(u32::MAX, |place| (place - wait.first) as u32)
    }

    #[inline]
    fn gap_group(&mut self, columns: &[u32], value: bool) -> bool {
        self.binary.gap_group(columns, value)
    }

    #[inline]
    fn charge(&mut self, part: Part) {
        self.binary.charge(part);
        let position = self.coder.position();
        self.binary.tally[part as usize] += (position - self.charged) as u64;
        self.charged = position;
    }

    #[inline]
    fn is_exhausted(&self) -> bool {
        self.binary.is_exhausted() | self.coder.is_exhausted()
    }
}
