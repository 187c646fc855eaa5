//! Lists of paths, members, regions and intervals, as an editor, a script or a spreadsheet saves them.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use super::archive::Archive;
use super::input_file::InputFile;
use super::lookup::Region;
use crate::archive::{Error, Observer, Result, Silent};
use crate::files::metadata::name_path;
use crate::inputs::tidy_name;
use crate::text::bed::Interval;
use crate::text::{self, Hint, Listed, Malformed, NameList};

/// The words of which a column's heading may be made. R heads a lone column `x` or `V1`.
#[rustfmt::skip]
const ID_WORDS: &[&str] = &[
    "id", "name", "accession", "acc", "identifier", "region", "sequence", "seq", "seqid", "seqname",
    "record", "header", "contig", "scaffold", "chrom", "chr", "chromosome", "gene", "protein",
    "transcript", "locus", "tag", "genome", "sample", "strain", "isolate", "taxon", "genbank",
    "refseq", "version", "number", "x", "v1", "column1",
];
#[rustfmt::skip]
const PATH_WORDS: &[&str] = &[
    "path", "file", "filename", "filepath", "name", "input", "fasta", "assembly", "genome", "member",
    "full", "local", "x", "v1", "column1",
];

/// How messages name a line of a list.
pub fn place(list: &InputFile, line: usize) -> String {
    format!("{list}: line {line}")
}

/// Reads `names` in the way that gives those which exist, and notes what that leaves out.
fn choose<T>(
    list: &InputFile,
    names: &NameList,
    found: &[Result<T>],
    observer: &dyn Observer,
) -> Result<Listed> {
    let exists = Vec::from_iter(found.iter().map(Result::is_ok));
    let listed = (names.choose(&exists)).map_err(|fault| Error::from(fault).about(list))?;
    (listed.note.iter()).for_each(|note| observer.note(&format_args!("{list}: {note}")));
    Ok(listed)
}

/// The names of files in a list, which may be none. Fails at the first that `find` does not.
pub fn file_names(
    list: &InputFile,
    observer: &dyn Observer,
    find: impl Fn(&[u8]) -> Result<()>,
) -> Result<Vec<Vec<u8>>> {
    let names = NameList::new(&list.read(observer)?, PATH_WORDS);
    let found = Vec::from_iter(names.readings.iter().map(|name| match &name[..] {
        b"" => Err(Error::refused("the name is missing")),
        name => find(name),
    }));
    // The folder alone would stand for all that is in it.
    let has_a_file_beside = |line: usize, folder: &[u8]| {
        let mut others = names
            .cells(line)
            .filter(|cell| *cell != folder && !matches!(*cell, b"" | b"."));
        others.any(|cell| find(&[folder, b"/", cell].concat()).is_ok())
    };
    let name = |(line, at): (usize, usize)| match &found[at] {
        Ok(()) if has_a_file_beside(line, &names.readings[at]) => {
            let cause = "this row names a folder and a file in it; give whole paths, in one column";
            Err(Error::refused(cause).about(place(list, line)))
        }
        Ok(()) => Ok(names.readings[at].clone()),
        Err(failure) => Err(failure.clone().about(place(list, line))),
    };
    (choose(list, &names, &found, observer)?
        .names
        .into_iter()
        .map(name))
    .collect()
}

/// The paths in a list, of which there must be some.
pub fn paths(list: &InputFile, observer: &dyn Observer) -> Result<Vec<PathBuf>> {
    let paths = paths_or_none(list, observer)?;
    if paths.is_empty() {
        return Err(Error::refused("lists no files").about(list));
    }
    Ok(paths)
}

pub fn paths_or_none(list: &InputFile, observer: &dyn Observer) -> Result<Vec<PathBuf>> {
    let names = file_names(list, observer, |name| {
        match fs::symlink_metadata(name_path(name)) {
            Ok(_) => Ok(()),
            Err(cause) => Err(Error::in_file(text::excerpt(name), cause)),
        }
    })?;
    Ok(names.iter().map(|name| name_path(name)).collect())
}

/// The members and folders of `archive` that a list names, which may be none.
pub fn members(
    list: &InputFile,
    archive: &Archive,
    observer: &dyn Observer,
) -> Result<Vec<Vec<u8>>> {
    let mut known = HashSet::new();
    for name in archive.members().map(|member| member.name()) {
        known.extend(memchr::memchr_iter(b'/', name).map(|slash| &name[..slash]));
        known.insert(name);
    }
    // `list` escapes what a terminal would not show.
    let titles = archive
        .members()
        .map(|member| member.to_string().into_bytes());
    let titles = HashSet::<_>::from_iter(titles.filter(|title| !known.contains(&title[..])));
    file_names(list, observer, |name| match tidy_name(name) {
        _ if titles.contains(name) => Ok(()),
        Some(tidy) if known.contains(&tidy[..]) => Ok(()),
        _ => Err(
            Error::not_found(format_args!("has no member {}", text::printable(name)))
                .about(archive.name()),
        ),
    })
}

/// The regions in a list, each with its text.
pub fn regions(
    list: &InputFile,
    archive: &Archive,
    observer: &dyn Observer,
) -> Result<Vec<(Vec<u8>, Result<Region>)>> {
    let names = NameList::new(&list.read(observer)?, ID_WORDS);
    let texts = Vec::from_iter(names.readings.iter().map(|text| without_description(text)));
    let found = archive.regions(&texts)?;
    let listed = choose(list, &names, &found, observer)?;
    if let Some(line) = listed.line_of_range {
        let fault = Malformed::at(line, "this looks like BED, not a list of regions");
        return Err(Error::from(fault).about(list).with_hint(Hint::Bed));
    } else if listed.names.is_empty() {
        observer.warn(&format_args!("{list}: lists no regions"));
    }
    // No two lines have the same reading.
    let mut found = Vec::from_iter(found.into_iter().map(Some));
    let region = |(line, at): (usize, usize)| {
        let located = |cause: Error| cause.about(place(list, line));
        Some((texts[at].to_vec(), found[at].take()?.map_err(located)))
    };
    Ok(listed.names.into_iter().filter_map(region).collect())
}

/// `text`, or its id if it is a FASTA header line.
fn without_description(text: &[u8]) -> &[u8] {
    match text {
        [b'>', header @ ..] => (header.split(u8::is_ascii_whitespace).next()).unwrap_or(header),
        _ => text,
    }
}

/// The intervals of a BED file.
pub fn intervals(list: &InputFile, observer: &dyn Observer) -> Result<Vec<Interval>> {
    let intervals = list.parse(observer, |text| Ok(text::bed::intervals(text)?))?;
    if intervals.is_empty() {
        observer.warn(&format_args!("{list}: lists no regions"));
    }
    Ok(intervals)
}

/// The intervals of a BED file, or of a table whose heading says which column is which. The file
/// may be compressed. Give each id to [`Archive::find`], and its range to [`Entry::fetch`](crate::Entry::fetch).
pub fn read_bed(path: impl AsRef<Path>) -> Result<Vec<Interval>> {
    intervals(&InputFile::At(path.as_ref().into()), &Silent)
}
