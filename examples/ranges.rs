//! Fetches regions, each on a thread of its own. The threads share the archive and its cache.
//!
//! `cargo run --example ranges -- genes.coil gene7:1-50 gene9:100-160`

use supercoil::{Archive, Options};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args().skip(1);
    let path = arguments.next().ok_or("usage: ranges ARCHIVE REGION...")?;
    let archive = Archive::open_with(path, &Options::default().cache(64 << 20))?;
    let texts: Vec<String> = arguments.collect();
    let regions = archive.regions(&texts)?;
    std::thread::scope(|scope| {
        let threads: Vec<_> = (regions.into_iter())
            .map(|region| scope.spawn(|| region.and_then(|it| it.entries[0].fetch(it.range))))
            .collect();
        for (text, thread) in texts.iter().zip(threads) {
            let letters = thread.join().map_err(|_| "a thread failed")??;
            println!("{text}\t{}", String::from_utf8_lossy(&letters));
        }
        Ok(())
    })
}
