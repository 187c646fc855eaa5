//! Where the waiting taxa of a partial tree may go, and what they must add to it between them.
//!
//! Two taxa may share a step, so their costs cannot just be added. But they can if no character
//! counts for both. As in the main search's `claim`, the dearest taxon chooses first, and takes only
//! as many characters as keep each of its edges at the cost of its cheapest.

use std::cmp::Reverse;
use std::ops::Range;

const UNCLAIMED: u16 = u16::MAX;

/// A character, and what one taxon on one edge adds to its cost.
pub type Gain = (u32, u64);

#[derive(Clone)]
pub struct Place {
    pub edge: usize,
    /// What the taxon adds here: at first in all, and in the end with what the others must add.
    pub cost: u64,
    /// In [`Places::gains`].
    gains: Range<usize>,
}

pub struct Prospects {
    pub taxon: u16,
    /// Never empty.
    pub places: Vec<Place>,
    /// What it adds in its own characters, wherever it goes.
    share: u64,
}

/// Used again for each partial tree.
#[derive(Default)]
pub struct Places {
    pub gains: Vec<Gain>,
    pub taxa: Vec<Prospects>,
    /// For each character, the taxon that it counts for.
    owners: Vec<u16>,
}

impl Places {
    pub fn clear(&mut self) {
        self.gains.clear();
        self.taxa.clear();
    }

    /// Makes a place of the gains from `first` on, if they fit the `room`; and otherwise drops them.
    pub fn place(&mut self, edge: usize, first: usize, room: u64) -> Option<Place> {
        let cost = self.gains[first..].iter().map(|gain| gain.1).sum();
        if cost > room {
            self.gains.truncate(first);
            return None;
        }
        let gains = first..self.gains.len();
        Some(Place { edge, cost, gains })
    }

    pub fn add(&mut self, taxon: u16, mut places: Vec<Place>) {
        places.sort_unstable_by_key(|place| (place.cost, place.edge));
        let share = 0;
        self.taxa.push(Prospects {
            taxon,
            places,
            share,
        });
    }

    /// Rules out the places that leave too little `room` for the other taxa. False if that leaves a
    /// taxon with none.
    pub fn narrow(&mut self, characters: usize, room: u64) -> bool {
        let Self {
            gains,
            taxa,
            owners,
        } = self;
        taxa.sort_by_key(|prospects| Reverse(prospects.places[0].cost));
        owners.clear();
        owners.resize(characters, UNCLAIMED);
        let counted = |place: &Place, owners: &[u16], owner: [u16; 2]| -> u64 {
            let count = |&(character, gain): &Gain| {
                gain * u64::from(owner.contains(&owners[character as usize]))
            };
            gains[place.gains.clone()].iter().map(count).sum()
        };
        let mut total = 0;
        for Prospects {
            taxon,
            places,
            share,
        } in taxa.iter_mut()
        {
            for place in places.iter_mut() {
                place.cost = counted(place, owners, [UNCLAIMED; 2]);
            }
            places.sort_unstable_by_key(|place| (place.cost, place.edge));
            *share = places[0].cost;
            total += *share;
            if total > room {
                return false;
            }
            for place in places.iter().filter(|_| *share > 0) {
                let mut own = counted(place, owners, [*taxon; 2]);
                for &(character, gain) in &gains[place.gains.clone()] {
                    if own >= *share {
                        break;
                    } else if owners[character as usize] == UNCLAIMED {
                        owners[character as usize] = *taxon;
                        own += gain;
                    }
                }
            }
        }
        taxa.iter_mut().all(
            |Prospects {
                 taxon,
                 places,
                 share,
             }| {
                places.retain_mut(|place| {
                    place.cost = total - *share + counted(place, owners, [*taxon, UNCLAIMED]);
                    place.cost <= room
                });
                !places.is_empty()
            },
        )
    }

    /// Takes out the taxon that leaves least room, summed over its places.
    pub fn take_narrowest(&mut self, room: u64) -> Prospects {
        let breadth = |prospects: &Prospects| -> u128 {
            let left = prospects
                .places
                .iter()
                .map(|place| u128::from(room - place.cost + 1));
            left.sum()
        };
        let narrowest = (0..self.taxa.len()).min_by_key(|&at| breadth(&self.taxa[at]));
        self.taxa
            .remove(narrowest.expect("a partial tree lacks a taxon"))
    }
}
