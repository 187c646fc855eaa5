//! Aligns draft assemblies with a reference, and prints their clusters and their tree.
//!
//! `cargo run --example isolates -- fixtures/isolates fixtures/reference.fa`

use supercoil::phylogeny::{Alignment, AlignmentOptions, Search};

/// The most SNPs between two isolates that link them.
const THRESHOLD: u32 = 5;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [genomes, reference] = &Vec::from_iter(std::env::args().skip(1))[..] else {
        return Err("usage: isolates FOLDER_OR_ARCHIVE REFERENCE".into());
    };
    let isolates = Alignment::open(genomes, &AlignmentOptions::default().reference(reference))?;
    for cluster in isolates.clusters(THRESHOLD) {
        let names = cluster.iter().map(|&taxon| isolates.taxa()[taxon].as_str());
        println!("{}", Vec::from_iter(names).join(" "));
    }
    println!("{}", Search::default().run(&isolates)?.trees[0]);
    Ok(())
}
