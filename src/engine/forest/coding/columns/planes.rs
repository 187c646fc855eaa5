//! One node's columns, as planes of a byte a column, and how they pass to a child and back.

use super::relayout::{self, CHILD, PARENT};
use super::shared::{are_apart, is_same, source_column};
use super::transfer::Strided;
use crate::cpu::octets::CHUNK;
use crate::cpu::vectorized;

/// One byte for each symbol of a node. The first four are weights, and never zero.
#[derive(Clone, Copy)]
pub enum Plane {
    /// Of a substitution here.
    Rate,
    /// Of a match breaking after here.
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
    /// For the site model, a number that the column keeps through the tree; 0 until it has one.
    NameLow,
    NameMiddle,
    NameHigh,
}

const EDIT_PLANES: usize = Plane::Shift as usize + 1;
const SITE_PLANES: usize = Plane::NameHigh as usize + 1;

#[derive(Default)]
pub struct Columns {
    /// The planes, `stride` apart, and at least a chunk more. While a child has borrowed them, what
    /// it does not share.
    pub(super) bytes: Vec<u8>,
    pub(super) len: usize,
    pub(super) stride: usize,
    planes: usize,
    pub(super) changes: usize,
    /// The columns that differ from the parent's, for as long as they are few enough to list.
    touched: Vec<u32>,
    pub(super) is_listed: bool,
    /// If the planes are borrowed, the shifts that must be put back before they are returned.
    old_shifts: Option<Vec<(usize, u8)>>,
}

/// The fewest columns at which a child rearranges its parent's planes rather than copy them.
const LONG: usize = 8192;

/// Ratio of all columns to those that were set, above which listing those pays.
const FEW: usize = 64;
/// The fewest columns among which it does.
const LEAST_LISTED: usize = 4096;

/// The rate of a column in which nothing has been seen. The other weights start at 1.
const FRESH_RATE: u8 = 18;

#[inline(always)]
fn fresh_value(plane: usize) -> u8 {
    if plane == Plane::Rate as usize {
        FRESH_RATE
    } else {
        u8::from(plane <= Plane::Close as usize)
    }
}

/// Whether `len` columns are few enough to be simply copied, with no list of those that were set.
#[inline]
pub fn is_short(len: usize) -> bool {
    len < LEAST_LISTED
}

impl Columns {
    /// Substitutions since the weights last decayed.
    #[inline]
    pub fn changes(&self) -> usize {
        self.changes
    }

    #[inline]
    pub(super) fn plane_mut(&mut self, plane: usize) -> &mut [u8] {
        &mut self.bytes[plane * self.stride..][..self.len]
    }

    /// Starts `len` columns: those in `shared` as the parent has them, the others fresh. The
    /// parent is of no use until [`Columns::ascend`].
    pub fn descend(
        &mut self,
        parent: &mut Self,
        shared: &[[usize; 3]],
        len: usize,
        for_sites: bool,
    ) {
        self.planes = if for_sites { SITE_PLANES } else { EDIT_PLANES };
        (self.len, self.changes) = (len, parent.changes);
        // Where two ranges have one source the later wins, touched or not.
        self.is_listed = !is_short(len) && are_apart(shared);
        self.touched.clear();
        let kept = || shared.iter().map(|[.., count]| count).sum::<usize>();
        let is_long = || {
            self.is_listed && (LONG..=parent.stride).contains(&len) && 2 * kept() > parent.stride
        };
        if is_same(shared, [len, parent.len]) || is_long() {
            return self.borrow(parent, shared);
        }
        // The slack lets slightly longer descendants borrow.
        self.stride =
            (len + CHUNK + if len >= LONG { len / 32 } else { 0 }).next_multiple_of(CHUNK);
        self.old_shifts = None;
        if len == 0 {
            self.stride = 0;
            return;
        }
        let size = self.planes * self.stride + CHUNK;
        if self.bytes.len() < size {
            self.bytes.clear();
            self.bytes.reserve_exact(size);
            self.bytes.resize(size, 0);
        }
        match for_sites {
            true => self.copy_down::<SITE_PLANES>(parent, shared),
            false => self.copy_down::<EDIT_PLANES>(parent, shared),
        }
    }

