//! Joining archives.

use std::fs;
use std::io::{BufWriter, Write};
use std::path::Path;

use super::options::Options;
use crate::archive::format::Store;
use crate::archive::read::Reader;
use crate::archive::{self, Error, Result};
use crate::files::permissions::Audience;
use crate::files::{AtomicFile, metadata};

/// Makes an archive at `path` with the members of all `parts`, in that order, by copying their blocks.
///
/// The result stands alone: a part may be an increment to another, and what the parts need of any
/// [`Options::base`] is copied too. It is no more readable than the most private of them. If a name
/// clashes, a base is missing or a part is damaged, nothing is written.
pub fn merge(path: impl AsRef<Path>, parts: &[impl AsRef<Path>], options: &Options) -> Result<()> {
    let (path, mut audience) = (path.as_ref(), Audience::default());
    let failed = |cause| Error::in_file(path.display(), cause);
    if let Some(base) = metadata::leading_to(path, &options.bases) {
        return Err(Error::refused("the output would overwrite a base").about(base.display()));
    }
    let parts = Vec::from_iter(parts.iter().map(AsRef::as_ref));
    for input in parts
        .iter()
        .copied()
        .chain(options.bases.iter().map(AsRef::as_ref))
    {
        audience
            .narrow(&fs::metadata(input).map_err(|cause| Error::in_file(input.display(), cause))?);
    }
    let open = |part: &&Path| Reader::new(Store::open(part)?, &parts[..0]);
    let readers: Vec<Reader> = parts.iter().map(open).collect::<Result<_>>()?;
    let bases = Reader::of_bases(&options.bases)?;
    let file = AtomicFile::create_with_mode(path, options.overwrite, audience.initial_mode());
    let file = file.map_err(failed)?;
    if file.is_terminal() {
        return Err(Error::refused("an archive is not written to a terminal").about(path.display()));
    }
    (file.staged().into_iter()).for_each(|staged| audience.admit(staged, false));
    let recovery = readers.iter().map(|part| part.directory.recovery).max();
    let settings = options.over(archive::Options {
        recovery: recovery.unwrap_or_default(),
        ..Default::default()
    });
    let mut out = BufWriter::new(file);
    archive::merge::merge(
        &mut out,
        &readers,
        bases.as_ref(),
        &settings,
        options.listener(),
    )
    .map_err(|error| error.about_output(path.display()))?;
    out.flush().map_err(failed)?;
    out.into_parts().0.commit().map_err(failed)
}
