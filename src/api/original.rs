//! Deleting an input once its output has taken its place.

use std::fs;
use std::path::Path;

use crate::archive::{Error, Result, increments};
use crate::files::metadata;

/// A regular file, as it was before it was read.
pub(crate) struct Original<'a> {
    path: &'a Path,
    before: fs::Metadata,
}

impl<'a> Original<'a> {
    pub(crate) fn at(path: &'a Path) -> Result<Self> {
        let before = fs::metadata(path).map_err(|cause| Error::in_file(path.display(), cause))?;
        if !before.is_file() {
            let cause = "is not a regular file, so it would not be deleted";
            return Err(Error::refused(cause).about(path.display()));
        }
        increments::spare(path)?;
        Ok(Self { path, before })
    }

    /// Deletes it, unless it has changed.
    pub(crate) fn delete(self) -> Result<()> {
        let failed = |cause| Error::in_file(self.path.display(), cause);
        if !metadata::is_unchanged(&self.before, &fs::metadata(self.path).map_err(failed)?) {
            let cause = "has changed while it was being read, so it is not deleted";
            return Err(Error::refused(cause).about(self.path.display()));
        }
        fs::remove_file(self.path).map_err(failed)
    }
}
