//! Follows routes to the records that they stand for.

use super::segments::{RecordRange, Segments};

/// An iterator over ranges of stored records, each as long as it can be.
pub struct Resolve<'a> {
    segments: &'a Segments,
    /// What is still to be followed, the next last.
    pending: Vec<RecordRange>,
    /// Stored records that the next may go on from.
    open: Option<RecordRange>,
}

impl<'a> Resolve<'a> {
    pub(super) fn new(segments: &'a Segments, range: RecordRange) -> Self {
        let (pending, open) = match segments[range.0].entry.route {
            _ if range.1.is_empty() => (Vec::new(), None),
            // The sources of a route that lacks one are not those that it means.
            Some(_) if segments[range.0].lacks.is_some() => (Vec::new(), None),
            Some(_) => (vec![range], None),
            None => (Vec::new(), Some(range)),
        };
        Self {
            segments,
            pending,
            open,
        }
    }
}

impl Iterator for Resolve<'_> {
    type Item = RecordRange;

    fn next(&mut self) -> Option<RecordRange> {
        while let Some((segment, records)) = self.pending.pop() {
            let open = &self.segments[segment];
            if let Some(route) = &open.entry.route {
                let (source, first) = route.first_of(records.clone());
                let rest = records.start + first.len() as u32..records.end;
                self.pending
                    .extend((!rest.is_empty()).then_some((segment, rest)));
                self.pending.push((open.sources[source as usize], first));
                continue;
            }
            match &mut self.open {
                Some((same, last)) if (*same, last.end) == (segment, records.start) => {
                    last.end = records.end;
                }
                Some(complete) => return Some(std::mem::replace(complete, (segment, records))),
                None => self.open = Some((segment, records)),
            }
        }
        self.open.take()
    }
}
