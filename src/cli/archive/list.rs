//! `supercoil list`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;

use super::Bases;
use crate::archive::format::MemberKind;
use crate::archive::read::lookup::{Finder, Piece};
use crate::cli::streams::Output;

/// Print an archive's member names, or its record ids, one a line
#[derive(clap::Args)]
#[command(after_help = "Example:\n  supercoil list db.fa.coil --records")]
pub struct Args {
    /// The archive; - is standard input
    archive: PathBuf,
    /// Print the id of every record instead
    #[arg(long)]
    records: bool,
    /// Print folders too, and each member's kind, mode, size and time (seconds since 1970)
    #[arg(short, long, conflicts_with = "records")]
    long: bool,
    #[command(flatten)]
    bases: Bases,
}

pub fn run(args: Args) -> Result<()> {
    let reader = args.bases.open_archive(&args.archive)?;
    let (members, mut out) = (reader.select(&[])?, Output::create(None, false)?);
    if args.records {
        Finder::new(&reader).scan(
            &members,
            |_| true,
            |_, piece| match piece {
                Piece::Start(id) => Ok(out.write_all(id).and_then(|()| out.write_all(b"\n"))?),
                _ => Ok(()),
            },
        )?;
        return out.finish();
    }
    for member in members {
        let kind = match member.kind {
            MemberKind::File => "file",
            MemberKind::Folder if !args.long => continue,
            MemberKind::Folder => "folder",
            MemberKind::Link(_) => "link",
        };
        if args.long {
            let [mode, time] = member.stamp.map_or(["-".into(), "-".into()], |stamp| {
                [format!("{:03o}", stamp.mode), stamp.seconds.to_string()]
            });
            write!(out, "{kind}\t{mode}\t{}\t{time}\t", member.size())?;
        }
        writeln!(out, "{}", member.title())?;
    }
    out.finish()
}
