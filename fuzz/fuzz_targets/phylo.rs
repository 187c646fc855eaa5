//! Any bytes are refused, or read as an alignment or as trees that can be scored and written.
#![no_main]

use libfuzzer_sys::fuzz_target;
use supercoil::internals::phylo::alignment::{self, Alignment};
use supercoil::internals::phylo::score::Scorer;
use supercoil::internals::phylo::summary::{Method, consensus};
use supercoil::internals::phylo::tree::{Format, ReadOptions, Tree, TreeFile, TreeWriter};
use supercoil::internals::text;

/// Simplifying the columns keeps the length of a tree.
fn score(bytes: &[u8]) {
    let Ok(alignment) = Alignment::read(bytes, alignment::ReadOptions::default()) else {
        return;
    };
    let taxa = alignment.taxa();
    let spine = (1..taxa).map(|taxon| (taxa + taxon - 1, taxa + taxon));
    let legs = (0..taxa).map(|taxon| (taxon, taxa + taxon));
    let tree = Tree::from_edges(taxa, spine.chain(legs)).unrooted();
    let [all, informative] = [alignment.all_patterns(), alignment.informative_patterns()];
    assert_eq!(
        Scorer::new(&all).length(&tree),
        Scorer::new(&informative).length(&tree)
    );
}

/// What is written can be read back, with the same names.
fn summarise(bytes: &[u8]) -> Option<()> {
    let text = text::decode(bytes).ok()?;
    let file = TreeFile::scan(&text).ok()?;
    let taxa = file.taxa().ok()?;
    let trees = file.read(&taxa, ReadOptions::default()).ok()?;
    let mut writer = TreeWriter::new(Vec::new(), taxa.names(), Format::Newick).unwrap();
    writer.write(&consensus(&trees, Method::Extended)).unwrap();
    let written = String::from_utf8(writer.finish().unwrap()).unwrap();
    let file = TreeFile::scan(&written).unwrap();
    file.read(&taxa, ReadOptions::default()).unwrap();
    Some(())
}

fuzz_target!(
    init: rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap(),
    |bytes: &[u8]| {
        score(bytes);
        summarise(bytes);
    }
);
