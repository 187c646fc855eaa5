//! How each new taxon fits a tree that lacks it.

use std::convert::Infallible;
use std::io::{self, Write};

use super::distances::Distances;
use super::genomes::Genomes;
use super::shape::shape_of;
use crate::phylo::tree::Tree;
use crate::sparse::insertions;
use crate::text::TableWriter;

/// The most relatives that are named for one taxon.
const MOST_NAMED: usize = 10;

/// How a taxon fits a tree that lacks it, whatever else is added.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Placement {
    /// Its name.
    pub taxon: String,
    /// The fewest changes that it adds to the tree.
    pub added_changes: usize,
    /// How many places in the tree tie for that.
    pub best_places: usize,
    /// The first ten of the other taxa, old or new, that are fewest SNPs from it.
    pub nearest: Vec<String>,
    /// How many of those there are in all.
    pub nearest_count: usize,
    /// How far they are. `None` if it, or every other taxon, knows too few sites to tell.
    pub snps: Option<u32>,
}

/// One for each taxon that `start` lacks.
pub fn placements(genomes: &Genomes, names: &[String], start: &Tree) -> Vec<Placement> {
    let mut is_new = vec![true; names.len()];
    start.leaves().for_each(|(_, taxon)| is_new[taxon] = false);
    let new = Vec::from_iter((0..names.len()).filter(|&taxon| is_new[taxon]));
    let distances = Distances::new(genomes, names);
    let nearest = |taxon: usize, row: &[u32]| {
        let counts =
            |other: usize| other != taxon && distances.is_known[other] && distances.is_known[taxon];
        let others = (0..row.len()).filter(|&other| counts(other));
        let least = others.clone().map(|other| row[other]).min();
        (
            least,
            Vec::from_iter(others.filter(|&other| Some(row[other]) == least)),
        )
    };
    let (mut all, fits) = (
        Vec::new(),
        insertions(&genomes.variation, &shape_of(&start.unrooted()), &new),
    );
    let Ok(()) = distances.snps.rows(
        &new,
        |_| 0,
        nearest,
        |taxon, (snps, nearest)| {
            let named = nearest.iter().take(MOST_NAMED);
            all.push(Placement {
                taxon: names[taxon].clone(),
                added_changes: fits[all.len()].changes,
                best_places: fits[all.len()].places,
                nearest: named.map(|&other| names[other].clone()).collect(),
                nearest_count: nearest.len(),
                snps,
            });
            Ok::<(), Infallible>(())
        },
    );
    all
}

impl Placement {
    pub(crate) fn write_all(all: &[Self], out: impl Write) -> io::Result<()> {
        let mut table = TableWriter::new(out);
        table.row_of([
            "taxon",
            "added_changes",
            "best_places",
            "snps",
            "nearest_count",
            "nearest",
        ])?;
        for it in all {
            let snps = it.snps.map_or(String::new(), |snps| snps.to_string());
            let nearest = it.nearest.join(",");
            table.row(&[
                &it.taxon,
                &it.added_changes,
                &it.best_places,
                &snps,
                &it.nearest_count,
                &nearest,
            ])?;
        }
        table.finish()
    }
}
