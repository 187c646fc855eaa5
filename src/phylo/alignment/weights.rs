//! Site weights.

use super::{AlignmentError, Result};
use crate::phylo::text::excerpt;

const HEAVIEST: u32 = 1_000_000;

/// Numbers separated by white space or commas. `#` starts a comment.
pub fn read(text: &str, sites: usize) -> Result<Vec<u32>> {
    let mut weights = Vec::new();
    for (line, content) in (1..).zip(text.lines()) {
        let content = content.split('#').next().unwrap_or_default();
        for word in content.split(|letter: char| letter.is_whitespace() || letter == ',') {
            if !word.is_empty() {
                weights.push(parse(word, line)?);
            }
        }
    }
    check(&weights, sites)?;
    Ok(weights)
}

/// Takes `2.0` too, which is how some programs write a whole number.
pub fn parse(word: &str, line: usize) -> Result<u32> {
    match word.parse::<f64>() {
        Ok(weight) if weight.fract() == 0.0 && (0.0..=HEAVIEST.into()).contains(&weight) => {
            Ok(weight as u32)
        }
        _ => {
            let word = excerpt(word);
            let cause = format!("weight '{word}' is not a whole number from 0 to {HEAVIEST}");
            Err(AlignmentError::at(line, cause))
        }
    }
}

pub fn check(weights: &[u32], sites: usize) -> Result<()> {
    if weights.len() != sites {
        let found = weights.len();
        return Err(AlignmentError::WeightCount { found, sites });
    }
    match weights
        .iter()
        .try_fold(0u32, |sum, &weight| sum.checked_add(weight))
    {
        None => Err(AlignmentError::TooMuchWeight),
        Some(0) => Err(AlignmentError::NoWeight),
        Some(_) => Ok(()),
    }
}
