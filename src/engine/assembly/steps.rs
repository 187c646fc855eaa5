//! A block's scripts as a series of steps, written and read by the same code.
//!
//! Each step is an edit and the run of equal symbols after it. A new source is best named by one of
//! its own edits: the earliest text that has a variant has an edit there, and there are a thousand
//! times fewer edits than symbols. LZ-End (Kreft and Navarro 2010) names phrase ends for the same
//! reason.

use super::block::{Block, BlockSize};
use super::diagonal::{Diagonal, NO_ANCHOR, RECENT, Recent};
use crate::codec::entropy::{Bit, Coder, NumberModel};
use crate::record::varint::{unzigzag, zigzag};
use crate::record::{Damage, require};

const MISFIT: &str = "a script does not fit its record";

/// The XOR of a nucleotide and its transition: A with G, C with T.
pub const TRANSITION: u8 = 3;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Step {
    /// The symbols with no source that come first. If they end the piece, nothing else counts.
    pub literal: u32,
    pub edit: Edit,
    pub run: u32,
}

impl Step {
    /// The symbols that it makes. A step that is only a literal has the default edit and no run.
    pub fn len(self) -> u32 {
        self.literal + u32::from(matches!(self.edit, Edit::Substitution(1..))) + self.run
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edit {
    /// The match goes on, with one symbol XORed with this. It has no literal before it.
    Substitution(u8),
    /// A match on a recent diagonal, shifted.
    Resume { rank: u8, drift: i32 },
    /// A match that starts `offset` from an edit of a block, or from its start.
    Jump {
        block: u32,
        anchor: u32,
        reverse: bool,
        offset: i32,
    },
}

impl Default for Edit {
    fn default() -> Self {
        Self::Substitution(0)
    }
}

/// A block that matches may lead into.
#[derive(Clone, Copy, Debug, Default)]
pub struct Source {
    /// Its number in the text.
    pub number: u32,
    pub size: BlockSize,
}

/// The sources of a block, oldest first, and then the block itself.
pub struct History {
    sources: Vec<Source>,
    edits_before: Vec<u32>,
}

impl History {
    /// A history may have no more edits than this.
    pub const MOST_EDITS: u64 = 1 << 30;

    pub fn new(sources: Vec<Source>) -> Result<Self, Damage> {
        let edits = sources.iter().map(|source| u64::from(source.size.edits));
        require(
            edits.sum::<u64>() <= Self::MOST_EDITS,
            "the sources have too many edits",
        )?;
        let mut total = 0;
        let before = |source: &Source| {
            total += source.size.edits;
            total - source.size.edits
        };
        Ok(Self {
            edits_before: sources.iter().map(before).collect(),
            sources,
        })
    }

    /// The edits of all the sources but the block itself.
    pub fn earlier_edits(&self) -> usize {
        self.edits_before[self.sources.len() - 1] as usize
    }

    pub fn own(&self) -> Source {
        self.sources[self.sources.len() - 1]
    }
}

/// A binary tree for the count of bits in a number, which takes fewer decisions than unary.
#[derive(Clone)]
struct Magnitudes {
    length: [Bit; 32],
}

impl Default for Magnitudes {
    fn default() -> Self {
        Self {
            length: [Bit::primed(1 << 15, 1); 32],
        }
    }
}

fn bit_length(value: u32) -> usize {
    (32 - value.leading_zeros()) as usize
}

/// What the last step was: none in this piece, a substitution, an indel, another recent diagonal or a jump.
const KINDS: usize = 5;
/// Classes of the length of recent runs.
const PACES: usize = 8;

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

pub struct StepCoder<'a, C> {
    pub coder: C,
    history: &'a History,
    models: Box<Models>,
    last_kind: usize,
    last_run: u32,
    /// A running mean of the bit lengths of runs, in sixteenths.
    pace: usize,
    last_phase: usize,
    last_reverse: bool,
    /// The block's own edits so far.
    edits: u32,
}

impl<'a, C: Coder> StepCoder<'a, C> {
    pub fn new(coder: C, history: &'a History) -> Self {
        Self {
            coder,
            history,
            models: Box::default(),
            last_kind: 0,
            last_run: 0,
            pace: 0,
            last_phase: 0,
            last_reverse: false,
            edits: 0,
        }
    }

