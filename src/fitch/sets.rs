//! State sets held in registers, for routines that chain several steps.

use super::lanes::{Block, Lanes};

/// The sets of 512 sites, one plane a state.
#[derive(Clone, Copy)]
pub struct Sets<L, const STATES: usize>([L; STATES]);

/// An array's `map` would take a closure, which need not be inlined into the kernel.
macro_rules! planewise {
    (|$state:ident| $plane:expr) => {{
        let mut planes = [L::splat(0); STATES];
        for ($state, plane) in planes.iter_mut().enumerate() {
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
        for (plane, lanes) in planes.iter_mut().zip(self.0) {
            *plane = lanes.store();
        }
    }

    /// Those of `sites` at which the two share no state.
    #[inline(always)]
    pub fn disjoint(self, other: Self, mut sites: L) -> L {
        for state in 0..STATES {
            sites = sites.without(self.0[state].and(other.0[state]));
        }
        sites
    }

    /// Fitch's rule.
    #[inline(always)]
    pub fn merge(self, other: Self) -> Self {
        let changed = self.disjoint(other, L::splat(!0));
        planewise!(|state| fitch_rule(self.0[state], other.0[state], changed))
    }

    /// `other` in the lanes of `mask`.
    #[inline(always)]
    pub fn replace(self, mask: L, other: Self) -> Self {
        planewise!(|state| mask.select(other.0[state], self.0[state]))
    }
}

/// One plane of Fitch's rule: the intersection, or the union at the `disjoint` sites.
#[inline(always)]
pub fn fitch_rule<L: Lanes>(a: L, b: L, disjoint: L) -> L {
    a.and(b).or(a.or(b).and(disjoint))
}
