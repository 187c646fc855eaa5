//! Making archives and changing them.

use std::collections::HashSet;
use std::fs;
use std::io::{BufWriter, Read, Write};
use std::path::Path;

use super::inputs::Inputs;
use super::options::Options;
use crate::archive::read::Reader;
use crate::archive::update::Update;
use crate::archive::write::Writer;
use crate::archive::{Error, Result, Threads};
use crate::files::{AtomicFile, metadata};
use crate::inputs::{self, Listing, Rules};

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
    let listing = list(inputs, Rules::default(), options)?;
    write(listing, &mut output, options)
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
    let failed = |cause| Error::in_file(path.display(), cause);
    let rules = Rules {
        archive: Some(path),
        ..Rules::default()
    };
    let listing = list(inputs, rules, options)?;
    if let Some(base) = metadata::leading_to(path, &options.bases) {
        let cause = "the increment would overwrite its own base";
        return Err(Error::refused(cause).about(base.display()));
    }
    let mode = listing.audience.initial_mode();
    let file = AtomicFile::create_with_mode(path, options.overwrite, mode).map_err(failed)?;
    if file.is_terminal() {
        let cause = "an archive is not written to a terminal";
        return Err(Error::refused(cause).about(path.display()));
    }
    if let Some(staged) = file.staged() {
        // As with gzip, the archive of one file has that file's mode.
        listing.audience.admit(staged, listing.is_one_file());
    }
    let mut out = BufWriter::with_capacity(1 << 16, file);
    write(listing, &mut out, options).map_err(|error| error.about_output(path.display()))?;
    out.flush().map_err(failed)?;
    out.into_parts().0.commit().map_err(failed)
}

/// Adds `inputs` to the archive at `path`, encoded against the records that it has. With
/// [`Options::overwrite`], they take the place of members that have their names.
///
/// The archive is the old one or the new at every moment, and a second writer waits for the first.
pub fn add(path: impl AsRef<Path>, inputs: Inputs, options: &Options) -> Result<()> {
    let (path, observer) = (path.as_ref(), options.listener());
    let update = Update::begin(path, &options.bases, observer)?;
    update.reader.report_to(&options.shared_listener());
    let rules = Rules {
        archive: Some(path),
        stored: &update.reader.directory.members,
        replaces: options.overwrite,
        ..Rules::default()
    };
    let listing = list(inputs, rules, options)?;
    if fs::metadata(path).is_ok_and(|archive| listing.audience.is_exceeded_by(&archive)) {
        let warning = "keeps its mode, so some can read it who cannot read all that is added";
        observer.warn(&format_args!("{}: {warning}", path.display()));
    }
    let settings = options.over(update.options());
    observer.start(listing.size());
    let replaced = listing.names().filter(|_| options.overwrite);
    let replaced: Vec<Vec<u8>> = replaced.map(<[u8]>::to_vec).collect();
    let replaced: Vec<&[u8]> = replaced.iter().map(Vec::as_slice).collect();
    // An absolute path is known only by its end, so the user must see which members it has met.
    let names: HashSet<&[u8]> = replaced.iter().copied().collect();
    let (archive, members) = (path.display(), update.reader.directory.members.iter());
    let met = Vec::from_iter(members.filter(|old| names.contains(&old.name[..])));
    for name in met.iter().map(|old| old.title()) {
        observer.note(&format_args!("{archive}: replacing member {name}"));
    }
    if met.is_empty() && options.overwrite {
        observer.note(&format_args!(
            "{archive}: no member has one of these names, so nothing is replaced"
        ));
    }
    update.add(&replaced, &settings, observer, |writer| {
        inputs::store(listing, writer, settings.budget().cap(), observer)
    })
}

/// Drops the members called `names`, or inside folders so called, from the archive at `path`.
///
/// The others are encoded again, so that nothing of those remains. Increments that were made from
/// the old archive do not open with the new one.
pub fn remove(path: impl AsRef<Path>, names: &[impl AsRef<[u8]>], options: &Options) -> Result<()> {
    let observer = options.listener();
    let update = Update::begin(path.as_ref(), &options.bases, observer)?;
    if names.is_empty() {
        return Ok(());
    }
    let names: Vec<&[u8]> = names.iter().map(AsRef::as_ref).collect();
    let settings = options.over(update.options());
    observer.start(None);
    update.remove(&names, &settings, observer)
}

/// With the user's rules from `inputs`, and the others from `rules`.
fn list<'a>(inputs: Inputs<'a>, rules: Rules, options: &Options) -> Result<Listing<'a>> {
    let threads = Threads::allowed_by(&options.over(Default::default()))?;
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

fn write(listing: Listing, out: &mut (dyn Write + Send), options: &Options) -> Result<()> {
    let (settings, observer) = (options.over(Default::default()), options.listener());
    let bases = Reader::of_bases(&options.bases)?;
    observer.start(listing.size());
    let mut writer = Writer::new(out, &settings, bases.as_ref(), observer)?;
    inputs::store(listing, &mut writer, settings.budget().cap(), observer)?;
    writer.finish()
}
