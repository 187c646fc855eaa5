//! The sites to leave out, and where they fall in the data.

mod read;

use std::collections::HashMap;
use std::ops::Range;

use super::error::{GenomesError, Result};
use super::sites::Coordinates;
use crate::text::{excerpt, list};

/// What a mask's places are counted along.
#[derive(Clone, PartialEq, Eq)]
enum Along {
    Named(String),
    /// The only sequence that there is.
    Unnamed,
    /// All the sequences end to end, as in the alignment that Gubbins was given.
    Whole,
}

struct Stretch {
    line: usize,
    along: Along,
    /// From 0.
    places: Range<u64>,
}

#[derive(Default)]
pub struct Mask {
    stretches: Vec<Stretch>,
    /// If the list could be BED too, the name that its first sequence would have.
    name_if_bed: Option<String>,
    /// What was read as several sites, and could be one with its thousands set off.
    grouped: Vec<Grouped>,
}

/// Digits such as `21,987`.
struct Grouped {
    line: usize,
    text: String,
    /// As one number; 0 if a group starts with a zero, as no site in a list would.
    site: u64,
}

impl Mask {
    pub fn is_empty(&self) -> bool {
        self.stretches.is_empty()
    }

    /// The masked ones among `count` sites.
    pub fn sites(&self, count: usize, coordinates: &Coordinates) -> Result<Vec<Range<u32>>> {
        let (sequences, all) = (&coordinates.sequences, 0..count as u32);
        let mut named: HashMap<&str, &Range<u32>> = HashMap::new();
        for sequence in sequences {
            let names = sequence.alias.iter().chain([&sequence.name]);
            named.extend(names.map(|name| (name.as_str(), &sequence.sites)));
        }
        if let Some(name) = self
            .name_if_bed
            .as_deref()
            .filter(|&it| named.contains_key(it))
        {
            let cause = format!("this could be a list of sites, or BED on '{name}'; give BED tabs");
            return Err(GenomesError::at(self.stretches[0].line, cause));
        }
        let positions = coordinates.positions.iter().flatten();
        let last = positions.copied().max().unwrap_or(count as u64);
        if let Some(Grouped { line, text, .. }) = self.grouped.iter().find(|it| it.site <= last) {
            let cause = format!(
                "'{}' could be one site or several; write one without separators, \
                 and several with a comma and a blank between them",
                excerpt(text)
            );
            return Err(GenomesError::at(*line, cause));
        }
        let mut sites = Vec::new();
        for Stretch {
            line,
            along,
            places,
        } in &self.stretches
        {
            let refuse = |cause: String| Err(GenomesError::at(*line, cause));
            let known = || list(sequences.iter().map(|sequence| &sequence.name));
            let within = match along {
                Along::Named(name) if sequences.is_empty() => {
                    let first = self.stretches.iter().map(|it| &it.along);
                    if first.take(1).any(|first| first != along) {
                        let name = excerpt(name);
                        return refuse(format!(
                            "'{name}' is a second sequence, but an alignment is one"
                        ));
                    }
                    &all
                }
                Along::Named(name) => match named.get(name.as_str()) {
                    Some(&within) => within,
                    None => {
                        let name = excerpt(name);
                        return refuse(format!(
                            "the data have no sequence '{name}', only {}",
                            known()
                        ));
                    }
                },
                Along::Whole if coordinates.positions.is_none() => &all,
                _ if sequences.len() <= 1 => &all,
                _ => {
                    return refuse(format!(
                        "this does not say which sequence it is on, of {}",
                        known()
                    ));
                }
            };
            if coordinates.positions.is_none() && places.end > within.len() as u64 {
                let (last, count) = (places.end, within.len());
                return refuse(format!("site {last} is past the end of the {count} sites"));
            }
            sites.push(coordinates.sites_at(within, places));
        }
        // VCF lists only some of the sites, so all of those may be masked.
        match self.stretches.last() {
            Some(last) if coordinates.positions.is_none() && covers(&sites, all.end) => Err(
                GenomesError::at(last.line, "with this, every site is masked"),
            ),
            _ => Ok(sites),
        }
    }
}

/// Whether the `ranges` have every site before `end`.
fn covers(ranges: &[Range<u32>], end: u32) -> bool {
    let mut ranges = ranges.to_vec();
    ranges.sort_unstable_by_key(|range| range.start);
    let extend = |reach: u32, range: &Range<u32>| match range.start <= reach {
        true => reach.max(range.end),
        false => reach,
    };
    ranges.iter().fold(0, extend) >= end
}
