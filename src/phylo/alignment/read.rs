//! Telling the formats apart.

use super::characters::Alignment;
use super::error::{AlignmentError, Result};
use super::implied::CONCAVITIES;
use super::options::ReadOptions;
use super::{clustal, fasta, nexus, phylip, stockholm, tnt};
use crate::phylo::nexus::is_nexus;
use crate::text;

impl Alignment {
    /// Reads FASTA, PHYLIP, NEXUS, Clustal, Stockholm or TNT, telling them apart by their content.
    pub fn read(bytes: &[u8], options: ReadOptions) -> Result<Self> {
        let mut alignment = read_text(&text::decode(bytes)?, &options)?;
        if let Some(gaps) = options.gaps {
            alignment.set_gaps(gaps);
        }
        if let Some(list) = &options.ordered {
            let sites = nexus::read_site_list(list, alignment.sites());
            for site in sites? {
                alignment.ordered[site] = true;
                alignment.matrices.remove(&site);
            }
        }
        if let Some(concavity) = options.concavity {
            let is_valid = CONCAVITIES.contains(&concavity).then_some(concavity);
            alignment.directives.concavity = Some(is_valid.ok_or(AlignmentError::BadConcavity)?);
        }
        alignment.note_directives();
        alignment.check()?;
        Ok(alignment)
    }
}

fn read_text(text: &str, options: &ReadOptions) -> Result<Alignment> {
    let mut lines = (1..)
        .zip(text.lines().map(str::trim))
        .filter(|(_, line)| !line.is_empty());
    let (number, first) = lines.next().ok_or(AlignmentError::Empty)?;
    if is_nexus(text) {
        return nexus::read(text, options);
    } else if stockholm::is_header(first) {
        return stockholm::read(text, options);
    }
    options.chosen_matrices(&[""])?;
    let is_remark = |line: &str| line.starts_with([';', '#']);
    let mut from_first = [first].into_iter().chain(lines.map(|(_, line)| line));
    let first_record = from_first.find(|line| !is_remark(line));
    let matrix = if first_record.is_some_and(|line| line.starts_with('>')) {
        fasta::read(text)
    } else if let Some(header) = phylip::Header::parse(first) {
        phylip::read(text, header, options.dots)
    } else if clustal::is_header(first) {
        clustal::read(text)
    } else if tnt::has_matrix(text) {
        return tnt::read(text, options);
    } else {
        let cause = format!(
            "'{}' does not start a FASTA, PHYLIP, NEXUS, Clustal, Stockholm or TNT alignment",
            text::excerpt(first)
        );
        Err(AlignmentError::at(number, cause))
    };
    matrix?.into_alignment(options)
}
