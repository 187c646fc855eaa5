//! What the user may say about a file.

use super::error::{AlignmentError, Result};
use super::states::{DataType, Gaps};
use crate::phylo::nexus::name_key;
use crate::text::excerpt;

/// How to interpret an alignment. Whatever is set here overrides the file.
#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    /// `None` takes the type that the file declares, or else guesses it from the letters.
    pub data_type: Option<DataType>,
    /// `None` does as the file says, or else takes gaps for missing data.
    pub gaps: Option<Gaps>,
    /// For a file that does not say. `None` takes dots for gaps, but refuses if that is in doubt.
    pub dots: Option<Dots>,
    /// The titles, or numbers from 1, of the matrices to read from a file that has several.
    pub matrices: Vec<String>,
    /// Further characters to order, as a NEXUS list such as `1 4-9` or `all`.
    pub ordered: Option<String>,
    /// The constant of implied weights. `None` does as the file says, or else uses none.
    pub concavity: Option<f64>,
    /// Read only the matrix and its names, and obey none of the file's commands.
    pub ignores_commands: bool,
}

/// What a `.` in a sequence means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dots {
    Gap,
    /// The same as the first taxon has at that site.
    First,
}

impl ReadOptions {
    /// The places among `titles` of the chosen matrices, in the file's order. None if none is chosen.
    pub(super) fn chosen_matrices(&self, titles: &[&str]) -> Result<Vec<usize>> {
        let find = |name: &String| {
            let titled = (titles.iter()).position(|title| name_key(title) == name_key(name));
            let numbered = (1..=titles.len()).position(|number| number.to_string() == *name);
            titled
                .or(numbered)
                .ok_or_else(|| AlignmentError::NoSuchMatrix {
                    name: excerpt(name),
                    known: list_matrices(titles),
                })
        };
        let mut chosen: Vec<usize> = self.matrices.iter().map(find).collect::<Result<_>>()?;
        chosen.sort_unstable();
        chosen.dedup();
        Ok(chosen)
    }
}

/// For a message: `1 'morphology', 2 'COI'`.
pub fn list_matrices(titles: &[&str]) -> String {
    const MOST_LISTED: usize = 12;
    let entry = |(number, title): (usize, &&str)| match title {
        _ if number > MOST_LISTED => "...".into(),
        &"" => number.to_string(),
        _ => format!("{number} '{}'", excerpt(title)),
    };
    let entries: Vec<String> = (1..).zip(titles).take(MOST_LISTED + 1).map(entry).collect();
    entries.join(", ")
}