    fn strided(&self) -> Strided<&[u8]> {
        Strided {
            bytes: &self.bytes,
            stride: self.stride,
        }
    }

    fn strided_mut(&mut self) -> Strided<&mut [u8]> {
        Strided {
            bytes: &mut self.bytes,
            stride: self.stride,
        }
    }

    fn copy_down<const PLANES: usize>(&mut self, parent: &Self, shared: &[[usize; 3]]) {
        vectorized(
            #[inline(always)]
            || {
                let (len, mut own, parent) = (self.len, self.strided_mut(), parent.strided());
                let mut done = 0;
                for &range @ [at, _, count] in shared {
                    own.fill::<PLANES>(done..at, fresh_value);
                    own.copy_roughly::<PLANES>(&parent, range);
                    done = at + count;
                }
                own.fill::<PLANES>(done..len, fresh_value);
            },
        );
    }

    fn copy_up<const PLANES: usize>(&mut self, child: &Self, shared: &[[usize; 3]]) {
        vectorized(
            #[inline(always)]
            || {
                let (mut own, child) = (self.strided_mut(), child.strided());
                for &[at, from, count] in shared {
                    own.copy_exactly::<PLANES>(&child, [from, at, count], Plane::Shift as usize);
                }
            },
        );
    }

    fn borrow(&mut self, parent: &mut Self, shared: &[[usize; 3]]) {
        std::mem::swap(&mut self.bytes, &mut parent.bytes);
        (self.stride, self.is_listed) = (parent.stride, false);
        self.old_shifts = Some(Vec::new());
        if is_same(shared, [self.len, parent.len]) {
            return;
        }
        parent.bytes.clear();
        for (number, plane) in (0..self.planes).zip(self.bytes.chunks_mut(self.stride)) {
            relayout::unshared(shared, PARENT, parent.len)
                .for_each(|range| parent.bytes.extend_from_slice(&plane[range]));
            relayout::move_to(plane, shared, CHILD);
            relayout::unshared(shared, CHILD, self.len)
                .for_each(|range| plane[range].fill(fresh_value(number)));
        }
    }

    fn reclaim(&mut self, child: &mut Self, shared: &[[usize; 3]]) {
        std::mem::swap(&mut self.bytes, &mut child.bytes);
        self.is_listed = false;
        if is_same(shared, [child.len, self.len]) {
            return;
        }
        let mut kept = &child.bytes[..];
        for plane in self.bytes.chunks_mut(self.stride).take(self.planes) {
            relayout::move_to(plane, shared, PARENT);
            for range in relayout::unshared(shared, PARENT, self.len) {
                let (own, rest) = kept.split_at(range.len());
                plane[range].copy_from_slice(own);
                kept = rest;
            }
        }
    }

    /// Takes back what a child's subtree has learnt. Shifts are relative to a node, and stay.
    pub fn ascend(&mut self, child: &mut Self, shared: &[[usize; 3]]) {
        self.changes = child.changes;
        if let Some(old_shifts) = child.old_shifts.take() {
            for (at, old) in old_shifts.into_iter().rev() {
                child.plane_mut(Plane::Shift as usize)[at] = old;
            }
            return self.reclaim(child, shared);
        }
        let planes = (0..self.planes).filter(|&plane| plane != Plane::Shift as usize);
        if child.is_listed {
            for column in child.touched.iter().map(|&column| column as usize) {
                let Some(own) = source_column(shared, column) else {
                    continue;
                };
                planes.clone().for_each(|plane| {
                    self.bytes[plane * self.stride + own] =
                        child.bytes[plane * child.stride + column]
                });
                self.touch(own);
            }
            return;
        }
        self.is_listed = false;
        match self.planes {
            _ if shared.is_empty() => {}
            SITE_PLANES => self.copy_up::<SITE_PLANES>(child, shared),
            _ => self.copy_up::<EDIT_PLANES>(child, shared),
        }
    }

