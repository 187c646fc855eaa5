//! Every record of an archive, by id.

use rayon::prelude::*;
use twox_hash::XxHash3_64;

use super::found::Found;
use super::walk::Walk;
use crate::archive::Result;
use crate::record::Lines;

pub struct IdIndex {
    /// Both in the order of the records.
    ids: Lines,
    found: Vec<Found>,
    /// The hash of each id with its record's number, sorted.
    by_hash: Vec<(u64, usize)>,
}

impl IdIndex {
    pub fn new(walk: Walk) -> Result<Self> {
        let (mut ids, mut found, mut by_hash) = (Lines::default(), Vec::new(), Vec::new());
        for record in walk {
            let record = record?;
            by_hash.push((XxHash3_64::oneshot(&record.id), found.len()));
            ids.push(&record.id);
            found.push(record.found);
        }
        by_hash.par_sort_unstable();
        Ok(Self {
            ids,
            found,
            by_hash,
        })
    }

    /// The records with this id, in order.
    pub fn get<'a>(&'a self, id: &'a [u8]) -> impl Iterator<Item = &'a Found> {
        let hash = XxHash3_64::oneshot(id);
        let first = self.by_hash.partition_point(|(other, _)| *other < hash);
        (self.by_hash[first..].iter())
            .take_while(move |(other, _)| *other == hash)
            .filter(move |(_, number)| self.ids.get(*number) == id)
            .map(|(_, number)| &self.found[*number])
    }
}
