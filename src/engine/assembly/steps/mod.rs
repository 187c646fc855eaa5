//! A block's scripts as a series of steps.
//!
//! Each step is an edit and the run of equal symbols after it. A new source is best named by one of
//! its own edits: the earliest text that has a variant has an edit there, and there are a thousand
//! times fewer edits than symbols. LZ-End (Kreft and Navarro 2010) names phrase ends for the same
//! reason.

mod binary;
mod quick;

pub use binary::BinaryDecoder;
pub use quick::StepCoder;

use super::block::{Block, BlockSize};
use super::diagonal::{Diagonal, Recent};
use crate::codec::entropy::bit_length;
use crate::record::{Damage, require};

const MISFIT: &str = "a script does not fit its record";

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

    /// The edits that a jump may name, once the block itself has `own`.
    #[inline(always)]
    fn edits_with(&self, own: u32) -> Result<u32, Damage> {
        let total = (self.earlier_edits() as u32).saturating_add(own);
        require((1..=Self::MOST_EDITS).contains(&total.into()), MISFIT).map(|()| total)
    }

    /// The number in the text of the block that has an `edit`, and the edit's number there.
    #[inline(always)]
    fn locate(&self, edit: u32) -> (u32, u32) {
        let place = self.edits_before.partition_point(|&before| before <= edit) - 1;
        (self.sources[place].number, edit - self.edits_before[place])
    }

    fn source(&self, place: u32) -> Result<Source, Damage> {
        let source = self.sources.get(place as usize);
        source.copied().ok_or(Damage("a source does not exist"))
    }
}

/// The count of the values that [`Past::kind`] may have.
const KINDS: usize = 5;
/// Classes of the length of recent runs.
const PACES: usize = 8;

/// What the steps so far say about the next.
#[derive(Default)]
struct Past {
    /// The last step: 0 none, 1 a substitution, 2 and 3 a return to the latest diagonal or an older, 4 a jump.
    kind: usize,
    run: u32,
    /// A running mean of the bit lengths of runs, in sixteenths.
    mean_run: usize,
    /// The run's remainder by 3 after a substitution, and otherwise 2.
    phase: usize,
    reverse: bool,
    /// The block's own edits.
    edits: u32,
}

impl Past {
    #[inline(always)]
    fn pace(&self) -> usize {
        (self.mean_run / 26).min(PACES - 1)
    }

    #[inline(always)]
    fn nearness(&self) -> usize {
        usize::from(self.run >= 4) + usize::from(self.run >= 64)
    }

    /// Takes in a run that must be shorter than `most`, and returns it.
    #[inline(always)]
    fn note_run(&mut self, codons: u32, phase: u32, most: u32) -> Result<u32, Damage> {
        self.phase = if self.kind == 1 { phase as usize } else { 2 };
        self.run = codons * 3 + phase;
        self.mean_run = (self.mean_run * 5 + 48 * bit_length(self.run) as usize) / 8;
        require(self.run < most, MISFIT).map(|()| self.run)
    }
}

/// Either coding of steps, as a decoder sees it.
pub trait StepSource {
    fn start_piece(&mut self);

    /// The next step of a piece that has `left` symbols to go. It fits.
    fn next(&mut self, left: u32) -> Result<Step, Damage>;

    fn is_exhausted(&self) -> bool;
}

/// Adds the match of `step` to the end of `block`, after any literal.
#[inline(always)]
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
