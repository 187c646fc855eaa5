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
    pub basis: Basis,
}

/// What it takes, besides the first tree, to trace the characters on it.
#[derive(Clone, Debug, Default)]
pub struct Basis {
    /// The taxa that the trees are rooted on.
    pub outgroup: Vec<usize>,
    /// If the tree is a consensus, the best trees, or a sample of them. They are rooted as it is.
    pub summarised: Vec<Tree>,
}

/// Serialises as `--json` prints it, and displays as one line.
#[derive(Clone, Debug, Serialize)]
pub struct Summary {
    #[serde(flatten)]
    pub fit: Fit,
    /// Whether it is proved that no tree is shorter.
    pub optimal: bool,
    /// Those that are reported, or that their consensus stands for.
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
    /// The inner splits of the strict consensus, if that is reported.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub consensus_splits: Option<usize>,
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
    /// What implied weights minimise: the sum of `h / (h + k)` over the characters.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub weighted_homoplasy: Option<f64>,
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
            weighted_homoplasy: None,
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
        write!(out, "{} search: ", self.method)?;
        let length = self.fit.length;
        match self.fit.weighted_homoplasy {
            Some(fit) => write!(
                out,
                "weighted homoplasy {fit:.5}, {proved} least; length {length}"
            )?,
            None => write!(out, "length {length}, {proved} shortest")?,
        }
        write!(out, "; {} tree{plural}", self.trees)?;
        if self.truncated {
            write!(out, ", not all")?;
        }
        if let Some(splits) = self.details.consensus_splits {
            write!(out, "; splits in the strict consensus: {splits}")?;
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
