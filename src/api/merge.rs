//! New archives from the members of others.

use std::fs;
use std::path::Path;

use super::archive::Archive;
use super::options::Options;
use super::write::save;
use crate::archive::format::{MAGIC, Member, Store};
use crate::archive::merge::join;
use crate::archive::read::{Reader, has_the_ending};
use crate::archive::rewrite::{Rewrite, head_of};
use crate::archive::{Error, Result};
use crate::files::permissions::Audience;

/// Makes an archive at `path` with the members of all `parts`, in that order, by copying their blocks.
///
/// The result stands alone, and holds nothing else. A part may be an increment to another; members
/// that need some other base are encoded again. It is no more readable than the most private of
/// them. If a name clashes, a base is missing or a part is damaged, nothing is written.
pub fn merge(path: impl AsRef<Path>, parts: &[impl AsRef<Path>], options: &Options) -> Result<()> {
    let open = |part| Reader::alone(Store::open(AsRef::as_ref(part))?);
    let readers: Vec<Reader> = parts.iter().map(open).collect::<Result<_>>()?;
    let mut audience = Audience::default();
    for part in parts.iter().map(AsRef::as_ref) {
        let about = fs::metadata(part).map_err(|cause| Error::in_file(part.display(), cause))?;
        audience.narrow(&about);
    }
    let all = join(readers, &options.bases)?;
    all.report_to(&options.shared_listener());
    let members = all.directory.members.clone();
    write_alone(path.as_ref(), &all, members, audience, options)
}

impl Archive {
    /// Makes an archive at `path` of these members, which stands alone and holds nothing of any
    /// other member. It is no more readable than this one.
    ///
    /// ```no_run
    /// let archive = supercoil::Archive::open("all.coil")?;
    /// archive.select(&["genomes/2024"])?.write_subset("2024.coil")?;
    /// # Ok::<(), supercoil::Error>(())
    /// ```
    pub fn write_subset(&self, path: impl AsRef<Path>) -> Result<()> {
        self.require_whole()?;
        if self.shared.options.style.has_labels {
            let cause = "an archive holds its members as they are, so their ids cannot be labelled";
            return Err(Error::refused(cause).about(path.as_ref().display()));
        }
        let (archive, mut audience) = (&self.shared.reader, Audience::default());
        let members = Vec::from_iter(self.stored_members().into_iter().cloned());
        if archive.store.path.is_none() {
            audience.narrow_to_mode(self.output_mode());
        }
        let options = &self.shared.options;
        write_alone(path.as_ref(), archive, members, audience, options)
    }

    /// Whether these members make an archive at `path`, and not text: its name says so, and their
    /// content is not one already.
    pub(super) fn is_subset_at(&self, path: &Path) -> bool {
        let is_an_archive = |member| head_of(&self.shared.reader, member, MAGIC.len()) == MAGIC;
        has_the_ending(path) && !matches!(self.stored_members()[..], [only] if is_an_archive(only))
    }
}

fn write_alone(
    path: &Path,
    archive: &Reader,
    members: Vec<Member>,
    mut audience: Audience,
    options: &Options,
) -> Result<()> {
    for about in archive.paths().into_iter().flat_map(fs::metadata) {
        audience.narrow(&about);
    }
    let settings = options.settle(archive.options());
    let mut rewrite = Rewrite::of_only(archive, members, &settings);
    rewrite.stands_alone = true;
    save(path, audience, false, options, |out| {
        rewrite.write(out, &settings, options.listener())
    })
}
