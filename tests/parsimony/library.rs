//! `supercoil::phylogeny` gives what the command does.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use supercoil::phylogeny::{
    Alignment, AlignmentOptions, Consensus, Distance, Search, Strategy, Tree, consensus, distances,
    support,
};
use supercoil::{ErrorKind, Observer};

use crate::support::{folder, printed};

fn lines(trees: &[Tree]) -> String {
    trees.iter().map(|tree| format!("{tree}\n")).collect()
}

fn tree(text: &str) -> Tree {
    text.parse().unwrap()
}

#[test]
fn a_search_gives_the_trees_of_the_command() {
    let folder = folder(8, 40, 6);
    let alignment = Alignment::open(folder.path().join("in.fa"), &Default::default()).unwrap();
    let (first, plain) = (&alignment.taxa()[0], Search::default);
    for (search, flags) in [
        (plain(), String::new()),
        (plain().keep_within(1), "--keep-within 1".into()),
        (
            plain().strategy(Strategy::Heuristic).seed(5).max_trees(2),
            "--heuristic --seed 5 --max-trees 2".into(),
        ),
        (
            plain().jackknife(20).bremer(true).outgroup([first]),
            format!("--jackknife 20 --bremer --outgroup {first}"),
        ),
        (
            plain().collapse(true).branch_lengths(true),
            "--collapse --branch-lengths".into(),
        ),
    ] {
        let result = search.run(&alignment).unwrap();
        assert_eq!(lines(&result.trees), printed(folder.path(), &flags));
    }
}

#[test]
fn genomes_that_are_held_sparse_can_be_searched_exactly() {
    let vcf = "##fileformat=VCFv4.2\n\
        #CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\ta\tb\tc\td\n\
        x\t3\t.\tA\tC\t.\t.\t.\tGT\t0\t0\t1\t1\n\
        x\t9\t.\tG\tT\t.\t.\t.\tGT\t0\t0\t0\t1\n";
    let alignment = Alignment::from_reader(vcf.as_bytes(), &Default::default()).unwrap();
    let exact = Search::default().strategy(Strategy::Exact);
    let (sparse, dense) = (Search::default().run(&alignment), exact.run(&alignment));
    assert_eq!(sparse.unwrap().length, 2);
    assert!(dense.is_ok_and(|result| result.length == 2 && result.optimal));
    assert_eq!(alignment.score(&tree("((a,c),(b,d));")).unwrap(), 3);
}

#[derive(Default)]
struct Impatient {
    length: AtomicU64,
    warnings: Mutex<Vec<String>>,
}

impl Observer for Impatient {
    fn warn(&self, message: &dyn std::fmt::Display) {
        self.warnings.lock().unwrap().push(message.to_string());
    }

    fn is_cancelled(&self) -> bool {
        self.length.load(Ordering::Relaxed) > 0
    }
}

#[test]
fn an_observer_hears_and_cancels() {
    let (folder, observer) = (folder(40, 200, 200), Arc::new(Impatient::default()));
    let (path, hearer) = (folder.path().join("in.fa"), observer.clone());
    let alignment = Alignment::open(&path, &Default::default()).unwrap();
    let search = (Search::default().strategy(Strategy::Exact).effort(2))
        .progress(move |so_far| hearer.length.store(so_far.length, Ordering::Relaxed));
    let result = search.observer(observer.clone()).run(&alignment).unwrap();
    assert!(!result.optimal);
    assert_eq!(alignment.score(&result.trees[0]).unwrap(), result.length);
    assert!(observer.warnings.lock().unwrap()[0].contains("effort"));
    let cancelled = Alignment::open(&path, &AlignmentOptions::default().observer(observer));
    assert_eq!(cancelled.unwrap_err().kind(), ErrorKind::Cancelled);
}

#[test]
fn trees_from_different_texts_are_compared_by_name() {
    let trees = ["((a,b),c,(d,e));", "((e,d),c,(b,a));", "(a,b,(d,(c,e)));"].map(tree);
    let rows = distances(&trees, Distance::Normalised).unwrap();
    assert_eq!(rows, [[0.0, 0.0, 0.5], [0.0, 0.0, 0.5], [0.5, 0.5, 0.0]]);
    let strict = consensus(&trees, Consensus::Strict).unwrap();
    let pair = [strict, tree("((a,b),c,d,e);")];
    assert_eq!(distances(&pair, Distance::default()).unwrap()[0][1], 0.0);
    let labelled = support(&trees[1], &trees[1..]).unwrap();
    assert_eq!(labelled.to_string(), "((e,d)50,c,(b,a)100);");
    let stranger = [trees[0].clone(), tree("((a,b),c,(d,x));")];
    let error = consensus(&stranger, Consensus::Majority).unwrap_err();
    assert_eq!(error.to_string(), "tree 2: taxon `x` is unknown");
}
