//! Codes a step in a few symbols of sixteen values each, and leaves its random bits raw. One function
//! serves both directions.

use super::{Edit, History, KINDS, MISFIT, PACES, Past, Step, StepSource};
use crate::codec::entropy::{Bit, Nibble, NibbleNumber, Rans, RawBits, bit_length, magnitude};
use crate::engine::assembly::diagonal::NO_ANCHOR;
use crate::record::varint::{unzigzag, zigzag};
use crate::record::{Damage, require};

// The shapes of a step. Those below the first are substitutions.

/// On the latest diagonal: with no literal; after one that is inserted, or that replaces as many
/// symbols; or after any other.
const DELETION: usize = 3;
const INSERTION: usize = 4;
const REPLACEMENT: usize = 5;
const SHIFT: usize = 6;
/// On an older one: exactly, with a drift, or after a literal.
const RETURN: usize = 7;
const SHIFTED_RETURN: usize = 8;
const LATE_RETURN: usize = 9;
/// To an edit. One more if the strand differs from the last jump's, and two more after a literal.
const JUMP: usize = 10;
const LATE_JUMP: usize = 12;
const JUMP_TO_PLACE: usize = 14;
/// A literal that ends the piece.
const TAIL: usize = 15;

#[derive(Default)]
struct Models {
    shape: [[[Nibble; 3]; PACES]; KINDS],
    /// By shape.
    literal: [NibbleNumber; 16],
    first_literal: NibbleNumber,
    drift: [NibbleNumber; 16],
    rank: [Nibble; 2],
    /// In which sixteenth of all edits a jump's is.
    age: Nibble,
    offset: [[NibbleNumber; 2]; 2],
    turns: Bit,
    place: NibbleNumber,
    run_ends: [[Bit; 22]; 2],
    run_length: [[Nibble; PACES]; KINDS],
    long_run: Nibble,
    /// The bit after the leading one, and the remainder by 3.
    run_detail: [[Nibble; 16]; 4],
}

/// The two streams.
struct Channel<R, B>(R, B);

impl<R: Rans, B: RawBits> Channel<R, B> {
    #[inline(always)]
    fn flag(&mut self, model: &mut Bit, truth: bool) -> bool {
        let bit = self.0.bit(model.chance().clamp(16, 65_520), truth);
        model.learn(bit, 400);
        bit
    }

    #[inline(always)]
    fn number(&mut self, model: &mut NibbleNumber, truth: u32) -> u32 {
        model.code_with(&mut self.0, truth, |_, count, low| self.1.bits(count, low))
    }

    #[inline(always)]
    fn signed(&mut self, model: &mut NibbleNumber, truth: i32) -> i32 {
        unzigzag(self.number(model, zigzag(truth.into()) as u32).into()) as i32
    }
}

pub struct StepCoder<'a, R, B> {
    channel: Channel<R, B>,
    history: &'a History,
    models: Box<Models>,
    past: Past,
}

impl<'a, R: Rans, B: RawBits> StepCoder<'a, R, B> {
    pub fn new(coder: R, raw: B, history: &'a History) -> Self {
        Self {
            channel: Channel(coder, raw),
            history,
            models: Box::default(),
            past: Past::default(),
        }
    }

    pub fn finish(self) -> (R, B) {
        (self.channel.0, self.channel.1)
    }

    fn shape_of(&self, step: Step, left: u32) -> usize {
        let is_late = step.literal > 0;
        match step.edit {
            _ if step.literal == left => TAIL,
            Edit::Substitution(change) => usize::from(change) - 1,
            Edit::Resume { rank: 0, drift } => match drift {
                _ if !is_late => DELETION,
                0 => REPLACEMENT,
                _ if drift == -(step.literal as i32) => INSERTION,
                _ => SHIFT,
            },
            Edit::Resume { .. } if is_late => LATE_RETURN,
            Edit::Resume { drift, .. } if drift != 0 => SHIFTED_RETURN,
            Edit::Resume { .. } => RETURN,
            Edit::Jump {
                anchor: NO_ANCHOR, ..
            } => JUMP_TO_PLACE,
            Edit::Jump { reverse, .. } => {
                JUMP + usize::from(reverse != self.past.reverse) + 2 * usize::from(is_late)
            }
        }
    }

    /// Codes the next step of a piece that has `left` symbols to go. The step that comes back fits.
    /// In `truth` a block is its place in the history; in what comes back, its number in the text.
    #[inline(always)]
    pub fn code(&mut self, truth: Step, left: u32) -> Result<Step, Damage> {
        let shape = if R::READS {
            0
        } else {
            self.shape_of(truth, left)
        };
        let (models, channel, past) = (&mut *self.models, &mut self.channel, &mut self.past);
        let nearness = past.nearness() * usize::from(past.kind != 0);
        let shape = models.shape[past.kind][past.pace()][nearness].code(&mut channel.0, shape);
        let mut step = Step::default();
        if shape < DELETION {
            require(past.kind != 0, MISFIT)?;
            (past.edits, past.kind) = (past.edits + 1, 1);
            step.edit = Edit::Substitution(shape as u8 + 1);
            step.run = self.run(truth.run, left - 1)?;
            return Ok(step);
        } else if shape == TAIL {
            (past.edits, step.literal) = (past.edits + 1, left);
            return Ok(step);
        }
        if let INSERTION..=SHIFT | LATE_RETURN | LATE_JUMP.. = shape {
            let model = match past.kind {
                0 => &mut models.first_literal,
                _ => &mut models.literal[shape],
            };
            let least = u32::from(shape != JUMP_TO_PLACE);
            let more = channel.number(model, truth.literal.wrapping_sub(least));
            step.literal = more.saturating_add(least);
            require(step.literal < left, MISFIT)?;
            past.edits += u32::from(step.literal > 0);
        }
        step.edit = match shape {
            JUMP.. => self.jump(truth.edit, shape)?,
            _ => self.resume(truth.edit, shape, step.literal),
        };
        self.past.edits += 1;
        step.run = self.run(truth.run.wrapping_sub(1), left - step.literal - 1)? + 1;
        Ok(step)
    }

