//! State sets held in registers, for routines that chain several steps.

use crate::cpu::{Block, Lanes};

/// The sets of 512 sites, one plane a state.
#[derive(Clone, Copy)]
pub struct Sets<L, const STATES: usize>([L; STATES]);

/// Keeps loops over many planes from being unrolled: they would not fit the registers anyway.
#[inline(always)]
fn rolled(states: usize) -> usize {
    if states > 8 {
        std::hint::black_box(states)
    } else {
        states
    }
}

/// An array's `map` would take a closure, which need not be inlined into the kernel.
macro_rules! planewise {
    (|$state:ident| $plane:expr) => {{
        let mut planes = [L::splat(0); STATES];
        for ($state, plane) in planes[..rolled(STATES)].iter_mut().enumerate() {
            *plane = $plane;
        }
        Sets(planes)
    }};
}

impl<L: Lanes, const STATES: usize> Sets<L, STATES> {
    #[inline(always)]
    pub fn load(planes: &[Block; STATES]) -> Self {
        planewise!(|state| L::load(&planes[state]))
    }

    /// The same 64 sites in every lane.
    #[inline(always)]
    pub fn splat(planes: &[u64]) -> Self {
        let planes = &planes[..STATES];
        planewise!(|state| L::splat(planes[state]))
    }

    #[inline(always)]
    pub fn store(self, planes: &mut [Block; STATES]) {
        for (state, plane) in planes[..rolled(STATES)].iter_mut().enumerate() {
            *plane = self.0[state].store();
        }
    }

    /// Those of `sites` at which the two share no state.
    #[inline(always)]
    pub fn disjoint(self, other: Self, mut sites: L) -> L {
        for state in 0..rolled(STATES) {
            sites = sites.without_both(self.0[state], other.0[state]);
        }
        sites
    }

    /// Fitch's rule.
    #[inline(always)]
    pub fn merge(self, other: Self) -> Self {
        let changed = self.disjoint(other, L::splat(!0));
        planewise!(|state| self.0[state].majority(other.0[state], changed))
    }

    /// The states that would cost the parent at most one step more than those of Fitch's rule.
    #[inline(always)]
    pub fn within_a_step(self, other: Self) -> Self {
        let changed = self.disjoint(other, L::splat(!0));
        planewise!(|state| self.0[state].or(other.0[state]).or(changed))
    }

    /// `other` in the lanes of `mask`.
    #[inline(always)]
    pub fn replace(self, mask: L, other: Self) -> Self {
        planewise!(|state| mask.select(other.0[state], self.0[state]))
    }
}
