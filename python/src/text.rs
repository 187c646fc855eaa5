//! Bytes to `str` and back, without loss: what does not decode becomes a lone surrogate, as it does
//! in Python's file names.

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyString};

/// An id, a header or a member's name.
pub struct Text(pub Vec<u8>);

/// A sequence. Each byte is one character, so that positions hold.
pub struct Letters(pub Vec<u8>);

impl AsRef<[u8]> for Text {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

fn decode<'py>(py: Python<'py>, bytes: &[u8], encoding: &str) -> PyResult<Bound<'py, PyAny>> {
    match str::from_utf8(bytes) {
        Ok(text) if text.is_ascii() => Ok(PyString::new(py, text).into_any()),
        _ => PyBytes::new(py, bytes).call_method1("decode", (encoding, "surrogateescape")),
    }
}

impl<'py> IntoPyObject<'py> for Text {
    type Target = PyAny;
    type Output = Bound<'py, PyAny>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        decode(py, &self.0, "utf-8")
    }
}

impl<'py> IntoPyObject<'py> for Letters {
    type Target = PyAny;
    type Output = Bound<'py, PyAny>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        decode(py, &self.0, "ascii")
    }
}

impl<'py> FromPyObject<'_, 'py> for Text {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let text = object.cast::<PyString>()?;
        match text.to_str() {
            Ok(text) => Ok(Self(text.into())),
            Err(_) => {
                let bytes = text.call_method1("encode", ("utf-8", "surrogateescape"))?;
                Ok(Self(bytes.extract()?))
            }
        }
    }
}
