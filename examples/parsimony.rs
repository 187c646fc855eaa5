//! Finds the shortest trees of an alignment, and prints one with its bootstrap support.
//!
//! `cargo run --example parsimony -- fixtures/alignment.fa outgroup`

use supercoil::phylogeny::{Alignment, AlignmentOptions, Search};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args().skip(1);
    let path = (arguments.next()).ok_or("usage: parsimony ALIGNMENT [OUTGROUP...]")?;
    let alignment = Alignment::open(path, &AlignmentOptions::default())?;
    let search = Search::default().bootstrap(100).outgroup(arguments);
    let result = search.run(&alignment)?;
    let proved = if result.optimal { "" } else { "not " };
    eprintln!("length {}, {proved}proved shortest", result.length);
    println!("{}", result.trees[0]);
    Ok(())
}
