//! Giving back the members' bytes: to a writer, a file or a folder.

use std::fs;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::str::FromStr;

use super::archive::Archive;
use super::options::Options;
use crate::archive::format::{Member, MemberKind, Store, coded_order};
use crate::archive::read::content::{self, Style};
use crate::archive::read::extract::{self, Target};
use crate::archive::read::{self, Restorer};
use crate::archive::rename::aliases;
use crate::archive::{Error, ErrorKind, Observer, Result, increments};
use crate::files::permissions::Audience;
use crate::files::{self, AtomicFile, Wrapper, metadata};

/// A compressed format for extracted files. See [`Archive::extract_as`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Compression {
    /// BGZF, which every reader of gzip takes, and which `samtools faidx` can index.
    Gzip,
    /// bzip2.
    Bzip2,
    /// xz.
    Xz,
    /// Zstandard.
    Zstd,
}

impl FromStr for Compression {
    type Err = Error;

    /// By the ending of such a file's name, or by the format's own.
    fn from_str(name: &str) -> Result<Self> {
        match &name.trim_start_matches('.').to_ascii_lowercase()[..] {
            "gz" | "gzip" | "bgz" | "bgzf" | "bgzip" => Ok(Self::Gzip),
            "bz2" | "bzip2" => Ok(Self::Bzip2),
            "xz" => Ok(Self::Xz),
            "zst" | "zstd" => Ok(Self::Zstd),
            _ => Err(Error::refused("the formats are gz, bz2, xz and zst")),
        }
    }
}

/// Reverses [`compress`](crate::compress): as [`Archive::decompress`], for an archive in `input`,
/// which need not seek. After an error, what was written must not be trusted.
pub fn decompress(
    input: impl Read + Send + 'static,
    mut output: impl Write,
    options: &Options,
) -> Result<()> {
    if options.style.has_labels {
        return Archive::from_stream(input, options)?.decompress(output);
    }
    let store = Store::spool(options.stream_name_or("the archive").into(), input)?;
    store.mender.report_to(options.shared_listener());
    options.listener().start(None);
    read::stream(
        store,
        &options.bases,
        &mut output,
        options.style,
        options.memory,
        options.listener(),
    )?;
    Ok(output.flush()?)
}

impl Archive {
    /// Writes the content of every member, one after another and byte for byte. A line end is put
    /// between two only where a header would otherwise go on the last line of the member before.
    ///
    /// After an error, what has been written is incomplete and must not be trusted.
    pub fn decompress(&self, output: impl Write) -> Result<()> {
        let members = self.stored_members();
        let mut restorer = self.restorer(&members)?;
        content::write(&mut restorer, &members, output, self.shared.options.style)?;
        if self.shared.options.owns_process {
            // The process's end frees the records much sooner than dropping each would.
            std::mem::forget(restorer);
        }
        self.require_whole()
    }

    /// As [`Archive::decompress`], into a file that gets its name only once it is whole. If that
    /// ends in `.gz` the file is BGZF, and likewise for `.bz2`, `.xz` and `.zst`. Members that have
    /// that format already are written as they are. A name in `.coil` gets a
    /// [subset](Archive::write_subset).
    pub fn decompress_to(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        self.spare_the_archives(path)?;
        if self.is_subset_at(path) {
            return self.write_subset(path);
        }
        increments::spare(path)?;
        self.write_file(path, AtomicFile::create_with_mode, Wrapper::named_by(path))
    }

    /// Puts the members into `folder`, with their names, modes and times, and nothing outside it.
    ///
    /// A member that fails does not stop the others. The error tells of the first, and the observer
    /// is warned of the rest.
    pub fn extract(&self, folder: impl AsRef<Path>) -> Result<()> {
        self.extract_into(folder.as_ref(), None)
    }

