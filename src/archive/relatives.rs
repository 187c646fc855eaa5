//! What a pedigree tells the header coder: in which order to take descriptions, and whose each is
//! likely to resemble. The writer and the reader must agree on this exactly.

use std::ops::Range;

use foldhash::HashMap;
use rayon::prelude::*;

use super::format::Order;

/// How many nodes up from a record, itself included, its relatives are looked for.
const REACH: usize = 5;

/// A node's place in its segment.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Place {
    pub block: u32,
    pub index: u32,
}

/// A record of one of a segment's sources.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Foreign {
    pub source: u32,
    pub record: u32,
}

/// A node's parent. One in another block of the same segment is left out, so that a block of
/// descriptions needs no more than its own records do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Above {
    Nothing,
    Inside(u32),
    Foreign(Foreign),
}

/// The `records` of a group in the order of their descriptions.
pub fn arrange<'a>(
    records: Range<u32>,
    order: Order,
    id: impl Fn(u32) -> &'a [u8] + Sync,
    place: impl Fn(u32) -> Place + Sync,
) -> Vec<u32> {
    match order {
        Order::Input => records.collect(),
        Order::Tree => {
            let mut keyed: Vec<(Place, u32)> =
                records.map(|record| (place(record), record)).collect();
            keyed.par_sort_unstable();
            keyed.into_iter().map(|(_, record)| record).collect()
        }
        Order::Id => {
            let head = |id: &[u8]| {
                u128::from_be_bytes(std::array::from_fn(|at| id.get(at).copied().unwrap_or(0)))
            };
            let mut keyed: Vec<(u128, u32)> = records
                .into_par_iter()
                .map(|record| (head(id(record)), record))
                .collect();
            keyed.par_sort_unstable_by(|a, b| {
                a.0.cmp(&b.0)
                    .then_with(|| (id(a.1), a.1).cmp(&(id(b.1), b.1)))
            });
            keyed.into_iter().map(|(_, record)| record).collect()
        }
    }
}

#[derive(Default)]
pub struct Relatives {
    /// The stored records whose headers prime the model.
    pub primers: Vec<Foreign>,
    /// For each line, the number of an earlier one, primers counted first.
    pub nearest: Vec<Option<u32>>,
}

/// For the lines of one block of descriptions, whose records are at `places`.
pub fn find(places: &[Place], above: impl Fn(Place) -> Above) -> Relatives {
    let mut found = Relatives::default();
    let mut primer_of = HashMap::default();
    // The latest line at or under each node.
    let mut latest: HashMap<Place, u32> =
        HashMap::with_capacity_and_hasher(3 * places.len(), Default::default());
    let mut nearest = Vec::with_capacity(places.len());
    for (&start, line) in places.iter().zip(0..) {
        let (mut place, mut earlier, mut primer) = (start, None, None);
        for _ in 0..REACH {
            earlier = earlier.or(latest.insert(place, line));
            match above(place) {
                Above::Inside(index) => place.index = index,
                Above::Nothing => break,
                Above::Foreign(foreign) => {
                    primer = Some(*primer_of.entry(foreign).or_insert_with(|| {
                        found.primers.push(foreign);
                        found.primers.len() as u32 - 1
                    }));
                    break;
                }
            }
        }
        nearest.push((earlier, primer));
    }
    let primers = found.primers.len() as u32;
    found.nearest = nearest
        .into_iter()
        .map(|(earlier, primer)| earlier.map(|line| line + primers).or(primer))
        .collect();
    found
}
