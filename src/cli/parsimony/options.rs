//! The flags that steer a search, and the settings that they stand for.

use std::path::PathBuf;
use std::time::Duration;

use crate::api::phylogeny::data::{
    Bounds, Correction, Count, ExactSettings, HeuristicSettings, Method, Order, Resampling,
    SMALLEST_SUBPROBLEM, Scheme,
};
use crate::cli::failure::usage_error;
use crate::cli::treeness::MethodName as SpectrumName;

/// The heading of the options that choose how an answer is sought, and not which.
pub const METHODS: &str = "Methods (for tuning; the defaults suit most data)";

#[derive(clap::Args)]
#[command(next_help_heading = "Exact search (each of these implies --exact)")]
pub struct ExactOptions {
    /// Also keep the trees that are up to N steps longer than the shortest
    #[arg(long, value_name = "N", default_value_t = 0)]
    keep_within: u32,
    /// Save the search here every minute and when it stops; if the file exists, resume from it
    #[arg(long, value_name = "FILE")]
    pub checkpoint: Option<PathBuf>,
    /// Which taxon the exact search adds next; implies --exact [default: narrowest]
    #[arg(long, value_enum, help_heading = METHODS)]
    order: Option<OrderName>,
    /// The lower bounds to prune with; implies --exact [default: those that suit the data]
    #[arg(long, help_heading = METHODS, value_enum, value_name = "BOUND,...", value_delimiter = ',')]
    bounds: Vec<BoundName>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum OrderName {
    /// Max-mini, worked out once
    Static,
    /// Max-mini on each partial tree
    Dynamic,
    /// A fixed opening, then on each partial tree the taxon that leaves least room
    Narrowest,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum BoundName {
    /// Only the length so far
    None,
    /// States that no taxon in the tree has yet
    Discrepancy,
    /// Pairs of sites that conflict
    Incompatibility,
    /// Groups of sites, each solved beforehand
    Partition,
    /// The cheapest edges of the taxa still to come
    Placement,
}

impl ExactOptions {
    pub fn check(&self) -> anyhow::Result<()> {
        let count = self
            .bounds
            .iter()
            .filter(|&&it| it == BoundName::None)
            .count();
        match count == 0 || count == self.bounds.len() {
            true => Ok(()),
            false => Err(usage_error("--bounds none does not go with another bound")),
        }
    }

    pub fn settings(&self) -> ExactSettings {
        ExactSettings {
            keep_within: self.keep_within,
            checkpoint: self.checkpoint.clone(),
            order: self.order.map(|name| match name {
                OrderName::Static => Order::Static,
                OrderName::Dynamic => Order::Dynamic,
                OrderName::Narrowest => Order::Narrowest,
            }),
            bounds: (!self.bounds.is_empty()).then(|| Bounds {
                discrepancy: self.bounds.contains(&BoundName::Discrepancy),
                incompatibility: self.bounds.contains(&BoundName::Incompatibility),
                partition: self.bounds.contains(&BoundName::Partition),
                placement: self.bounds.contains(&BoundName::Placement),
            }),
        }
    }
}

/// What `--corrected` does not go with. Each flag that requires it lists these too, since clap waives
/// a requirement that conflicts with a flag that is given.
const AGAINST_CORRECTION: [&str; 4] = ["score", "heuristic", "SearchOptions", "SupportOptions"];

#[derive(clap::Args)]
#[command(next_help_heading = "Corrected parsimony")]
pub struct CorrectionOptions {
    /// Allow for hidden changes first, so that long branches do not attract; exact, up to 24 taxa
    #[arg(long, conflicts_with_all = AGAINST_CORRECTION)]
    corrected: bool,
    /// How to correct
    #[arg(
        long,
        value_enum,
        value_name = "METHOD",
        default_value = "jc",
        requires = "corrected",
        conflicts_with_all = AGAINST_CORRECTION
    )]
    spectrum: SpectrumName,
    /// How many whole steps to share among the corrected splits; more is finer and slower
    #[arg(long, value_name = "N", default_value_t = 100_000, requires = "corrected", conflicts_with_all = AGAINST_CORRECTION, value_parser = clap::value_parser!(u32).range(100..=10_000_000))]
    resolution: u32,
}