    pub fn start_piece(&mut self) {
        self.last_kind = 0;
    }

    fn pace(&self) -> usize {
        (self.pace / 26).min(PACES - 1)
    }

    /// Codes the next step of a piece that has `left` symbols to go. The step that comes back fits.
    #[inline]
    pub fn code(&mut self, truth: Step, left: u32) -> Result<Step, Damage> {
        let (pace, last) = (self.pace(), self.last_kind);
        let (models, coder) = (&mut *self.models, &mut self.coder);
        let nearness = usize::from(self.last_run >= 4) + usize::from(self.last_run >= 64);
        let true_change = match truth.edit {
            Edit::Substitution(change) => change,
            _ => 0,
        };
        let mut step = Step::default();
        if last != 0 && models.substitutes[last][pace][nearness].code(coder, true_change != 0) {
            let [transition, complement] = &mut models.change[bit_length(self.last_run).min(7)];
            step.edit =
                Edit::Substitution(match transition.code(coder, true_change == TRANSITION) {
                    true => TRANSITION,
                    false => 1 + u8::from(complement.code(coder, true_change == 2)),
                });
            (self.edits, self.last_kind) = (self.edits + 1, 1);
            step.run = self.run(truth.run, left - 1)?;
            return Ok(step);
        }
        if models.has_literal[last][pace].code(coder, truth.literal > 0) {
            self.edits += 1;
            let is_first = usize::from(last == 0);
            if models.literal_ends[is_first].code(coder, truth.literal == left) {
                return Ok(Step {
                    literal: left,
                    ..step
                });
            }
            let less_one = models.literal[is_first].code(coder, truth.literal.wrapping_sub(1));
            require(less_one < left - 1, MISFIT)?;
            step.literal = less_one + 1;
        }
        step.edit = self.source(truth.edit, step.literal)?;
        self.edits += 1;
        step.run = self.run(truth.run.wrapping_sub(1), left - step.literal - 1)? + 1;
        Ok(step)
    }

    fn source(&mut self, truth: Edit, literal: u32) -> Result<Edit, Damage> {
        let (models, coder) = (&mut *self.models, &mut self.coder);
        let (true_rank, true_drift) = match truth {
            Edit::Resume { rank, drift } => (Some(rank), drift),
            _ => (None, 0),
        };
        let context = usize::from(literal > 0) + usize::from(literal > 24);
        let [jumps, is_latest] = &mut models.source[self.last_kind][context];
        if jumps.code(coder, true_rank.is_none()) {
            let edit = self.jump(truth, context);
            self.last_kind = 4;
            return edit;
        }
        let rank = match is_latest.code(coder, true_rank == Some(0)) {
            true => 0,
            false => {
                let tree = &mut models.rank[usize::from(self.last_kind == 4)];
                Bit::code_tree(tree, coder, RECENT.ilog2(), true_rank.unwrap_or(0).into())
            }
        };
        let (older, inserted) = (usize::from(rank > 0), -(literal as i32));
        let [is_none, is_insertion] =
            &mut models.plain_drift[older][bit_length(literal).div_ceil(2).min(3)];
        let drift = if is_none.code(coder, true_drift == 0) {
            0
        } else if literal > 0 && is_insertion.code(coder, true_drift == inserted) {
            inserted
        } else {
            let model = &mut models.drift[older][usize::from(literal > 0)];
            unzigzag(model.code(coder, zigzag(true_drift.into()) as u32).into()) as i32
        };
        self.last_kind = 2 + older;
        Ok(Edit::Resume {
            rank: rank as u8,
            drift,
        })
    }

