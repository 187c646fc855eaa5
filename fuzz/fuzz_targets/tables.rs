//! Any bytes as each kind of table or list that users give: refused or read, but never a panic.
#![no_main]

use libfuzzer_sys::fuzz_target;
use supercoil::internals::locate::parse_queries;
use supercoil::internals::phylo::outbreak::{Mask, Metadata};
use supercoil::internals::phylo::tree::Taxa;
use supercoil::internals::text::{NameList, bed, decode};

fuzz_target!(|bytes: &[u8]| {
    drop(Mask::read(bytes));
    drop(Metadata::read(bytes, &Taxa::new(&["a", "b c", "1"]), &[]));

    let list = NameList::new(bytes, &["id", "name"]);
    let exists = Vec::from_iter(list.readings.iter().map(|name| name.len() % 2 == 1));
    if let Ok(listed) = list.choose(&exists) {
        assert!(listed.names.iter().all(|&(_, at)| at < exists.len()));
    }

    if let Ok(text) = decode(bytes) {
        drop(parse_queries(&text, "queries"));
        for interval in bed::intervals(&text).into_iter().flatten() {
            assert!(interval.range.start <= interval.range.end);
        }
    }
});
