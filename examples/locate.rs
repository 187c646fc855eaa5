//! Prints where the genes of a FASTA file are, at 90% identity or more.
//!
//! `cargo run --example locate -- genomes.coil genes.fa`

use std::io::Write;

use supercoil::{Archive, Criteria, Query};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [_, archive, genes] = &Vec::from_iter(std::env::args())[..] else {
        return Err("usage: locate ARCHIVE GENES".into());
    };
    let (archive, genes) = (Archive::open(archive)?, Query::read(genes)?);
    let (criteria, mut out) = (Criteria::default().identity(90.0), std::io::stdout().lock());
    archive.locate(&genes, &criteria, |member, id, place| {
        let (gene, id) = (genes[place.query].name(), id.escape_ascii());
        writeln!(out, "{gene} is in {member}, at {:?} of {id}", place.range)
    })?;
    Ok(())
}
