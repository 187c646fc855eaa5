//! Prints the majority-rule consensus of a file of trees, and names the tree nearest to the others.
//!
//! `cargo run --example consensus -- replicates.nwk`

use supercoil::phylogeny::{Consensus, Distance, Tree, consensus, distances};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args().nth(1).ok_or("usage: consensus TREES")?;
    let trees = Tree::read_all(path)?;
    println!("{}", consensus(&trees, Consensus::Majority)?);
    let rows = distances(&trees, Distance::RobinsonFoulds)?;
    let totals = (1..).zip(rows.iter().map(|row| row.iter().sum::<f64>()));
    if let Some((number, total)) = totals.min_by(|a, b| a.1.total_cmp(&b.1)) {
        eprintln!("tree {number} is nearest to the others: {total} splits differ in all");
    }
    Ok(())
}
