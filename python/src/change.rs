//! Changing archives.

use std::path::PathBuf;

use pyo3::prelude::*;

use crate::error::Outcome;
use crate::options::Options;
use crate::task;
use crate::text::Text;
use crate::write::{Input, Rules, gather};

#[pyfunction]
pub fn add(
    py: Python,
    archive: PathBuf,
    inputs: Vec<Input>,
    rules: Rules,
    options: Options,
    progress: Option<Bound<PyAny>>,
) -> Outcome<()> {
    task::run(py, options.threads, progress.as_ref(), move |watch| {
        let inputs = gather(inputs, rules);
        Ok(supercoil::add(archive, inputs, &options.watched_by(watch))?)
    })
}

/// Returns the names that were added and replaced, and the count of those that were unchanged.
#[pyfunction]
pub fn update(
    py: Python,
    archive: PathBuf,
    inputs: Vec<Input>,
    rules: Rules,
    options: Options,
    progress: Option<Bound<PyAny>>,
) -> Outcome<(Vec<Text>, Vec<Text>, usize)> {
    task::run(py, options.threads, progress.as_ref(), move |watch| {
        let done = supercoil::update(archive, gather(inputs, rules), &options.watched_by(watch))?;
        let names = |names: Vec<Vec<u8>>| names.into_iter().map(Text).collect();
        Ok((names(done.added), names(done.replaced), done.unchanged))
    })
}

#[pyfunction]
pub fn remove(py: Python, archive: PathBuf, names: Vec<Text>, options: Options) -> Outcome<()> {
    task::run(py, options.threads, None, move |watch| {
        let options = options.watched_by(watch);
        Ok(supercoil::remove(archive, &names, &options)?)
    })
}

#[pyfunction]
pub fn rename(py: Python, archive: PathBuf, old: Text, new: Text, options: Options) -> Outcome<()> {
    task::run(py, options.threads, None, move |watch| {
        let options = options.watched_by(watch);
        Ok(supercoil::rename(archive, old, new, &options)?)
    })
}

#[pyfunction]
pub fn repair(py: Python, archive: PathBuf, options: Options) -> Outcome<bool> {
    task::run(py, options.threads, None, move |watch| {
        Ok(supercoil::repair(archive, &options.watched_by(watch))?)
    })
}
