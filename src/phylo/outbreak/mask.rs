//! Lists of sites to leave out: numbers and ranges, BED, or VCF.

use std::ops::{Range, RangeInclusive};

use super::error::{GenomesError, Result};
use super::vcf::is_vcf;
use crate::phylo::text::{self, excerpt};

/// The FILTER by which the SARS-CoV-2 list of problematic sites marks those that may stay.
const KEPT_FILTER: &str = "caution";
const FILTER_COLUMN: usize = 6;

pub struct Mask {
    /// Positions from 1, each range with its line.
    ranges: Vec<(RangeInclusive<u64>, usize)>,
}

impl Mask {
    pub fn read(bytes: &[u8]) -> Result<Self> {
        let text = text::decode(bytes)?;
        let is_vcf = is_vcf(text.trim_start().as_bytes());
        let mut ranges = Vec::new();
        let mut sequence: Option<&str> = None;
        for (number, line) in (1..).zip(text.lines()) {
            let line = line.split('#').next().unwrap_or_default().trim();
            let columns: Vec<&str> = line.split_whitespace().collect();
            let bad = |what: &str| GenomesError::at(number, format!("'{}' {what}", excerpt(line)));
            let is_list = |word: &str| word.starts_with(|first: char| first.is_ascii_digit());
            let range = match columns[..] {
                [] | ["track" | "browser", ..] => continue,
                _ if is_vcf && columns.get(FILTER_COLUMN) == Some(&KEPT_FILTER) => continue,
                [_, position, ..] if is_vcf => positions(position),
                [name, start, end, ..] if line.contains('\t') || !is_list(name) => {
                    let bounds = start.parse::<u64>().ok().zip(end.parse::<u64>().ok());
                    let bounds = bounds.filter(|(start, end)| start < end);
                    bounds.map(|(start, end)| start + 1..=end)
                }
                _ => {
                    let words = line.split(|c: char| c.is_whitespace() || c == ',' || c == ';');
                    for word in words.filter(|word| !word.is_empty()) {
                        let what = "is not a list of sites such as 1-55, 241, nor BED or VCF";
                        ranges.push((positions(word).ok_or_else(|| bad(what))?, number));
                    }
                    continue;
                }
            };
            if *sequence.get_or_insert(columns[0]) != columns[0] {
                return Err(bad("is on a second sequence; a mask is for one"));
            }
            ranges.push((range.ok_or_else(|| bad("gives no sites"))?, number));
        }
        Ok(Self { ranges })
    }

    pub fn is_empty(&self) -> bool {
        self.ranges.is_empty()
    }

    /// The masked sites among `count`, whose `positions` are given unless they are 1 to `count`.
    pub fn sites(&self, count: usize, positions: Option<&[u64]>) -> Result<Vec<Range<u32>>> {
        let sites = |(range, line): &(RangeInclusive<u64>, usize)| {
            let (&first, &last) = (range.start(), range.end());
            match positions {
                Some(all) => {
                    let start = all.partition_point(|&position| position < first);
                    Ok(start as u32..all.partition_point(|&position| position <= last) as u32)
                }
                None if last <= count as u64 => Ok(first as u32 - 1..last as u32),
                None => {
                    let cause = format!("site {last} is past the end of the {count} sites");
                    Err(GenomesError::at(*line, cause))
                }
            }
        };
        self.ranges.iter().map(sites).collect()
    }
}

/// `241` or `1-55`.
fn positions(word: &str) -> Option<RangeInclusive<u64>> {
    let (first, last) = word.split_once('-').unwrap_or((word, word));
    let (first, last) = (first.parse().ok()?, last.parse().ok()?);
    (0 < first && first <= last).then_some(first..=last)
}
