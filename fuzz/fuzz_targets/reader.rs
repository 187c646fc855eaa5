//! Any bytes as an archive: an error is fine, and a panic, a hang or a huge allocation is not.
//! Checksums are skipped, so that the decoders are reached.
#![no_main]

use std::io::{Cursor, sink};
use std::sync::Arc;

use libfuzzer_sys::fuzz_target;
use supercoil::internals::archive::format::{Limits, Store};
use supercoil::internals::archive::read::lookup::Lookup;
use supercoil::internals::archive::read::{Reader, Restorer, stream, survey};
use supercoil::internals::archive::{Result, Silent, repair};
use supercoil::internals::engine::forest;

const BASE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../fixtures/golden/base.coil");

/// A valid archive may expand a millionfold, and fuzzing runs under a memory cap.
const LIMITS: Limits = Limits {
    header: 1 << 18,
    text: 1 << 18,
    nodes: 1 << 18,
    plain_block: 1 << 18,
    skips_checksums: true,
};
/// The other kinds of segment are never so small, but are spelled out only as far as they are read.
const WIDE_LIMITS: Limits = Limits {
    text: 1 << 25,
    ..LIMITS
};

fn read(bytes: &[u8]) -> Result<()> {
    let input = || Cursor::new(bytes.to_vec());
    let piped = Store::spool(String::new(), input())?.with_limits(LIMITS);
    if bytes.len().is_multiple_of(4) {
        drop(stream(
            piped,
            &[BASE],
            &mut sink(),
            Default::default(),
            None,
            &Silent,
        ));
    }
    let store = Store::of(String::new(), input())?.with_limits(WIDE_LIMITS);
    let reader = Arc::new(Reader::salvage(store, &[BASE])?);
    let mut segments = reader.directory.segments.iter();
    if segments.any(|segment| {
        segment.kind() == Some(forest::ENGINE.kind) && segment.text_len > LIMITS.text
    }) {
        return Ok(());
    }
    let members = reader.select(&[])?;
    let mut restorer = Restorer::new(&reader, &members, &Silent)?;
    let mut room = vec![0; LIMITS.text as usize];
    for member in members.iter().take(16) {
        drop(restorer.restore(member, &mut &mut room[..]));
    }
    let lookup = Lookup::new(reader.clone(), 1 << 16);
    let all = Vec::from_iter(0..members.len().min(16));
    for found in lookup.find_each(&all, &[b"r1"])?[0].iter().take(4) {
        lookup.header(found)?;
        lookup.length(found)?;
        lookup.fetch_each([(found, 3..50)], |_, _| Ok(()))?;
    }
    survey::survey(&reader).map(drop)
}

/// With its checksums in force, an archive whose bytes were changed is mended from its recovery data.
fn mend(bytes: &[u8]) -> Result<()> {
    let limits = Limits {
        skips_checksums: false,
        ..WIDE_LIMITS
    };
    let open =
        |bytes| Reader::alone(Store::of(String::new(), Cursor::new(bytes))?.with_limits(limits));
    let (archive, mut mended) = (open(bytes.to_vec())?, Vec::new());
    if repair::needs_repair(&archive, &Silent)? {
        repair::write_mended(&archive.store, &mut mended, &Silent)?;
        let is_sound = open(mended).and_then(|mended| repair::needs_repair(&mended, &Silent));
        assert!(matches!(is_sound, Ok(false)));
    }
    Ok(())
}

fuzz_target!(
    init: rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap(),
    |bytes: &[u8]| drop((read(bytes), mend(bytes)))
);
