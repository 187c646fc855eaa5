//! The trees of one or more files, each without its burn-in.

use super::file::{ReadError, ReadOptions, TreeFile};
use super::nodes::Tree;
use super::taxa::Taxa;

/// The trees at the start of a Markov chain's file that do not count.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(not(feature = "cli"), allow(dead_code))]
pub enum Burnin {
    Count(usize),
    Percent(f64),
}

/// Where a tree came from.
#[derive(Clone, Copy)]
pub struct Origin {
    /// From 0.
    pub file: usize,
    /// From 1, with the burn-in.
    pub number_in_file: usize,
    /// The same, as if the files were one.
    pub number: usize,
}

#[derive(Default)]
pub struct Sample {
    pub taxa: Taxa,
    pub trees: Vec<Tree>,
    /// One a tree.
    pub origins: Vec<Origin>,
}

impl Sample {
    /// Adds at least one tree. All must have the taxa of the first, unless `options` allow missing
    /// taxa: then each may have any.
    pub fn add(
        &mut self,
        file: &TreeFile,
        burnin: Burnin,
        options: ReadOptions,
    ) -> Result<(), ReadError> {
        let count = file.tree_count();
        let skipped = match burnin {
            Burnin::Count(skipped) => skipped,
            Burnin::Percent(percent) => (count as f64 * percent / 100.0) as usize,
        };
        if skipped >= count {
            return Err(ReadError::AllBurnin(count));
        } else if options.allow_missing_taxa {
            file.add_taxa_to(&mut self.taxa)?;
        } else if self.trees.is_empty() {
            self.taxa = file.taxa()?;
        }
        let trees = file.read(&self.taxa, options)?;
        self.trees.extend(trees.into_iter().skip(skipped));
        let last = self.origins.last();
        let (file, before) = last.map_or((0, 0), |last| (last.file + 1, last.number));
        let origin = |number_in_file| Origin {
            file,
            number_in_file,
            number: before + number_in_file,
        };
        self.origins.extend((skipped + 1..=count).map(origin));
        Ok(())
    }

    pub fn has_unequal_weights(&self) -> bool {
        (self.trees.iter()).any(|tree| tree.weight() != self.trees[0].weight())
    }
}
