//! `supercoil decompress`.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use super::{Bases, Watcher, name_bytes};
use crate::archive::format::{Member, MemberKind};
use crate::archive::read::{Reader, Restorer, extract};
use crate::cli::console::Console;
use crate::cli::streams::{Output, is_standard_stream};
use crate::files::{AtomicFile, Wrapper, metadata};

/// Give back an archive's members, byte for byte
#[derive(clap::Args)]
#[command(after_help = "Examples:
  supercoil decompress db.fa.coil                     writes db.fa
  supercoil decompress all.coil genomes/ -C out       extracts one folder")]
pub struct Args {
    /// The archive; - is standard input
    archive: PathBuf,
    /// Members or folders to extract [default: all]
    #[arg(value_name = "MEMBER")]
    members: Vec<OsString>,
    /// Write the members' content, one after another, to this file
    #[arg(short, long, value_name = "FILE", group = "destination")]
    output: Option<PathBuf>,
    /// Extract into this folder
    #[arg(short = 'C', long, value_name = "DIR", group = "destination")]
    directory: Option<PathBuf>,
    /// Write the members' content to standard output
    #[arg(short = 'c', long, group = "destination")]
    stdout: bool,
    /// Overwrite existing files
    #[arg(short, long)]
    force: bool,
    #[command(flatten)]
    bases: Bases,
}

pub fn run(args: Args, console: Console) -> Result<()> {
    let reader = args.bases.open_archive(&args.archive)?;
    if reader.directory.unordered {
        crate::files::return_large_buffers();
    }
    let members = reader.select(&name_bytes(&args.members))?;
    let lone = match &reader.directory.members[..] {
        [only] if only.kind == MemberKind::File && args.directory.is_none() => Some(only),
        _ => None,
    };
    let is_piped = args.output.as_ref().map_or(
        lone.is_some() && is_standard_stream(&args.archive),
        |path| is_standard_stream(path),
    );
    if args.stdout || is_piped {
        return to_standard_output(&reader, &members, console);
    }
    let watcher = Watcher::of_members(console, &members);
    let mut restorer = Restorer::new(&reader, &members, &watcher)?;
    if let Some(path) = args
        .output
        .clone()
        .or_else(|| Some(args.archive.with_file_name(lone_name(&args.archive, lone?))))
    {
        args.spare_the_inputs(&path)?;
        let file = if args.output.is_some() {
            AtomicFile::create(&path, args.force)
        } else {
            AtomicFile::create_regular(&path, args.force)
        };
        return Ok(extract::write_file(
            &mut restorer,
            &members,
            file.with_context(|| path.display().to_string())?,
            &path,
        )?);
    }

    let (folder, mut failures) = (args.directory.as_deref().unwrap_or(Path::new(".")), 0);
    for member in &members {
        args.spare_the_inputs(&folder.join(metadata::name_path(&member.name)))?;
    }
    extract::extract(
        &mut restorer,
        &members,
        folder,
        &stem(&args.archive).unwrap_or("stdin".into()),
        args.force,
        |failure| {
            watcher.report(&failure);
            failures += 1;
        },
    )?;
    if failures > 0 {
        bail!(
            "{failures} of {} members could not be extracted",
            members.len()
        );
    }
    Ok(())
}

pub fn to_standard_output(reader: &Reader, members: &[&Member], console: Console) -> Result<()> {
    // A bar would be drawn across the text.
    let console = Console {
        quiet: console.quiet || std::io::IsTerminal::is_terminal(&std::io::stdout()),
    };
    let (watcher, mut output) = (
        Watcher::of_members(console, members),
        Output::create(None, false)?,
    );
    let mut restorer = Restorer::new(reader, members, &watcher)?;
    members
        .iter()
        .try_for_each(|member| restorer.restore(member, &mut output))?;
    // The process is about to end, which frees the records much sooner than dropping each would.
    std::mem::forget(restorer);
    output.finish()
}

impl Args {
    fn spare_the_inputs(&self, target: &Path) -> Result<()> {
        let Some(existing) = fs::symlink_metadata(target)
            .ok()
            .filter(|about| about.is_file())
        else {
            return Ok(());
        };
        let mut inputs = self.bases.paths.iter().chain([&self.archive]);
        if inputs.any(|input| {
            fs::metadata(input).is_ok_and(|input| metadata::is_same_file(&input, &existing))
        }) {
            bail!(
                "{}: the output would overwrite an archive that is being read",
                target.display()
            );
        }
        Ok(())
    }
}

/// The archive's name without `.coil`, or `.coil.bz2` and the like.
fn stem(archive: &Path) -> Option<PathBuf> {
    let name = metadata::name_bytes(archive.file_name()?);
    let wrappers = [Wrapper::Gzip, Wrapper::Bzip2, Wrapper::Xz, Wrapper::Zstd];
    let stem = wrappers
        .iter()
        .find_map(|wrapper| Some(wrapper.inner_name(name).strip_suffix(b".coil")?.to_vec()))?;
    Some(metadata::name_path(&stem)).filter(|stem| stem.file_name().is_some())
}

/// What to call the only file in an archive: `x.fa.coil` gives `x.fa`, as gzip would have it, but
/// `x.coil` gives the name that is stored.
fn lone_name(archive: &Path, member: &Member) -> PathBuf {
    let stored = metadata::name_path(&member.name)
        .file_name()
        .map(PathBuf::from);
    let stem = stem(archive);
    let keeps_extension = |stem: &PathBuf| {
        stored
            .as_ref()
            .is_none_or(|stored| stored.extension() == stem.extension())
    };
    stem.filter(keeps_extension).or(stored).unwrap_or_else(|| {
        archive
            .with_extension("out")
            .file_name()
            .unwrap_or_default()
            .into()
    })
}
