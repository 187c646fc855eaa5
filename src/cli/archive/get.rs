//! `supercoil get`.

use std::ffi::OsString;
use std::io::Write;
use std::ops::Range;
use std::path::PathBuf;

use anyhow::{Result, bail};

use super::{Bases, name_bytes, region};
use crate::archive::format::printable;
use crate::archive::read::lookup::{Finder, Found};
use crate::cli::console::Console;
use crate::cli::streams::{Output, read_input};
use crate::phylo::text;

const COLUMNS: u64 = 60;

/// Print records or ranges of them, as samtools faidx does
#[derive(clap::Args)]
#[command(after_help = "Example:\n  supercoil get db.fa.coil NC_012920.1 NC_012920.1:100-350")]
pub struct Args {
    /// The archive; - is standard input
    archive: PathBuf,
    /// Record ids, each with an optional range that counts from 1 and includes both ends
    #[arg(value_name = "ID[:FROM-TO]", required_unless_present = "region_file")]
    regions: Vec<OsString>,
    /// A file of further regions, one a line
    #[arg(short, long, value_name = "LISTFILE")]
    region_file: Option<PathBuf>,
    /// Look only in this member or folder
    #[arg(long, value_name = "NAME")]
    member: Vec<OsString>,
    #[command(flatten)]
    bases: Bases,
}

pub fn run(args: Args, console: Console) -> Result<()> {
    let reader = args.bases.open_archive(&args.archive)?;
    let listed = args
        .region_file
        .as_deref()
        .map(read_list)
        .transpose()?
        .unwrap_or_default();
    let lines = listed
        .split(|&byte| byte == b'\n' || byte == b'\r')
        .map(<[u8]>::trim_ascii)
        .filter(|line| !line.is_empty());
    let regions: Vec<&[u8]> = lines.chain(name_bytes(&args.regions)).collect();
    let ids: Vec<&[u8]> = regions
        .iter()
        .flat_map(|&text| [Some(text), region::with_range(text).map(|(id, _)| id)])
        .flatten()
        .collect();

    let mut finder = Finder::new(&reader);
    let found = finder.find(&reader.select(&name_bytes(&args.member))?, &ids)?;
    let mut requests: Vec<(&[u8], &Found, Range<u64>)> = Vec::new();
    for text in regions {
        // An id may itself look like a range, and is then taken whole.
        let (id, range) = region::with_range(text)
            .filter(|_| !found.contains_key(text))
            .unwrap_or((text, 0..u64::MAX));
        let Some(records) = found.get(id) else {
            bail!("{}: has no record {}", reader.store.name, printable(id));
        };
        if range.start >= range.end {
            bail!("{}: the range ends before it starts", printable(text));
        }
        if records.len() > 1 {
            console.note(format_args!(
                "warning: {} records have the id {}; printing each",
                records.len(),
                printable(id)
            ));
        }
        requests.extend(records.iter().map(|record| (text, record, range.clone())));
    }

    finder.prepare(
        requests
            .iter()
            .map(|(_, record, range)| (*record, range.clone())),
    )?;
    let mut out = Output::create(None, false)?;
    for (text, record, range) in requests {
        out.write_all(&[b">", text, b"\n"].concat())?;
        let mut printed = 0;
        finder.letters(record, range.clone(), |mut letters| {
            while !letters.is_empty() {
                let line = letters
                    .split_off(..letters.len().min((COLUMNS - printed % COLUMNS) as usize))
                    .unwrap_or_default();
                printed += line.len() as u64;
                out.write_all(line)?;
                out.write_all(if printed % COLUMNS == 0 { b"\n" } else { b"" })?;
            }
            Ok(())
        })?;
        out.write_all(if printed % COLUMNS == 0 { b"" } else { b"\n" })?;
        if (range.end != u64::MAX && printed < range.end - range.start)
            || (printed == 0 && range.start > 0)
        {
            console.note(format_args!(
                "warning: {} reaches past the end of its record",
                printable(text)
            ));
        }
    }
    out.finish()
}

/// Ids are bytes, so a list is decoded only if it says how.
fn read_list(path: &std::path::Path) -> Result<Vec<u8>> {
    let bytes = read_input(path)?;
    if !matches!(
        bytes[..],
        [0xef, 0xbb, 0xbf, ..] | [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [0, ..] | [_, 0, ..]
    ) {
        return Ok(bytes);
    }
    Ok(text::decode(&bytes).as_bytes().to_vec())
}
