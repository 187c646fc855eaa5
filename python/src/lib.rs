//! `supercoil._native`: the library's calls, converted for Python. The package around it gives them
//! their public names and habits; `_native.pyi` has the signatures.

mod archive;
mod change;
mod characters;
mod error;
mod file;
mod genomes;
mod hints;
mod locate;
mod options;
mod phylogeny;
mod streams;
mod task;
mod text;
mod write;

use std::ffi::OsString;

use pyo3::prelude::*;

/// The command needs it. In a library call, memory that runs out ends the process either way.
#[global_allocator]
static ALLOCATOR: supercoil::Allocator = supercoil::Allocator;

/// Runs the `supercoil` command, which takes over the signals, and returns its exit status.
#[pyfunction]
fn run_command(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| {
        let status = supercoil::run_command(arguments);
        // Rust does this when its own `main` returns, and Python does not know of the buffer.
        let _ = std::io::Write::flush(&mut std::io::stdout());
        status
    })
}

#[pymodule]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use super::{
        archive::{Archive, read_bed},
        change::{add, remove, rename, repair, update},
        characters::{draw, reconstruct, weighted_homoplasy},
        error::Error,
        file::leave_files,
        genomes::Genomes,
        locate::{Places, read_queries},
        options::Options,
        phylogeny::{consensus, distances, parsimony, score},
        run_command,
        streams::{Batches, Chunks, Encoder, decode},
        task::is_busy,
        write::{archive_path, compress, merge},
    };

    #[pymodule_init]
    fn init(module: &Bound<PyModule>) -> PyResult<()> {
        module.add("__version__", env!("CARGO_PKG_VERSION"))
    }
}
