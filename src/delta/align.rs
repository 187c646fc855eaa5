//! Aligns a record with one relative. Both ends are free, and so is the order of the parts.

use super::extend::{Effort, Extender, append};
use super::myers::{MOST_COST, Terms};
use super::seeds::Seeds;
use crate::record::{Masked, Pair, Body, Script, Stretch};

/// The cost in bits of starting on an unrelated diagonal.
const JUMP: i32 = 20;

/// How alike two records are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Similarity {
    /// The bits that the aligned symbols would take as literals.
    pub shared_bits: u32,
    /// The bits that the edits take, roughly.
    pub edit_bits: u32,
}

#[derive(Default)]
pub struct Aligner {
    seeds: Seeds,
    extender: Extender,
    stretches: Vec<Stretch>,
}

impl Aligner {
    /// The script that makes `child` of `parent`. The child has no flanks yet.
    pub fn script(&mut self, child: &Body, parent: &Body) -> Script {
        let (target, source) = (Masked::new(child), Masked::plain(&parent.symbols));
        self.align(child, &Pair::masked(&target, &source, false), MOST_COST.min(crate::tune!("PATIENCE", 24) as usize));
        Script(self.stretches.clone())
    }

    /// A quicker, rougher alignment of `child`, whose symbols `pair` has as its target.
    pub fn compare(&mut self, child: &Body, pair: &Pair) -> Similarity {
        self.align(child, pair, crate::tune!("QPATIENCE", 8) as usize);
        let (mut shared, mut substitutions) = (0, 0);
        for stretch in &self.stretches {
            shared += stretch.len;
            substitutions += pair.count_mismatches(stretch.at as usize, stretch.from as usize, stretch.len as usize) as u32;
        }
        let gaps = self.stretches.len() as u32;
        let symbol_bits = Terms::of(pair.alphabet()).gain as u32;
        // Eighths of a bit, from a linear fit between powers of two.
        let spacing = (8 * shared / (substitutions + gaps).max(1)).max(8);
        let place = 8 * (spacing.ilog2() - 3) + (spacing >> (spacing.ilog2() - 3)) % 8;
        Similarity {
            shared_bits: shared * symbol_bits,
            edit_bits: (substitutions + gaps) * place / 8 + substitutions * symbol_bits + gaps * 7,
        }
    }

    fn align(&mut self, child: &Body, pair: &Pair, patience: usize) {
        self.stretches.clear();
        if child.symbols.alphabet() != pair.source.packed.alphabet() {
            return;
        }
        let (len, terms) = (child.len(), Terms::of(pair.alphabet()));
        if len > 0 && pair.source.len() >= len && pair.run(0, 0, len) == len {
            return self.stretches.push(Stretch { len: len as u32, ..Stretch::default() });
        }
        self.seeds.index(pair.source);
        let effort = Effort { patience, budget: usize::MAX };
        let (mut covered, mut searched, mut diagonal) = (0, 0, 0);
        while let Some(anchor) = (child.known(searched..len))
            .find_map(|known| self.seeds.find(pair.target, pair.source, known, diagonal))
        {
            let cost = self.extender.around(pair, anchor, covered..len, effort);
            let path = &self.extender.path;
            let gained: u32 = path.iter().map(|stretch| stretch.len).sum();
            let drift = (anchor.1 as isize - anchor.0 as isize).abs_diff(diagonal);
            let price = if drift < 64 { JUMP / 2 } else { JUMP + pair.source.len().ilog2() as i32 };
            searched = path.last().map_or(0, |last| last.end() as usize).max(anchor.0 + 1);
            if gained as i32 * terms.gain - cost as i32 * (terms.price - 2) > price {
                for &stretch in path {
                    append(&mut self.stretches, stretch, crate::tune!("JOIN", 24) as u32);
                    diagonal = stretch.from as isize - stretch.at as isize;
                    covered = stretch.end() as usize;
                }
            }
        }
    }
}
