//! A search of an archive, whose places Python takes many at a time.

use std::path::PathBuf;

use pyo3::prelude::*;
use supercoil::{Archive, Criteria, Molecule, Query};

use crate::error::{Outcome, refuse};
use crate::task::Task;
use crate::text::{Letters, Text};

/// About how many bytes cross between the threads at once, and what a place counts for.
const BATCH_BYTES: usize = 1 << 18;
const PLACE_BYTES: usize = 128;

/// The fields of `supercoil.Place`, but that the query is its index and the strand whether it is reverse.
type Fields = (Text, Text, usize, bool, u64, u64, u32, u32, u32, Letters);

/// The names and letters of the queries in a file.
#[pyfunction]
pub fn read_queries(py: Python, path: PathBuf) -> Outcome<Vec<(String, String)>> {
    let queries = crate::task::run(py, 1, None, move |_| Ok(Query::read(path)?))?;
    let pair = |query: &Query| (query.name().into(), query.letters().into());
    Ok(queries.iter().map(pair).collect())
}

/// The keyword arguments of `Archive.locate`.
#[derive(FromPyObject)]
pub struct Settings {
    mismatches: i64,
    identity: Option<f64>,
    coverage: Option<f64>,
    allow_unknown: bool,
    molecule: Option<String>,
    forward_only: bool,
    flank: Option<i64>,
}

impl Settings {
    fn criteria(&self) -> Outcome<Criteria> {
        let flank = self.flank.map(usize::try_from).transpose();
        let (Ok(mismatches), Ok(flank)) = (self.mismatches.try_into(), flank) else {
            return refuse("mismatches and flank count letters, from 0");
        };
        let mut criteria = (Criteria::default().mismatches(mismatches))
            .allow_unknown(self.allow_unknown)
            .forward_only(self.forward_only);
        criteria = self.identity.into_iter().fold(criteria, Criteria::identity);
        criteria = self.coverage.into_iter().fold(criteria, Criteria::coverage);
        criteria = flank.into_iter().fold(criteria, Criteria::with_letters);
        match self.molecule.as_deref() {
            None => Ok(criteria),
            Some("dna" | "rna") => Ok(criteria.molecule(Molecule::Nucleotide)),
            Some("protein") => Ok(criteria.molecule(Molecule::Protein)),
            Some(_) => refuse("molecule is 'dna', 'rna', 'protein' or None"),
        }
    }
}

/// Iterates over the places of some queries, many at a time.
#[pyclass(frozen, module = "supercoil._native")]
pub struct Places {
    task: Task<Vec<Fields>>,
    progress: Option<Py<PyAny>>,
}

impl Places {
    pub fn of(
        threads: usize,
        archive: Archive,
        queries: Vec<(String, String)>,
        settings: &Settings,
        progress: Option<Py<PyAny>>,
    ) -> Outcome<Self> {
        let query = |(name, letters): (String, String)| Query::new(name, &letters);
        let (queries, criteria) = (
            Vec::from_iter(queries.into_iter().map(query)),
            settings.criteria()?,
        );
        let task = Task::start(threads, move |_, out| {
            let (mut batch, mut bytes) = (Vec::new(), 0);
            let outcome = archive.locate(&queries, &criteria, |member, id, place| {
                bytes += PLACE_BYTES + id.len() + place.letters.len();
                batch.push((
                    Text(member.name().into()),
                    Text(id.into()),
                    place.query,
                    place.is_reverse,
                    place.range.start + 1,
                    place.range.end,
                    place.differences,
                    place.query_range.start + 1,
                    place.query_range.end,
                    Letters(place.letters),
                ));
                if bytes >= BATCH_BYTES {
                    out.send(std::mem::take(&mut batch))?;
                    bytes = 0;
                }
                Ok(())
            });
            // The places before any damage are still given.
            out.send(batch)?;
            Ok(outcome?)
        })?;
        Ok(Self { task, progress })
    }
}

#[pymethods]
impl Places {
    fn __iter__(this: Py<Self>) -> Py<Self> {
        this
    }

    fn __next__(&self, py: Python) -> Outcome<Option<Vec<Fields>>> {
        self.task
            .next(py, self.progress.as_ref().map(|it| it.bind(py)))
    }
}
