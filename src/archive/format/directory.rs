//! All that an archive's headers say, gathered.

use std::sync::Arc;

use super::member::Member;
use super::recovery::Recovery;
use super::segment::StoredSegment;
use crate::archive::level::Level;
use crate::codec::Codec;

#[derive(Debug)]
pub struct Directory {
    /// The format version of the archive, or of the first of several that were joined.
    pub version: u8,
    /// How the archive was made, and so how later members are to be.
    pub level: Level,
    pub codec: Codec,
    /// Whether any records have been put in the forest's order.
    pub unordered: bool,
    /// The most that any of the joined archives asks for. Formats that had none count as standard.
    pub recovery: Recovery,
    pub bases: Vec<Base>,
    pub segments: Vec<Arc<StoredSegment>>,
    /// In the order in which they are listed.
    pub members: Vec<Member>,
}

/// The part of a [`Directory`] that every frame repeats.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Settings {
    pub level: Level,
    pub codec: Codec,
    pub unordered: bool,
    pub recovery: Recovery,
}

/// An archive that has segments which this one refers to. The name only says where to look first.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Base {
    pub name: Vec<u8>,
    pub fingerprints: Vec<u64>,
}

impl Base {
    /// Enters in `bases` that the archive called `name` has the segment with `fingerprint`.
    pub fn note(bases: &mut Vec<Self>, name: &[u8], fingerprint: u64) {
        if Self::of(bases, fingerprint).is_some() {
            return;
        }
        match bases.iter_mut().find(|base| base.name == name) {
            Some(base) => base.fingerprints.push(fingerprint),
            None => bases.push(Self {
                name: name.to_vec(),
                fingerprints: vec![fingerprint],
            }),
        }
    }

    /// Enters in `bases` all that the `others` say.
    pub fn note_all(bases: &mut Vec<Self>, others: &[Self]) {
        for other in others {
            (other.fingerprints.iter()).for_each(|&one| Self::note(bases, &other.name, one));
        }
    }

    /// The one of `bases` that has the segment with `fingerprint`.
    pub fn of(bases: &[Self], fingerprint: u64) -> Option<&Self> {
        (bases.iter()).find(|base| base.fingerprints.contains(&fingerprint))
    }
}

impl Default for Directory {
    fn default() -> Self {
        Self {
            version: 0,
            level: Level::Default,
            codec: Codec::Model,
            unordered: false,
            recovery: Recovery::None,
            bases: Vec::new(),
            segments: Vec::new(),
            members: Vec::new(),
        }
    }
}

impl Directory {
    pub fn settings(&self) -> Settings {
        Settings {
            level: self.level,
            codec: self.codec,
            unordered: self.unordered,
            recovery: self.recovery,
        }
    }
}
