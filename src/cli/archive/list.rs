//! `supercoil list`.

use std::io::{IsTerminal, Write};
use std::path::PathBuf;
use std::time::SystemTime;

use anyhow::Result;

use super::arguments::{Bases, open};
use super::watcher::watched;
use crate::api::Output;
use crate::cli::console::Console;
use crate::text::{TableWriter, printable};
use crate::{Archive, Member, MemberKind};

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
    #[command(flatten)]
    bases: Bases,
}

pub fn run(args: Args, console: Console) -> Result<()> {
    let archive = open(&args.archive, &args.bases.over(watched(console)))?;
    let mut out = Output::standard()?;
    if args.records {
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
    let is_shown = std::io::stdout().is_terminal();
    for entry in archive.entries() {
        match is_shown {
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
        let time = member.modified().map_or("-".into(), seconds_since_1970);
        table.row(&[&kind_of(member), &mode, &member.size(), &time, &member])?;
    }
    Ok(table.finish()?)
}

fn kind_of(member: Member) -> &'static str {
    match member.kind() {
        MemberKind::File => "file",
        MemberKind::Folder => "folder",
        MemberKind::Link => "link",
    }
}

fn seconds_since_1970(time: SystemTime) -> String {
    match time.duration_since(SystemTime::UNIX_EPOCH) {
        Ok(after) => after.as_secs().to_string(),
        Err(before) => format!("-{}", before.duration().as_nanos().div_ceil(1_000_000_000)),
    }
}
