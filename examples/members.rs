//! Lists an archive's members, and extracts those that are named.
//!
//! `cargo run --example members -- genes.coil fixtures/genes.fa`

use supercoil::Archive;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args().skip(1);
    let archive = Archive::open(
        arguments
            .next()
            .ok_or("usage: members ARCHIVE [MEMBER...]")?,
    )?;
    for member in archive.members() {
        println!("{member}\t{:?}\t{}", member.kind(), member.size());
    }
    let names: Vec<String> = arguments.collect();
    if !names.is_empty() {
        archive.select(&names)?.extract("extracted")?;
    }
    Ok(())
}
