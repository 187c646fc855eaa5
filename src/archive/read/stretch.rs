//! Divides a part into stretches, and loads the records of each together: enough of them to keep the
//! threads busy, and no more than fit in memory.

use std::collections::{BTreeSet, VecDeque};
use std::ops::Range;

use foldhash::HashMap;

use super::loader::{Loader, Want};
use super::segments::RecordRange;
use crate::archive::Result;

/// Bounds the memory that a stretch of scattered records takes to describe.
const MOST_STEPS: usize = 1 << 16;

/// Some of a part's text.
pub enum Step {
    Plain(Range<u64>),
    Records(RecordRange),
    /// Records that need not be decoded, since their prints are known.
    Known(RecordRange),
}

/// What is loaded of one segment.
#[derive(Default)]
struct Window {
    records: Range<u32>,
    /// Whether it ended before the records that it could have had, to spare memory.
    is_short: bool,
    /// Whether earlier records have been asked for after later ones, so that none should be let go.
    has_gone_back: bool,
}

#[derive(Default)]
pub struct Stretches {
    /// Whether every member is wanted, so that it pays to decode past the end of one.
    pub reads_ahead: bool,
    windows: HashMap<usize, Window>,
}

impl Stretches {
    /// Hears that the loader has let go of everything.
    pub fn rest(&mut self) {
        self.windows.clear();
    }

    /// Takes the next stretch of `steps` and loads it. `begun` has any step that the last one left.
    pub fn next(
        &mut self,
        loader: &mut Loader,
        begun: &mut VecDeque<Step>,
        steps: &mut impl Iterator<Item = Step>,
    ) -> Result<Vec<Step>> {
        let (mut stretch, mut ahead, mut wanted) = (Vec::new(), Vec::new(), Vec::new());
        let (mut present, mut memory) = (BTreeSet::new(), 0);
        while stretch.len() < MOST_STEPS
            && let Some(step) = begun.pop_front().or_else(|| steps.next())
        {
            let Step::Records((segment, records)) = step else {
                stretch.push(step);
                continue;
            };
            let is_first = !present.contains(&segment);
            memory += u64::from(is_first) * loader.segments[segment].entry.memory();
            let window = self.windows.entry(segment).or_default();
            let is_ready = window.records.contains(&records.start);
            let is_past = !is_first && !is_ready && window.is_short && !window.has_gone_back;
            let budget = || loader.segments.budget().records();
            if is_past || (is_first && !present.is_empty() && memory > budget()) {
                begun.push_front(Step::Records((segment, records)));
                break;
            }
            present.insert(segment);
            if !is_ready {
                let is_own = segment >= loader.segments.first_own;
                window.move_to(
                    loader,
                    (segment, records.clone()),
                    self.reads_ahead && is_own,
                    is_first,
                )?;
                ahead.push((segment, window.records.clone()));
            }
            let end = records.end.min(window.records.end);
            if end < records.end {
                begun.push_front(Step::Records((segment, end..records.end)));
            }
            wanted.push((segment, records.start..end));
            stretch.push(Step::Records((segment, records.start..end)));
        }
        if !ahead.is_empty() {
            if loader.make_room_for(&wanted) {
                self.windows.retain(|&segment, _| loader.holds(segment));
            }
            if loader.load(&ahead, Want::Everything).is_err() {
                // The damage may lie in a later member only.
                self.windows.clear();
                loader.load(&wanted, Want::Everything)?;
            }
        }
        Ok(stretch)
    }
}

impl Window {
    /// Starts at the first of some records. It reaches past their end if it `reads_ahead`. What lies
    /// before them is let go, if it `may_release` that.
    fn move_to(
        &mut self,
        loader: &mut Loader,
        (segment, records): RecordRange,
        reads_ahead: bool,
        may_release: bool,
    ) -> Result<()> {
        loader.segments.require(segment)?;
        self.has_gone_back |= records.start < self.records.start;
        if may_release && !self.has_gone_back {
            loader.release_before(segment, records.start)?;
        }
        let limit = match reads_ahead {
            true => loader.segments[segment].entry.records(),
            false => records.end,
        };
        let end = match self.has_gone_back {
            true => limit,
            false => loader.window_end(segment, records.start..limit)?,
        };
        (self.records, self.is_short) = (records.start..end, end < limit);
        Ok(())
    }
}
