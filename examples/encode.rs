//! Writes records into an archive as they are made, as an increment to any bases that are named.
//!
//! `cargo run --example encode -- repeats.coil genes.coil`

use std::fs::File;
use std::io::Write;

use supercoil::{Encoder, Level, Options};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args_os().skip(1);
    let path = arguments.next().ok_or("usage: encode ARCHIVE [BASE...]")?;
    let options = arguments.fold(Options::default().level(Level::Fast), Options::base);
    let mut encoder = Encoder::new(File::create_new(path)?, &options)?;
    for copies in 1..=100 {
        writeln!(encoder, ">repeat{copies}\n{}", "CAG".repeat(copies))?;
    }
    encoder.finish()?.sync_all()?;
    Ok(())
}
