//! Spectra of data whose tree is known, among them the figures of the thesis's chapter 5.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::distances::DistanceMatrix;
use super::sites::Sites;
use super::*;
use crate::phylo::alignment::Alignment;
use crate::phylo::alignment::ReadOptions;
use crate::phylo::tree::Tree;
use crate::phylo::tree::testing::{parse, random_tree};

const TREE_A: &str = "(a:0.2,b:0.2,(c:0.2,d:0.2):0.05);";
const TREE_B: &str = "(a:0.2,c:0.2,(b:0.2,d:0.2):0.05);";
const SITES: f64 = 2e9;

fn read(rows: &[impl AsRef<str>]) -> Alignment {
    let record = |(name, row): (char, &str)| format!(">{name}\n{row}\n");
    let fasta: String = ('a'..)
        .zip(rows.iter().map(AsRef::as_ref))
        .map(record)
        .collect();
    Alignment::read(fasta.as_bytes(), ReadOptions::default()).unwrap()
}

/// Every pattern of `letters` once, weighted by its chance under the symmetric model, summed over
/// all the states of the inner nodes: as good as endless sequences.
fn endless(letters: &str, mixture: &[(f64, &Tree)]) -> Alignment {
    let (k, taxa) = (letters.len(), mixture[0].1.leaf_count());
    let digit = |number: usize, place: usize| number / k.pow(place as u32) % k;
    let mut chances = vec![0.0; k.pow(taxa as u32)];
    for &(share, tree) in mixture {
        for history in 0..k.pow(tree.node_count() as u32) {
            let step = |(node, parent)| {
                let memory = (-tree.length(node).unwrap() * k as f64 / (k as f64 - 1.0)).exp();
                let same = digit(history, node) == digit(history, parent);
                (1.0 - memory) / k as f64 + if same { memory } else { 0.0 }
            };
            let places = tree
                .leaves()
                .map(|(node, taxon)| digit(history, node) * k.pow(taxon as u32));
            chances[places.sum::<usize>()] +=
                share * tree.edges().map(step).product::<f64>() / k as f64;
        }
    }
    // A site's weight has a limit, so a frequent pattern takes several columns.
    let mut columns = Vec::new();
    for (pattern, chance) in chances.iter().enumerate() {
        let count = (chance * SITES).round() as u32;
        columns.extend(
            (0..count)
                .step_by(1_000_000)
                .map(|done| (pattern, (count - done).min(1_000_000))),
        );
    }
    let row = |taxon| {
        columns
            .iter()
            .map(|c| &letters[digit(c.0, taxon)..][..1])
            .collect()
    };
    let mut alignment = read(&(0..taxa).map(row).collect::<Vec<String>>());
    let weights: String = columns.iter().map(|c| format!("{} ", c.1)).collect();
    alignment.read_weights(weights.as_bytes()).unwrap();
    alignment
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance,
        "{found} is not {expected}"
    );
}

#[track_caller]
fn assert_is_tree(spectrum: &Spectrum, tree: &Tree) {
    let mut expected = vec![0.0; spectrum.weights.len()];
    for (node, clade) in tree.clades(spectrum.taxa).iter().enumerate().skip(1) {
        expected[spectrum.split_of(clade[0] as usize)] = tree.length(node).unwrap();
    }
    for (&found, expected) in spectrum.weights.iter().zip(expected) {
        assert_near(found, expected, 1e-5);
    }
}

