//! What an analysis ends in.

use std::fmt;

use serde::Serialize;

use crate::phylo::tree::Tree;

pub struct Report {
    pub summary: Summary,
    /// At least one, the shortest first. Leaves are indices into the alignment's names.
    pub trees: Vec<Tree>,
    /// The tree of each resampling.
    pub replicates: Vec<Tree>,
}

/// Serialises as `--json` prints it, and displays as one line.
#[derive(Clone, Debug, Serialize)]
pub struct Summary {
    #[serde(flatten)]
    pub fit: Fit,
    /// Whether it is proved that no tree is shorter.
    pub optimal: bool,
    pub trees: usize,
    /// Whether trees that were asked for are left out, or may be because the search was stopped.
    pub truncated: bool,
    /// "exact", or the name of a heuristic.
    pub method: &'static str,
    pub taxa: usize,
    pub sites: usize,
    #[serde(flatten)]
    pub details: Details,
}

/// The figures that only some analyses have.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Details {
    /// In changes a site.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub corrected_length: Option<f64>,
    /// Whether the strict consensus of a heuristic's trees withstood the search for conflicts.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub consensus_stable: Option<bool>,
    /// How many trees it takes to show every conflict that was found.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trees_for_consensus: Option<usize>,
    /// The sites that some trees fit better than others.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub informative_sites: Option<usize>,
    /// The consistency index of those sites alone, since the others can only raise it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub informative_consistency_index: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub replicates: Option<usize>,
    /// Whether support became stable, if resampling was to go on until then.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub converged: Option<bool>,
}

/// A tree's length, and how well the sites fit it. An index is `None` where it would be 0/0.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Fit {
    pub length: u64,
    pub consistency_index: Option<f64>,
    pub retention_index: Option<f64>,
    /// The product of the two (Farris 1989).
    pub rescaled_consistency_index: Option<f64>,
}

impl Fit {
    /// `fewest` and `most` are the steps that the sites need on their own best and worst trees.
    pub fn new(length: u64, (fewest, most): (u64, u64)) -> Self {
        let ratio = |part: u64, whole: u64| (whole > 0).then(|| part as f64 / whole as f64);
        let consistency = ratio(fewest, length);
        let retention = ratio(most.saturating_sub(length), most - fewest);
        Self {
            length,
            consistency_index: consistency,
            retention_index: retention,
            rescaled_consistency_index: consistency.zip(retention).map(|(c, r)| c * r),
        }
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let proved = if self.optimal { "proved" } else { "not proved" };
        let plural = if self.trees == 1 { "" } else { "s" };
        write!(
            out,
            "{} search: length {}, {proved} shortest; {} tree{plural}",
            self.method, self.fit.length, self.trees
        )?;
        if self.truncated {
            write!(out, ", not all")?;
        }
        if let (Some(consistency), Some(retention)) =
            (self.fit.consistency_index, self.fit.retention_index)
        {
            write!(
                out,
                "; consistency index {consistency:.4}, retention index {retention:.4}"
            )?;
        }
        Ok(())
    }
}
