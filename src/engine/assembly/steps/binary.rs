//! Decodes the steps of format 2, which has each as a dozen decisions of the range coder.

use super::{Edit, History, KINDS, MISFIT, PACES, Past, Step, StepSource};
use crate::codec::entropy::{Bit, Coder, Decoder, NumberModel, bit_length, magnitude};
use crate::engine::assembly::diagonal::{NO_ANCHOR, RECENT};
use crate::record::varint::unzigzag;
use crate::record::{Damage, require};

/// The XOR of a nucleotide and its transition: A with G, C with T.
const TRANSITION: u8 = 3;

/// A binary tree for the count of bits in a number.
struct Magnitudes([Bit; 32]);

impl Default for Magnitudes {
    fn default() -> Self {
        Self([Bit::primed(1 << 15, 1); 32])
    }
}

#[derive(Default)]
struct Models {
    substitutes: [[[Bit; 3]; PACES]; KINDS],
    change: [[Bit; 2]; 8],
    has_literal: [[Bit; PACES]; KINDS],
    literal_ends: [Bit; 2],
    literal: [NumberModel; 2],
    source: [[[Bit; 2]; 3]; KINDS],
    rank: [[Bit; RECENT]; 2],
    /// Whether the drift is none, and whether it is that of a plain insertion.
    plain_drift: [[[Bit; 2]; 4]; 2],
    drift: [[NumberModel; 2]; 2],
    by_edit: [Bit; 3],
    reverse: [Bit; 2],
    place: NumberModel,
    offset: [[NumberModel; 2]; 2],
    run_ends: [[Bit; 22]; 2],
    runs: [[Magnitudes; PACES]; KINDS],
    leading: [[Bit; 4]; 32],
    codon: [[[Bit; 2]; 3]; 3],
}

pub struct BinaryDecoder<'a> {
    coder: Decoder<'a>,
    history: &'a History,
    models: Box<Models>,
    past: Past,
}

#[inline(always)]
fn flag(bit: &mut Bit, coder: &mut Decoder) -> bool {
    bit.code(coder, false)
}

impl<'a> BinaryDecoder<'a> {
    pub fn new(coder: Decoder<'a>, history: &'a History) -> Self {
        Self {
            coder,
            history,
            models: Box::default(),
            past: Past::default(),
        }
    }

    fn source(&mut self, literal: u32) -> Result<Edit, Damage> {
        let (models, coder) = (&mut *self.models, &mut self.coder);
        let context = usize::from(literal > 0) + usize::from(literal > 24);
        let [jumps, is_latest] = &mut models.source[self.past.kind][context];
        if flag(jumps, coder) {
            let edit = self.jump(context);
            self.past.kind = 4;
            return edit;
        }
        let rank = match flag(is_latest, coder) {
            true => 0,
            false => {
                let tree = &mut models.rank[usize::from(self.past.kind == 4)];
                Bit::code_tree(tree, coder, RECENT.ilog2(), 0) as u8
            }
        };
        let older = usize::from(rank > 0);
        let [is_none, is_insertion] =
            &mut models.plain_drift[older][bit_length(literal).div_ceil(2).min(3) as usize];
        let drift = if flag(is_none, coder) {
            0
        } else if literal > 0 && flag(is_insertion, coder) {
            -(literal as i32)
        } else {
            let model = &mut models.drift[older][usize::from(literal > 0)];
            unzigzag(model.code(coder, 0).into()) as i32
        };
        self.past.kind = 2 + older;
        Ok(Edit::Resume { rank, drift })
    }

    fn jump(&mut self, context: usize) -> Result<Edit, Damage> {
        let (models, coder, past) = (&mut *self.models, &mut self.coder, &mut self.past);
        let reverse = flag(&mut models.reverse[usize::from(past.reverse)], coder);
        past.reverse = reverse;
        let ((block, anchor), offset) = if flag(&mut models.by_edit[context], coder) {
            let edit = coder.uniform(self.history.edits_with(past.edits)?, 0);
            let model = &mut models.offset[usize::from(past.kind == 0)][usize::from(reverse)];
            let offset = unzigzag(model.code(coder, 0).into()) as i32;
            (self.history.locate(edit), offset)
        } else {
            let source = self.history.source(models.place.code(coder, 0))?;
            let offset = coder.uniform(source.size.symbols + 1, 0) as i32;
            ((source.number, NO_ANCHOR), offset)
        };
        Ok(Edit::Jump {
            block,
            anchor,
            reverse,
            offset,
        })
    }

    /// A run of at most `most` symbols.
    #[inline(always)]
    fn run(&mut self, most: u32) -> Result<u32, Damage> {
        let (pace, kind) = (self.past.pace(), self.past.kind);
        let (models, coder) = (&mut *self.models, &mut self.coder);
        let ends = &mut models.run_ends[usize::from(pace >= 5)][magnitude(most as usize, 21)];
        if flag(ends, coder) {
            return Ok(most);
        }
        let length = Bit::code_tree(&mut models.runs[kind][pace].0, coder, 5, 0);
        require(length <= 20, MISFIT)?;
        let mut codons = length;
        if length >= 2 {
            let plain = length - 2;
            let bit = &mut models.leading[length as usize][usize::from(kind == 1)];
            codons = 2 + u32::from(flag(bit, coder));
            if plain > 0 {
                codons = codons << plain | coder.uniform(1 << plain, 0);
            }
        }
        let context = usize::from(kind == 1) * (1 + usize::from(length > 0));
        let [is_whole, is_one] = &mut models.codon[context][self.past.phase];
        let phase = match flag(is_whole, coder) {
            true => 2,
            false => flag(is_one, coder).into(),
        };
        self.past.note_run(codons, phase, most)
    }
}

impl StepSource for BinaryDecoder<'_> {
    fn start_piece(&mut self) {
        self.past.kind = 0;
    }

    #[inline]
    fn next(&mut self, left: u32) -> Result<Step, Damage> {
        let (pace, last, nearness) = (self.past.pace(), self.past.kind, self.past.nearness());
        let (models, coder) = (&mut *self.models, &mut self.coder);
        let mut step = Step::default();
        if last != 0 && flag(&mut models.substitutes[last][pace][nearness], coder) {
            let [transition, complement] = &mut models.change[magnitude(self.past.run as usize, 7)];
            step.edit = Edit::Substitution(match flag(transition, coder) {
                true => TRANSITION,
                false => 1 + u8::from(flag(complement, coder)),
            });
            (self.past.edits, self.past.kind) = (self.past.edits + 1, 1);
            step.run = self.run(left - 1)?;
            return Ok(step);
        }
        if flag(&mut models.has_literal[last][pace], coder) {
            self.past.edits += 1;
            let is_first = usize::from(last == 0);
            if flag(&mut models.literal_ends[is_first], coder) {
                step.literal = left;
                return Ok(step);
            }
            let less_one = models.literal[is_first].code(coder, 0);
            require(less_one < left - 1, MISFIT)?;
            step.literal = less_one + 1;
        }
        step.edit = self.source(step.literal)?;
        self.past.edits += 1;
        step.run = self.run(left - step.literal - 1)? + 1;
        Ok(step)
    }

    fn is_exhausted(&self) -> bool {
        self.coder.is_exhausted()
    }
}
