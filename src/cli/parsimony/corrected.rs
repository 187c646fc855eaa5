//! `parsimony --corrected`: the exact search on the spectrum instead of the sites.

use anyhow::{Result, anyhow};

use super::output::Answer;
use super::{Session, exact};
use crate::cli::treeness::MethodName;
use crate::phylo::alignment::Alignment;
use crate::phylo::score::Scorer;
use crate::phylo::spectrum::corrected::Characters;
use crate::phylo::spectrum::{Spectrum, SpectrumError};

#[derive(clap::Args)]
#[command(next_help_heading = "Corrected parsimony")]
pub struct Correction {
    /// Allow for hidden changes first, so that long branches do not attract; exact, up to 24 taxa
    #[arg(long, conflicts_with_all = ["score", "heuristic", "SearchOptions", "BootstrapOptions"])]
    corrected: bool,
    /// How to correct
    #[arg(
        long,
        value_enum,
        value_name = "METHOD",
        default_value = "jc",
        requires = "corrected"
    )]
    spectrum: MethodName,
    /// How many whole steps to share among the corrected splits; more is finer and slower
    #[arg(long, value_name = "N", default_value_t = 100_000, requires = "corrected", value_parser = clap::value_parser!(u32).range(100..=10_000_000))]
    resolution: u32,
}

impl Correction {
    /// What to search on in place of the sites, if that was asked for.
    pub fn characters(&self, alignment: &Alignment) -> Result<Option<Characters>> {
        if !self.corrected {
            return Ok(None);
        }
        match Spectrum::of_alignment(alignment, self.spectrum.method()) {
            Ok(spectrum) => Ok(Some(spectrum.characters(self.resolution))),
            Err(error @ SpectrumError::SaturatedSet(_)) => {
                Err(anyhow!("{error}; try --spectrum jc"))
            }
            Err(error) => Err(anyhow!("--corrected: {error}")),
        }
    }
}

/// The session's patterns are those of `characters`, and perhaps a constraint's.
pub fn prove(session: &Session, characters: &Characters) -> Result<Option<Answer>> {
    let Some(mut answer) = exact::prove(session)? else {
        return Ok(None);
    };
    let steps = Scorer::new(&characters.patterns).length(&answer.trees[0]);
    let length = steps as f64 * characters.unit;
    answer.method = "corrected";
    answer
        .details
        .insert("corrected_length".into(), length.into());
    if !session.args.output.json {
        session.console.note(format_args!(
            "the search minimised the corrected length, {length:.5} changes a site; \
             the figures that follow count the uncorrected sites"
        ));
    }
    Ok(Some(answer))
}
