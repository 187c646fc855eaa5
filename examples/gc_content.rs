//! Feeds an archive to a parser that takes any `Read`, here needletail, and prints the GC content.
//!
//! `cargo run --example gc_content -- genes.coil`

use supercoil::Archive;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args_os()
        .nth(1)
        .ok_or("usage: gc_content ARCHIVE")?;
    let mut records = needletail::parse_fastx_reader(Archive::open(path)?.reader()?)?;
    let (mut strong, mut all) = (0, 0);
    while let Some(record) = records.next() {
        let record = record?;
        let letters = record.seq();
        strong += letters.iter().filter(|it| b"GCgc".contains(it)).count();
        all += letters.len();
    }
    println!(
        "{all} letters, {:.1}% GC",
        100.0 * strong as f64 / all as f64
    );
    Ok(())
}
