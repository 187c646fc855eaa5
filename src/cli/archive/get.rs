//! `supercoil get`.

use std::collections::{BTreeSet, HashSet};
use std::ffi::OsString;
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use regex::bytes::{Regex, RegexBuilder};

use super::arguments::{Resources, name_bytes, named_or_all, open};
use super::faidx::{Marks, Printer, Request};
use super::watcher::watched;
use crate::api::lists;
use crate::cli::console::{self, Console};
use crate::cli::streams::{check_files, input, output_from};
use crate::text::excerpt;
use crate::{Archive, Entry, Region};

/// Print records or ranges of them, as samtools faidx does
#[derive(clap::Args)]
#[command(after_help = "Examples:
  supercoil get db.fa.coil NC_012920.1 NC_012920.1:100-350
  supercoil get all.coil contig_1@a.fa:1-500
  supercoil get db.fa.coil --bed genes.bed -o genes.fa.gz
  supercoil get db.fa.coil --match 'Bacillus|Clostridium'")]
pub struct Args {
    /// The archive; - is standard input
    archive: PathBuf,
    /// Record ids, each with an optional member, and an optional range that counts from 1 and includes both ends
    #[arg(value_name = "ID[@MEMBER][:FROM-TO]", required_unless_present_any = ["region_file", "bed", "pattern"])]
    regions: Vec<OsString>,
    /// A file of further regions, one a line or in a spreadsheet's column
    #[arg(short, long, value_name = "LISTFILE")]
    region_file: Option<PathBuf>,
    /// A BED file of regions, which count from 0 and leave the end out. Strands are followed
    #[arg(long, value_name = "FILE")]
    bed: Option<PathBuf>,
    /// Name each interval of the BED file by its fourth column
    #[arg(long, requires = "bed")]
    bed_names: bool,
    /// Print the records whose header line matches, whole and with their full headers
    #[arg(long = "match", value_name = "REGEX", value_parser = parse_pattern)]
    pattern: Option<Regex>,
    /// Look only in this member or folder
    #[arg(long, value_name = "NAME")]
    member: Vec<OsString>,
    /// Write each header as >id@member, as is done anyway for an id that several members have
    #[arg(long)]
    with_member: bool,
    /// Letters a line; 0 for all on one; `own` for as many as each record has
    #[arg(short = 'n', long, value_name = "WIDTH", default_value = "60", value_parser = parse_width)]
    length: Width,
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
    resources: Resources,
}

/// `None` is each record's own.
#[derive(Clone, Copy)]
struct Width(Option<usize>);

fn parse_width(text: &str) -> Result<Width, &'static str> {
    match text {
        "own" => Ok(Width(None)),
        _ => text
            .parse()
            .map(|it| Width(Some(it)))
            .map_err(|_| "expected a number, or own"),
    }
}

/// Headers are bytes, in no known encoding.
fn parse_pattern(text: &str) -> Result<Regex, regex::Error> {
    RegexBuilder::new(text).unicode(false).build()
}

