//! Any bytes come back exactly, through the splitter and every stage after it.
#![no_main]

use libfuzzer_sys::fuzz_target;
use supercoil::{Archive, Level, Options};

fn round_trip(bytes: &[u8]) {
    let level = [Level::Fast, Level::Fast, Level::Default, Level::Best][bytes.len() % 4];
    let (mut packed, mut restored) = (Vec::new(), Vec::new());
    supercoil::compress(
        bytes,
        &mut packed,
        &Options::default().level(level).memory(1 << 30),
    )
    .unwrap();
    Archive::from_bytes(packed)
        .unwrap()
        .decompress(&mut restored)
        .unwrap();
    assert!(restored == bytes);
}

fuzz_target!(
    init: rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap(),
    |bytes: &[u8]| round_trip(bytes)
);
