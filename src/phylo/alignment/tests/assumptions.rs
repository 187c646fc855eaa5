//! Weights, exclusions and types of characters, and the commands that set them.

use rand::{RngExt, SeedableRng};

use super::samples::*;
use crate::phylo::alignment::*;
use crate::phylo::score::Scorer;
use crate::phylo::tree::Tree;
use crate::phylo::tree::testing::random_tree;

#[test]
fn nexus_sets_weight_and_exclude_sites() {
    for (commands, expected) in [
        ("wtset * w = 2: 1-3, 5: 6;", [2, 2, 2, 1, 1, 5]),
        ("wtset * w (vector) = 1 2 3 4 5 6.0;", [1, 2, 3, 4, 5, 6]),
        (
            "charset 3rd-pos = 3 - .\\3; wtset *w (characters = m) = 3: all, 0: 3RD-pos;",
            [3, 3, 0, 3, 3, 0],
        ),
        (
            "exset * x = 1 4; wtset unused = 9: all;",
            [0, 1, 1, 0, 1, 1],
        ),
        ("exset * x (vector) = 010 001;", [1, 0, 1, 1, 1, 0]),
    ] {
        assert_eq!(
            read(&nexus_with(commands)).weights(),
            expected,
            "{commands}"
        );
    }
    assert!(
        read(&nexus_with("wtset w = 9: all;")).notes()[0]
            .text
            .contains("not applied")
    );
}

#[test]
fn commands_of_paup_and_mrbayes_blocks_are_obeyed_up_to_the_first_search() {
    for (commands, weights, ordered) in [
        ("exclude 1-4; include 2;", [0, 1, 0, 0, 1, 1], "000000"),
        (
            "exclude 1; exc wings 'tail length' /only;",
            [1, 0, 0, 1, 1, 1],
            "000000",
        ),
        ("include 1/only; ord 1;", [1, 0, 0, 0, 0, 0], "100000"),
        ("exclude uninf;", [1, 0, 1, 0, 0, 0], "000000"),
        ("exclude constant;", [1, 1, 1, 1, 0, 0], "000000"),
        ("exclude gapped missambig;", [1, 0, 1, 0, 1, 0], "000000"),
        (
            "weights 2:1-2, 3:6; wts 4:2; ctype ordered: 1-.\\2;",
            [2, 4, 1, 1, 1, 3],
            "101010",
        ),
        (
            "options deftype=ord; typeset * t = unord: 2 3;",
            [1; 6],
            "100111",
        ),
        (
            "typeset t = unord: 1, ord: remainder; assume typeset=t;",
            [1; 6],
            "011111",
        ),
        (
            "typeset * t (vector) = ord unord ord unord unord unord;",
            [1; 6],
            "101000",
        ),
        (
            "wtset * w (vector notokens) = 123 456;",
            [1, 2, 3, 4, 5, 6],
            "000000",
        ),
        (
            "codonposset * c = 1: 1 4, 2: 2 5, 3: 3 6; exclude pos3;",
            [1, 1, 0, 1, 1, 0],
            "000000",
        ),
        (
            "exclude 1; hsearch; include all;",
            [0, 1, 1, 1, 1, 1],
            "000000",
        ),
    ] {
        let alignment = morphology(&format!("begin paup; {commands} end;"));
        let flags: String = alignment
            .ordered
            .iter()
            .map(|&is| if is { '1' } else { '0' })
            .collect();
        assert_eq!(
            (alignment.weights(), &*flags),
            (&weights[..], ordered),
            "{commands}"
        );
    }
    let deleting = "begin mrbayes; taxset x = 'B 1' 3-4; delete x; restore d; end;";
    assert_eq!(morphology(deleting).names(), ["a", "d"]);
    let with_gaps = morphology("begin paup; pset gapmode=new; end;");
    assert_eq!((morphology("").states(), with_gaps.states()), (4, 5));
}

#[test]
fn no_part_of_a_stockholm_file_is_missed_in_silence() {
    let two = read("# STOCKHOLM 1.0\na A\n//\n# STOCKHOLM 1.0\nb C\n//\n");
    assert!(two.warnings()[0].text.contains("only the first"));
    let cut = Alignment::read(b"# STOCKHOLM 1.0\na A\n", Default::default());
    assert!(cut.is_err_and(|error| error.to_string().contains("cut short")));
}

#[test]
fn tnt_signs_add_up_until_a_star() {
    let alignment =
        read("xread 6 3 a 000000 b 111111 c 222222;\ncc + 0.1 /3 1 * ] 5 [ -/2 3.4; taxcode - b;");
    assert_eq!(alignment.weights(), [1, 3, 1, 2, 2, 0]);
    assert_eq!(alignment.ordered, [true, true, false, false, false, false]);
    assert_eq!(alignment.names(), ["a", "c"]);
    assert_eq!(read("nstates dna; xread 1 2 a A b -;").states(), 5);
}

/// Sankoff's algorithm, where a change costs the distance between its states.
fn wagner_length(tree: &Tree, ranges: &[(usize, usize)], states: usize) -> u64 {
    let mut costs = vec![vec![0; states]; tree.node_count()];
    for (node, parent) in tree.edges().rev() {
        let (least, most) = tree
            .taxon(node)
            .map_or((0, states - 1), |taxon| ranges[taxon]);
        for state in 0..states {
            let through = (least..=most).map(|own| costs[node][own] + own.abs_diff(state));
            costs[parent][state] += through.min().unwrap();
        }
    }
    *costs[0].iter().min().unwrap() as u64
}

#[test]
fn an_ordered_character_has_its_wagner_length() {
    const SYMBOLS: &[u8] = b"0123456789ABCDEFGHIJKLMNOPQRSTUV";
    let rng = &mut rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
    for states in (2..=32).cycle().take(300) {
        let mut range = |_| {
            let least = rng.random_range(0..states);
            (
                least,
                (least + rng.random_range(0..5) / 3 * 2).min(states - 1),
            )
        };
        let ranges: Vec<_> = (0..8).map(&mut range).collect();
        let row = |(taxon, &(least, most)): (usize, &(usize, usize))| {
            format!(
                ">t{taxon}\n[{}{}]\n",
                SYMBOLS[least] as char, SYMBOLS[most] as char
            )
        };
        let text: String = ranges.iter().enumerate().map(row).collect();
        let options = ReadOptions {
            data_type: Some(DataType::Standard),
            ordered: Some("all".into()),
            ..ReadOptions::default()
        };
        let (alignment, tree) = (
            Alignment::read(text.as_bytes(), options).unwrap(),
            random_tree(8, rng),
        );
        for patterns in [alignment.all_patterns(), alignment.informative_patterns()] {
            assert_eq!(
                Scorer::new(&patterns).length(&tree),
                wagner_length(&tree, &ranges, states),
                "{text}"
            );
        }
    }
}

#[test]
fn weights_come_from_a_file() {
    let mut alignment = read(">a\nACA\n");
    alignment.read_weights(b"# codons\n2, 0\r\n3\n").unwrap();
    assert_eq!(alignment.all_patterns().weights, [5]);
    for bad in ["1 2", "1 2 x", "0 0 0", "1 -1 1", "1 nan 1"] {
        assert!(alignment.read_weights(bad.as_bytes()).is_err(), "{bad}");
    }
}
