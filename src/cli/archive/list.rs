//! `supercoil list`.

use std::io::Write;
use std::path::PathBuf;
use std::time::SystemTime;

use anyhow::Result;

use super::arguments::{Bases, open};
use super::watcher::watched;
use crate::api::Output;
use crate::cli::console::Console;
use crate::{Archive, MemberKind};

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
    let entries = archive.entries();
    for entry in if long {
        entries.with_lengths()
    } else {
        entries
    } {
        let entry = entry?;
        out.write_all(entry.id())?;
        if long {
            write!(out, "\t{}\t{}", entry.length()?, entry.member())?;
        }
        writeln!(out)?;
    }
    Ok(())
}

fn list_members(archive: &Archive, long: bool, out: &mut Output) -> Result<()> {
    for member in archive.members() {
        let kind = match member.kind() {
            MemberKind::File => "file",
            MemberKind::Folder if !long => continue,
            MemberKind::Folder => "folder",
            MemberKind::Link => "link",
        };
        if long {
            let mode = member
                .mode()
                .map_or("-".into(), |mode| format!("{mode:03o}"));
            let time = member.modified().map_or("-".into(), seconds_since_1970);
            write!(out, "{kind}\t{mode}\t{}\t{time}\t", member.size())?;
        }
        writeln!(out, "{member}")?;
    }
    Ok(())
}

fn seconds_since_1970(time: SystemTime) -> String {
    match time.duration_since(SystemTime::UNIX_EPOCH) {
        Ok(after) => after.as_secs().to_string(),
        Err(before) => format!("-{}", before.duration().as_nanos().div_ceil(1_000_000_000)),
    }
}
