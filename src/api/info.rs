//! Where an archive's bytes went.

use std::fmt;

use serde::Serialize;

use super::archive::Archive;
use crate::archive::Result;
use crate::archive::read::survey::{Bytes, Shape, survey};
use crate::text::printable;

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
        let (directory, survey) = (&reader.directory, survey(reader)?);
        let protected = reader.store.mender.passed();
        let recovery = (protected
            .iter()
            .map(|(extent, end)| end - extent.frames().end))
        .sum();
        let runs = protected.iter().map(|(extent, _)| extent.longest_run());
        let mut frames = survey.bytes;
        frames.container = frames.container.saturating_sub(recovery);
        let (members, segments) = (&directory.members, &directory.segments);
        Ok(Info {
            format_version: directory.version,
            level: ["fast", "default", "best"][directory.level as usize],
            codec: directory.codec.name(),
            archive_bytes: reader.store.len(),
            original_bytes: (members.iter().map(|it| it.size())).fold(0, u64::saturating_add),
            members: members.len(),
            records: survey.records,
            segments: segments.iter().filter(|it| it.route.is_none()).count(),
            blocks: segments.iter().map(|it| it.blobs().count()).sum(),
            bases: Vec::from_iter(directory.bases.iter().map(|it| printable(&it.name))),
            recovery: runs.min().unwrap_or(0),
            bytes: AllBytes { frames, recovery },
            forest: survey.forest,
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
        let frames = &self.bytes.frames;
        let usual = [
            ("headers", frames.headers),
            ("edits", frames.edits),
            ("literals", frames.literals),
            ("masks", frames.masks),
            ("tree", frames.tree),
            ("order", frames.order),
            ("layout", frames.layout),
        ];
        let others = [
            ("undivided", frames.undivided),
            ("plain", frames.plain),
            ("container", frames.container),
            ("recovery", self.bytes.recovery),
        ];
        let others = others.into_iter().filter(|(_, bytes)| *bytes > 0);
        for (name, bytes) in usual.into_iter().chain(others) {
            let percent = 100.0 * bytes as f64 / self.archive_bytes as f64;
            writeln!(out, "  {name:<10}{bytes:>12} {percent:>5.1}%")?;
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
