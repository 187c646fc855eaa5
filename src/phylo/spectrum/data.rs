//! What a spectrum is made from: an alignment or a distance matrix.

use std::borrow::Cow;

use super::distances::DistanceMatrix;
use super::error::Result;
use super::estimate::Method;
use super::matrix::is_distance_matrix;
use super::splits::Spectrum;
use crate::phylo::alignment::{Alignment, ReadOptions};

pub enum Data {
    Sites(Box<Alignment>),
    Distances(DistanceMatrix),
}

impl Data {
    /// Tells the two apart by their content. Keeps only the `chosen` taxa, or all if there are none.
    pub fn parse(text: &str, chosen: &[String]) -> Result<Self> {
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

    /// What the reader decided that the user may not expect.
    pub fn notes(&self) -> &[String] {
        match self {
            Self::Sites(alignment) => alignment.notes(),
            Self::Distances(_) => &[],
        }
    }

    /// Distances are taken as they are, whatever the `method`.
    pub fn spectrum(&self, method: Method) -> Result<Spectrum> {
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
