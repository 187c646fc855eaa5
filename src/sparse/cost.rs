//! The numbers in which a descent counts.

/// The changes that a query needs at a node, less those that it needs at the root. Costs saturate:
/// they only propose a place, and a move is counted exactly before it is made. Narrow ones are
/// quicker, and do for all but distant bacteria.
pub trait Cost: Copy + Ord + Default + From<bool> {
    const MIN: Self;
    /// The cost within a query's own subtree.
    const BARRED: Self;
    fn of(changes: u32) -> Self;
    fn plus(self, other: Self) -> Self;
    fn minus(self, other: Self) -> Self;
}

macro_rules! costs {
    ($($number:ty),*) => {$(
        impl Cost for $number {
            const MIN: Self = Self::MIN;
            const BARRED: Self = Self::MAX;
            #[inline(always)]
            fn of(changes: u32) -> Self {
                changes.try_into().unwrap_or(Self::MAX)
            }
            #[inline(always)]
            fn plus(self, other: Self) -> Self {
                self.saturating_add(other)
            }
            #[inline(always)]
            fn minus(self, other: Self) -> Self {
                self.saturating_sub(other)
            }
        }
    )*};
}
costs!(i16, i32);
