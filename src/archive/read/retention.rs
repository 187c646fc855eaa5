//! Chooses which decoded segments a loader keeps, as it goes from one member's records to the next.

use std::collections::BTreeSet;

use super::segments::Segments;

#[derive(Default)]
pub struct Retention {
    /// Those that were asked for and have not been let go, the latest last.
    held: Vec<usize>,
    /// Those that have been let go. One that is asked for again shows that the members are not read
    /// in the order in which they were coded, so it then stays for as long as it fits.
    dropped: BTreeSet<usize>,
    /// For each segment, the last that needs its records.
    last_uses: Vec<usize>,
}

impl Retention {
    /// The segments to keep, if some are to go: `wanted`, and as many of the latest others as are
    /// still of use and fit in `room`.
    pub fn choose(
        &mut self,
        segments: &Segments,
        wanted: &BTreeSet<usize>,
        room: u64,
    ) -> Option<Vec<usize>> {
        let is_all_held = wanted.iter().all(|one| self.held.contains(one));
        let mut others = std::mem::take(&mut self.held);
        others.retain(|one| !wanted.contains(one));
        let count = others.len();
        if let Some(&latest) = wanted.last().filter(|_| count > 0 && !is_all_held) {
            self.find_last_uses(segments);
            let needed = wanted.iter().map(|&one| segments[one].entry.memory());
            let mut room = room.saturating_sub(needed.sum());
            others.reverse();
            others.retain(|&one| {
                let is_of_use = self.last_uses[one] >= latest || self.dropped.contains(&one);
                let left = room.checked_sub(segments[one].entry.memory());
                let stays = left.filter(|_| is_of_use).map(|left| room = left).is_some();
                self.dropped.extend((!stays).then_some(one));
                stays
            });
            others.reverse();
        }
        let has_dropped = others.len() < count;
        self.held = others;
        self.held.extend(wanted);
        has_dropped.then(|| self.held.clone())
    }

    pub fn holds(&self, segment: usize) -> bool {
        self.held.contains(&segment)
    }

    /// Hears that only `these` are held now.
    pub fn reset(&mut self, these: &[usize]) {
        self.held = these.to_vec();
    }

    fn find_last_uses(&mut self, segments: &Segments) {
        if self.last_uses.len() == segments.len() {
            return;
        }
        self.last_uses = Vec::from_iter(0..segments.len());
        // Sources come before the segments that refer to them.
        for (later, open) in segments.iter().enumerate().rev() {
            for source in open.whole_sources() {
                self.last_uses[source] = self.last_uses[source].max(self.last_uses[later]);
            }
        }
    }
}
