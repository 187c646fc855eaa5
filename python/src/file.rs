//! A Python file object, as Rust's `Read`, `Write` and `Seek`.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::PathBuf;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::time::{Duration, Instant};

use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyBytes;
use supercoil::Observer;

use crate::task::{GRACE, Relay, keep_raised};

/// How many calls of file objects are under way.
static CALLS: AtomicUsize = AtomicUsize::new(0);
static IS_EXITING: AtomicBool = AtomicBool::new(false);

/// For `atexit`: lets the calls of file objects end, and allows no more. An exiting interpreter
/// kills any thread that is running Python code, and Rust answers that by aborting.
#[pyfunction]
pub fn leave_files(py: Python) {
    IS_EXITING.store(true, SeqCst);
    let deadline = Instant::now() + GRACE;
    py.detach(|| {
        while CALLS.load(SeqCst) > 0 && Instant::now() < deadline {
            std::thread::sleep(Duration::from_millis(1));
        }
    });
}

/// Where bytes come from or go.
#[derive(FromPyObject)]
pub enum Place {
    Path(PathBuf),
    File(File),
}

#[derive(FromPyObject)]
pub struct File(Py<PyAny>);

impl File {
    fn call<T>(&self, call: impl FnOnce(&Bound<PyAny>) -> PyResult<T>) -> io::Result<T> {
        if Relay.is_cancelled() {
            return Err(io::Error::other("interrupted"));
        }
        CALLS.fetch_add(1, SeqCst);
        let call = |py: Python| call(self.0.bind(py)).map_err(|error| describe(py, error));
        let outcome = (!IS_EXITING.load(SeqCst)).then(|| Python::try_attach(call));
        CALLS.fetch_sub(1, SeqCst);
        (outcome.flatten()).unwrap_or_else(|| Err(io::Error::other("the interpreter is exiting")))
    }
}

/// The library keeps only an error's kind and text, so the text says all.
fn describe(py: Python, error: PyErr) -> io::Error {
    let errno = || error.value(py).getattr("errno").ok()?.extract().ok();
    let described = match errno().filter(|_| cfg!(unix) && error.is_instance_of::<PyOSError>(py)) {
        Some(errno) => io::Error::from_raw_os_error(errno),
        None => io::Error::other(error.to_string()),
    };
    keep_raised(error);
    described
}

impl Read for File {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.call(|file| {
            let bytes: PyBackedBytes = file.call_method1("read", (buffer.len(),))?.extract()?;
            let too_many = || PyOSError::new_err("read() gave more than it was asked for");
            (buffer.get_mut(..bytes.len()).ok_or_else(too_many)?).copy_from_slice(&bytes);
            Ok(bytes.len())
        })
    }
}

impl Write for File {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.call(|file| {
            let count = file.call_method1("write", (PyBytes::new(file.py(), bytes),))?;
            // Many home-made files return nothing. A raw one does that when it has taken nothing.
            let raw = file.py().import("io")?.getattr("RawIOBase")?;
            Ok(match count.extract::<Option<usize>>()? {
                Some(count) => count.min(bytes.len()),
                None if file.is_instance(&raw)? => 0,
                None => bytes.len(),
            })
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        self.call(|file| match file.hasattr("flush")? {
            true => file.call_method0("flush").map(drop),
            false => Ok(()),
        })
    }
}

impl Seek for File {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let arguments: (i128, u8) = match to {
            SeekFrom::Start(offset) => (offset.into(), 0),
            SeekFrom::Current(offset) => (offset.into(), 1),
            SeekFrom::End(offset) => (offset.into(), 2),
        };
        self.call(|file| {
            file.call_method1("seek", arguments)?;
            file.call_method0("tell")?.extract()
        })
    }
}
