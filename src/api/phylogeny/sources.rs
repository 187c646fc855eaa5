//! Finds the files of an input among paths, folders and archives, and passes over what is no data.

use std::collections::HashSet;
use std::fmt;
use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use crate::api::input_file::InputFile;
use crate::api::{Archive, MemberKind};
use crate::archive::format::MAGIC;
use crate::archive::{Error, ErrorKind, Observer, Result};
use crate::files::permissions::Audience;
use crate::files::{self, Doubt};
use crate::phylo::outbreak::{
    File, Intake, Kind, is_named_as_companion, is_named_as_fasta, without_ending,
};
use crate::text::{self, list};

/// It displays as messages name it.
pub enum Source<'a> {
    /// A file, a folder or an archive.
    File(InputFile),
    Stream(&'static str, files::Source<'a>),
}

impl fmt::Display for Source<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::File(file) => file.fmt(formatter),
            Self::Stream(title, _) => formatter.write_str(title),
        }
    }
}

/// What messages call several sources together.
pub fn title_of(sources: &[impl fmt::Display]) -> String {
    match sources {
        [] => "the input".into(),
        [only] => only.to_string(),
        [first, rest @ ..] => format!("{first} and {} more", rest.len()),
    }
}

/// Gives each file's text to `take`, whose errors must name the file. Narrows the `audience` to
/// those who may read all of those files.
pub fn read_each(
    sources: Vec<Source>,
    audience: &mut Audience,
    observer: &dyn Observer,
    take: &mut dyn FnMut(File, &mut dyn Read) -> Result<()>,
) -> Result<()> {
    let mut walk = Walk {
        observer,
        take,
        taken: 0,
        passed_over: Vec::new(),
        open_folders: Vec::new(),
        audience,
        about: None,
    };
    for source in sources {
        let (title, before) = (source.to_string(), walk.taken);
        let file = File {
            path: title.clone(),
            title: title.clone(),
        };
        match source {
            Source::File(InputFile::At(path)) if path.is_dir() => walk.folder(&path)?,
            Source::File(InputFile::At(path)) => walk.path(&path, false)?,
            Source::File(input) => {
                walk.about = input.metadata();
                walk.file(file, input.open()?, None, false)?;
            }
            Source::Stream(_, stream) => walk.file(file, stream, None, false)?,
        }
        let passed_over = std::mem::take(&mut walk.passed_over);
        if walk.taken == before {
            return Err(Error::refused("it has no file of sequences").about(title));
        } else if !passed_over.is_empty() {
            let (title, names) = (text::printable(title), list(passed_over));
            observer.note(&format_args!(
                "{title}: passed over, as no genomes or alignment: {names}"
            ));
        }
    }
    Ok(())
}

struct Walk<'a> {
    observer: &'a dyn Observer,
    take: &'a mut dyn FnMut(File, &mut dyn Read) -> Result<()>,
    taken: usize,
    passed_over: Vec<String>,
    /// The real paths of the folders that are being read, to which a link may lead back.
    open_folders: Vec<PathBuf>,
    audience: &'a mut Audience,
    /// Of the latest file that was opened.
    about: Option<fs::Metadata>,
}

