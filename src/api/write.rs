//! Making archives.

use std::io::{BufWriter, Read, Write};
use std::path::Path;

use super::inputs::Inputs;
use super::options::Options;
use crate::archive::increments::{MOST_NEIGHBOURS, replace_sparing};
use crate::archive::read::Shelf;
use crate::archive::write::Writer;
use crate::archive::{self, Error, Result};
use crate::files::permissions::Audience;
use crate::files::{AtomicFile, metadata};
use crate::inputs::{self, Listing, Rules};
use crate::threads::Threads;

/// Compresses any bytes into an archive with one member. FASTA gets the full method, inside a tar
/// stream too. Compressed input is not unwrapped.
///
/// ```
/// use supercoil::{Archive, Level, Options};
///
/// let fasta = b">a first\nACGT\n>b second\nACGA\n";
/// let mut packed = Vec::new();
/// supercoil::compress(&fasta[..], &mut packed, &Options::default().level(Level::Best))?;
///
/// let mut restored = Vec::new();
/// Archive::from_bytes(packed)?.decompress(&mut restored)?;
/// assert_eq!(restored, fasta);
/// # Ok::<(), supercoil::Error>(())
/// ```
pub fn compress(
    input: impl Read + Send,
    output: impl Write + Send,
    options: &Options,
) -> Result<()> {
    let inputs = Inputs::default().stream("", input).verbatim(true);
    compress_all(inputs, output, options)
}

/// Writes an archive of `inputs` to `output`. After an error, what was written is incomplete.
pub fn compress_all(
    inputs: Inputs,
    mut output: impl Write + Send,
    options: &Options,
) -> Result<()> {
    let listing = list(inputs, Rules::default(), Default::default(), options)?;
    write(listing, None, &mut output, options)
}

/// Makes an archive of `inputs` at `path`. It gets that name only once it is whole and on the disk,
/// and is no more readable than the most private of the inputs.
///
/// ```no_run
/// use supercoil::{Inputs, Options};
///
/// supercoil::create("all.coil", Inputs::paths(["genomes"]), &Options::default())?;
/// # Ok::<(), supercoil::Error>(())
/// ```
pub fn create(path: impl AsRef<Path>, inputs: Inputs, options: &Options) -> Result<()> {
    let path = path.as_ref();
    let rules = Rules {
        archive: Some(path),
        ..Rules::default()
    };
    let listing = list(inputs, rules, Default::default(), options)?;
    // As with gzip, the archive of one file has that file's mode.
    let (audience, is_exact) = (listing.audience, listing.is_one_file());
    save(path, audience, is_exact, options, |out| {
        write(listing, Some(path), out, options)
    })
}

/// Has `write` fill a new archive at `path`, for this `audience`: whatever the umask, if `is_exact`.
pub(super) fn save(
    path: &Path,
    audience: Audience,
    is_exact: bool,
    options: &Options,
    write: impl FnOnce(&mut (dyn Write + Send)) -> Result<()>,
) -> Result<()> {
    let failed = |cause| Error::in_file(path.display(), cause);
    if let Some(base) = metadata::leading_to(path, &options.bases) {
        let cause = "the archive would overwrite its own base";
        return Err(Error::refused(cause).about(base.display()));
    }
    let mode = audience.initial_mode();
    let file = AtomicFile::create_with_mode(path, options.overwrite, mode).map_err(failed)?;
    if file.is_terminal() {
        let cause = "an archive is not written to a terminal";
        return Err(Error::refused(cause).about(path.display()));
    }
    (file.staged().into_iter()).for_each(|staged| audience.admit(staged, is_exact));
    let mut out = BufWriter::with_capacity(1 << 16, file);
    write(&mut out).map_err(|error| error.about_output(path.display()))?;
    out.flush().map_err(failed)?;
    let (file, observer) = (out.into_parts().0, options.listener());
    replace_sparing(path, file, MOST_NEIGHBOURS, observer, AtomicFile::commit)
}

/// With the user's rules from `inputs`, and the others from `rules`, for an archive whose
/// settings are `present`.
pub(super) fn list<'a>(
    inputs: Inputs<'a>,
    rules: Rules,
    present: archive::Options,
    options: &Options,
) -> Result<Listing<'a>> {
    let threads = Threads::at_most(options.over(present).most_threads())?;
    let rules = Rules {
        threads: Some(&threads),
        verbatim: inputs.rules.verbatim,
        dereference: inputs.rules.dereference,
        untar: inputs.rules.untar,
        is_printed: inputs.rules.is_printed,
        audience: inputs.rules.audience,
        ..rules
    };
    let stream_name = options.stream_name_or("the input");
    Listing::new(inputs.items, stream_name, rules, options.listener())
}

fn write(
    listing: Listing,
    path: Option<&Path>,
    out: &mut (dyn Write + Send),
    options: &Options,
) -> Result<()> {
    let (settings, observer) = (options.settle(Default::default()), options.listener());
    let bases = Shelf::new(&options.bases)?.offer(path)?;
    (bases.iter()).for_each(|open| open.store.mender.report_to(options.shared_listener()));
    observer.start(listing.size());
    let mut writer = Writer::on_top_of(out, &settings, bases, observer)?;
    inputs::store(listing, &mut writer, settings.budget().cap(), observer)?;
    writer.finish()
}
