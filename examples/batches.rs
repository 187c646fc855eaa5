//! Sorts files into two batches of relatives, compresses each, and joins the archives.
//!
//! `cargo run --example batches -- fixtures/genes.fa fixtures/alignment.fa`

use supercoil::{Batching, Inputs, Options, Sketches};

fn main() -> supercoil::Result<()> {
    let options = Options::default();
    let sketches = Sketches::default().of(std::env::args_os().skip(1), &options)?;
    let parts = ["batch-1.coil", "batch-2.coil"];
    let batches = sketches.batches(Batching::Count(parts.len()), &options)?;
    for (part, batch) in parts.iter().zip(batches) {
        supercoil::create(part, Inputs::paths(batch), &options)?;
    }
    supercoil::merge("batches.coil", &parts, &options)
}
