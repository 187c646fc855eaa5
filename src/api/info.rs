//! Where an archive's bytes went.

use std::fmt;

use serde::Serialize;

use super::archive::Archive;
use crate::archive::Result;
use crate::archive::format::printable;
use crate::archive::read::survey::{self, Bytes, Shape, Survey};

/// An account of an archive's bytes and of its forest, to be displayed or serialized. What it tells
/// follows the format, and may change with it.
#[derive(Clone, Debug, Serialize)]
pub struct Info {
    format_version: u8,
    level: &'static str,
    codec: &'static str,
    archive_bytes: u64,
    original_bytes: u64,
    members: usize,
    records: Option<u64>,
    segments: usize,
    blocks: usize,
    bases: Vec<String>,
    /// The longest run of lost bytes that is sure to be mended wherever it lies.
    recovery: u64,
    bytes: AllBytes,
    forest: Option<Shape>,
}

#[derive(Clone, Debug, Serialize)]
struct AllBytes {
    #[serde(flatten)]
    frames: Bytes,
    recovery: u64,
}

impl Archive {
    /// Accounts for the whole archive, whichever members are selected. This decodes most of it.
    pub fn info(&self) -> Result<Info> {
        let reader = &*self.shared.reader;
        let (
            directory,
            Survey {
                mut bytes,
                records,
                forest,
            },
        ) = (&reader.directory, survey::survey(reader)?);
        let protected = reader.store.mender.passed();
        let recovery = (protected
            .iter()
            .map(|(extent, end)| end - extent.frames().end))
        .sum();
        bytes.container = bytes.container.saturating_sub(recovery);
        let run = protected
            .iter()
            .map(|(extent, _)| extent.longest_run())
            .min();
        Ok(Info {
            format_version: directory.version,
            level: ["fast", "default", "best"][directory.level as usize],
            codec: directory.codec.name(),
            archive_bytes: reader.store.len(),
            original_bytes: directory
                .members
                .iter()
                .fold(0, |total, member| member.size().saturating_add(total)),
            members: directory.members.len(),
            records,
            segments: (directory.segments.iter())
                .filter(|segment| segment.route.is_none())
                .count(),
            blocks: directory
                .segments
                .iter()
                .map(|segment| segment.blobs().count())
                .sum(),
            bases: directory
                .bases
                .iter()
                .map(|base| printable(&base.name))
                .collect(),
            recovery: run.unwrap_or(0),
            bytes: AllBytes {
                frames: bytes,
                recovery,
            },
            forest,
        })
    }
}

impl fmt::Display for Info {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        writeln!(
            out,
            "format      version {}, level {}, codec {}",
            self.format_version, self.level, self.codec
        )?;
        let records = self
            .records
            .map_or(String::new(), |records| format!(", records: {records}"));
        writeln!(
            out,
            "contents    members: {}{records}, segments: {}, blocks: {}",
            self.members, self.segments, self.blocks
        )?;
        if !self.bases.is_empty() {
            writeln!(out, "bases       {}", self.bases.join(", "))?;
        }
        writeln!(out, "original    {:>12} bytes", self.original_bytes)?;
        writeln!(
            out,
            "archive     {:>12} bytes, {:.1} times smaller",
            self.archive_bytes,
            self.original_bytes as f64 / self.archive_bytes as f64
        )?;
        let Bytes {
            headers,
            edits,
            literals,
            masks,
            tree,
            order,
            layout,
            undivided,
            plain,
            container,
        } = self.bytes.frames;
        let usual = [
            ("headers", headers),
            ("edits", edits),
            ("literals", literals),
            ("masks", masks),
            ("tree", tree),
            ("order", order),
            ("layout", layout),
        ];
        let others = [
            ("undivided", undivided),
            ("plain", plain),
            ("container", container),
            ("recovery", self.bytes.recovery),
        ];
        for (name, bytes) in usual
            .into_iter()
            .chain(others.into_iter().filter(|(_, bytes)| *bytes > 0))
        {
            writeln!(
                out,
                "  {name:<10}{bytes:>12} {:>5.1}%",
                100.0 * bytes as f64 / self.archive_bytes as f64
            )?;
        }
        match self.recovery {
            0 => writeln!(out, "recovery    none")?,
            1 => writeln!(out, "recovery    mends any one damaged byte")?,
            run => writeln!(
                out,
                "recovery    mends any run of up to {run} damaged bytes"
            )?,
        }
        let Some(Shape {
            nodes,
            ancestors,
            trees,
            grafts,
            depth,
            longest_chain,
        }) = self.forest
        else {
            return writeln!(out, "forest      unknown without the base");
        };
        writeln!(
            out,
            "forest      trees: {trees}, grafts on stored records: {grafts}, depth: {depth}"
        )?;
        writeln!(
            out,
            "            nodes: {nodes}, inferred ancestors: {ancestors}, longest chain of blocks: {longest_chain}"
        )
    }
}
