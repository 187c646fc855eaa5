//! The layouts that a block has used lately, as a move-to-front list.

use super::damage::Damage;
use super::layout::Layout;

#[derive(Default)]
pub struct RecentLayouts(Vec<Layout>);

impl RecentLayouts {
    /// How many are remembered. This is part of the format.
    pub const MOST: u32 = 16;

    /// The rank, from 1, of the latest that lays out `letters` letters as `layout` does; else 0.
    pub fn choice_for(&self, layout: &Layout, letters: impl Fn() -> usize) -> u32 {
        let fits = |known| layout.agrees_with(known, &letters);
        self.0
            .iter()
            .position(fits)
            .map_or(0, |rank| rank as u32 + 1)
    }

    /// Puts a new layout in front, and returns it.
    pub fn add(&mut self, bytes: &[u8]) -> Layout {
        self.0.truncate(Self::MOST as usize - 1);
        self.0.insert(0, Layout::from_bytes(bytes));
        self.0[0].clone()
    }

    /// Moves the layout of a `choice` other than 0 to the front, and returns it.
    #[inline]
    pub fn reuse(&mut self, choice: u32) -> Result<Layout, Damage> {
        let passed = self.0.get_mut(..choice as usize);
        passed.ok_or(Damage("an unknown layout"))?.rotate_right(1);
        Ok(self.0[0].clone())
    }
}
