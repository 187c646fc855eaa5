//! Parsimony, and summaries of trees. Trees cross as Newick.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use pyo3::prelude::*;
use supercoil::Observer;
use supercoil::phylogeny::{
    self, Alignment, AlignmentOptions, Consensus, DataType, Distance, Search, Strategy, TaxonUnit,
    Tree,
};

use crate::characters::Reconstruction;
use crate::error::{Outcome, refuse};
use crate::file::Place;
use crate::genomes::Genomes;
use crate::task;
use crate::text::Text;

#[derive(FromPyObject)]
pub enum Taxa {
    Read(Py<Genomes>),
    Sequences(Vec<(String, Text)>),
    Paths(Vec<PathBuf>),
    Place(Place),
}

#[derive(FromPyObject)]
pub enum TreeSource {
    Newick(String),
    Path(PathBuf),
}

impl TreeSource {
    fn read(self) -> Outcome<Vec<Tree>> {
        Ok(match self {
            Self::Newick(text) => Tree::parse_all(&text)?,
            Self::Path(path) => Tree::read_all(path)?,
        })
    }

    pub fn read_one(self) -> Outcome<Tree> {
        match <[Tree; 1]>::try_from(self.read()?) {
            Ok([only]) => Ok(only),
            Err(all) => refuse(format!("there must be one tree, not {}", all.len())),
        }
    }
}

