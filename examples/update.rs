//! Adds a record to an archive as a member of its own, replaces it, and drops it again.
//!
//! `cargo run --example update -- genes.coil`

use supercoil::{Archive, Inputs, Options};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args_os().nth(1).ok_or("usage: update ARCHIVE")?;
    let options = Options::default();
    let member = |text: &'static str| Inputs::default().stream("example.fa", text.as_bytes());

    supercoil::add(&path, member(">example\nGATTACA\n"), &options)?;
    let replacing = options.clone().overwrite(true);
    supercoil::add(&path, member(">example\nGATTACAT\n"), &replacing)?;
    for entry in Archive::open(&path)?.find("example")? {
        println!("{} has {} letters", entry.member(), entry.length()?);
    }
    supercoil::remove(&path, &["example.fa"], &options)?;
    Ok(())
}
