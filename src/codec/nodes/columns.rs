//! What has happened so far in each column, carried down the tree through each alignment and back
//! up again, so that every node learns from all the nodes coded before it.

use crate::record::{Alphabet, Body, Script};

/// One byte for each symbol of a node. The first four are weights, and never zero.
#[derive(Clone, Copy)]
pub enum Plane {
    /// Of a substitution here.
    Rate,
    /// Of a stretch breaking after here.
    Break,
    /// Of known symbols starting here.
    Open,
    /// Of known symbols ending before here.
    Close,
    /// The XOR of the last substitution's symbols; for nucleotides, above the Fitch set of all seen.
    States,
    /// The change of diagonal after here that is likeliest, as a signed byte.
    Shift,
    /// For the site model, two planes of 4-bit counts of each nucleotide, and a slower rate.
    LowCounts,
    HighCounts,
    Tally,
    Depth,
}

const EDIT_PLANES: usize = Plane::Shift as usize + 1;
const SITE_PLANES: usize = Plane::Depth as usize + 1;

#[derive(Default)]
pub struct Columns {
    bytes: Vec<u8>,
    len: usize,
    planes: usize,
    /// Substitutions since the rates last cooled.
    changes: usize,
    /// The columns that differ from the parent's, for as long as they are few enough to list.
    touched: Vec<u32>,
    is_listed: bool,
}

/// Listing the columns that were set pays only if no more than one in so many is.
const FEW: usize = 64;

fn fresh_value(plane: usize) -> u8 {
    if plane == Plane::Rate as usize {
        18
    } else {
        u8::from(plane <= Plane::Close as usize)
    }
}

/// The ranges that a node shares with its parent, flanks included, as `(own, parent's, length)`.
pub fn shared_ranges(script: &Script, body: &Body, parent_len: usize, out: &mut Vec<[usize; 3]>) {
    let [left, right] = script.flanks(body.len(), parent_len);
    out.clear();
    out.extend(
        script
            .of_parent()
            .map(|s| [s.at + body.own.start, s.from, s.len].map(|value| value as usize)),
    );
    if let Some(first) = out.first_mut().filter(|_| !left.is_empty()) {
        *first = [0, left.start, first[2] + left.len()];
    }
    if let Some(last) = out.last_mut() {
        last[2] += right.len();
    }
}

impl Columns {
    pub fn len(&self) -> usize {
        self.len
    }

    /// Starts `len` columns: those in `shared` as the parent has them, the others fresh.
    pub fn descend(&mut self, parent: &Self, shared: &[[usize; 3]], len: usize, for_sites: bool) {
        self.planes = if for_sites { SITE_PLANES } else { EDIT_PLANES };
        (self.len, self.changes) = (len, parent.changes);
        // Where two ranges have one source the later wins, touched or not.
        let is_apart = |pair: &[[usize; 3]]| pair[0][1] + pair[0][2] <= pair[1][1];
        self.is_listed = shared.windows(2).all(is_apart);
        self.touched.clear();
        self.bytes.clear();
        self.bytes.reserve_exact(self.planes * len);
        for plane in 0..self.planes {
            for &[at, from, count] in shared {
                self.bytes.resize(plane * len + at, fresh_value(plane));
                self.bytes
                    .extend_from_slice(&parent.bytes[plane * parent.len + from..][..count]);
            }
            self.bytes.resize((plane + 1) * len, fresh_value(plane));
        }
    }

    /// Takes back what a child's subtree has learnt. Shifts are relative to a node, and stay.
    pub fn ascend(&mut self, child: &Self, shared: &[[usize; 3]]) {
        self.changes = child.changes;
        let planes = (0..self.planes).filter(|&plane| plane != Plane::Shift as usize);
        if child.is_listed {
            for column in child.touched.iter().map(|&column| column as usize) {
                let range =
                    shared.get(shared.partition_point(|[at, _, count]| at + count <= column));
                let Some([at, from, _]) = range.filter(|[at, ..]| *at <= column) else {
                    continue;
                };
                let own = column - at + from;
                planes.clone().for_each(|plane| {
                    self.bytes[plane * self.len + own] = child.bytes[plane * child.len + column]
                });
                self.touch(own);
            }
            return;
        }
        self.is_listed = false;
        for plane in planes {
            for &[at, from, count] in shared {
                self.bytes[plane * self.len + from..][..count]
                    .copy_from_slice(&child.bytes[plane * child.len + at..][..count]);
            }
        }
    }

    /// The plane from column `from` on; empty if that is past the end.
    #[inline]
    pub fn from(&self, plane: Plane, from: usize) -> &[u8] {
        &self.bytes[plane as usize * self.len..][from.min(self.len)..self.len]
    }

    #[inline]
    pub fn get(&self, plane: Plane, at: usize) -> u8 {
        if at < self.len {
            self.bytes[plane as usize * self.len + at]
        } else {
            0
        }
    }

    #[inline(always)]
    pub fn set(&mut self, plane: Plane, at: usize, value: u8) {
        if at < self.len {
            self.bytes[plane as usize * self.len + at] = value;
            self.touch(at);
        }
    }

    #[inline(always)]
    fn touch(&mut self, at: usize) {
        if self.is_listed && self.touched.last() != Some(&(at as u32)) {
            self.touched.push(at as u32);
            self.is_listed = self.touched.len() <= self.len / FEW;
        }
    }

    /// Makes column `at` likelier in a plane of weights.
    #[inline(always)]
    pub fn heat(&mut self, plane: Plane, at: usize) {
        let step = match plane {
            Plane::Rate => 36,
            Plane::Break => 24,
            _ => 14,
        };
        // A hit among many columns says more than one among few.
        let step = (step * (1 + (self.len >> 15))).min(128) as u32;
        let weight = u32::from(self.get(plane, at));
        self.set(plane, at, (weight + (((255 - weight) * step) >> 8)) as u8);
    }

    #[inline]
    pub fn note_substitution(&mut self, alphabet: Alphabet, at: usize, old: u8, new: u8) {
        self.heat(Plane::Rate, at);
        let states = match alphabet {
            Alphabet::Nucleotide => {
                (old ^ new) << 4 | self.get(Plane::States, at) & 15 | 1 << old | 1 << new
            }
            _ => old ^ new,
        };
        self.set(Plane::States, at, states);
        self.changes += 1;
    }

    /// Lets old heat fade, hot columns fastest, once enough has happened to repay a pass.
    pub fn cool(&mut self) {
        if self.changes <= self.len / 4 {
            return;
        }
        (self.changes, self.is_listed) = (0, false);
        let (rates, others) = self.bytes.split_at_mut(self.len);
        let fade = |weights: &mut [u8], pace: u16, linear: u16| {
            for weight in weights {
                let old = u16::from(*weight);
                *weight -= ((((old * old) >> 4) / 16 * pace + old * linear) >> 8) as u8;
            }
        };
        fade(rates, 32, 52);
        fade(&mut others[..self.len], 32, 52);
        fade(&mut others[self.len..3 * self.len], 16, 8);
    }
}
