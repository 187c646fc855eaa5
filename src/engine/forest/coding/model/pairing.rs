//! Learns which columns pair in a folded RNA, where a change on one side of a stem calls for its
//! complement on the other.

use crate::engine::forest::coding::columns::{Columns, Plane};

/// Names start again from 1 when they reach this.
const NAMES: usize = 1 << 20;
/// The count of a node's latest changes among which a new partner is sought.
const CANDIDATES: usize = 64;
const MOST_TRUST: u8 = 15;
/// The XOR of two bases that pair.
const COMPLEMENT: u8 = 2;
/// And of G with U, which on the opposite strand is C with A.
const WOBBLE: u8 = 1;
const NAME_PLANES: [Plane; 3] = [Plane::NameLow, Plane::NameMiddle, Plane::NameHigh];

#[derive(Clone, Copy, Default)]
struct Column {
    /// The name of the earlier column that this one seems to pair with.
    partner: u32,
    trust: u8,
    /// The latest node that had this column, where it had it, and its source's base and its own.
    node: u32,
    at: u32,
    old: u8,
    new: u8,
}

impl Column {
    #[inline(always)]
    fn has_changed(self) -> bool {
        self.old != self.new
    }
}

/// What a site's partner has done in this node.
#[derive(Clone, Copy, Default)]
pub struct Partner {
    /// Below 8; 0 if there is no partner.
    pub trust: usize,
    pub changed: bool,
    pub base: u8,
}

impl Partner {
    /// A context below 16.
    #[inline(always)]
    pub fn bond(self) -> usize {
        self.trust * 2 + usize::from(self.changed)
    }
}

pub struct Pairing {
    /// By name. No column is named 0.
    columns: Vec<Column>,
    last_name: usize,
    node: u32,
    /// The names of the columns that have changed in this node.
    changed: Vec<u32>,
}

impl Default for Pairing {
    fn default() -> Self {
        Self {
            columns: vec![Column::default()],
            last_name: 0,
            node: 0,
            changed: Vec::new(),
        }
    }
}

#[inline(always)]
fn name_at(columns: &Columns, at: usize) -> usize {
    let [low, middle, high] = NAME_PLANES.map(|plane| columns.get(plane, at));
    u32::from_le_bytes([low, middle, high, 0]) as usize
}

impl Pairing {
    pub fn begin_node(&mut self) {
        self.node += 1;
        self.changed.clear();
    }

    /// The name of column `at`, which it keeps wherever alignments carry it.
    #[inline(always)]
    pub fn name(&mut self, columns: &mut Columns, at: usize) -> usize {
        let name = name_at(columns, at);
        if name != 0 {
            return name;
        }
        self.last_name = self.last_name % (NAMES - 1) + 1;
        if self.last_name == self.columns.len() {
            self.columns.push(Column::default());
        }
        for (plane, byte) in NAME_PLANES.into_iter().zip(self.last_name.to_le_bytes()) {
            columns.set(plane, at, byte);
        }
        self.last_name
    }

    #[inline(always)]
    fn other_side(&self, name: usize) -> Option<Column> {
        let own = self.columns[name];
        let other = self.columns[own.partner as usize];
        (own.trust > 0 && other.node == self.node).then_some(other)
    }

    #[inline(always)]
    pub fn partner(&self, name: usize) -> Partner {
        self.other_side(name)
            .map_or_else(Partner::default, |other| Partner {
                trust: usize::from(self.columns[name].trust / 2).max(1),
                changed: other.has_changed(),
                base: other.new,
            })
    }

    /// Notes that the column called `name`, which is at `at`, has gone from `old` to `new`.
    #[inline(always)]
    pub fn learn(&mut self, columns: &Columns, name: usize, at: usize, [old, new]: [u8; 2]) {
        let other = self.other_side(name);
        let own = &mut self.columns[name];
        (own.node, own.at, own.old, own.new) = (self.node, at as u32, old, new);
        if old != new || other.is_some_and(Column::has_changed) {
            self.judge(columns, name, other);
        }
    }

    /// For a pair of which at least one side has changed.
    fn judge(&mut self, columns: &Columns, name: usize, other: Option<Column>) {
        let own = self.columns[name];
        let trust = match other.map(|other| (other, own.new ^ other.new)) {
            Some((other, COMPLEMENT)) if own.has_changed() && other.has_changed() => {
                let trust = (own.trust + 2).min(MOST_TRUST);
                self.extend_stem(columns, own.at as usize, other.at as usize, trust / 3);
                trust
            }
            Some((_, COMPLEMENT)) => own.trust,
            Some((_, WOBBLE)) => own.trust - 1,
            _ => own.trust.saturating_sub(3),
        };
        self.columns[name].trust = trust;
        if !own.has_changed() {
            return;
        }
        let mirrors = |&&candidate: &&u32| {
            let candidate = self.columns[candidate as usize];
            (candidate.old ^ own.old, candidate.new ^ own.new) == (COMPLEMENT, COMPLEMENT)
        };
        if trust == 0
            && let Some(&partner) = self.changed.iter().rev().take(CANDIDATES).find(mirrors)
        {
            (self.columns[name].partner, self.columns[name].trust) = (partner, 1);
        }
        self.changed.push(name as u32);
    }

    /// Pairs come stacked, so the neighbours of a good one are likely pairs too.
    fn extend_stem(&mut self, columns: &Columns, at: usize, other: usize, trust: u8) {
        for step in 1..=2 {
            let inward = (at.wrapping_sub(step), other + step);
            for (own, other) in [inward, (at + step, other.wrapping_sub(step))] {
                let column = &mut self.columns[name_at(columns, own)];
                if other < own && column.trust < trust {
                    (column.partner, column.trust) = (name_at(columns, other) as u32, trust);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_that_change_together_become_partners_and_so_do_their_neighbours() {
        let (mut pairing, mut columns) = (Pairing::default(), Columns::default());
        columns.descend(&mut Columns::default(), &[], 40, true);
        // What column `far` is told, in a node where it and `near` change as a pair.
        let mut visit = |near: usize, far: usize| {
            pairing.begin_node();
            let mut told = Partner::default();
            for at in 0..40 {
                let name = pairing.name(&mut columns, at);
                if at == far {
                    told = pairing.partner(name);
                }
                let bases = match at {
                    _ if at == near => [0, 3],
                    _ if at == far => [2, 1],
                    _ => [0, 0],
                };
                pairing.learn(&columns, name, at, bases);
            }
            (told.trust, told.changed, told.base)
        };
        assert_eq!(visit(5, 30), (0, false, 0));
        assert_eq!(visit(5, 30), (1, true, 3));
        assert_eq!(visit(6, 29), (1, true, 3));
        assert_eq!(visit(12, 20), (0, false, 0));
    }
}
