//! Edit scripts: which matches of a record come from where.
//!
//! A script gives only the alignment. Between matches lie literal symbols, and inside them
//! substitutions, and both follow from comparing the record with its sources.

use std::ops::Range;

use super::{Body, Packed};

/// What a match is copied from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Source {
    /// The parent, with its flanks.
    #[default]
    Parent,
    /// The record's own earlier symbols, without flanks.
    Itself { reverse: bool },
    /// Another node, with its flanks.
    Node { node: u32, reverse: bool },
}

impl Source {
    pub fn is_reverse(self) -> bool {
        matches!(
            self,
            Self::Itself { reverse: true } | Self::Node { reverse: true, .. }
        )
    }
}

/// `len` own symbols from `at` line up with the source's strand from `from`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Match {
    pub at: u32,
    pub len: u32,
    pub from: u32,
    pub source: Source,
}

impl Match {
    pub fn end(self) -> u32 {
        self.at + self.len
    }

    pub fn source_end(self) -> u32 {
        self.from + self.len
    }

    pub fn range(self) -> Range<usize> {
        self.at as usize..self.end() as usize
    }

    /// Whether the two have one source and about the same diagonal.
    pub fn is_near(self, other: Self) -> bool {
        let diagonal = |matched: Self| i64::from(matched.from) - i64::from(matched.at);
        self.source == other.source && diagonal(self).abs_diff(diagonal(other)) < 1024
    }

    /// Whether each symbol's source comes before it, in a record of `len` symbols.
    pub fn is_decodable(self, len: usize) -> bool {
        match self.source {
            Source::Itself { reverse: false } => self.from < self.at,
            Source::Itself { reverse: true } => self.from as usize + self.at as usize >= len,
            _ => true,
        }
    }

    /// The source position that lines up with own position `at`.
    #[inline]
    pub fn source_of(self, at: usize) -> usize {
        at + self.from as usize - self.at as usize
    }
}

/// Matches in order, none overlapping and none empty.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Script(pub Vec<Match>);

impl Script {
    /// The script of a record that lines up, whole, with the parent's own symbols.
    pub fn along(parent: &Body) -> Self {
        let whole = Match {
            at: 0,
            len: parent.len() as u32,
            from: parent.own.start,
            source: Source::Parent,
        };
        Self(Vec::from_iter((whole.len > 0).then_some(whole)))
    }

    /// The matches whose source is the parent.
    pub fn of_parent(&self) -> impl Iterator<Item = Match> {
        self.0
            .iter()
            .copied()
            .filter(|matched| matched.source == Source::Parent)
    }

    /// The ranges that no match covers, in a record of `len` symbols.
    pub fn literals(&self, len: usize) -> impl Iterator<Item = Range<usize>> {
        let starts = [0]
            .into_iter()
            .chain(self.0.iter().map(|s| s.end() as usize));
        let ends = self.0.iter().map(|s| s.at as usize).chain([len]);
        starts
            .zip(ends)
            .map(|(start, end)| start..end)
            .filter(|range| !range.is_empty())
    }

    /// The parent's symbols that continue this record at either end. Missing ends are inherited
    /// as N is, so that a fuller descendant of a partial record need not spell them out.
    pub fn flanks(&self, len: usize, parent_len: usize) -> [Range<usize>; 2] {
        let most = 64 + len / 4;
        let mut flanks = [0..0, 0..0];
        if let Some(first) = self
            .0
            .first()
            .filter(|s| s.source == Source::Parent && s.at == 0)
        {
            let start = first.from as usize;
            flanks[0] = start.saturating_sub(most)..start;
        }
        let reaches_end = |s: &&Match| s.source == Source::Parent && s.end() as usize == len;
        if let Some(last) = self.0.last().filter(reaches_end) {
            let end = last.source_end() as usize;
            flanks[1] = end..parent_len.min(end + most);
        }
        flanks
    }

    /// A record's `own` symbols between their flanks, and where they lie there.
    pub fn with_flanks(&self, own: Packed, parent: &Packed) -> (Packed, Range<u32>) {
        let len = own.len();
        let [left, right] = self.flanks(len, parent.len());
        let place = left.len() as u32..(left.len() + len) as u32;
        if left.is_empty() && right.is_empty() {
            return (own, place);
        }
        let mut whole = Packed::zeros(own.alphabet(), left.len() + len + right.len());
        whole.copy_from(0, parent.strand(false), left.start, left.len());
        whole.copy_from(left.len(), own.strand(false), 0, len);
        whole.copy_from(
            left.len() + len,
            parent.strand(false),
            right.start,
            right.len(),
        );
        (whole, place)
    }
}
