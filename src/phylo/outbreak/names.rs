//! The names of taxa.

use std::collections::HashMap;

use super::error::{GenomesError, Result};
use crate::fasta::records;
use crate::text::excerpt;

/// The names of records, from each one's header and line.
pub fn of_records(headers: &[(String, usize)]) -> Vec<String> {
    records::names(headers.iter().map(|(header, _)| header.as_str()))
}

/// Fails unless the names are distinct and fit to be written.
pub fn check(names: &[String], line_of: impl Fn(usize) -> usize) -> Result<()> {
    let mut seen: HashMap<&str, usize> = HashMap::new();
    for (taxon, name) in names.iter().enumerate() {
        let line = line_of(taxon);
        let cause = match seen.insert(name, line) {
            _ if name.is_empty() => return Err(GenomesError::at(line, "a sequence has no name")),
            _ if name.contains(char::is_control) => "has a control character in its name".into(),
            Some(first) if first == line => "is named twice".into(),
            Some(first) => format!("is a duplicate of the name on line {first}"),
            None => continue,
        };
        let cause = format!("taxon '{}' {cause}", excerpt(name));
        return Err(GenomesError::at(line, cause));
    }
    Ok(())
}