    /// The plane from column `from` on; empty if that is past the end.
    #[inline]
    pub fn from(&self, plane: Plane, from: usize) -> &[u8] {
        &self.bytes[plane as usize * self.stride..][from.min(self.len)..self.len]
    }

    /// The value at column `at`; 0 if that is past the end.
    #[inline]
    pub fn get(&self, plane: Plane, at: usize) -> u8 {
        if at < self.len {
            self.bytes[plane as usize * self.stride + at]
        } else {
            0
        }
    }

    #[inline(always)]
    pub fn set(&mut self, plane: Plane, at: usize, value: u8) {
        if at < self.len {
            let old = std::mem::replace(&mut self.bytes[plane as usize * self.stride + at], value);
            if let (Plane::Shift, Some(old_shifts)) = (plane, &mut self.old_shifts) {
                old_shifts.push((at, old));
            }
            self.touch(at);
        }
    }

    #[inline(always)]
    pub(super) fn touch(&mut self, at: usize) {
        if self.is_listed && self.touched.last() != Some(&(at as u32)) {
            self.touched.push(at as u32);
            self.is_listed = self.touched.len() <= self.len / FEW;
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    /// Each plane of a node's columns.
    type Planes = Vec<Vec<u8>>;

    fn planes(columns: &mut Columns) -> Planes {
        Vec::from_iter((0..EDIT_PLANES).map(|plane| columns.plane_mut(plane).to_vec()))
    }

    /// Changes some columns and visits some children, with plain copies beside it as the oracle.
    /// Returns how many descendants borrowed.
    fn visit(own: &mut Columns, plain: &mut Planes, depth: u32, rng: &mut impl RngExt) -> usize {
        let mut borrowed = 0;
        for _ in 0..depth.min(2) {
            for plane in [Plane::Rate, Plane::States, Plane::Shift].repeat(40) {
                let (at, value) = (rng.random_range(0..own.len), rng.random());
                own.set(plane, at, value);
                plain[plane as usize][at] = value;
            }
            let (mut shared, mut at, mut from) = (Vec::new(), 0, 0);
            while from + 40 < own.len {
                (at, from) = (at + rng.random_range(0..30), from + rng.random_range(0..30));
                let count = rng.random_range(1..3000).min(own.len - from);
                shared.push([at, from, count]);
                (at, from) = (at + count, from + count);
            }
            if rng.random_range(0..5) == 0 {
                shared.push([at, 0, 100]);
            }
            let (mut child, len) = (Columns::default(), at + 100);
            let mut below =
                Vec::from_iter((0..EDIT_PLANES).map(|plane| vec![fresh_value(plane); len]));
            for (above, below) in plain.iter().zip(&mut below) {
                for &[at, from, count] in &shared {
                    below[at..][..count].copy_from_slice(&above[from..][..count]);
                }
            }
            child.descend(own, &shared, len, false);
            assert!(planes(&mut child) == below);
            borrowed += usize::from(child.old_shifts.is_some());
            borrowed += visit(&mut child, &mut below, depth - 1, rng);
            for (above, below) in plain.iter_mut().zip(&below).take(Plane::Shift as usize) {
                for &[at, from, count] in &shared {
                    above[from..][..count].copy_from_slice(&below[at..][..count]);
                }
            }
            own.ascend(&mut child, &shared);
            assert!(planes(own) == *plain);
        }
        borrowed
    }

    #[test]
    fn borrowed_and_copied_planes_agree_with_plain_copies() {
        for (len, borrows) in [(LONG / 8, false), (LONG * 3 / 4, false), (2 * LONG, true)] {
            let mut root = Columns::default();
            root.descend(&mut Columns::default(), &[], len, false);
            let mut plain = planes(&mut root);
            let borrowed = visit(&mut root, &mut plain, 6, &mut crate::testing::rng(1));
            assert_eq!(borrowed > 10, borrows);
        }
    }
}