impl CorrectionOptions {
    pub fn settings(&self) -> Option<Correction> {
        self.corrected.then(|| Correction {
            method: self.spectrum.method(),
            resolution: self.resolution,
        })
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Search")]
pub struct SearchOptions {
    /// The heuristic search's strategy; implies --heuristic [default: ratchet]
    #[arg(long, help_heading = METHODS, value_enum, conflicts_with_all = ["exact", "ExactOptions"])]
    method: Option<MethodName>,
    /// Search this many times as long before giving up on a shorter tree [default: 1]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    effort: Option<u16>,
    /// How many trees to improve side by side; more chains can use more threads [default: 6]
    #[arg(long, help_heading = METHODS, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    chains: Option<u16>,
    /// The most taxa in a subproblem of rec-i-dcm3, which it implies [default: a quarter of them]
    #[arg(long, help_heading = METHODS, value_name = "N", conflicts_with_all = ["exact", "ExactOptions"],
        value_parser = clap::value_parser!(u32).range(SMALLEST_SUBPROBLEM as i64..))]
    subproblem_size: Option<u32>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum MethodName {
    /// Parsimony ratchets that exchange parts of their trees
    Ratchet,
    /// Divide the taxa, solve the parts, merge them, and repeat
    RecIDcm3,
}

impl SearchOptions {
    pub fn settings(&self) -> HeuristicSettings {
        HeuristicSettings {
            method: self.method.map(|name| match name {
                MethodName::Ratchet => Method::Ratchet,
                MethodName::RecIDcm3 => Method::RecIDcm3,
            }),
            subproblem_size: self.subproblem_size.map(|size| size as usize),
            effort: self.effort.map(usize::from),
            chains: self.chains.map(usize::from),
        }
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Support")]
pub struct SupportOptions {
    /// Label the best tree with its support in N replicates; `auto` goes on until support is stable
    #[arg(long, value_name = "N|auto", value_parser = parse_count, group = "resampling")]
    bootstrap: Option<Count>,
    /// The same, with replicates that delete sites instead of drawing them
    #[arg(long, value_name = "N|auto", value_parser = parse_count, group = "resampling")]
    jackknife: Option<Count>,
    /// The same, with sites as often doubled as deleted; a label is the frequency difference (GC)
    #[arg(long, value_name = "N|auto", value_parser = parse_count, group = "resampling")]
    symmetric: Option<Count>,
    /// The chance that the jackknife deletes a site [default: 36.8, which is 1/e]
    #[arg(long, value_name = "PERCENT", value_parser = parse_chance, requires = "jackknife", conflicts_with_all = ["bootstrap", "symmetric"])]
    deletion: Option<f64>,
    /// Also write the tree of each replicate to this file
    #[arg(long, value_name = "FILE", requires = "resampling")]
    pub replicates: Option<PathBuf>,
    /// Label the best tree with the extra steps of the shortest tree found without each split
    #[arg(long, conflicts_with = "constraint")]
    pub bremer: bool,
}

impl SupportOptions {
    pub fn resampling(&self) -> Option<Resampling> {
        let scheme = self.deletion.map_or(Scheme::JACKKNIFE, Scheme::Jackknife);
        let jackknife = self.jackknife.map(|count| Resampling { scheme, count });
        let scheme = Scheme::SYMMETRIC;
        let symmetric = self.symmetric.map(|count| Resampling { scheme, count });
        (jackknife.or(symmetric)).or(self.bootstrap.map(Count::bootstraps))
    }
}

fn parse_chance(text: &str) -> Result<f64, &'static str> {
    let percent = text.trim_end_matches('%').parse::<f64>().ok();
    let percent = percent.filter(|percent| (1.0..100.0).contains(percent));
    (percent.map(|percent| percent / 100.0)).ok_or("expected a percentage from 1 to 99")
}

fn parse_count(text: &str) -> Result<Count, &'static str> {
    match text.parse() {
        Ok(count @ 1..) => Ok(Count::Exactly(count)),
        _ if text == "auto" => Ok(Count::UntilStable),
        _ => Err("expected a number of replicates, 1 or more, or `auto`"),
    }
}

pub fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().map(Duration::try_from_secs_f64);
    seconds
        .and_then(Result::ok)
        .ok_or("expected a number of seconds, 0 or more")
}
