//! The keyword arguments of the calls on archives.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use supercoil::{Level, Observer};

use crate::error::{Outcome, refuse};

#[pyclass(frozen, from_py_object, module = "supercoil._native")]
#[derive(Clone)]
pub struct Options {
    chosen: supercoil::Options,
    /// 0 is all cores.
    pub threads: usize,
}

#[pymethods]
impl Options {
    #[new]
    #[pyo3(signature = (*, level=None, memory=None, cache=None, bases=Vec::new(), unordered=false,
        verify=true, overwrite=false, force=false, recovery=None, with_member=false, name=None, threads=0))]
    #[allow(clippy::too_many_arguments)]
    fn new(
        level: Option<&str>,
        memory: Option<u64>,
        cache: Option<u64>,
        bases: Vec<PathBuf>,
        unordered: bool,
        verify: bool,
        overwrite: bool,
        force: bool,
        recovery: Option<f64>,
        with_member: bool,
        name: Option<String>,
        threads: u16,
    ) -> Outcome<Self> {
        type Chosen = supercoil::Options;
        let level = match level {
            None => None,
            Some("fast") => Some(Level::Fast),
            Some("default") => Some(Level::Default),
            Some("best") => Some(Level::Best),
            Some(other) => return refuse(format!("level is fast, default or best, not {other}")),
        };
        if recovery.is_some_and(|percent| !(0.0..=50.0).contains(&percent)) {
            return refuse("recovery is a percentage from 0 to 50");
        }
        let mut chosen = (Chosen::default().unordered(unordered))
            .with_member(with_member)
            .verify(verify)
            .force(force)
            .overwrite(overwrite);
        chosen = recovery.into_iter().fold(chosen, Chosen::recovery);
        chosen = level.into_iter().fold(chosen, Chosen::level);
        chosen = memory.into_iter().fold(chosen, Chosen::memory);
        chosen = cache.into_iter().fold(chosen, Chosen::cache);
        chosen = bases.into_iter().fold(chosen, Chosen::base);
        chosen = name.into_iter().fold(chosen, Chosen::stream_name);
        let threads = threads.into();
        Ok(Self { chosen, threads })
    }
}

impl Options {
    pub fn watched_by(self, observer: Arc<dyn Observer>) -> supercoil::Options {
        self.chosen.observer(observer)
    }
}
