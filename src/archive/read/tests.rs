//! A reader keeps to the cap that the archive records, however many threads it is offered.

use std::io::Cursor;

use super::{Loader, Reader};
use crate::Options;
use crate::archive::format::Store;
use crate::testing::{bases, rng};
use crate::threads::Threads;

/// Unrelated genes, in the order of their blocks.
fn unordered(options: Options) -> Reader {
    let (rng, mut packed) = (&mut rng(1), Vec::new());
    let gene = |number| {
        [
            format!(">g{number}\n").into(),
            bases(rng, 1000),
            b"\n".into(),
        ]
        .concat()
    };
    let text = Vec::from_iter((0..5000).flat_map(gene));
    crate::compress(&text[..], &mut packed, &options.unordered(true)).unwrap();
    Reader::alone(Store::of("x".into(), Cursor::new(packed)).unwrap()).unwrap()
}

/// How many threads read, and how many records they load at once.
fn reach(reader: &Reader, offered: usize) -> (usize, u32) {
    let segments = &reader.segments;
    let segment = (0..segments.len()).max_by_key(|&one| segments[one].entry.records());
    let segment = segment.unwrap();
    Threads::exactly(offered).unwrap().run(|| {
        let records = 0..segments[segment].entry.records();
        let end = Loader::new(segments).window_end(segment, records).unwrap();
        (segments.threads().unwrap().count(), end)
    })
}

#[test]
fn a_recorded_cap_bounds_the_threads_and_the_blocks_that_are_loaded() {
    let mut reader = unordered(Options::default().memory(128 << 20));
    let alone = reach(&reader, 1);
    assert_eq!(reach(&reader, 16), alone);

    reader.stay_within(Some(8 << 30));
    let (threads, records) = reach(&reader, 16);
    assert!(
        threads == 16 && records > alone.1,
        "{records} and {alone:?}"
    );
}