#[test]
fn every_correction_recovers_the_edges_under_its_model() {
    use Correction::*;
    let tree = parse("(a:0.3,b:0.02,(c:0.1,(d:0.25,e:0.05):0.04):0.07);");
    let (bases, two_letters) = (
        endless("ACGT", &[(1.0, &tree)]),
        endless("AG", &[(1.0, &tree)]),
    );
    let [jc, kimura, log_det] = [JukesCantor, Kimura, LogDet].map(Method::Distances);
    for method in [jc, kimura, log_det, Method::Projected] {
        assert_is_tree(&Spectrum::of_alignment(&bases, method).unwrap(), &tree);
    }
    for method in [jc, log_det, Method::TwoState] {
        assert_is_tree(
            &Spectrum::of_alignment(&two_letters, method).unwrap(),
            &tree,
        );
    }
    // Two of the three kinds of change cross between purines and pyrimidines.
    let transversions = Spectrum::of_alignment(&bases, Method::TwoState).unwrap();
    assert_near(transversions.weights[1], 0.2, 1e-5);
}

#[test]
fn distances_by_hand() {
    let alignment = read(&["AAAACCGGTT-A", "GAACCCGGTTAN"]);
    let distance = |correction| {
        DistanceMatrix::of_sites(&Sites::new(&alignment).unwrap(), correction)
            .unwrap()
            .row(0)[1]
    };
    assert_near(distance(Correction::Observed), 0.2, 1e-12);
    assert_near(distance(Correction::JukesCantor), 0.232_616, 1e-6);
    assert_near(distance(Correction::Kimura), 0.234_123, 1e-6);
}

#[test]
fn the_distances_of_a_tree_give_that_tree_and_no_residue() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    for taxa in [3, 4, 9, 15] {
        let mut tree = random_tree(taxa, &mut rng);
        let (mut values, mut external, mut total) = (vec![0.0; taxa * taxa], 0.0, 0.0);
        for (node, clade) in tree.clades(taxa).iter().enumerate().skip(1) {
            let length = rng.random_range(0.001..0.3);
            tree.set_length(node, length);
            total += length;
            external += if tree.is_leaf(node) { length } else { 0.0 };
            for (pair, value) in values.iter_mut().enumerate() {
                *value +=
                    length * ((clade[0] >> (pair / taxa) ^ clade[0] >> (pair % taxa)) & 1) as f64;
            }
        }
        let names = (0..taxa).map(|taxon| taxon.to_string()).collect();
        let spectrum = Spectrum::of_distances(&DistanceMatrix { names, values }).unwrap();
        assert_is_tree(&spectrum, &tree);
        let closest = spectrum.closest_tree();
        assert_eq!(spectrum.tree_of(&closest).splits(taxa), tree.splits(taxa));
        assert_is_tree(&spectrum, &spectrum.tree_of(&closest));
        let shares = spectrum.shares(&spectrum.splits_of(&tree)).unwrap();
        assert_eq!(shares.residual, 0.0);
        assert_near(shares.external, external / total, 1e-9);
        assert_near(
            spectrum.shares(&[]).unwrap().residual,
            shares.internal,
            1e-9,
        );
    }
}

#[test]
fn an_even_mixture_shows_both_trees_and_a_trace_against_the_third() {
    let alignment = endless("RY", &[(0.5, &parse(TREE_A)), (0.5, &parse(TREE_B))]);
    let spectrum = Spectrum::of_alignment(&alignment, Method::TwoState).unwrap();
    assert_near(spectrum.weights[0b011], 0.025, 1e-7);
    assert_near(spectrum.weights[0b101], 0.025, 1e-7);
    assert_near(spectrum.weights[0b110], -0.000_625, 5e-7);
    let signals = spectrum.strongest(7, &[0b011]);
    let internal = signals
        .iter()
        .find(|s| s.kind == treeness::Kind::Internal)
        .unwrap();
    assert_eq!(internal.taxa, [0, 1]);
    assert_near(internal.conflict, 0.025, 1e-7);
}

#[test]
fn the_share_of_each_of_the_eleven_mixtures_is_recovered() {
    let (a, b) = (parse(TREE_A), parse(TREE_B));
    for tenths in 0..=10 {
        let share = f64::from(tenths) / 10.0;
        let found =
            mixture::fit(&endless("RY", &[(share, &a), (1.0 - share, &b)]), [&a, &b]).unwrap();
        assert_near(found.share, share, 1e-5);
        let [low, high] = found.interval;
        assert!(low <= share && share <= high && high - low < 1e-3);
        for (alone, is_true) in found
            .log_likelihood_alone
            .into_iter()
            .zip([tenths == 10, tenths == 0])
        {
            assert_eq!(found.log_likelihood - alone.unwrap() < 1.0, is_true);
        }
    }
}

