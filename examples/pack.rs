//! Archives files and folders, and shows how far it has come.
//!
//! `cargo run --example pack -- genes.coil fixtures/genes.fa fixtures/alignment.fa`

use std::fmt::Display;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use supercoil::{Inputs, Observer, Options};

#[derive(Default)]
struct Counter(AtomicU64);

impl Observer for Counter {
    fn advance(&self, bytes: u64) {
        let done = self.0.fetch_add(bytes, Ordering::Relaxed) + bytes;
        eprint!("\r{done} bytes");
    }

    fn note(&self, message: &dyn Display) {
        eprintln!("\r{message}");
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args_os().skip(1);
    let archive = arguments.next().ok_or("usage: pack ARCHIVE FILE...")?;
    let options = Options::default().observer(Arc::new(Counter::default()));
    supercoil::create(archive, Inputs::paths(arguments), &options)?;
    eprintln!();
    Ok(())
}
