//! `supercoil list`.

use std::io::Write;
use std::path::PathBuf;
use std::time::SystemTime;

use anyhow::Result;
use serde_json::{Value, json};

use super::arguments::{Resources, open};
use super::watcher::watched;
use crate::api::Output;
use crate::cli::console::Console;
use crate::text::{TableWriter, printable};
use crate::{Archive, Entry, Member, MemberKind};

/// Print an archive's member names, or its record ids, one a line
#[derive(clap::Args)]
#[command(after_help = "Example:\n  supercoil list db.fa.coil --records")]
pub struct Args {
    /// The archive; - is standard input
    archive: PathBuf,
    /// Print the id of every record instead
    #[arg(long)]
    records: bool,
    /// Print folders too, and each member's kind, mode, size and time (seconds since 1970); with
    /// --records, each record's length and member
    #[arg(short, long)]
    long: bool,
    /// Print an array with an object for each member, or with --records for each record
    #[arg(long, conflicts_with = "long")]
    json: bool,
    #[command(flatten)]
    resources: Resources,
}

pub fn run(args: Args, console: Console) -> Result<()> {
    let archive = open(&args.archive, &args.resources.over(watched(console)))?;
    let mut out = Output::standard()?;
    if args.json && args.records {
        let describe = |entry: Entry| {
            let (id, member) = (lossy(entry.id()), lossy(entry.member().name()));
            Ok(json!({"id": id, "length": entry.length()?, "member": member}))
        };
        write_array(
            archive.entries().with_lengths().map(|it| describe(it?)),
            &mut out,
        )?;
    } else if args.json {
        write_array(archive.members().map(|it| Ok(describe(it))), &mut out)?;
    } else if args.records {
        list_records(&archive, args.long, &mut out)?;
    } else {
        list_members(&archive, args.long, &mut out)?;
    }
    Ok(out.finish()?)
}

fn list_records(archive: &Archive, long: bool, out: &mut Output) -> Result<()> {
    if long {
        let mut table = TableWriter::new(out);
        for entry in archive.entries().with_lengths() {
            let entry = entry?;
            table.row(&[&printable(entry.id()), &entry.length()?, &entry.member()])?;
        }
        return Ok(table.finish()?);
    }
    // A program needs each id as it is, to look it up.
    for entry in archive.entries() {
        match out.is_shown() {
            true => out.write_all(printable(entry?.id()).as_bytes())?,
            false => out.write_all(entry?.id())?,
        }
        writeln!(out)?;
    }
    Ok(())
}

fn list_members(archive: &Archive, long: bool, out: &mut Output) -> Result<()> {
    if !long {
        let mut named = archive
            .members()
            .filter(|it| it.kind() != MemberKind::Folder);
        return Ok(named.try_for_each(|member| writeln!(out, "{member}"))?);
    }
    let mut table = TableWriter::new(out);
    for member in archive.members() {
        let mode = (member.mode()).map_or("-".into(), |mode| format!("{mode:03o}"));
        let time = (member.modified()).map_or("-".into(), |it| seconds_since_1970(it).to_string());
        table.row(&[&kind_of(member), &mode, &member.size(), &time, &member])?;
    }
    Ok(table.finish()?)
}

fn describe(member: Member) -> Value {
    json!({
        "name": lossy(member.name()),
        "kind": kind_of(member),
        "size": member.size(),
        "mode": member.mode().map(|mode| format!("{mode:03o}")),
        "modified": member.modified().map(seconds_since_1970),
        "link_target": member.link_target().map(lossy),
    })
}

/// JSON has only Unicode. Any other name is given as `list` prints it, which the commands take too.
fn lossy(name: &[u8]) -> String {
    str::from_utf8(name).map_or_else(|_| printable(name), String::from)
}

/// An item a line, so that millions need not be held at once.
fn write_array(items: impl Iterator<Item = Result<Value>>, out: &mut Output) -> Result<()> {
    write!(out, "[")?;
    for (number, item) in items.enumerate() {
        write!(out, "{}\n  {}", if number > 0 { "," } else { "" }, item?)?;
    }
    Ok(writeln!(out, "\n]")?)
}

fn kind_of(member: Member) -> &'static str {
    match member.kind() {
        MemberKind::File => "file",
        MemberKind::Folder => "folder",
        MemberKind::Link => "link",
    }
}

fn seconds_since_1970(time: SystemTime) -> i64 {
    match time.duration_since(SystemTime::UNIX_EPOCH) {
        Ok(after) => after.as_secs() as i64,
        Err(before) => -(before.duration().as_nanos().div_ceil(1_000_000_000) as i64),
    }
}
