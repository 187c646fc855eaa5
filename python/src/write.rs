//! Making archives.

use std::io::BufWriter;
use std::path::PathBuf;

use pyo3::prelude::*;
use supercoil::Inputs;

use crate::error::Outcome;
use crate::file::{File, Place};
use crate::options::Options;
use crate::task;
use crate::text::Text;

#[derive(FromPyObject)]
pub enum Input {
    /// With its name as a member.
    Stream(Text, File),
    Path(PathBuf),
}

/// How inputs become members: `verbatim`, `untar` and `dereference`.
pub type Rules = (bool, bool, bool);

pub fn gather(inputs: Vec<Input>, (verbatim, untar, dereference): Rules) -> Inputs<'static> {
    let take = |all: Inputs<'static>, input| match input {
        Input::Path(path) => all.path(path),
        Input::Stream(name, file) => all.stream(name, file),
    };
    let all = inputs.into_iter().fold(Inputs::default(), take);
    all.verbatim(verbatim).untar(untar).dereference(dereference)
}

pub fn write_to(place: Place, inputs: Inputs, options: &supercoil::Options) -> Outcome<()> {
    match place {
        Place::Path(path) => supercoil::create(path, inputs, options)?,
        Place::File(file) => {
            let mut out = BufWriter::new(file);
            supercoil::compress_all(inputs, &mut out, options)?;
            std::io::Write::flush(&mut out)?;
        }
    }
    Ok(())
}

#[pyfunction]
pub fn compress(
    py: Python,
    inputs: Vec<Input>,
    destination: Place,
    rules: Rules,
    options: Options,
    progress: Option<Bound<PyAny>>,
) -> Outcome<()> {
    task::run(py, options.threads, progress.as_ref(), move |watch| {
        let inputs = gather(inputs, rules);
        write_to(destination, inputs, &options.watched_by(watch))
    })
}

#[pyfunction]
pub fn archive_path(py: Python, path: PathBuf, rules: Rules) -> Outcome<Option<PathBuf>> {
    task::inline(py, move || {
        Ok(gather(vec![Input::Path(path)], rules).archive_path()?)
    })
}

#[pyfunction]
pub fn merge(py: Python, archive: PathBuf, parts: Vec<PathBuf>, options: Options) -> Outcome<()> {
    task::run(py, options.threads, None, move |watch| {
        Ok(supercoil::merge(
            archive,
            &parts,
            &options.watched_by(watch),
        )?)
    })
}