    /// In `truth` a block is its place in the history; in what comes back, its number in the text.
    fn jump(&mut self, truth: Edit, context: usize) -> Result<Edit, Damage> {
        let (models, coder) = (&mut *self.models, &mut self.coder);
        let History {
            sources,
            edits_before,
        } = self.history;
        let (mut place, mut anchor, reverse, offset) = match truth {
            Edit::Jump {
                block,
                anchor,
                reverse,
                offset,
            } => (block as usize, anchor, reverse, offset),
            _ => (0, 0, false, 0),
        };
        let reverse = models.reverse[usize::from(self.last_reverse)].code(coder, reverse);
        self.last_reverse = reverse;
        let own = sources.len() - 1;
        let offset = if models.by_edit[context].code(coder, anchor != NO_ANCHOR) {
            let total = edits_before[own].saturating_add(self.edits);
            require((1..=History::MOST_EDITS).contains(&total.into()), MISFIT)?;
            let edit = coder.uniform(total, edits_before[place].wrapping_add(anchor));
            place = edits_before.partition_point(|&before| before <= edit) - 1;
            anchor = edit - edits_before[place];
            let model = &mut models.offset[usize::from(self.last_kind == 0)][usize::from(reverse)];
            unzigzag(model.code(coder, zigzag(offset.into()) as u32).into()) as i32
        } else {
            place = models.place.code(coder, place as u32) as usize;
            require(place <= own, "a source does not exist")?;
            anchor = NO_ANCHOR;
            coder.uniform(sources[place].size.symbols + 1, offset as u32) as i32
        };
        Ok(Edit::Jump {
            block: sources[place].number,
            anchor,
            reverse,
            offset,
        })
    }

    /// Codes a run of at most `most` symbols.
    #[inline(always)]
    fn run(&mut self, truth: u32, most: u32) -> Result<u32, Damage> {
        let (pace, kind) = (self.pace(), self.last_kind);
        let (models, coder) = (&mut *self.models, &mut self.coder);
        let ends = &mut models.run_ends[usize::from(pace >= 5)][bit_length(most).min(21)];
        if ends.code(coder, truth == most) {
            return Ok(most);
        }
        // Substitutions in genes tend to be whole codons apart.
        let (true_codons, true_phase) = (truth / 3, truth % 3);
        let tree = &mut models.runs[kind][pace].length;
        let length = Bit::code_tree(tree, coder, 5, bit_length(true_codons) as u32);
        require(length <= 20, MISFIT)?;
        let mut codons = length;
        if length >= 2 {
            let plain = length - 2;
            let bit = &mut models.leading[length as usize][usize::from(kind == 1)];
            codons = 2 + u32::from(bit.code(coder, true_codons >> plain & 1 == 1));
            if plain > 0 {
                codons = codons << plain | coder.uniform(1 << plain, true_codons % (1 << plain));
            }
        }
        let context = if kind != 1 {
            0
        } else {
            1 + usize::from(length > 0)
        };
        let [is_whole, is_one] = &mut models.codon[context][self.last_phase];
        let phase = match is_whole.code(coder, true_phase == 2) {
            true => 2,
            false => u32::from(is_one.code(coder, true_phase == 1)),
        };
        self.last_phase = if kind == 1 { phase as usize } else { 2 };
        self.last_run = codons * 3 + phase;
        self.pace = (self.pace * 5 + 48 * bit_length(self.last_run)) / 8;
        require(self.last_run < most, MISFIT).map(|()| self.last_run)
    }
}

/// Adds the match of `step` to the end of `block`, after any literal.
#[inline]
pub fn apply(step: Step, block: &mut Block, recent: &mut Recent) -> Result<(), Damage> {
    let (rank, diagonal) = match step.edit {
        Edit::Substitution(change) => {
            block.substitute(change);
            block.extend(step.run as usize);
            return Ok(());
        }
        Edit::Resume { rank, drift } => {
            let old = recent
                .0
                .get(usize::from(rank))
                .ok_or(Damage("a source does not exist"))?;
            (Some(rank.into()), old.shifted(drift))
        }
        Edit::Jump {
            block: source,
            anchor,
            reverse,
            offset,
        } => (
            None,
            Diagonal::through(source, anchor, reverse, block.symbols, offset.into()),
        ),
    };
    recent.promote(rank, diagonal);
    block.start_match(diagonal);
    block.extend(step.run as usize);
    Ok(())
}
