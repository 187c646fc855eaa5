//! `supercoil get`.

use std::ffi::OsString;
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use regex::bytes::{Regex, RegexBuilder};

use super::arguments::{Bases, name_bytes, named_or_all, open};
use super::faidx::{Marks, Printer, Request};
use super::watcher::watched;
use crate::api::{excerpt, lists};
use crate::cli::console::{self, Console};
use crate::cli::streams::{check_files, input, output};
use crate::{Archive, Entry, Region};

/// Print records or ranges of them, as samtools faidx does
#[derive(clap::Args)]
#[command(after_help = "Examples:
  supercoil get db.fa.coil NC_012920.1 NC_012920.1:100-350
  supercoil get db.fa.coil --bed genes.bed -o genes.fa.gz
  supercoil get db.fa.coil --match 'Bacillus|Clostridium'")]
pub struct Args {
    /// The archive; - is standard input
    archive: PathBuf,
    /// Record ids, each with an optional range that counts from 1 and includes both ends
    #[arg(value_name = "ID[:FROM-TO]", required_unless_present_any = ["region_file", "bed", "pattern"])]
    regions: Vec<OsString>,
    /// A file of further regions, one a line or in a spreadsheet's column
    #[arg(short, long, value_name = "LISTFILE")]
    region_file: Option<PathBuf>,
    /// A BED file of regions, which count from 0 and leave the end out. Strands are followed
    #[arg(long, value_name = "FILE")]
    bed: Option<PathBuf>,
    /// Print the records whose header line matches, whole and with their full headers
    #[arg(long = "match", value_name = "REGEX", value_parser = parse_pattern)]
    pattern: Option<Regex>,
    /// Look only in this member or folder
    #[arg(long, value_name = "NAME")]
    member: Vec<OsString>,
    /// Letters a line; 0 for all on one
    #[arg(short = 'n', long, value_name = "WIDTH", default_value_t = 60)]
    length: usize,
    /// Print the opposite strand
    #[arg(short = 'i', long)]
    reverse_complement: bool,
    /// What marks the strand in the header: rc, no, sign or custom,FORWARD,REVERSE
    #[arg(long, value_name = "TYPE", default_value = "rc", value_parser = Marks::parse)]
    mark_strand: Marks,
    /// Print each record's description after its id
    #[arg(long)]
    full_header: bool,
    /// Warn of a region that is not found, print only its header, and go on
    #[arg(short = 'c', long = "continue")]
    goes_on: bool,
    /// Write to this file; as BGZF if it ends in .gz, and likewise .bz2, .xz and .zst
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Overwrite an existing file
    #[arg(short, long)]
    force: bool,
    #[command(flatten)]
    bases: Bases,
}

/// Headers are bytes, in no known encoding.
fn parse_pattern(text: &str) -> Result<Regex, regex::Error> {
    RegexBuilder::new(text).unicode(false).build()
}

pub fn run(args: Args, console: Console) -> Result<()> {
    let inputs = args
        .region_file
        .iter()
        .chain(&args.bed)
        .chain(&args.bases.paths);
    check_files(inputs.chain([&args.archive]), &args.output)?;
    let archive = open(&args.archive, &args.bases.over(watched(console)))?;
    let archive = named_or_all(&archive, &name_bytes(&args.member))?;
    let mut printer = Printer {
        out: output(args.output.as_deref(), args.force)?,
        width: args.length,
        marks: args.mark_strand.clone(),
    };
    // All are found before any is printed, so that a wrong id gives no output.
    let mut requests = Requests {
        args: &args,
        console,
        all: Vec::new(),
    };
    requests.add_regions(&archive)?;
    (args.bed.iter()).try_for_each(|bed| requests.add_intervals(bed, &archive))?;
    (args.pattern.iter()).try_for_each(|pattern| requests.add_matches(pattern, &archive))?;
    printer.print_all(&archive, &requests.all)?;
    // The process's end frees the decoded blocks much sooner than dropping each would.
    std::mem::forget((requests.all, archive));
    Ok(printer.out.finish()?)
}

struct Requests<'a> {
    args: &'a Args,
    console: Console,
    all: Vec<Request>,
}

impl Requests<'_> {
    fn add_regions(&mut self, archive: &Archive) -> Result<()> {
        let mut regions = match &self.args.region_file {
            Some(list) => lists::regions(&input(list), archive, &self.console)?,
            None => Vec::new(),
        };
        let texts = name_bytes(&self.args.regions);
        let found = archive.regions(&texts)?;
        regions.extend(texts.into_iter().map(<[u8]>::to_vec).zip(found));
        for (text, region) in regions {
            let found = region.map(|Region { entries, range, .. }| (entries, range));
            self.add(text, found.map_err(Into::into), false)?;
        }
        Ok(())
    }

    /// Each is named as the region that gives the same letters.
    fn add_intervals(&mut self, bed: &Path, archive: &Archive) -> Result<()> {
        let intervals = lists::intervals(&input(bed), &self.console)?;
        let found = archive.find_each(&Vec::from_iter(intervals.iter().map(|it| &it.id)))?;
        for (interval, entries) in intervals.into_iter().zip(found) {
            let (id, range) = (interval.id.as_bytes(), interval.range);
            let name = [id, format!(":{}-{}", range.start + 1, range.end).as_bytes()].concat();
            let found = match entries.is_empty() {
                true => Err(anyhow!(
                    "{}: the archive has no record {}",
                    lists::place(&input(bed), interval.line),
                    excerpt(id)
                )),
                false => Ok((entries, range)),
            };
            self.add(name, found, interval.is_reverse)?;
        }
        Ok(())
    }

    fn add_matches(&mut self, pattern: &Regex, archive: &Archive) -> Result<()> {
        let before = self.all.len();
        for entry in archive.entries().with_headers() {
            let entry = entry?;
            if pattern.is_match(&entry.header()?) {
                self.all.push(Request {
                    name: entry.id().to_vec(),
                    entry: Some(entry),
                    range: 0..u64::MAX,
                    is_reverse: self.args.reverse_complement,
                    is_described: true,
                });
            }
        }
        if self.all.len() == before {
            self.console
                .note(format_args!("no header matches {pattern}"));
        }
        Ok(())
    }

    fn add(
        &mut self,
        name: Vec<u8>,
        found: Result<(Vec<Entry>, Range<u64>)>,
        is_reverse: bool,
    ) -> Result<()> {
        let request = |entry, range| Request {
            name: name.clone(),
            entry,
            range,
            is_reverse: is_reverse != self.args.reverse_complement,
            is_described: self.args.full_header,
        };
        match found {
            Ok((entries, range)) => {
                if let [first, _, ..] = &entries[..] {
                    let (count, id) = (entries.len(), excerpt(first.id()));
                    let warning =
                        format_args!("warning: {count} records have the id {id}; printing each");
                    self.console.note(warning);
                }
                (self.all).extend(
                    entries
                        .into_iter()
                        .map(|entry| request(Some(entry), range.clone())),
                );
            }
            Err(failure) if self.args.goes_on => {
                console::warn(failure);
                self.all.push(request(None, 0..0));
            }
            Err(failure) => return Err(failure),
        }
        Ok(())
    }
}
