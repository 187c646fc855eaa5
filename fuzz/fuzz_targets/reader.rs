//! Any bytes as an archive: an error is fine, and a panic, a hang or a huge allocation is not.
//! Under `cfg(fuzzing)` the library skips its checksums, so that the decoders are reached.
#![no_main]

use std::io::{Cursor, sink};

use libfuzzer_sys::fuzz_target;
use supercoil::internals::archive::format::Store;
use supercoil::internals::archive::read::lookup::Finder;
use supercoil::internals::archive::read::{Reader, Restorer, survey};
use supercoil::internals::archive::{Result, Silent};

const BASE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../fixtures/golden/base.coil");

fn read(bytes: &[u8]) -> Result<()> {
    let reader = Reader::new(
        Store::of(String::new(), Cursor::new(bytes.to_vec()))?,
        &[BASE],
    )?;
    let members = reader.select(&[])?;
    let mut restorer = Restorer::new(&reader, &members, &Silent)?;
    members
        .iter()
        .take(16)
        .for_each(|member| drop(restorer.restore(member, &mut sink())));
    let mut finder = Finder::new(&reader);
    for found in finder.find(&members, &[b"r1"])?.values().flatten().take(4) {
        finder.header(found)?;
        finder.letters(found, 3..50, |_| Ok(()))?;
    }
    survey::survey(&reader).map(drop)
}

fuzz_target!(
    init: rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap(),
    |bytes: &[u8]| drop(read(bytes))
);
