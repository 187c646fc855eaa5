//! Prints the id and the length of every record in an archive.
//!
//! `cargo run --example records -- genes.coil`

use supercoil::Archive;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args_os().nth(1).ok_or("usage: records ARCHIVE")?;
    for record in Archive::open(path)?.records() {
        let record = record?;
        let id = String::from_utf8_lossy(record.id());
        println!("{id}\t{}", record.sequence().len());
    }
    Ok(())
}
