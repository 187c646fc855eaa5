//! Genomes that are read once, for their distances, their placements and any number of searches.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use supercoil::phylogeny::{Alignment, Coverage, Metadata, Placement};

use crate::error::Outcome;
use crate::phylogeny::{Reading, TreeSource};
use crate::task::{self, Relay};

#[pyclass(frozen, module = "supercoil._native")]
pub struct Genomes {
    pub alignment: Arc<Alignment>,
    threads: usize,
}

type PlacementRow = (String, usize, usize, Option<u32>, usize, Vec<String>);

impl Genomes {
    fn run<T: Send + 'static>(
        &self,
        py: Python,
        work: impl FnOnce(&Alignment) -> Outcome<T> + Send + 'static,
    ) -> Outcome<T> {
        let alignment = self.alignment.clone();
        task::run(py, self.threads, None, move |_| work(&alignment))
    }
}

#[pymethods]
impl Genomes {
    #[new]
    fn new(py: Python, reading: Reading, threads: u16) -> Outcome<Self> {
        let threads = threads.into();
        let alignment = task::run(py, threads, None, |_| reading.read(Arc::new(Relay)))?;
        Ok(Self { alignment, threads })
    }

    fn taxa(&self) -> Vec<String> {
        self.alignment.taxa().to_vec()
    }

    fn coverage(&self) -> Vec<(usize, usize, usize, usize, usize)> {
        let row = |it: &Coverage| (it.bases, it.aligned, it.sites, it.snps, it.insertions);
        self.alignment.coverage().iter().map(row).collect()
    }

    fn distances(&self, py: Python) -> Outcome<Vec<Vec<u32>>> {
        self.run(py, |all| Ok(all.snp_distances()))
    }

    fn close_pairs(&self, py: Python, threshold: u32) -> Outcome<Vec<(usize, usize, u32)>> {
        self.run(py, move |all| {
            let pairs = all.close_pairs(threshold).into_iter();
            Ok(pairs.map(|it| (it.taxa[0], it.taxa[1], it.snps)).collect())
        })
    }

    fn clusters(&self, py: Python, threshold: u32) -> Outcome<Vec<Vec<usize>>> {
        self.run(py, move |all| Ok(all.clusters(threshold)))
    }

    fn placements(&self, py: Python, tree: TreeSource) -> Outcome<Vec<PlacementRow>> {
        let row = |it: Placement| {
            let (changes, places) = (it.added_changes, it.best_places);
            (
                it.taxon,
                changes,
                places,
                it.snps,
                it.nearest_count,
                it.nearest,
            )
        };
        self.run(py, move |all| {
            let placements = all.placements(&tree.read_one()?)?;
            Ok(placements.into_iter().map(row).collect())
        })
    }

    fn write_sites(&self, py: Python, path: PathBuf, is_all: bool, overwrite: bool) -> Outcome<()> {
        self.run(py, move |all| match is_all {
            true => Ok(all.write_all_sites(path, overwrite)?),
            false => Ok(all.write_variable_sites(path, overwrite)?),
        })
    }

    fn write_auspice(
        &self,
        py: Python,
        tree: TreeSource,
        path: PathBuf,
        metadata: Option<PathBuf>,
        columns: Vec<String>,
        overwrite: bool,
    ) -> Outcome<()> {
        let metadata = metadata.map(|table| Metadata::new(table).columns(columns));
        self.run(py, move |all| {
            Ok(all.write_auspice(&tree.read_one()?, metadata.as_ref(), path, overwrite)?)
        })
    }
}