    #[inline(always)]
    fn resume(&mut self, truth: Edit, shape: usize, literal: u32) -> Edit {
        let (models, channel) = (&mut *self.models, &mut self.channel);
        let (mut rank, drift) = match truth {
            Edit::Resume { rank, drift } => (rank, drift),
            _ => (0, 0),
        };
        if shape >= RETURN {
            let model = &mut models.rank[usize::from(self.past.kind == 4)];
            rank = model.code(&mut channel.0, rank.into()) as u8;
        }
        let drift = match shape {
            INSERTION => -(literal as i32),
            REPLACEMENT | RETURN => 0,
            _ => channel.signed(&mut models.drift[shape], drift),
        };
        self.past.kind = 2 + usize::from(shape >= RETURN);
        Edit::Resume { rank, drift }
    }

    #[inline(always)]
    fn jump(&mut self, truth: Edit, shape: usize) -> Result<Edit, Damage> {
        let (models, channel, past) = (&mut *self.models, &mut self.channel, &mut self.past);
        let (place, anchor, reverse, offset) = match truth {
            Edit::Jump {
                block,
                anchor,
                reverse,
                offset,
            } => (block, anchor, reverse, offset),
            _ => (0, 0, false, 0),
        };
        let ((block, anchor), offset) = if shape == JUMP_TO_PLACE {
            past.reverse ^= channel.flag(&mut models.turns, reverse != past.reverse);
            let source = self
                .history
                .source(channel.number(&mut models.place, place))?;
            let offset = channel.1.uniform(source.size.symbols + 1, offset as u32);
            ((source.number, NO_ANCHOR), offset as i32)
        } else {
            past.reverse ^= shape % 2 == 1;
            let total = self.history.edits_with(past.edits)?;
            let (edit, width) = (
                self.history.edits_before[place as usize] + anchor,
                total.div_ceil(16),
            );
            let first = models.age.code(&mut channel.0, (edit / width) as usize) as u32 * width;
            require(first < total, MISFIT)?;
            let within = (channel.1).uniform(width.min(total - first), edit.wrapping_sub(first));
            let model = &mut models.offset[usize::from(past.kind == 0)][usize::from(past.reverse)];
            (
                self.history.locate(first + within),
                channel.signed(model, offset),
            )
        };
        past.kind = 4;
        Ok(Edit::Jump {
            block,
            anchor,
            reverse: past.reverse,
            offset,
        })
    }

    /// Codes a run of at most `most` symbols.
    #[inline(always)]
    fn run(&mut self, truth: u32, most: u32) -> Result<u32, Damage> {
        let (pace, kind) = (self.past.pace(), self.past.kind);
        let (models, channel) = (&mut *self.models, &mut self.channel);
        let ends = &mut models.run_ends[usize::from(pace >= 5)][magnitude(most as usize, 21)];
        if channel.flag(ends, truth == most) {
            return Ok(most);
        }
        // Substitutions in genes tend to be whole codons apart.
        let (codons, phase) = (truth / 3, truth % 3);
        let true_length = bit_length(codons) as usize;
        let mut length = models.run_length[kind][pace].code(&mut channel.0, true_length.min(15));
        if length == 15 {
            length += (models.long_run).code(&mut channel.0, true_length.wrapping_sub(15));
        }
        let raw = length.saturating_sub(2) as u32;
        let second = u32::from(length >= 2) & codons >> raw;
        let context = if kind == 1 { self.past.phase } else { 3 };
        let model = &mut models.run_detail[context][length.min(15)];
        let detail = model.code(&mut channel.0, (2 * phase + second) as usize) as u32;
        require(length <= 20 && detail < 6, MISFIT)?;
        let leading = length.min(2) as u32 | detail & u32::from(length >= 2);
        let codons = leading << raw | channel.1.bits(raw, codons);
        self.past.note_run(codons, detail / 2, most)
    }
}

impl<R: Rans, B: RawBits> StepSource for StepCoder<'_, R, B> {
    fn start_piece(&mut self) {
        self.past.kind = 0;
    }

    #[inline(always)]
    fn next(&mut self, left: u32) -> Result<Step, Damage> {
        self.code(Step::default(), left)
    }

    #[inline(always)]
    fn is_exhausted(&self) -> bool {
        self.channel.0.is_exhausted()
    }
}