    /// As [`Archive::extract`], with each file compressed, on every thread, and its name ending
    /// accordingly. One that is compressed already stays as it is, and so does `x` beside `x.gz`.
    pub fn extract_as(&self, folder: impl AsRef<Path>, format: Compression) -> Result<()> {
        let wrapper = match format {
            Compression::Gzip => Wrapper::Gzip,
            Compression::Bzip2 => Wrapper::Bzip2,
            Compression::Xz => Wrapper::Xz,
            Compression::Zstd => Wrapper::Zstd,
        };
        self.extract_into(folder.as_ref(), Some(wrapper))
    }

    fn extract_into(&self, folder: &Path, wrapper: Option<Wrapper>) -> Result<()> {
        let (mut members, options) = (self.stored_members(), &self.shared.options);
        let nameless = self.stem().unwrap_or("stdin".into());
        let aliases = aliases(&members, metadata::name_bytes(nameless.as_os_str()));
        for (place, alias) in &aliases {
            let (name, alias_name) = (members[*place].title(), alias.title());
            members[*place] = alias;
            options.listener().warn(&format_args!(
                "{}: another member is called {name} too, so this one is extracted as {alias_name}",
                self.name()
            ));
        }
        if options.overwrite {
            let names = members.iter().map(|member| match &member.name[..] {
                b"" => nameless.clone(),
                name => metadata::name_path(name),
            });
            for path in names.map(|name| folder.join(name)) {
                self.spare_unless_link(&path)?;
                if let Some(wrapper) = wrapper {
                    self.spare_unless_link(&path.with_added_extension(&wrapper.ending()[1..]))?;
                }
            }
        }
        let (mut restorer, mut failures) = (self.restorer(&members)?, self.failures());
        let target = Target {
            folder,
            nameless: &nameless,
            overwrite: options.overwrite,
            mode: self.own_mode(),
            style: Style {
                wrapper,
                ..options.style
            },
        };
        extract::extract(&mut restorer, &members, &target, |failure| {
            failures.add(failure)
        })?;
        failures.sum_up("could not be extracted")
    }

    /// Puts the members where custom has them. An archive's only file goes beside it, `x.fa.coil`
    /// to `x.fa`. Otherwise they are extracted into the current folder.
    pub(crate) fn unpack(&self) -> Result<()> {
        match (&self.shared.path, &self.shared.reader.directory.members[..]) {
            (Some(archive), [only])
                if only.kind == MemberKind::File && self.require_whole().is_ok() =>
            {
                let path = archive.with_file_name(self.lone_name(archive, only));
                self.spare_unless_link(&path)?;
                self.write_file(&path, AtomicFile::create_regular, None)
            }
            _ => self.extract("."),
        }
    }

    /// Decodes and checks every member. Failures are reported as by [`Archive::extract`].
    pub(super) fn check_members(&self) -> Result<()> {
        let members = self.stored_members();
        let (mut restorer, mut failures) = (self.restorer(&members)?, self.failures());
        for at in coded_order(&members) {
            match restorer.restore(members[at], &mut io::sink()) {
                Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
                outcome => outcome.unwrap_or_else(|failure| failures.add(failure)),
            }
        }
        failures.sum_up("are damaged")
    }