impl Walk<'_> {
    fn folder(&mut self, folder: &Path) -> Result<()> {
        let failed = |cause: io::Error| Error::in_file(folder.display(), cause);
        let real = fs::canonicalize(folder).map_err(failed)?;
        if self.open_folders.contains(&real) {
            self.passed_over.push(folder.display().to_string());
            return Ok(());
        }
        let (about, before) = (real.metadata().map_err(failed)?, self.taken);
        self.open_folders.push(real);
        let children = fs::read_dir(folder).and_then(|all| all.map(|it| Ok(it?.path())).collect());
        let mut paths: Vec<PathBuf> = children.map_err(failed)?;
        paths.sort();
        let names = Vec::from_iter(paths.iter().map(|path| path.display().to_string()));
        for ((path, name), is_aside) in paths.iter().zip(&names).zip(asides(&names)) {
            if path.is_dir() && !is_hidden(name) {
                self.folder(path)?;
            } else if is_aside || !path.is_file() && !is_named_as_fasta(name) {
                self.passed_over.push(name.clone());
            } else {
                self.path(path, true)?;
            }
        }
        self.open_folders.pop();
        if self.taken > before {
            self.audience.narrow(&about);
        }
        Ok(())
    }

    fn path(&mut self, path: &Path, may_pass: bool) -> Result<()> {
        let title = path.display().to_string();
        let source = fs::File::open(path).map_err(|cause| Error::in_file(&title, cause))?;
        self.about = source.metadata().ok().filter(fs::Metadata::is_file);
        let file = File {
            path: title.clone(),
            title,
        };
        self.file(file, Box::new(source), Some(path), may_pass)
    }

    /// A file that `may_pass` was found and not named, so it need not be data.
    fn file(
        &mut self,
        file: File,
        source: files::Source,
        path: Option<&Path>,
        may_pass: bool,
    ) -> Result<()> {
        let (doubt, title) = (Doubt::default(), file.title.clone());
        let failed = |cause: io::Error| Error::in_file(&title, cause);
        let (wrapper, source) = files::unwrap_doubting(source, &doubt).map_err(failed)?;
        let (head, mut source) = files::peek(source, Intake::HEAD).map_err(failed)?;
        if head.starts_with(MAGIC) {
            let archive = match path.filter(|path| wrapper.is_none() && path.is_file()) {
                Some(path) => Archive::open(path)?,
                None => {
                    let mut packed = Vec::new();
                    source.read_to_end(&mut packed).map_err(failed)?;
                    Archive::from_bytes(packed).map_err(|error| error.about(&title))?
                }
            };
            return self.archive(&file, &archive, may_pass);
        }
        if may_pass && !is_named_as_fasta(&file.path) && !is_data(&head) {
            self.passed_over.push(file.path);
            return Ok(());
        }
        self.taken += 1;
        self.about.iter().for_each(|it| self.audience.narrow(it));
        (self.take)(file, &mut Watched(source, self.observer))?;
        if let Some(doubt) = doubt.get() {
            let title = text::printable(title);
            self.observer.warn(&format_args!("{title}: {doubt}"));
        }
        Ok(())
    }

    fn archive(&mut self, whole: &File, archive: &Archive, may_pass: bool) -> Result<()> {
        let members = Vec::from_iter(
            archive
                .members()
                .filter(|it| it.kind() != MemberKind::Folder),
        );
        let names = members
            .iter()
            .map(|it| String::from_utf8_lossy(it.name()).into_owned());
        let (names, is_alone) = (Vec::from_iter(names), members.len() == 1);
        let mut content = archive.unseparated()?;
        for ((member, name), is_aside) in members.iter().zip(&names).zip(asides(&names)) {
            let title = format!("{}: {member}", whole.title);
            let file = File {
                title: if is_alone { whole.title.clone() } else { title },
                path: if name.is_empty() { &whole.path } else { name }.clone(),
            };
            let mut own = content.by_ref().take(member.size());
            match member.kind() {
                MemberKind::File if is_alone || !is_aside => {
                    self.file(file, Box::new(&mut own), None, may_pass || !is_alone)?;
                }
                MemberKind::Link if is_named_as_fasta(name) && !is_aside => {
                    let cause = "this is a link, so the archive lacks its sequences";
                    return Err(Error::refused(cause).about(file.title));
                }
                _ => self.passed_over.push(file.path),
            }
            io::copy(&mut own, &mut io::sink())?;
        }
        // The last checksum follows the text.
        io::copy(&mut content, &mut io::sink())?;
        Ok(())
    }
}

/// For each of the `paths` in a folder or an archive, whether its name says to pass it over: it is
/// hidden or prose, or is another form of a FASTA file beside it, as an annotator leaves them.
fn asides(paths: &[String]) -> Vec<bool> {
    let fasta = paths.iter().filter(|path| is_named_as_fasta(path));
    let stems: HashSet<String> = fasta.map(|path| without_ending(path)).collect();
    let is_aside = |path: &String| {
        let name = path.rsplit(std::path::is_separator).next().unwrap_or(path);
        let name = name.to_ascii_lowercase();
        let is_prose = name.starts_with("readme") || name.ends_with(".md");
        is_hidden(path)
            || is_prose && !is_named_as_fasta(path)
            || is_named_as_companion(path) && stems.contains(&without_ending(path))
    };
    paths.iter().map(is_aside).collect()
}

fn is_hidden(path: &str) -> bool {
    (Path::new(path).file_name()).is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
}

/// Whether a file that starts so has sequences, in whatever encoding.
fn is_data(head: &[u8]) -> bool {
    let ascii = head.iter().filter(|byte| (1..0x80).contains(*byte));
    let ascii = ascii.map(|&byte| if byte == b'\r' { b'\n' } else { byte });
    Kind::of(&Vec::from_iter(ascii)) != Kind::Unknown
}

/// A source whose reading can be cancelled.
struct Watched<'a>(files::Source<'a>, &'a dyn Observer);

impl Read for Watched<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.1.is_cancelled() {
            return Err(Error::new(ErrorKind::Cancelled, "interrupted").into());
        }
        self.0.read(buffer)
    }
}
