//! An input of `treeness`: an alignment or a distance matrix.

use std::borrow::Cow;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use crate::cli::console::Console;
use crate::cli::streams::{input_name, read_input};
use crate::phylo::alignment::{Alignment, ReadOptions};
use crate::phylo::spectrum::{DistanceMatrix, Method, Spectrum, SpectrumError, is_distance_matrix};
use crate::phylo::text;

pub enum Data {
    Sites(Box<Alignment>),
    Distances(DistanceMatrix),
}

impl Data {
    /// Only the `chosen` taxa, or all if there are none.
    pub fn read(path: &Path, chosen: &[String], console: Console) -> Result<Self> {
        let (bytes, name) = (read_input(path)?, input_name(path));
        let data = Self::parse(&text::decode(&bytes), chosen).context(name.clone())?;
        if let Self::Sites(alignment) = &data {
            for note in alignment.notes() {
                console.note(format_args!("{name}: {note}"));
            }
        }
        Ok(data)
    }

    fn parse(text: &str, chosen: &[String]) -> Result<Self> {
        let all = if is_distance_matrix(text) {
            Self::Distances(DistanceMatrix::read(text)?)
        } else {
            let text = with_digits_as_letters(text);
            Self::Sites(Alignment::read(text.as_bytes(), ReadOptions::default())?.into())
        };
        Ok(match all {
            _ if chosen.is_empty() => all,
            Self::Sites(alignment) => Self::Sites(alignment.select_taxa(chosen)?.into()),
            Self::Distances(matrix) => Self::Distances(matrix.select_taxa(chosen)?),
        })
    }

    pub fn names(&self) -> &[String] {
        match self {
            Self::Sites(alignment) => alignment.names(),
            Self::Distances(matrix) => matrix.names(),
        }
    }

    pub fn spectrum(&self, method: Method) -> Result<Spectrum, SpectrumError> {
        match self {
            Self::Sites(alignment) => Spectrum::of_alignment(alignment, method),
            Self::Distances(matrix) => Spectrum::of_distances(matrix),
        }
    }
}

/// FASTA of zeros and ones becomes purines and pyrimidines, which are two states as well.
fn with_digits_as_letters(text: &str) -> Cow<'_, str> {
    let is_header = |line: &str| line.trim_start().starts_with('>');
    let is_binary = |line: &str| line.bytes().all(|cell| b"01-?. \t".contains(&cell));
    if !is_header(text) || !text.lines().all(|line| is_header(line) || is_binary(line)) {
        return text.into();
    }
    let recoded = |line: &str| match is_header(line) {
        true => line.to_owned(),
        false => line.replace('0', "R").replace('1', "Y"),
    };
    text.split_inclusive('\n').map(recoded).collect()
}

/// A list of names, one a line.
pub fn read_names(path: &Path) -> Result<Vec<String>> {
    let bytes = read_input(path)?;
    let text = text::decode(&bytes);
    let lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
    let names: Vec<String> = lines.map(String::from).collect();
    ensure!(!names.is_empty(), "{}: it names no taxon", input_name(path));
    Ok(names)
}