    pub(super) fn restorer(&self, members: &[&Member]) -> Result<Restorer<'_>> {
        let (reader, options) = (&self.shared.reader, &self.shared.options);
        if options.owns_process && reader.directory.unordered {
            files::heap::return_large_buffers();
        }
        let (observer, sizes) = (options.listener(), members.iter().map(|it| it.size()));
        observer.start(Some(sizes.fold(0, u64::saturating_add)));
        let is_one_of_many = members.len() == 1 && reader.directory.members.len() > 1;
        // A program may read one member after another, and would decode their relatives for each.
        match is_one_of_many && !options.owns_process {
            true => Restorer::sharing(reader, members, observer, self.shared.lookup.cache()),
            false => Restorer::new(reader, members, observer),
        }
    }

    fn write_file(
        &self,
        path: &Path,
        create: fn(&Path, bool, u32) -> io::Result<AtomicFile>,
        wrapper: Option<Wrapper>,
    ) -> Result<()> {
        let failed = |cause| Error::in_file(path.display(), cause);
        let members = self.stored_members();
        let mut restorer = self.restorer(&members)?;
        let options = &self.shared.options;
        let mut file = create(path, options.overwrite, self.output_mode()).map_err(failed)?;
        let style = Style {
            wrapper,
            ..options.style
        };
        content::write(&mut restorer, &members, &mut file, style)
            .map_err(|error| error.about_output(path.display()))?;
        self.require_whole()?;
        content::stamp(&file, &members);
        file.commit().map_err(failed)
    }

    /// The mode for a file of what these members have, so that it is as private as they and the archive.
    pub(super) fn output_mode(&self) -> u32 {
        let own = self.own_mode();
        own & content::initial_mode(&self.stored_members(), own)
    }

    fn own_mode(&self) -> u32 {
        let mut audience = Audience::default();
        match &self.shared.path {
            Some(path) => {
                let about = path.metadata().ok().filter(fs::Metadata::is_file);
                about.iter().for_each(|about| audience.narrow(about));
            }
            None if self.shared.options.owns_process => audience.narrow_to_standard_input(),
            None => {}
        }
        audience.initial_mode()
    }

    /// For a target that is replaced, and not written through.
    fn spare_unless_link(&self, target: &Path) -> Result<()> {
        if fs::symlink_metadata(target).is_ok_and(|found| found.is_file()) {
            self.spare_the_archives(target)?;
            increments::spare(target)?;
        }
        Ok(())
    }

    fn spare_the_archives(&self, target: &Path) -> Result<()> {
        let being_read = [self.shared.path.as_slice(), &self.shared.options.bases];
        if (being_read.iter()).any(|paths| metadata::leading_to(target, paths).is_some()) {
            let cause = "the output would overwrite an archive that is being read";
            return Err(Error::refused(cause).about(target.display()));
        }
        Ok(())
    }

    /// The archive's name without `.coil`, or `.coil.bz2` and the like.
    fn stem(&self) -> Option<PathBuf> {
        let name = metadata::name_bytes(self.shared.path.as_ref()?.file_name()?);
        let inner = Wrapper::without_ending(name);
        Some(metadata::name_path(inner.strip_suffix(b".coil")?))
            .filter(|stem| stem.file_name().is_some())
    }

    /// What to call the only file in an archive: `x.fa.coil` gives `x.fa`, as gzip would have it,
    /// but `x.coil` gives the name that is stored.
    fn lone_name(&self, archive: &Path, member: &Member) -> PathBuf {
        let file_name = |path: PathBuf| path.file_name().map(PathBuf::from);
        let stored = file_name(metadata::name_path(&member.name));
        let stored = stored.filter(|name| metadata::stays_inside(name));
        let keeps_extension = |stem: &PathBuf| {
            (stored.as_ref()).is_none_or(|stored| stored.extension() == stem.extension())
        };
        let name = self.stem().filter(keeps_extension).or(stored);
        (name.or_else(|| file_name(archive.with_extension("out")))).unwrap_or_default()
    }

    fn failures(&self) -> Failures<'_> {
        Failures {
            archive: self,
            observer: self.shared.options.listener(),
            first: None,
            count: 0,
        }
    }
}

/// The members that have failed while the work went on.
struct Failures<'a> {
    archive: &'a Archive,
    observer: &'a dyn Observer,
    first: Option<Error>,
    count: usize,
}

impl Failures<'_> {
    fn add(&mut self, failure: Error) {
        self.count += 1;
        match self.first {
            None => self.first = Some(failure),
            Some(_) => self.observer.warn(&failure),
        }
    }

    fn sum_up(self, what: &str) -> Result<()> {
        let (count, all) = (self.count, self.archive.chosen.len());
        match self.first {
            None => self.archive.require_whole(),
            Some(only) if all == 1 => Err(only),
            Some(first) => Err(first.about(format_args!("{count} of {all} members {what}"))),
        }
    }
}
