//! The share of an alignment that a spectrum rests on.
//!
//! Only sites that are known in every taxon count. Distances over different sites fit no tree even
//! where each site does, so comparing each pair on its own sites would show missing data as conflict.
//! Filling the cells in from a tree would show noise as a tree.

use super::error::Result;
use super::estimate::Method;
use super::sites::Sites;
use crate::phylo::alignment::{Alignment, StateSet};
use crate::text::excerpt;

/// Sites are counted by their weights.
pub struct Coverage {
    pub used: u64,
    total: u64,
    /// The taxon that is unknown at most sites, and at how many.
    worst: (String, u64),
}

impl Coverage {
    pub fn of(alignment: &Alignment, method: Method) -> Result<Self> {
        let sites = Sites::new(alignment)?;
        let coding = (method == Method::TwoState).then(|| sites.two_state_coding());
        let coding = coding.transpose()?;
        let is_known = |cell: StateSet| match coding {
            Some(coding) => coding.class_of(cell).is_some(),
            None => sites.state_of(cell).is_some(),
        };
        let (rows, weights) = (&sites.patterns.rows, &sites.patterns.weights);
        let weigh = |counts: &dyn Fn(usize) -> bool| -> u64 {
            let patterns = (0..weights.len()).filter(|&pattern| counts(pattern));
            patterns.map(|pattern| u64::from(weights[pattern])).sum()
        };
        let unknown = rows
            .iter()
            .map(|row| weigh(&|pattern| !is_known(row[pattern])));
        let worst = alignment.names().iter().cloned().zip(unknown);
        Ok(Self {
            used: weigh(&|pattern| rows.iter().all(|row| is_known(row[pattern]))),
            total: weigh(&|_| true),
            worst: worst
                .max_by_key(|(_, unknown)| *unknown)
                .unwrap_or_default(),
        })
    }

    /// Whether most of the sites are left out.
    pub fn is_poor(&self) -> bool {
        2 * self.used < self.total
    }

    /// What to tell the user, if any site is left out.
    pub fn remark(&self) -> Option<String> {
        let (used, total, (name, unknown)) = (self.used, self.total, &self.worst);
        (used < total).then(|| {
            format!(
                "the spectrum has only the {used} of {total} sites that are known in every taxon; \
                 `{}` lacks most, {unknown}",
                excerpt(name)
            )
        })
    }
}