/// The trees of each source, without its first `burnin`.
fn read_trees(sources: Vec<TreeSource>, burnin: usize) -> Outcome<Vec<Tree>> {
    let mut trees = Vec::new();
    for source in sources {
        let all = source.read()?;
        if burnin >= all.len() {
            return refuse(format!("the burn-in leaves none of {} trees", all.len()));
        }
        trees.extend(all.into_iter().skip(burnin));
    }
    Ok(trees)
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Reading {
    taxa: Taxa,
    data_type: Option<String>,
    gaps: Option<String>,
    ordered: Option<String>,
    weights: Option<Vec<u32>>,
    implied_weights: Option<f64>,
    dots: Option<String>,
    matrix: Vec<String>,
    ignore_commands: bool,
    reference: Option<PathBuf>,
    taxon_per: Option<String>,
    mask: Option<PathBuf>,
    keep_filtered: bool,
}

impl Reading {
    pub fn read(self, observer: Arc<dyn Observer>) -> Outcome<Arc<Alignment>> {
        type Chosen = AlignmentOptions;
        let mut options = Chosen::default().observer(observer);
        options = match self.data_type.as_deref() {
            None => options,
            Some("dna" | "rna") => options.data_type(DataType::Nucleotide),
            Some("protein") => options.data_type(DataType::Protein),
            Some("standard") => options.data_type(DataType::Standard),
            Some(other) => {
                return refuse(format!(
                    "data_type is dna, protein or standard, not {other}"
                ));
            }
        };
        options = match self.gaps.as_deref() {
            None => options,
            Some(gaps @ ("missing" | "state")) => options.gaps_as_state(gaps == "state"),
            Some(other) => return refuse(format!("gaps is missing or state, not {other}")),
        };
        options = match self.dots.as_deref() {
            None => options,
            Some(dots @ ("gap" | "first")) => options.dots_copy_first(dots == "first"),
            Some(other) => return refuse(format!("dots is gap or first, not {other}")),
        };
        options = match self.taxon_per.as_deref() {
            None => options,
            Some("file" | "member") => options.taxon_per(TaxonUnit::File),
            Some("record") => options.taxon_per(TaxonUnit::Record),
            Some(other) => return refuse(format!("taxon_per is file or record, not {other}")),
        };
        options = options.keep_filtered(self.keep_filtered);
        options = self.mask.into_iter().fold(options, Chosen::mask);
        options = (options.matrices(self.matrix)).ignore_commands(self.ignore_commands);
        options = (self.implied_weights.into_iter()).fold(options, Chosen::implied_weights);
        options = self.ordered.into_iter().fold(options, Chosen::ordered);
        options = self.weights.into_iter().fold(options, Chosen::weights);
        options = self.reference.into_iter().fold(options, Chosen::reference);
        Ok(Arc::new(match self.taxa {
            Taxa::Read(genomes) => return Ok(genomes.get().alignment.clone()),
            Taxa::Paths(paths) => Alignment::open_all(paths, &options),
            Taxa::Sequences(sequences) => Alignment::from_sequences(sequences, &options),
            Taxa::Place(Place::Path(path)) => Alignment::open(path, &options),
            Taxa::Place(Place::File(file)) => Alignment::from_reader(file, &options),
        }?))
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Searching {
    exact: Option<bool>,
    seed: u64,
    max_trees: Option<usize>,
    time_limit: Option<f64>,
    effort: Option<u16>,
    keep_within: u32,
    constraint: Option<TreeSource>,
    start: Option<TreeSource>,
    place_only: bool,
    bootstrap: Option<usize>,
    jackknife: Option<usize>,
    symmetric: Option<usize>,
    bremer: bool,
    consensus: Option<String>,
    reconstruct: bool,
    collapse: bool,
    branch_lengths: bool,
    outgroup: Vec<String>,
}

impl Searching {
    fn search(self) -> Outcome<Search> {
        let schemes = [self.bootstrap, self.jackknife, self.symmetric];
        if schemes.iter().flatten().count() > 1 {
            return refuse("choose either bootstrap or jackknife or symmetric");
        } else if self.consensus.as_ref().is_some_and(|rule| rule != "strict") {
            return refuse(
                "only the strict consensus is offered: a majority of the trees that a search kept is no support",
            );
        }
        let Ok(time_limit) = self.time_limit.map(Duration::try_from_secs_f64).transpose() else {
            return refuse("time_limit is a number of seconds, 0 or more");
        };
        let strategy = match self.exact {
            None => Strategy::Automatic,
            Some(true) => Strategy::Exact,
            Some(false) => Strategy::Heuristic,
        };
        let mut search = (Search::default().strategy(strategy).seed(self.seed))
            .keep_within(self.keep_within)
            .place_only(self.place_only)
            .bremer(self.bremer)
            .strict_consensus(self.consensus.is_some())
            .collapse(self.collapse)
            .branch_lengths(self.branch_lengths)
            .outgroup(self.outgroup);
        search = self.max_trees.into_iter().fold(search, Search::max_trees);
        search = time_limit.into_iter().fold(search, Search::time_limit);
        search = self.effort.into_iter().fold(search, Search::effort);
        search = self.bootstrap.into_iter().fold(search, Search::bootstrap);
        search = self.jackknife.into_iter().fold(search, Search::jackknife);
        search = self.symmetric.into_iter().fold(search, Search::symmetric);
        if let Some(tree) = self.constraint {
            search = search.constraint(tree.read_one()?);
        }
        if let Some(tree) = self.start {
            search = search.start(tree.read_one()?);
        }
        Ok(search)
    }
}

#[derive(IntoPyObject)]
pub struct Found {
    length: u64,
    optimal: bool,
    trees: Vec<String>,
    truncated: bool,
    taxa: Vec<String>,
    replicates: Vec<String>,
    consistency_index: Option<f64>,
    retention_index: Option<f64>,
    weighted_homoplasy: Option<f64>,
    reconstruction: Option<Reconstruction>,
}

#[pyfunction]
pub fn parsimony(py: Python, reading: Reading, search: Searching, threads: u16) -> Outcome<Found> {
    task::run(py, threads.into(), None, |watch| {
        let reconstructs = search.reconstruct;
        let search = search.search()?.observer(watch.clone());
        let alignment = reading.read(watch)?;
        let result = search.run(&alignment)?;
        let newick = |trees: &[Tree]| trees.iter().map(Tree::to_string).collect();
        Ok(Found {
            length: result.length,
            optimal: result.optimal,
            trees: newick(&result.trees),
            truncated: result.truncated,
            taxa: alignment.taxa().to_vec(),
            replicates: newick(&result.replicates),
            consistency_index: result.consistency_index,
            retention_index: result.retention_index,
            weighted_homoplasy: result.weighted_homoplasy,
            reconstruction: match reconstructs {
                true => Some(Reconstruction::new(
                    result.reconstruct(&alignment)?,
                    result.characters(&alignment)?,
                )),
                false => None,
            },
        })
    })
}

#[pyfunction]
pub fn score(py: Python, reading: Reading, tree: TreeSource) -> Outcome<u64> {
    task::run(py, 0, None, |watch| {
        Ok(reading.read(watch)?.score(&tree.read_one()?)?)
    })
}

#[pyfunction]
pub fn consensus(
    py: Python,
    trees: Vec<TreeSource>,
    burnin: usize,
    method: &str,
    threshold: Option<f64>,
    outgroup: Vec<String>,
) -> Outcome<String> {
    let rule = match (method, threshold) {
        ("majority", Some(percent)) => Consensus::AtLeast(percent),
        ("majority", None) => Consensus::Majority,
        ("strict", None) => Consensus::Strict,
        ("extended", None) => Consensus::Extended,
        (_, Some(_)) => return refuse("a threshold goes only with the majority method"),
        _ => {
            return refuse(format!(
                "method is strict, majority or extended, not {method}"
            ));
        }
    };
    task::run(py, 0, None, move |_| {
        let tree = phylogeny::consensus(&read_trees(trees, burnin)?, rule)?;
        Ok(match outgroup.is_empty() {
            true => tree.to_string(),
            false => tree.rooted_on(&outgroup)?.to_string(),
        })
    })
}

#[pyfunction]
pub fn distances(py: Python, trees: Vec<TreeSource>, measure: &str) -> Outcome<Vec<Vec<f64>>> {
    let measure = match measure {
        "splits" => Distance::RobinsonFoulds,
        "normalised" | "normalized" => Distance::Normalised,
        "weighted" => Distance::Weighted,
        _ => {
            return refuse(format!(
                "measure is splits, normalised or weighted, not {measure}"
            ));
        }
    };
    task::run(py, 0, None, move |_| {
        Ok(phylogeny::distances(&read_trees(trees, 0)?, measure)?)
    })
}
