//! The options that say which splits a consensus keeps.

use crate::api::phylogeny::Consensus;

/// `Name` lists the methods that a command offers.
#[derive(clap::Args)]
pub struct Rule<Name: clap::ValueEnum + Send + Sync + 'static> {
    /// Which splits the consensus keeps
    #[arg(long, value_enum, default_value = "majority")]
    method: Name,
    /// Instead of a method: the majority's splits that are in at least this share of the trees
    #[arg(long, value_name = "PERCENT", value_parser = percentage, conflicts_with = "method")]
    threshold: Option<f64>,
}

impl<Name: clap::ValueEnum + Send + Sync + Into<Consensus>> Rule<Name> {
    pub fn chosen(self) -> Consensus {
        self.threshold
            .map_or(self.method.into(), Consensus::AtLeast)
    }
}

fn percentage(text: &str) -> Result<f64, &'static str> {
    let number = text.trim_end_matches('%').parse().ok();
    let number = number.filter(|number| (50.0..=100.0).contains(number));
    number.ok_or("expected a percentage from 50 to 100")
}