#[test]
fn mixtures_that_cannot_be_fitted() {
    let (a, alignment) = (parse(TREE_A), read(&["AC", "AC", "CC", "C-"]));
    let same = mixture::fit(&alignment, [&a, &a]).unwrap();
    assert_eq!((same.share, same.interval), (0.5, [0.0, 1.0]));
    let rigid = parse("(a:0,c:0,(b:1,d:1):1);");
    let found = mixture::fit(&alignment, [&a, &rigid]).unwrap();
    assert_eq!(found.log_likelihood_alone[1], None);
    let error = |trees| mixture::fit(&alignment, trees).unwrap_err();
    assert!(matches!(
        error([&rigid, &rigid]),
        SpectrumError::ImpossibleSite
    ));
    assert!(matches!(
        error([&a, &parse("(a,b,c,d);")]),
        SpectrumError::BadLength(2)
    ));
}

#[test]
fn saturation_is_named_by_every_method() {
    use Correction::*;
    let alignment = read(&["AAAACCCCGGGGTTTT", "ACGTACGTACGTACGT", "AAAACCCCGGGGTTTT"]);
    let corrected = [JukesCantor, Kimura, LogDet].map(Method::Distances);
    for method in corrected
        .into_iter()
        .chain([Method::TwoState, Method::Projected])
    {
        let message = Spectrum::of_alignment(&alignment, method)
            .err()
            .unwrap()
            .to_string();
        assert!(
            message.contains("saturated") && message.contains("`b`"),
            "{message}"
        );
    }
    assert!(Spectrum::of_alignment(&alignment, Method::Distances(Observed)).is_ok());
}

#[test]
fn equal_splits_stay_equal_as_characters() {
    let spectrum = Spectrum::new(4, vec![0.0, 0.4, 0.0, 0.3, 0.0, 0.3, -0.1, 0.0]);
    let characters = spectrum.characters(12);
    assert_eq!(characters.patterns.weights, [3, 3]);
    assert_eq!(characters.patterns.fixed_length, 5);
    assert_eq!(characters.patterns.rows, [[2, 2], [2, 1], [1, 2], [1, 1]]);
}

/// Every site fits the tree, but the slow sites are all that two of the taxa have.
#[test]
fn missing_data_are_no_conflict() {
    let rows = [
        "CAAAAAA CCCCAA",
        "CAAAAAA ??????",
        "ACCAAAA AAAACC",
        "ACAAAAA ??????",
        "AAAAAAA AAAAAA",
    ];
    let (alignment, method) = (read(&rows), Method::Distances(Correction::Observed));
    let spectrum = Spectrum::of_alignment(&alignment, method).unwrap();
    assert!(spectrum.shares(&spectrum.closest_tree()).unwrap().residual < 1e-9);
    assert_eq!(Coverage::of(&alignment, method).unwrap().used, 7);
}

#[test]
fn a_code_for_either_of_two_letters_is_no_third() {
    let states = |last| {
        Sites::new(&read(&["AAG", "AGG", last]))
            .unwrap()
            .state_count()
    };
    assert_eq!(["GAN", "GAR", "GAC"].map(states), [2, 2, 4]);
}

#[test]
fn a_matrix_may_have_numbered_names_but_no_control_characters() {
    let text = "3\nStrain 1  \nStrain 2  0.1\nStrain 3  0.2 0.3\n";
    assert_eq!(DistanceMatrix::read(text).unwrap().names[2], "Strain 3");
    assert!(DistanceMatrix::read("2\na\x1b\nb 0.1\n").is_err());
}