pub fn run(args: Args, console: Console) -> Result<()> {
    let lists = args.region_file.iter().chain(&args.bed);
    let archives = args.resources.bases.iter().chain([&args.archive]);
    check_files(lists.chain(archives), &args.output)?;
    let options = args.resources.over(watched(console)).owning_process(true);
    let archive = named_or_all(&open(&args.archive, &options)?, &name_bytes(&args.member))?;
    let mut printer = Printer {
        out: output_from(&archive, args.output.as_deref(), args.force)?,
        width: args.length.0,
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
            // The range is what follows the last colon, unless that is a part of the id.
            let has_range = found
                .as_ref()
                .is_ok_and(|(_, range)| *range != (0..u64::MAX));
            let colon = memchr::memrchr(b':', &text).filter(|_| has_range);
            let (id, range) = text.split_at(colon.unwrap_or(text.len()));
            self.add(Name::Region(id, range), found.map_err(Into::into), false)?;
        }
        Ok(())
    }

    /// Each is named by its own name, if asked, or as the region that gives the same letters.
    fn add_intervals(&mut self, bed: &Path, archive: &Archive) -> Result<()> {
        let intervals = lists::intervals(&input(bed), &self.console)?;
        let found = archive.find_intervals(&intervals)?;
        for (interval, entries) in intervals.into_iter().zip(found) {
            let (id, range) = (interval.id.as_bytes(), interval.range);
            let span = format!(":{}-{}", range.start + 1, range.end);
            let own = interval.name.filter(|_| self.args.bed_names);
            // A name with blanks would not be one id.
            let own = own.map(|name| Vec::from_iter(name.split_whitespace()).join("_"));
            let name = (own.as_deref()).map_or(Name::Region(id, span.as_bytes()), Name::Own);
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
        let mut matches = Vec::new();
        for entry in archive.entries().with_headers() {
            let entry = entry?;
            if pattern.is_match(&entry.header()?) {
                matches.push(entry);
            }
        }
        if matches.is_empty() {
            (self.console).note(format_args!("no header matches {pattern}"));
        }
        let mut shared = HashSet::new();
        if archive.members().len() > 1 {
            let ids = Vec::from_iter(BTreeSet::from_iter(matches.iter().map(Entry::id)));
            let found = ids.iter().zip(archive.find_each(&ids)?);
            shared.extend(
                found
                    .filter(|(_, all)| spans_members(all))
                    .map(|(id, _)| id.to_vec()),
            );
        }
        self.all.extend(matches.into_iter().map(|entry| Request {
            name: match self.args.with_member || shared.contains(entry.id()) {
                true => entry.label(),
                false => entry.id().to_vec(),
            },
            entry: Some(entry),
            range: 0..u64::MAX,
            is_reverse: self.args.reverse_complement,
            is_described: true,
        }));
        Ok(())
    }

    fn add(
        &mut self,
        name: Name,
        found: Result<(Vec<Entry>, Range<u64>)>,
        is_reverse: bool,
    ) -> Result<()> {
        let request = |name, entry, range| Request {
            name,
            entry,
            range,
            is_reverse: is_reverse != self.args.reverse_complement,
            is_described: self.args.full_header,
        };
        match found {
            Ok((entries, range)) => {
                if let [first, _, ..] = &entries[..] {
                    let (count, id) = (entries.len(), excerpt(first.id()));
                    (self.console).note(format_args!(
                        "{count} records have the id {id}; printing each"
                    ));
                }
                let is_labelled = self.args.with_member || spans_members(&entries);
                self.all.extend(entries.into_iter().map(|entry| {
                    let name = name.spelled(Some(&entry).filter(|_| is_labelled));
                    request(name, Some(entry), range.clone())
                }));
            }
            Err(failure) if self.args.goes_on => {
                console::warn(failure);
                self.all.push(request(name.spelled(None), None, 0..0));
            }
            Err(failure) => return Err(failure),
        }
        Ok(())
    }
}

/// What a printed record is called.
enum Name<'a> {
    /// An id as it was given, and any range with its colon.
    Region(&'a [u8], &'a [u8]),
    Own(&'a str),
}

impl Name<'_> {
    /// With the member of the `labelled` entry, if there is one.
    fn spelled(&self, labelled: Option<&Entry>) -> Vec<u8> {
        match (self, labelled) {
            (Self::Region(id, range), None) => [*id, range].concat(),
            (Self::Region(_, range), Some(entry)) => [&entry.label(), *range].concat(),
            (Self::Own(name), None) => name.as_bytes().to_vec(),
            (Self::Own(name), Some(entry)) => {
                [name.as_bytes(), &entry.label()[entry.id().len()..]].concat()
            }
        }
    }
}

fn spans_members(entries: &[Entry]) -> bool {
    (entries.iter()).any(|entry| entry.member().name() != entries[0].member().name())
}
